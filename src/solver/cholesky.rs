//! The sparse Cholesky factorization as a handle of its own, which checks everything that a host passes.

use crate::linalg::{Factorization, Half, Pattern, Triangle};
use crate::runtime::{Boxed, Buf, Heap, ParallelFor, Result, Runtime};

/// The most threads that may be asked for.
const MOST_THREADS: usize = 1024;
/// How far a full matrix may be from symmetric, relative to the size of a row.
const ASYMMETRY: f64 = 1e-10;

/// Solves A x = b for a sparse, symmetric, positive definite A.
///
/// Call [`analyze`](Self::analyze) once for a pattern, [`factor`](Self::factor) for each matrix with that pattern,
/// and [`solve`](Self::solve) as often as needed.
///
/// ```
/// # #[cfg(feature = "std")] {
/// let mut cholesky = ailfem::Cholesky::new(&ailfem::Heap::system()?);
/// cholesky.analyze(&[0, 1, 3], &[0, 0, 1], None)?; // the lower triangle of [4 2; 2 5]
/// cholesky.factor(&[4.0, 2.0, 5.0])?;
/// let mut x = [8.0, 12.0];
/// cholesky.solve(&mut x)?;
/// assert!((x[0] - 1.0).abs() < 1e-14 && (x[1] - 2.0).abs() < 1e-14);
/// # }
/// # Ok::<(), ailfem::Error>(())
/// ```
pub struct Cholesky {
    rt: Runtime,
    index_base: usize,
    factorization: Factorization,
    /// The pattern of the last successful analysis.
    matrix: Option<Matrix>,
    factored: bool,
    bad_column: Option<usize>,
}

/// An analysed pattern, 0-based.
struct Matrix {
    row_starts: Buf<u32>,
    /// Empty unless both triangles were given.
    columns: Buf<u32>,
    /// For each row of such a matrix, the two sums of [`Matrix::check_symmetry`].
    sums: Buf<[f64; 2]>,
}

impl Cholesky {
    /// A handle that takes its memory from `heap`, counts from 0 and uses one thread.
    pub fn new(heap: &Heap) -> Self {
        let (rt, factorization) = (Runtime::new(heap), Factorization::new(heap));
        Self {
            rt,
            index_base: 0,
            factorization,
            matrix: None,
            factored: false,
            bad_column: None,
        }
    }

    /// Counts from 0 or 1 in later patterns, messages and [`bad_column`](Self::bad_column).
    pub fn set_index_base(&mut self, base: usize) -> Result {
        ensure!(
            base <= 1,
            Argument,
            "the index base is {base}, but must be 0 or 1"
        );
        self.index_base = base;
        Ok(())
    }

    /// Factors on this many threads: those lent, or else a pool of the handle's own. No result depends on the number.
    pub fn set_threads(&mut self, threads: usize) -> Result {
        ensure!(
            (1..=MOST_THREADS).contains(&threads),
            Argument,
            "threads is {threads}, but must be 1 to {MOST_THREADS}"
        );
        self.rt.executor.set_threads(threads)
    }

    /// Factors on `count` of the host's `threads`.
    pub fn set_parallel_for(
        &mut self,
        threads: impl ParallelFor + 'static,
        count: usize,
    ) -> Result {
        ensure!(
            (1..=MOST_THREADS).contains(&count),
            Argument,
            "threads is {count}, but must be 1 to {MOST_THREADS}"
        );
        self.rt.executor.lend(Some(
            Boxed::new(&self.rt.heap, threads)?.erase(|threads| threads),
        ));
        self.set_threads(count)
    }

    /// Takes back the host's threads, and goes on with one.
    pub fn clear_parallel_for(&mut self) {
        self.rt.executor.lend(None);
    }

    /// Orders the unknowns and finds the structure of the factor.
    ///
    /// The pattern is in compressed rows or, which is the same here, compressed columns. It holds the lower triangle,
    /// the upper one, or both. Rows need not be sorted, and repeated entries add up. `coordinates` are a dimension
    /// from 1 to 3 and a point for each unknown; they make analysis and factorization faster.
    /// After a failure there is no analysis.
    pub fn analyze(
        &mut self,
        row_starts: &[i32],
        columns: &[i32],
        coordinates: Option<(usize, &[f64])>,
    ) -> Result {
        (self.matrix, self.factored, self.bad_column) = (None, false, None);
        self.factorization.release();
        let (mut matrix, [below, above]) =
            Matrix::new(&self.rt.heap, row_starts, columns, self.index_base)?;
        let n = matrix.order();
        if let Some((dimension, points)) = coordinates {
            ensure!(
                (1..=3).contains(&dimension),
                Argument,
                "the dimension is {dimension}, but must be 1, 2 or 3"
            );
            let given = points.len();
            ensure!(
                given == n * dimension,
                Argument,
                "{given} coordinates were given for {n} points in {dimension}D"
            );
            if let Some(k) = first_not_finite(points) {
                let (unknown, value) = (k / dimension + self.index_base, points[k]);
                return Err(error!(
                    Argument,
                    "unknown {unknown} has the coordinate {value}"
                ));
            }
        }
        if below && above {
            matrix.sums.resize(n, [0.0; 2])?;
        }
        let pattern = Pattern {
            row_starts: &matrix.row_starts,
            columns: &matrix.columns,
        };
        let triangle = if below {
            Triangle::Lower
        } else {
            Triangle::Upper
        };
        self.factorization
            .analyze_half(&self.rt, Half { pattern, triangle }, coordinates)?;
        if matrix.sums.is_empty() {
            matrix.columns.release();
        }
        self.matrix = Some(matrix);
        Ok(())
    }

    /// Factors the matrix that has these `values`, one for each of the analysed columns.
    /// After a failure the analysis stays, and there is no factor.
    pub fn factor(&mut self, values: &[f64]) -> Result {
        (self.factored, self.bad_column) = (false, None);
        let Some(matrix) = &mut self.matrix else {
            return Err(error!(State, "factor needs a successful analyze first"));
        };
        let (base, given, wanted) = (
            self.index_base,
            values.len(),
            matrix.row_starts[matrix.order()] as usize,
        );
        ensure!(
            given == wanted,
            Argument,
            "{given} values were given for a pattern of {wanted} entries"
        );
        if let Some(k) = first_not_finite(values) {
            let row = matrix
                .row_starts
                .partition_point(|&start| start as usize <= k)
                - 1;
            return Err(error!(
                Argument,
                "entry {} of the matrix, in row {}, is {}",
                k + base,
                row + base,
                values[k]
            ));
        }
        matrix.check_symmetry(values, base)?;
        let result = self.factorization.factor(&self.rt, values);
        (self.factored, self.bad_column) = (result.is_ok(), self.factorization.bad_column());
        match self.bad_column() {
            Some(j) => Err(error!(
                NotPositiveDefinite,
                "the matrix is not positive definite: bad pivot in column {j}"
            )),
            None => result,
        }
    }

    /// Replaces one or more right-hand sides, stored one after another, by their solutions.
    pub fn solve(&mut self, x: &mut [f64]) -> Result {
        ensure!(
            self.factored,
            State,
            "solve needs a successful factor first"
        );
        let (n, given, base) = (self.unknowns(), x.len(), self.index_base);
        ensure!(
            given.is_multiple_of(n),
            Argument,
            "{given} values are no whole right-hand sides of {n} unknowns"
        );
        if let Some(k) = first_not_finite(x) {
            return Err(error!(
                Argument,
                "row {} of right-hand side {} is {}",
                k % n + base,
                k / n + base,
                x[k]
            ));
        }
        x.chunks_exact_mut(n.max(1))
            .for_each(|x| self.factorization.solve(&self.rt, x));
        match first_not_finite(x) {
            Some(k) => Err(error!(
                Limit,
                "the solution for right-hand side {} overflows",
                k / n + base
            )),
            None => Ok(()),
        }
    }

    /// The order of the analysed matrix; 0 without an analysis.
    pub fn unknowns(&self) -> usize {
        self.matrix.as_ref().map_or(0, Matrix::order)
    }

    /// The column whose pivot made the last [`factor`](Self::factor) fail.
    pub fn bad_column(&self) -> Option<usize> {
        self.bad_column.map(|column| column + self.index_base)
    }

    /// The nonzeros of the factor L with its diagonal; 0 without an analysis.
    pub fn nonzeros(&self) -> usize {
        self.factorization.nonzeros()
    }

    /// The floating-point operations of one factorization; 0 without an analysis.
    pub fn flops(&self) -> f64 {
        self.factorization.flops()
    }
}

fn first_not_finite(values: &[f64]) -> Option<usize> {
    // The first pass has no early exit, so it vectorises; it looks at bits, so it raises no exception.
    let carries = values
        .iter()
        .fold(0, |any, value| any | (value.abs().to_bits() + (1 << 52)));
    if carries >> 63 == 0 {
        None
    } else {
        values.iter().position(|value| !value.is_finite())
    }
}

impl Matrix {
    /// Checks a host's pattern. Also tells whether it has entries below the diagonal, and above.
    fn new(
        heap: &Heap,
        row_starts: &[i32],
        columns: &[i32],
        base: usize,
    ) -> Result<(Self, [bool; 2])> {
        let &[first, ..] = row_starts else {
            return Err(error!(Argument, "row_starts is empty; n rows need n + 1"));
        };
        let (n, given) = (row_starts.len() - 1, columns.len());
        ensure!(
            n <= i32::MAX as usize,
            Limit,
            "{n} unknowns are too many to factor"
        );
        ensure!(
            first == base as i32,
            Argument,
            "row_starts begins with {first}, but the index base is {base}"
        );
        if let Some(i) = row_starts.windows(2).position(|row| row[1] < row[0]) {
            let (row, start, end) = (i + base, row_starts[i], row_starts[i + 1]);
            return Err(error!(
                Argument,
                "row {row} starts at {start} but ends at {end}"
            ));
        }
        let wanted = (row_starts[n] - first) as usize;
        ensure!(
            given == wanted,
            Argument,
            "row_starts counts {wanted} entries, but {given} columns were given"
        );
        let rebased = |indices: &[i32]| -> Result<Buf<u32>> {
            let mut copy = Buf::filled(heap, indices.len(), 0)?;
            copy.iter_mut()
                .zip(indices)
                .for_each(|(to, index)| *to = index.wrapping_sub(first) as u32);
            Ok(copy)
        };
        let matrix = Self {
            row_starts: rebased(row_starts)?,
            columns: rebased(columns)?,
            sums: Buf::new(heap),
        };
        let (mut below, mut above) = (false, false);
        for i in 0..n {
            for &j in &matrix.columns[matrix.row(i)] {
                if j as usize >= n {
                    let (row, column, last) =
                        (i + base, (j as i32).wrapping_add(first), n - 1 + base);
                    return Err(error!(
                        Argument,
                        "row {row} has the column {column}, outside {base} to {last}"
                    ));
                }
                (below, above) = (below | ((j as usize) < i), above | (j as usize > i));
            }
        }
        Ok((matrix, [below, above]))
    }

    fn order(&self) -> usize {
        self.row_starts.len() - 1
    }

    fn row(&self, i: usize) -> core::ops::Range<usize> {
        self.row_starts[i] as usize..self.row_starts[i + 1] as usize
    }

    /// If both triangles were given, compares (A − Aᵀ)w with |A|w for irregular weights w. That takes one pass,
    /// whatever the order of the entries, and allows a zero to be stored on one side only.
    fn check_symmetry(&mut self, values: &[f64], base: usize) -> Result {
        // Small enough that no sum overflows, and far above the underflow of the entries that matter.
        let weight = |i: usize| {
            let mixed = (i as u32 + 1).wrapping_mul(0x9e37_79b9);
            (1.0 + f64::from((mixed ^ (mixed >> 15)).wrapping_mul(0x85eb_ca6b)) / 4.3e9) * 1e-10
        };
        self.sums.fill([0.0; 2]);
        for i in 0..self.sums.len() {
            let (own, mut product, mut size) = (weight(i), 0.0, 0.0);
            for k in self.row(i) {
                let j = self.columns[k] as usize;
                let term = values[k] * weight(j);
                (product, size) = (product + term, size + term.abs());
                self.sums[j][0] -= values[k] * own;
            }
            self.sums[i] = [self.sums[i][0] + product, size];
        }
        let Some(i) = self
            .sums
            .iter()
            .position(|[skew, size]| skew.abs() > ASYMMETRY * size)
        else {
            return Ok(());
        };

        // Lay row i beside column i, to name the pair that differs most.
        self.sums.fill([0.0; 2]);
        for row in 0..self.order() {
            for k in self.row(row) {
                let column = self.columns[k] as usize;
                self.sums[column][0] += if row == i { values[k] } else { 0.0 };
                self.sums[row][1] += if column == i { values[k] } else { 0.0 };
            }
        }
        let gap = |j: usize| (self.sums[j][0] - self.sums[j][1]).abs();
        let j = (0..self.order())
            .max_by(|&a, &b| gap(a).total_cmp(&gap(b)))
            .unwrap_or(i);
        let ([here, there], i, j) = (self.sums[j], i + base, j + base);
        Err(error!(
            Argument,
            "the matrix is not symmetric: entry ({i}, {j}) is {here:?}, but ({j}, {i}) is {there:?}"
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::runtime::testing::{fail_each_allocation, heap};
    use crate::runtime::{Error, ErrorKind};
    use core::sync::atomic::{AtomicUsize, Ordering};
    use std::vec::Vec;

    /// [4 1 0; 1 3 −1; 0 −1 2] as its lower triangle, its upper one, and in full with a split and a one-sided entry.
    const FORMS: [(&[i32], &[i32], &[f64]); 3] = [
        (&[0, 1, 3, 5], &[0, 1, 0, 1, 2], &[4.0, 3.0, 1.0, -1.0, 2.0]),
        (&[0, 2, 4, 5], &[0, 1, 2, 1, 2], &[4.0, 1.0, -1.0, 3.0, 2.0]),
        (
            &[0, 3, 7, 9],
            &[1, 0, 2, 0, 1, 2, 0, 2, 1],
            &[1.0, 4.0, 0.0, 0.25, 3.0, -1.0, 0.75, 2.0, -1.0],
        ),
    ];

    fn refused(result: Result, kind: ErrorKind, message: &str) {
        assert_eq!(result, Err(Error::new(kind, message)));
    }

    #[test]
    fn every_form_and_base_gives_the_solution_even_after_a_refused_allocation() {
        for ((starts, columns, values), base) in
            FORMS.into_iter().flat_map(|form| [(form, 0), (form, 1)])
        {
            let [starts, columns] = [starts, columns]
                .map(|indices| indices.iter().map(|i| i + base).collect::<Vec<_>>());
            fail_each_allocation(|heap| {
                let mut cholesky = Cholesky::new(heap);
                cholesky.set_index_base(base as usize)?;
                cholesky.analyze(
                    &starts,
                    &columns,
                    (base == 1).then_some((1, &[0.0, 1.0, 2.0])),
                )?;
                cholesky.factor(values)?;
                let mut x = [6.0, 4.0, 4.0, 4.0, 1.0, 0.0];
                cholesky.solve(&mut x)?;
                assert!(
                    x.iter()
                        .zip([1.0, 2.0, 3.0, 1.0, 0.0, 0.0])
                        .all(|(x, exact)| (x - exact).abs() < 1e-14),
                    "{x:?}"
                );
                assert_eq!(
                    (cholesky.unknowns(), cholesky.nonzeros(), cholesky.flops()),
                    (3, 5, 9.0)
                );
                Ok(())
            });
        }
    }

    #[test]
    fn bad_patterns_and_options_are_named() {
        let mut cholesky = Cholesky::new(&heap());
        let mut bad =
            |starts: &[i32], columns: &[i32], points: Option<(usize, &[f64])>, message| {
                refused(
                    cholesky.analyze(starts, columns, points),
                    ErrorKind::Argument,
                    message,
                );
            };
        bad(&[], &[], None, "row_starts is empty; n rows need n + 1");
        bad(
            &[1, 2],
            &[1],
            None,
            "row_starts begins with 1, but the index base is 0",
        );
        bad(
            &[0, 1, i32::MIN],
            &[0],
            None,
            "row 1 starts at 1 but ends at -2147483648",
        );
        bad(
            &[0, i32::MAX],
            &[0],
            None,
            "row_starts counts 2147483647 entries, but 1 columns were given",
        );
        bad(
            &[0, 1, 2],
            &[0, 2],
            None,
            "row 1 has the column 2, outside 0 to 1",
        );
        bad(
            &[0, 1],
            &[-1],
            None,
            "row 0 has the column -1, outside 0 to 0",
        );
        bad(
            &[0, 1],
            &[0],
            Some((4, &[0.0; 4])),
            "the dimension is 4, but must be 1, 2 or 3",
        );
        bad(
            &[0, 1],
            &[0],
            Some((2, &[0.0])),
            "1 coordinates were given for 1 points in 2D",
        );
        bad(
            &[0, 1],
            &[0],
            Some((2, &[0.0, f64::NAN])),
            "unknown 0 has the coordinate NaN",
        );
        refused(
            cholesky.set_index_base(2),
            ErrorKind::Argument,
            "the index base is 2, but must be 0 or 1",
        );
        refused(
            cholesky.set_threads(0),
            ErrorKind::Argument,
            "threads is 0, but must be 1 to 1024",
        );
    }

    #[test]
    fn bad_values_and_calls_out_of_order_are_named() {
        use ErrorKind::{Argument, Limit, NotPositiveDefinite, State};
        let mut c = Cholesky::new(&heap());
        c.set_index_base(1).unwrap();
        refused(
            c.factor(&[]),
            State,
            "factor needs a successful analyze first",
        );
        c.analyze(&[1, 3, 5], &[1, 2, 1, 2], None).unwrap();
        c.factor(&[1e-300, 0.0, 0.0, 1.0]).unwrap();
        refused(
            c.solve(&mut [0.0; 3]),
            Argument,
            "3 values are no whole right-hand sides of 2 unknowns",
        );
        refused(
            c.solve(&mut [0.0, 0.0, f64::NAN, 0.0]),
            Argument,
            "row 1 of right-hand side 2 is NaN",
        );
        refused(
            c.solve(&mut [1e300, 0.0]),
            Limit,
            "the solution for right-hand side 1 overflows",
        );
        refused(
            c.factor(&[1.0]),
            Argument,
            "1 values were given for a pattern of 4 entries",
        );
        refused(
            c.factor(&[1.0, 0.0, f64::INFINITY, 1.0]),
            Argument,
            "entry 3 of the matrix, in row 2, is inf",
        );
        let skew = "the matrix is not symmetric: entry (1, 2) is 0.5, but (2, 1) is 0.25";
        refused(c.factor(&[1.0, 0.5, 0.25, 1.0]), Argument, skew);
        let indefinite = "the matrix is not positive definite: bad pivot in column 2";
        refused(
            c.factor(&[1.0, 0.5, 0.5, -1.0]),
            NotPositiveDefinite,
            indefinite,
        );
        assert_eq!(c.bad_column(), Some(2));
        refused(
            c.solve(&mut [0.0; 2]),
            State,
            "solve needs a successful factor first",
        );
        assert_eq!(
            c.factor(&[0.7, -0.7, -0.7, 0.7]).unwrap_err().kind(),
            NotPositiveDefinite
        );
        c.analyze(&[1], &[], None)
            .and_then(|()| c.factor(&[]))
            .and_then(|()| c.solve(&mut []))
            .unwrap();
    }

    #[test]
    fn lent_threads_are_used() {
        static LOOPS: AtomicUsize = AtomicUsize::new(0);
        struct Lent;
        impl ParallelFor for Lent {
            fn run(&self, count: usize, task: &(dyn Fn(usize) + Sync)) {
                LOOPS.fetch_add(1, Ordering::Relaxed);
                std::thread::scope(|scope| {
                    (0..count).for_each(|i| drop(scope.spawn(move || task(i))))
                });
            }
        }
        let (mut cholesky, indices) = (Cholesky::new(&heap()), (0..=9000).collect::<Vec<_>>());
        cholesky.set_parallel_for(Lent, 3).unwrap();
        cholesky.analyze(&indices, &indices[..9000], None).unwrap();
        cholesky.factor(&[4.0; 9000]).unwrap();
        let mut x = [1.0; 9000];
        cholesky.solve(&mut x).unwrap();
        assert!(x == [0.25; 9000] && LOOPS.load(Ordering::Relaxed) > 0);
    }
}
