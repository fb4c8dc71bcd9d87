//! Checks a host's pattern, coordinates and values. Messages count from the host's index `base`.

use crate::linalg::{Half, Pattern, Triangle};
use crate::runtime::{Buf, Error, Heap, Result};
use core::ops::Range;

/// How far a full matrix may be from symmetric, relative to the size of a row.
const ASYMMETRY: f64 = 1e-10;

pub(super) fn first_not_finite(values: &[f64]) -> Option<usize> {
    // This pass has no early exit, so it vectorises; it looks at bits, so it raises no exception.
    let carry = |value: &f64| value.abs().to_bits() + (1 << 52);
    let carries = values.iter().fold(0, |any, value| any | carry(value));
    if carries >> 63 == 0 {
        return None;
    }
    values.iter().position(|value| !value.is_finite())
}

/// Checks that there is a finite point for each of `n` unknowns.
pub(super) fn check_coordinates(dimension: usize, points: &[f64], n: usize, base: usize) -> Result {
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
        let unknown = k / dimension + base;
        let value = points[k];
        return Err(error!(
            Argument,
            "unknown {unknown} has the coordinate {value}"
        ));
    }
    Ok(())
}

/// Checks that `row_starts` ascends from `base` through this many entries.
fn check_row_starts(row_starts: &[i32], given: usize, base: usize) -> Result {
    let &[first, ..] = row_starts else {
        return Err(error!(Argument, "row_starts is empty; n rows need n + 1"));
    };
    let n = row_starts.len() - 1;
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
        let row = i + base;
        let start = row_starts[i];
        let end = row_starts[i + 1];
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
    Ok(())
}

/// The indices counted from 0. A negative one wraps around.
fn rebased(heap: &Heap, indices: &[i32], base: usize) -> Result<Buf<u32>> {
    let mut copy = Buf::filled(heap, indices.len(), 0)?;
    for (to, index) in copy.iter_mut().zip(indices) {
        *to = index.wrapping_sub(base as i32) as u32;
    }
    Ok(copy)
}

/// Entry i of an irregular vector w. It is small enough that no sum overflows, and far above the
/// underflow of the entries that matter.
fn weight(i: usize) -> f64 {
    let mixed = (i as u32 + 1).wrapping_mul(0x9e37_79b9);
    let mixed = (mixed ^ (mixed >> 15)).wrapping_mul(0x85eb_ca6b);
    (1.0 + f64::from(mixed) / 4.3e9) * 1e-10
}

/// A host's pattern, checked and counted from 0.
pub(super) struct HostPattern {
    row_starts: Buf<u32>,
    /// After the analysis, empty unless both triangles were given.
    columns: Buf<u32>,
    /// Whether there are entries below the diagonal, and above.
    has_lower: bool,
    has_upper: bool,
    /// If there are both, two sums for each row, with which to check symmetry.
    sums: Buf<[f64; 2]>,
}

impl HostPattern {
    pub fn new(heap: &Heap, row_starts: &[i32], columns: &[i32], base: usize) -> Result<Self> {
        check_row_starts(row_starts, columns.len(), base)?;
        let mut pattern = Self {
            row_starts: rebased(heap, row_starts, base)?,
            columns: rebased(heap, columns, base)?,
            has_lower: false,
            has_upper: false,
            sums: Buf::new(heap),
        };
        pattern.scan_columns(base)?;
        Ok(pattern)
    }

    /// Checks that each column is in range, and finds the triangles that have entries.
    fn scan_columns(&mut self, base: usize) -> Result {
        let n = self.order();
        let mut has_lower = false;
        let mut has_upper = false;
        for i in 0..n {
            for &column in &self.columns[self.row(i)] {
                let j = column as usize;
                ensure!(
                    j < n,
                    Argument,
                    "row {} has the column {}, outside {base} to {}",
                    i + base,
                    (column as i32).wrapping_add(base as i32),
                    n - 1 + base
                );
                has_lower |= j < i;
                has_upper |= j > i;
            }
        }
        self.has_lower = has_lower;
        self.has_upper = has_upper;
        Ok(())
    }

    pub fn order(&self) -> usize {
        self.row_starts.len() - 1
    }

    fn row(&self, i: usize) -> Range<usize> {
        self.row_starts[i] as usize..self.row_starts[i + 1] as usize
    }

    fn is_full(&self) -> bool {
        self.has_lower && self.has_upper
    }

    /// The triangle to factor.
    pub fn half(&self) -> Half<'_> {
        let pattern = Pattern {
            row_starts: &self.row_starts,
            columns: &self.columns,
        };
        let triangle = if self.has_lower {
            Triangle::Lower
        } else {
            Triangle::Upper
        };
        Half { pattern, triangle }
    }

    /// Takes the memory that [`Self::check_values`] needs.
    pub fn prepare_checks(&mut self) -> Result {
        if self.is_full() {
            self.sums.resize(self.order(), [0.0; 2])?;
        }
        Ok(())
    }

    /// Returns the memory that only the analysis needed.
    pub fn release_unneeded(&mut self) {
        if !self.is_full() {
            self.columns.release();
        }
    }

    /// Checks that these are the finite values of a symmetric matrix with this pattern.
    pub fn check_values(&mut self, values: &[f64], base: usize) -> Result {
        let given = values.len();
        let wanted = self.row_starts[self.order()] as usize;
        ensure!(
            given == wanted,
            Argument,
            "{given} values were given for a pattern of {wanted} entries"
        );
        if let Some(k) = first_not_finite(values) {
            let next_row = self
                .row_starts
                .partition_point(|&start| start as usize <= k);
            let row = next_row - 1 + base;
            let entry = k + base;
            let value = values[k];
            return Err(error!(
                Argument,
                "entry {entry} of the matrix, in row {row}, is {value}"
            ));
        }
        if self.is_full()
            && let Some(i) = self.asymmetric_row(values)
        {
            return Err(self.asymmetry(values, i, base));
        }
        Ok(())
    }

    /// The first row in which (A − Aᵀ)w is not small beside |A|w. That takes one pass, whatever the
    /// order of the entries, and allows a zero to be stored on one side only.
    fn asymmetric_row(&mut self, values: &[f64]) -> Option<usize> {
        const SKEW: usize = 0;
        const SIZE: usize = 1;
        self.sums.fill([0.0; 2]);
        for i in 0..self.order() {
            let own_weight = weight(i);
            let mut product = 0.0;
            let mut size = 0.0;
            for k in self.row(i) {
                let j = self.columns[k] as usize;
                let term = values[k] * weight(j);
                product += term;
                size += term.abs();
                self.sums[j][SKEW] -= values[k] * own_weight;
            }
            self.sums[i][SKEW] += product;
            self.sums[i][SIZE] = size;
        }
        self.sums
            .iter()
            .position(|sums| sums[SKEW].abs() > ASYMMETRY * sums[SIZE])
    }

    /// Lays row i beside column i, to name the pair that differs most.
    #[cold]
    fn asymmetry(&mut self, values: &[f64], i: usize, base: usize) -> Error {
        self.sums.fill([0.0; 2]);
        for row in 0..self.order() {
            for k in self.row(row) {
                let column = self.columns[k] as usize;
                if row == i {
                    self.sums[column][0] += values[k];
                }
                if column == i {
                    self.sums[row][1] += values[k];
                }
            }
        }
        let gap = |j: usize| (self.sums[j][0] - self.sums[j][1]).abs();
        let worst = (0..self.order()).max_by(|&a, &b| gap(a).total_cmp(&gap(b)));
        let j = worst.unwrap_or(i);
        let [here, there] = self.sums[j];
        let [i, j] = [i, j].map(|index| index + base);
        error!(
            Argument,
            "the matrix is not symmetric: entry ({i}, {j}) is {here:?}, but ({j}, {i}) is {there:?}"
        )
    }
}
