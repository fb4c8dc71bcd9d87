//! The public handle: its options, and the order of its calls.

use super::checks::{HostPattern, check_coordinates, first_not_finite};
use crate::linalg::Factorization;
use crate::runtime::{Boxed, Heap, ParallelFor, Result, Runtime};

/// The most threads that may be asked for.
const MOST_THREADS: usize = 1024;

/// Solves A x = b for a sparse, symmetric, positive definite A.
///
/// Call [`analyze`](Self::analyze) once for a pattern, [`factor`](Self::factor) for each matrix
/// with that pattern, and [`solve`](Self::solve) as often as needed.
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
    pattern: Option<HostPattern>,
    factored: bool,
    bad_column: Option<usize>,
}

impl Cholesky {
    /// A handle that takes its memory from `heap`, counts from 0 and uses one thread.
    pub fn new(heap: &Heap) -> Self {
        Self {
            rt: Runtime::new(heap),
            index_base: 0,
            factorization: Factorization::new(heap),
            pattern: None,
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

    /// Factors on this many threads: those lent, or else a pool of the handle's own. No result
    /// depends on the number.
    pub fn set_threads(&mut self, threads: usize) -> Result {
        check_threads(threads)?;
        self.rt.executor.set_threads(threads)
    }

    /// Factors on `count` of the host's `threads`.
    pub fn set_parallel_for(
        &mut self,
        threads: impl ParallelFor + 'static,
        count: usize,
    ) -> Result {
        need!(THREADS);
        check_threads(count)?;
        let threads = Boxed::new(&self.rt.heap, threads)?;
        self.rt
            .executor
            .lend(Some(threads.erase(|threads| threads)));
        self.set_threads(count)
    }

    /// Takes back the host's threads, and goes on with one.
    pub fn clear_parallel_for(&mut self) {
        self.rt.executor.lend(None);
    }

    /// Orders the unknowns and finds the structure of the factor.
    ///
    /// The pattern is in compressed rows or, which is the same here, compressed columns. It holds
    /// the lower triangle, the upper one, or both. Rows need not be sorted, and repeated entries
    /// add up. `coordinates` are a dimension from 1 to 3 and a point for each unknown; they make
    /// analysis and factorization faster. After a failure there is no analysis.
    pub fn analyze(
        &mut self,
        row_starts: &[i32],
        columns: &[i32],
        coordinates: Option<(usize, &[f64])>,
    ) -> Result {
        need!(CHOLESKY);
        self.pattern = None;
        self.forget_factor();
        self.factorization.release();
        let mut pattern = HostPattern::new(&self.rt.heap, row_starts, columns, self.index_base)?;
        if let Some((dimension, points)) = coordinates {
            check_coordinates(dimension, points, pattern.order(), self.index_base)?;
        }
        pattern.prepare_checks()?;
        self.factorization
            .analyze_half(&self.rt, pattern.half(), coordinates)?;
        pattern.release_unneeded();
        self.pattern = Some(pattern);
        Ok(())
    }

    /// Factors the matrix that has these `values`, one for each of the analysed columns.
    /// After a failure the analysis stays, and there is no factor.
    pub fn factor(&mut self, values: &[f64]) -> Result {
        need!(CHOLESKY);
        self.forget_factor();
        let Some(pattern) = &mut self.pattern else {
            return Err(error!(State, "factor needs a successful analyze first"));
        };
        pattern.check_values(values, self.index_base)?;
        let result = self.factorization.factor(&self.rt, values);
        self.factored = result.is_ok();
        self.bad_column = self.factorization.bad_column();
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
        need!(CHOLESKY);
        ensure!(
            self.factored,
            State,
            "solve needs a successful factor first"
        );
        let n = self.unknowns();
        let given = x.len();
        let base = self.index_base;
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
        for column in x.chunks_exact_mut(n.max(1)) {
            self.factorization.solve(&self.rt, column);
        }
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
        self.pattern.as_ref().map_or(0, HostPattern::order)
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

    fn forget_factor(&mut self) {
        self.factored = false;
        self.bad_column = None;
    }
}

fn check_threads(threads: usize) -> Result {
    ensure!(
        (1..=MOST_THREADS).contains(&threads),
        Argument,
        "threads is {threads}, but must be 1 to {MOST_THREADS}"
    );
    Ok(())
}
