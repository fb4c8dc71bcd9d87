//! Filling a [`Matrix`]: consecutive rows, which one thread has to itself.

use super::block::{BLOCK, BlockRow};
use super::matrix::Matrix;
use crate::runtime::{Isa, prefetch};
use core::ops::Range;
use core::slice::from_mut;

impl Matrix {
    pub fn all_rows(&mut self) -> Rows<'_> {
        Rows {
            first: 0,
            first_block: 0,
            starts: &self.starts,
            columns: &mut self.columns,
            values: &mut self.values,
            diagonal: &mut self.diagonal,
        }
    }
}

/// Rows are given by their number in the whole matrix.
#[derive(Default)]
pub(crate) struct Rows<'a> {
    first: usize,
    first_block: usize,
    /// Those of the whole matrix, from row `first` on.
    starts: &'a [u32],
    columns: &'a mut [[u32; BLOCK]],
    values: &'a mut [[f64; BLOCK]],
    diagonal: &'a mut [f64],
}

impl<'a> Rows<'a> {
    /// Takes off the rows before `end`.
    pub fn split_front(&mut self, end: usize) -> Self {
        let all = core::mem::take(self);
        let count = end - all.first;
        let end_block = all.starts[count] as usize;
        let (columns, later_columns) = all.columns.split_at_mut(end_block - all.first_block);
        let (values, later_values) = all.values.split_at_mut(end_block - all.first_block);
        let (diagonal, later_diagonal) = all.diagonal.split_at_mut(count);
        *self = Self {
            first: end,
            first_block: end_block,
            starts: &all.starts[count..],
            columns: later_columns,
            values: later_values,
            diagonal: later_diagonal,
        };
        Self {
            first: all.first,
            first_block: all.first_block,
            starts: all.starts,
            columns,
            values,
            diagonal,
        }
    }

    /// The same rows as a local value, with lengths that are seen to agree. A hot loop over it
    /// keeps them in registers and checks each bound once.
    #[inline(always)]
    pub fn reborrow(&mut self) -> Rows<'_> {
        Rows {
            first: self.first,
            first_block: self.first_block,
            starts: &self.starts[..self.diagonal.len() + 1],
            values: &mut self.values[..self.columns.len()],
            columns: self.columns,
            diagonal: self.diagonal,
        }
    }

    #[inline(always)]
    pub fn range(&self) -> Range<usize> {
        self.first..self.first + self.len()
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.diagonal.len()
    }

    /// The first block of a row, among ours.
    #[inline(always)]
    fn start(&self, row: usize) -> usize {
        self.starts[row - self.first] as usize - self.first_block
    }

    #[inline(always)]
    fn blocks(&self, row: usize) -> Range<usize> {
        let place = row - self.first;
        let start = self.starts[place] as usize - self.first_block;
        start..self.starts[place + 1] as usize - self.first_block
    }

    /// Zeroes the values of `rows`.
    #[inline(always)]
    pub fn clear_values(&mut self, rows: Range<usize>) {
        let blocks = self.start(rows.start)..self.start(rows.end);
        // The next call will want about as many again.
        for block in blocks.end..blocks.end + blocks.len().min(64) {
            prefetch(self.values, block);
            prefetch(self.columns, block);
        }
        self.values[blocks].fill([0.0; BLOCK]);
        self.diagonal[rows.start - self.first..rows.end - self.first].fill(0.0);
    }

    /// Forgets the columns of `rows`.
    #[inline(always)]
    pub fn clear_pattern(&mut self, rows: Range<usize>) {
        let columns = &mut *self.columns;
        let first_block = self.first_block;
        let starts = &self.starts[rows.start - self.first..=rows.end - self.first];
        for (row, ends) in (rows.start as u32..).zip(starts.windows(2)) {
            let start = ends[0] as usize - first_block;
            match ends[1] - ends[0] {
                1 => columns[start] = [row; BLOCK],
                blocks => columns[start..][..blocks as usize].fill([row; BLOCK]),
            }
        }
    }

    /// Adds `values` in `columns` of a row, and enters those into the pattern that are new. They
    /// differ from each other and from `row`. Returns false if the row has no room.
    #[inline(always)]
    #[must_use]
    pub fn add<const N: usize>(
        &mut self,
        isa: Isa,
        row: u32,
        columns: [u32; N],
        values: [f64; N],
    ) -> bool {
        let blocks = self.blocks(row as usize);
        // Where entries come in pairs nearly every row is one block, which needs no loop.
        if N == 2 && blocks.end == blocks.start + 1 {
            let single = BlockRow {
                columns: from_mut(&mut self.columns[blocks.start]),
                values: from_mut(&mut self.values[blocks.start]),
                unused: row,
            };
            return single.add(isa, columns, values);
        }
        let whole = BlockRow {
            columns: &mut self.columns[blocks.clone()],
            values: &mut self.values[blocks],
            unused: row,
        };
        whole.add(isa, columns, values)
    }

    /// [`Self::add`] for one entry, which may be on the diagonal.
    #[inline]
    #[must_use]
    pub fn add_entry(&mut self, row: usize, column: usize, value: f64) -> bool {
        if row == column {
            *self.diagonal(row) += value;
            return true;
        }
        self.add(Isa::PORTABLE, row as u32, [column as u32], [value])
    }

    #[inline(always)]
    pub fn diagonal(&mut self, row: usize) -> &mut f64 {
        &mut self.diagonal[row - self.first]
    }
}
