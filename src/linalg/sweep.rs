//! Passes over the rows of a [`Matrix`]: the product, the residual and the Gauss–Seidel sweep.
//!
//! A sweep relaxes each chunk of rows on its own, skipping the rows that couple chunks, and then
//! relaxes those. That is Gauss–Seidel in one fixed order, whatever the number of threads.

use super::block::{BLOCK, Entry, product};
use super::matrix::{Matrix, chunk_rows};
use super::sums::sum_over;
use crate::runtime::{Isa, Runtime, prefetch};

/// A chunk is swept in this many interleaved strands, so that a row need not wait for the last.
const STRANDS: usize = 2;
/// How many blocks ahead the matrix is fetched.
const AHEAD: isize = 24;
/// How many rows ahead x is fetched, so that most neighbours are there too.
const FAR: usize = 2048;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sweep {
    /// From x = 0, whatever it holds.
    Forward,
    /// The exact reverse of a forward sweep.
    Backward,
}

/// A matrix as plain slices, which the optimiser can keep in registers.
#[derive(Clone, Copy)]
struct View<'a, T> {
    isa: Isa,
    starts: &'a [u32],
    columns: &'a [[u32; BLOCK]],
    values: &'a [[T; BLOCK]],
    diagonal: &'a [f64],
}

impl<'a, T: Entry> View<'a, T> {
    #[inline(always)]
    fn new(isa: Isa, matrix: &'a Matrix<T>) -> Self {
        Self {
            isa,
            starts: &matrix.starts[..matrix.rows() + 1],
            columns: &matrix.columns,
            values: &matrix.values[..matrix.columns.len()],
            diagonal: &matrix.diagonal,
        }
    }

    /// Σⱼ aᵢⱼ xⱼ off the diagonal, where `x` begins at row `first`.
    /// `None` if the row reaches outside `x`.
    #[inline(always)]
    fn off_diagonal(self, row: usize, x: &[f64], first: usize, ahead: isize) -> Option<f64> {
        let start = self.starts[row] as usize;
        let end = self.starts[row + 1] as usize;
        prefetch(self.columns, start.wrapping_add_signed(ahead));
        prefetch(self.values, start.wrapping_add_signed(ahead));
        // The common row of one block needs no loop.
        if end == start + 1 {
            let (columns, values) = (&self.columns[start..][..1], &self.values[start..][..1]);
            return product(self.isa, columns, values, x, first as u32);
        }
        let (columns, values) = (&self.columns[start..end], &self.values[start..end]);
        product(self.isa, columns, values, x, first as u32)
    }

    /// Fetches the short streams, of which a cache line lasts for eight rows. The processor's own
    /// prefetching does not cross pages.
    #[inline(always)]
    fn look_ahead(self, row: usize, ahead: isize, b: &[f64]) {
        let later = row.wrapping_add_signed(6 * ahead);
        prefetch(self.starts, later);
        prefetch(self.diagonal, later);
        prefetch(b, later);
    }

    /// (A x)ᵢ. `b` is only fetched ahead.
    #[inline(always)]
    fn row_times(self, row: usize, x: &[f64], b: &[f64]) -> f64 {
        if row.is_multiple_of(8) {
            self.look_ahead(row, AHEAD, b);
            prefetch(x, row + FAR);
        }
        self.diagonal[row] * x[row] + self.off_diagonal(row, x, 0, AHEAD).unwrap_or(0.0)
    }

    /// xᵢ = (bᵢ − Σⱼ aᵢⱼ xⱼ) / aᵢᵢ. A row without a diagonal is there only for its residual.
    #[inline(always)]
    fn relax(self, row: usize, b: &[f64], x: &mut [f64], first: usize, ahead: isize) {
        if self.diagonal[row] > 0.0 {
            let inverse = 1.0 / self.diagonal[row];
            if let Some(sum) = self.off_diagonal(row, x, first, ahead) {
                x[row - first] = (b[row] - sum) * inverse;
            }
        }
    }
}

impl<T: Entry> Matrix<T> {
    /// Sets y = A x and returns x · y.
    pub(super) fn multiply(&self, runtime: &Runtime, x: &[f64], y: &mut [f64]) -> f64 {
        let size = chunk_rows(self.rows());
        let chunks = y.chunks_mut(size).enumerate();
        sum_over(&runtime.executor, chunks, |(chunk, y)| {
            vectorize_narrow!(runtime.isa, move |isa| {
                let view = View::new(isa, self);
                let x = &x[..view.diagonal.len()];
                let mut sum = 0.0;
                for (row, y) in (chunk * size..).zip(y) {
                    *y = view.row_times(row, x, x);
                    sum += x[row] * *y;
                }
                sum
            })
        })
    }

    /// Sets r = scale · (b − A x).
    pub(super) fn residual(
        &self,
        runtime: &Runtime,
        b: &[f64],
        x: &[f64],
        scale: f64,
        r: &mut [f64],
    ) {
        let size = chunk_rows(self.rows());
        let chunks = r.chunks_mut(size).enumerate();
        runtime.executor.for_each(chunks, |(chunk, r)| {
            vectorize_narrow!(runtime.isa, move |isa| {
                let view = View::new(isa, self);
                let x = &x[..view.diagonal.len()];
                let b = &b[..view.diagonal.len()];
                for (row, r) in (chunk * size..).zip(r) {
                    *r = scale * (b[row] - view.row_times(row, x, b));
                }
            });
        });
    }

    /// One Gauss–Seidel sweep on A x = b.
    pub(super) fn sweep(&self, runtime: &Runtime, sweep: Sweep, b: &[f64], x: &mut [f64]) {
        let words = self.coupling_rows.iter().enumerate();
        let mut coupling_rows = words
            .filter(|&(_, &word)| word != 0)
            .flat_map(|(index, &word)| SetBits(word).map(move |bit| 64 * index + bit));
        if sweep == Sweep::Backward {
            self.relax_rows(runtime.isa, &mut coupling_rows.clone().rev(), b, x);
        }
        let size = chunk_rows(self.rows());
        let chunks = x.chunks_mut(size).enumerate();
        runtime.executor.for_each(chunks, |(chunk, x)| {
            if sweep == Sweep::Forward {
                x.fill(0.0);
            }
            self.relax_chunk(runtime.isa, sweep == Sweep::Backward, chunk * size, b, x);
        });
        if sweep == Sweep::Forward {
            self.relax_rows(runtime.isa, &mut coupling_rows, b, x);
        }
    }

    /// Relaxes the rows that stay within `x`, which begins at row `first`.
    fn relax_chunk(&self, isa: Isa, backward: bool, first: usize, b: &[f64], x: &mut [f64]) {
        let strand = x.len().div_ceil(STRANDS);
        vectorize_narrow!(isa, move |isa| {
            let view = View::new(isa, self);
            let b = &b[..view.diagonal.len()];
            let last = STRANDS * strand - 1;
            let ahead = if backward { -AHEAD } else { AHEAD };
            for turn in 0..last + 1 {
                let turn = if backward { last - turn } else { turn };
                let place = turn / STRANDS + turn % STRANDS * strand;
                if turn % (8 * STRANDS) < STRANDS {
                    view.look_ahead(first + place, ahead, b);
                    prefetch(x, place.wrapping_add_signed(FAR as isize * ahead.signum()));
                }
                if place < x.len() {
                    view.relax(first + place, b, x, first, ahead);
                }
            }
        });
    }

    fn relax_rows(
        &self,
        isa: Isa,
        rows: &mut dyn Iterator<Item = usize>,
        b: &[f64],
        x: &mut [f64],
    ) {
        vectorize_narrow!(isa, move |isa| {
            let view = View::new(isa, self);
            for row in rows {
                view.relax(row, b, x, 0, 1);
            }
        });
    }
}

/// The positions of a word's set bits.
#[derive(Clone)]
struct SetBits(u64);

impl Iterator for SetBits {
    type Item = usize;

    fn next(&mut self) -> Option<usize> {
        let bit = (self.0 != 0).then_some(self.0.trailing_zeros() as usize)?;
        self.0 ^= 1 << bit;
        Some(bit)
    }
}

impl DoubleEndedIterator for SetBits {
    fn next_back(&mut self) -> Option<usize> {
        let bit = self.0.checked_ilog2()? as usize;
        self.0 ^= 1 << bit;
        Some(bit)
    }
}
