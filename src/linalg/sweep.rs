//! Products and Gauss–Seidel sweeps with a [`Matrix`], and the sums that go with them.
//!
//! A sweep relaxes each chunk of rows on its own, skipping the seam, and then relaxes the seam. That is Gauss–Seidel
//! in one fixed order, whatever the number of threads.

use super::block::{Entry, product};
use super::matrix::{BLOCK, MAX_CHUNKS, Matrix, chunk_rows};
use crate::runtime::{Executor, Isa, Runtime, prefetch};

/// A chunk is swept in this many interleaved strands, so that a row need not wait for the one before it.
const STRANDS: usize = 2;
/// How many blocks ahead the matrix is fetched.
const AHEAD: isize = 24;
/// How many rows ahead x is fetched, so that most neighbours are there too.
const FAR: usize = 2048;

/// Adds up what `body` returns for each item, in the items' order. There are at most [`MAX_CHUNKS`].
pub(super) fn sum_over<I: Iterator + Send>(
    executor: &Executor,
    items: I,
    body: impl Fn(I::Item) -> f64 + Sync,
) -> f64 {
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

/// A matrix as plain slices, which the optimiser can keep in registers.
#[derive(Clone, Copy)]
struct View<'a, T> {
    isa: Isa,
    starts: &'a [u32],
    columns: &'a [[u32; BLOCK]],
    values: &'a [[T; BLOCK]],
    diagonal: &'a [f64],
}

impl<T: Entry> View<'_, T> {
    /// Σⱼ aᵢⱼ xⱼ off the diagonal, where `x` begins at row `first`; `None` if the row reaches outside `x`.
    #[inline(always)]
    fn off_diagonal(self, row: usize, x: &[f64], first: usize, ahead: isize) -> Option<f64> {
        let (start, end) = (self.starts[row] as usize, self.starts[row + 1] as usize);
        prefetch(self.columns, start.wrapping_add_signed(ahead));
        prefetch(self.values, start.wrapping_add_signed(ahead));
        if end == start + 1 {
            return product(
                self.isa,
                &self.columns[start..][..1],
                &self.values[start..][..1],
                x,
                first as u32,
            );
        }
        product(
            self.isa,
            &self.columns[start..end],
            &self.values[start..end],
            x,
            first as u32,
        )
    }

    /// Fetches the short streams, of which a cache line lasts for eight rows. The processor's own prefetching does
    /// not cross pages.
    #[inline(always)]
    fn look_ahead(self, row: usize, ahead: isize, b: &[f64]) {
        let later = row.wrapping_add_signed(6 * ahead);
        prefetch(self.starts, later);
        prefetch(self.diagonal, later);
        prefetch(b, later);
    }

    /// (A x)ᵢ.
    #[inline(always)]
    fn row_times(self, row: usize, x: &[f64], b: &[f64]) -> f64 {
        if row.is_multiple_of(8) {
            self.look_ahead(row, AHEAD, b);
            prefetch(x, row + FAR);
        }
        self.diagonal[row] * x[row] + self.off_diagonal(row, x, 0, AHEAD).unwrap_or(0.0)
    }

    /// xᵢ = (bᵢ − Σⱼ aᵢⱼ xⱼ) / aᵢᵢ. A row without a diagonal is there only for its residual, and stays.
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
    /// Runs `code` compiled for the processor.
    #[inline(always)]
    fn with_view<R>(&self, isa: Isa, code: impl FnOnce(View<T>) -> R) -> R {
        isa.vectorize_narrow(
            #[inline(always)]
            move |isa| {
                let (starts, columns, diagonal) = (
                    &self.starts[..self.rows() + 1],
                    &self.columns[..],
                    &self.diagonal[..],
                );
                code(View {
                    isa,
                    starts,
                    columns,
                    values: &self.values[..columns.len()],
                    diagonal,
                })
            },
        )
    }

    /// Sets y = A x and returns x · y.
    pub(super) fn multiply(&self, runtime: &Runtime, x: &[f64], y: &mut [f64]) -> f64 {
        let size = chunk_rows(self.rows());
        sum_over(
            &runtime.executor,
            y.chunks_mut(size).enumerate(),
            |(chunk, y)| {
                self.with_view(
                    runtime.isa,
                    #[inline(always)]
                    move |view| {
                        let (x, mut sum) = (&x[..view.diagonal.len()], 0.0);
                        for (row, y) in (chunk * size..).zip(y) {
                            *y = view.row_times(row, x, x);
                            sum += x[row] * *y;
                        }
                        sum
                    },
                )
            },
        )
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
        runtime
            .executor
            .for_each(r.chunks_mut(size).enumerate(), |(chunk, r)| {
                self.with_view(
                    runtime.isa,
                    #[inline(always)]
                    move |view| {
                        let (x, b) = (&x[..view.diagonal.len()], &b[..view.diagonal.len()]);
                        for (row, r) in (chunk * size..).zip(r) {
                            *r = scale * (b[row] - view.row_times(row, x, b));
                        }
                    },
                );
            });
    }

    /// One sweep, or with `backward` the same in reverse. A forward sweep may start `from_zero`.
    pub(super) fn sweep(
        &self,
        runtime: &Runtime,
        backward: bool,
        b: &[f64],
        x: &mut [f64],
        from_zero: bool,
    ) {
        let words = self.seam.iter().enumerate().filter(|(_, word)| **word != 0);
        let seam = words.flat_map(|(index, &word)| Bits(word).map(move |bit| 64 * index + bit));
        if backward {
            self.relax_rows(runtime.isa, &mut seam.clone().rev(), b, x);
        }
        let size = chunk_rows(self.rows());
        runtime
            .executor
            .for_each(x.chunks_mut(size).enumerate(), |(chunk, x)| {
                let (first, strand) = (chunk * size, x.len().div_ceil(STRANDS));
                if from_zero {
                    x.fill(0.0);
                }
                self.with_view(
                    runtime.isa,
                    #[inline(always)]
                    move |view| {
                        let (b, last, ahead) = (
                            &b[..view.diagonal.len()],
                            STRANDS * strand - 1,
                            if backward { -AHEAD } else { AHEAD },
                        );
                        for turn in 0..last + 1 {
                            let turn = if backward { last - turn } else { turn };
                            let place = turn / STRANDS + turn % STRANDS * strand;
                            if turn % (8 * STRANDS) < STRANDS {
                                view.look_ahead(first + place, ahead, b);
                                prefetch(
                                    x,
                                    place.wrapping_add_signed(FAR as isize * ahead.signum()),
                                );
                            }
                            if place < x.len() {
                                view.relax(first + place, b, x, first, ahead);
                            }
                        }
                    },
                );
            });
        if !backward {
            self.relax_rows(runtime.isa, &mut { seam }, b, x);
        }
    }

    fn relax_rows(
        &self,
        isa: Isa,
        rows: &mut dyn Iterator<Item = usize>,
        b: &[f64],
        x: &mut [f64],
    ) {
        self.with_view(
            isa,
            #[inline(always)]
            move |view| {
                for row in rows {
                    view.relax(row, b, x, 0, 1);
                }
            },
        );
    }
}

/// The positions of a word's set bits.
#[derive(Clone)]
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
