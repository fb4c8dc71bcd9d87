//! Filling a [`Matrix`](super::Matrix): consecutive rows, which one thread has to itself.

use super::block::{self, packed, unroll};
use super::matrix::{BLOCK, Matrix};
use crate::runtime::{Isa, prefetch};
use core::ops::Range;
use core::slice::from_mut;

impl Matrix {
    pub fn all_rows(&mut self) -> Rows<'_> {
        let Self {
            starts,
            columns,
            values,
            diagonal,
            ..
        } = self;
        Rows {
            first: 0,
            first_block: 0,
            starts,
            columns,
            values,
            diagonal,
        }
    }
}

#[derive(Default)]
pub(crate) struct Rows<'a> {
    first: usize,
    first_block: usize,
    /// Those of the whole matrix.
    starts: &'a [u32],
    columns: &'a mut [[u32; BLOCK]],
    values: &'a mut [[f64; BLOCK]],
    diagonal: &'a mut [f64],
}

impl<'a> Rows<'a> {
    /// Takes off the rows before `end`.
    pub fn split_front(&mut self, end: usize) -> Self {
        let (all, end_block) = (core::mem::take(self), |starts: &[u32]| starts[end] as usize);
        let (starts, first_block) = (all.starts, end_block(all.starts));
        let (columns, other_columns) = all.columns.split_at_mut(first_block - all.first_block);
        let (values, other_values) = all.values.split_at_mut(first_block - all.first_block);
        let (diagonal, rest) = all.diagonal.split_at_mut(end - all.first);
        *self = Self {
            first: end,
            first_block,
            starts,
            columns: other_columns,
            values: other_values,
            diagonal: rest,
        };
        Self {
            first: all.first,
            first_block: all.first_block,
            starts,
            columns,
            values,
            diagonal,
        }
    }

    #[inline(always)]
    fn blocks(&self, row: usize) -> Range<usize> {
        self.starts[row] as usize - self.first_block
            ..self.starts[row + 1] as usize - self.first_block
    }

    /// Zeroes the values of `rows`, and with `pattern` forgets their columns too.
    #[inline(always)]
    pub fn reset(&mut self, rows: Range<usize>, pattern: bool) {
        let blocks = self.starts[rows.start] as usize - self.first_block
            ..self.starts[rows.end] as usize - self.first_block;
        // The next call will want about as many again.
        for block in blocks.end..blocks.end + blocks.len().min(64) {
            prefetch(self.values, block);
            prefetch(self.columns, block);
        }
        self.values[blocks].fill([0.0; BLOCK]);
        self.diagonal[rows.start - self.first..rows.end - self.first].fill(0.0);
        if pattern {
            let (columns, first_block) = (&mut *self.columns, self.first_block);
            for (row, ends) in
                (rows.start as u32..).zip(self.starts[rows.start..=rows.end].windows(2))
            {
                let start = ends[0] as usize - first_block;
                match ends[1] - ends[0] {
                    1 => columns[start] = [row; BLOCK],
                    blocks => columns[start..][..blocks as usize].fill([row; BLOCK]),
                }
            }
        }
    }

    pub fn range(&self) -> Range<usize> {
        self.first..self.first + self.diagonal.len()
    }

    /// Adds the packed matrices and the loads of a batch of simplices. Lane k of `local` has the load of vertex k,
    /// and lane V + i (i + 1)/2 + j has entry (i, j). Only the elements whose bit is set in `chosen` are added, and
    /// their rows must be different and ours. `rhs` begins at our first row. Returns false if a row has no room.
    #[inline(always)]
    #[must_use]
    pub fn add_simplices<const D: usize, const V: usize>(
        &mut self,
        isa: Isa,
        rhs: &mut [f64],
        (chosen, rows): (u64, &[[u32; 64]; V]),
        local: &[[f64; 64]; 14],
    ) -> bool {
        let (first, first_block, mut fits) = (self.first, self.first_block, true);
        let (diagonal, starts) = (
            &mut self.diagonal[..rhs.len()],
            &self.starts[first..][..rhs.len() + 1],
        );
        let (entries, slots) = (&mut self.values[..self.columns.len()], &mut *self.columns);
        // Neighbours share rows and would wait for each other, so the batch is taken in four interleaved strands.
        for l in (0..64).map(|turn| turn % 4 * 16 + turn / 4) {
            if chosen >> l & 1 == 0 {
                continue;
            }
            unroll::<V>(
                #[inline(always)]
                |i| {
                    let (row, mut columns, mut values) =
                        (rows[i][l] as usize - first, [0; D], [0.0; D]);
                    for k in 0..D {
                        let j = (i + 1 + k) % V;
                        (columns[k], values[k]) = (rows[j][l], local[V + packed(i, j)][l]);
                    }
                    rhs[row] += local[i][l];
                    diagonal[row] += local[V + packed(i, i)][l];
                    let (start, end) = (
                        starts[row] as usize - first_block,
                        starts[row + 1] as usize - first_block,
                    );
                    fits &= if D == 2 && end == start + 1 {
                        block::add(
                            isa,
                            (from_mut(&mut slots[start]), from_mut(&mut entries[start])),
                            rows[i][l],
                            columns,
                            values,
                        )
                    } else {
                        block::add(
                            isa,
                            (&mut slots[start..end], &mut entries[start..end]),
                            rows[i][l],
                            columns,
                            values,
                        )
                    };
                },
            );
        }
        fits
    }

    /// Adds the packed matrix of one simplex, whose rows are different and ours. Returns false if a row has no room.
    #[inline(never)]
    #[must_use]
    pub fn add_simplex<const D: usize>(&mut self, isa: Isa, rows: &[u32], entries: &[f64]) -> bool {
        isa.specialize(
            #[inline(always)]
            move |isa| {
                let mut fits = true;
                for i in 0..D + 1 {
                    let others: [usize; D] = core::array::from_fn(|k| k + usize::from(k >= i));
                    let (columns, values) = (
                        others.map(|j| rows[j]),
                        others.map(|j| entries[packed(i, j)]),
                    );
                    let blocks = self.blocks(rows[i] as usize);
                    *self.diagonal(rows[i]) += entries[packed(i, i)];
                    let row = (&mut self.columns[blocks.clone()], &mut self.values[blocks]);
                    fits &= block::add(isa, row, rows[i], columns, values);
                }
                fits
            },
        )
    }

    /// Adds to one entry, and enters it into the pattern if it is new. Returns false if the row has no room.
    #[inline]
    #[must_use]
    pub fn add(&mut self, row: u32, column: u32, value: f64) -> bool {
        if row == column {
            *self.diagonal(row) += value;
            return true;
        }
        let blocks = self.blocks(row as usize);
        block::add(
            Isa::PORTABLE,
            (&mut self.columns[blocks.clone()], &mut self.values[blocks]),
            row,
            [column],
            [value],
        )
    }

    #[inline(always)]
    pub fn diagonal(&mut self, row: u32) -> &mut f64 {
        &mut self.diagonal[row as usize - self.first]
    }

    /// The values off the diagonal of a row, in the order in which its columns were given.
    #[inline(always)]
    pub fn off_diagonal(&mut self, row: u32) -> &mut [f64] {
        let blocks = self.blocks(row as usize);
        self.values[blocks].as_flattened_mut()
    }
}
