//! Products and Gauss–Seidel sweeps with a [`Matrix`], and the sums that go with them.
//!
//! A sweep relaxes each chunk of rows on its own, skipping the seam, and then relaxes the seam. That is Gauss–Seidel
//! in one fixed order, whatever the number of threads.

use super::matrix::{BLOCK, MAX_CHUNKS, Matrix, chunk_rows};
use crate::runtime::Executor;

/// A chunk is swept in this many interleaved strands, so that a row need not wait for the one before it.
const STRANDS: usize = 4;

/// Adds up what `body` returns for each item, in the items' order. There are at most [`MAX_CHUNKS`].
pub(super) fn sum_over<I: Iterator + Send>(executor: &Executor, items: I, body: impl Fn(I::Item) -> f64 + Sync) -> f64 {
    let (mut sums, count) = ([0.0; MAX_CHUNKS], items.size_hint().0);
    executor.for_each(items.zip(&mut sums), |(item, sum)| *sum = body(item));
    sums.iter().take(count).sum()
}

/// Σ aᵢ bᵢ, in eight strands so that it vectorises.
#[inline(always)]
pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (a, b) in a.iter().zip(b) {
        (0..8).for_each(|k| sums[k] += a[k] * b[k]);
    }
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

/// Σ term(xᵢ), in the same way.
#[inline(always)]
pub(crate) fn sum_of(values: &[f64], term: impl Fn(f64) -> f64) -> f64 {
    let ((groups, rest), mut sums) = (values.as_chunks::<8>(), [0.0; 8]);
    for group in groups {
        (0..8).for_each(|k| sums[k] += term(group[k]));
    }
    sums.iter().sum::<f64>() + rest.iter().map(|&value| term(value)).sum::<f64>()
}

pub(crate) fn sum(values: &[f64]) -> f64 {
    sum_of(values, |value| value)
}

impl<T: Copy + Default + Into<f64> + Sync> Matrix<T> {
    /// Σⱼ aᵢⱼ xⱼ off the diagonal, where `x` begins at row `first`; `None` if the row reaches outside `x`.
    #[inline(always)]
    fn off_diagonal(&self, row: usize, x: &[f64], first: u32) -> Option<f64> {
        let mut sum = 0.0;
        for block in self.blocks(row) {
            let (columns, values) = (&self.columns[block], &self.values[block]);
            let mut terms = [0.0; BLOCK];
            for k in 0..BLOCK {
                terms[k] = values[k].into() * x.get(columns[k].wrapping_sub(first) as usize)?;
            }
            let [a, b, c, d, e, f, g, h] = terms;
            sum += ((a + e) + (c + g)) + ((b + f) + (d + h));
        }
        Some(sum)
    }

    /// (A x)ᵢ.
    #[inline(always)]
    pub(super) fn row_times(&self, row: usize, x: &[f64]) -> f64 {
        self.diagonal[row] * x[row] + self.off_diagonal(row, x, 0).unwrap_or(0.0)
    }

    /// Sets y = A x and returns x · y.
    pub(super) fn multiply(&self, executor: &Executor, x: &[f64], y: &mut [f64]) -> f64 {
        let size = chunk_rows(self.rows());
        sum_over(executor, y.chunks_mut(size).enumerate(), |(chunk, y)| {
            let mut sum = 0.0;
            for (row, y) in (chunk * size..).zip(y) {
                *y = self.row_times(row, x);
                sum += x[row] * *y;
            }
            sum
        })
    }

    /// Sets r = scale · (b − A x).
    pub(super) fn residual(&self, executor: &Executor, b: &[f64], x: &[f64], scale: f64, r: &mut [f64]) {
        let size = chunk_rows(self.rows());
        executor.for_each(r.chunks_mut(size).enumerate(), |(chunk, r)| {
            (chunk * size..).zip(r).for_each(|(row, r)| *r = scale * (b[row] - self.row_times(row, x)));
        });
    }

    /// xᵢ = (bᵢ − Σⱼ aᵢⱼ xⱼ) / aᵢᵢ. A row without a diagonal is there only for its residual, and stays.
    #[inline(always)]
    fn relax(&self, row: usize, b: &[f64], x: &mut [f64], first: usize) {
        if self.diagonal[row] > 0.0 {
            let inverse = 1.0 / self.diagonal[row];
            if let Some(sum) = self.off_diagonal(row, x, first as u32) {
                x[row - first] = (b[row] - sum) * inverse;
            }
        }
    }

    fn seam_rows(&self) -> impl DoubleEndedIterator<Item = usize> {
        let words = self.seam.iter().enumerate().filter(|(_, word)| **word != 0);
        words.flat_map(|(index, &word)| Bits(word).map(move |bit| 64 * index + bit))
    }

    /// A forward sweep. `start(first, x)` may first set the chunk of `x` that begins at row `first`.
    pub(super) fn sweep_forward(
        &self,
        executor: &Executor,
        b: &[f64],
        x: &mut [f64],
        start: impl Fn(usize, &mut [f64]) + Sync,
    ) {
        let size = chunk_rows(self.rows());
        executor.for_each(x.chunks_mut(size).enumerate(), |(chunk, x)| {
            let (first, strand) = (chunk * size, x.len() / STRANDS);
            start(first, x);
            for row in first..first + strand {
                (0..STRANDS).for_each(|s| self.relax(row + s * strand, b, x, first));
            }
            (first + STRANDS * strand..first + x.len()).for_each(|row| self.relax(row, b, x, first));
        });
        self.seam_rows().for_each(|row| self.relax(row, b, x, 0));
    }

    /// The forward sweep in reverse.
    pub(super) fn sweep_backward(&self, executor: &Executor, b: &[f64], x: &mut [f64]) {
        self.seam_rows().rev().for_each(|row| self.relax(row, b, x, 0));
        let size = chunk_rows(self.rows());
        executor.for_each(x.chunks_mut(size).enumerate(), |(chunk, x)| {
            let (first, strand) = (chunk * size, x.len() / STRANDS);
            (first + STRANDS * strand..first + x.len()).rev().for_each(|row| self.relax(row, b, x, first));
            for row in (first..first + strand).rev() {
                (0..STRANDS).rev().for_each(|s| self.relax(row + s * strand, b, x, first));
            }
        });
    }
}

/// The positions of a word's set bits.
struct Bits(u64);

impl Iterator for Bits {
    type Item = usize;

    fn next(&mut self) -> Option<usize> {
        let bit = (self.0 != 0).then_some(self.0.trailing_zeros() as usize)?;
        self.0 ^= 1 << bit;
        Some(bit)
    }
}

impl DoubleEndedIterator for Bits {
    fn next_back(&mut self) -> Option<usize> {
        let bit = self.0.checked_ilog2()? as usize;
        self.0 ^= 1 << bit;
        Some(bit)
    }
}
