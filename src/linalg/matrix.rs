//! The symmetric sparse matrix: both triangles, the diagonal apart, and each row in blocks of eight
//! entries.
//!
//! Most systems have at most eight entries off the diagonal in nearly every row. Such a row is one
//! block, and the loops over it do not branch. An unused slot holds the row's own index and a zero.

use super::block::{BLOCK, Entry};
use crate::runtime::{Buf, Executor, Heap, Result};
use core::ops::Range;

pub(crate) struct Matrix<T = f64> {
    /// Row `i` has the blocks `starts[i]..starts[i + 1]`.
    pub(super) starts: Buf<u32>,
    pub(super) columns: Buf<[u32; BLOCK]>,
    pub(super) values: Buf<[T; BLOCK]>,
    pub(super) diagonal: Buf<f64>,
    /// One bit for each row that couples its chunk to another.
    pub(super) coupling_rows: Buf<u64>,
}

/// The most chunks that [`chunk_rows`] makes.
pub(super) const MAX_CHUNKS: usize = 128;

/// The rows in one item of parallel work. It depends on the size alone, so that results do not
/// depend on the threads.
pub(super) fn chunk_rows(rows: usize) -> usize {
    // Each cut slows a single thread a little, so the chunks grow with their number.
    let up_to_four = (rows / 10_000).clamp(1, 4);
    let up_to_sixteen = (rows / 25_000).min(16);
    let wanted = up_to_four
        .max(up_to_sixteen)
        .max(rows >> 17)
        .min(MAX_CHUNKS);
    let chunks = 1 << wanted.ilog2();
    rows.div_ceil(chunks).next_multiple_of(64).max(64)
}

fn block_index(blocks: usize) -> Result<u32> {
    ensure!(
        blocks <= i32::MAX as usize / (2 * BLOCK),
        Limit,
        "the matrix has more than 2^30 entries"
    );
    Ok(blocks as u32)
}

impl<T: Entry> Matrix<T> {
    pub fn new(heap: &Heap) -> Self {
        Self {
            starts: Buf::new(heap),
            columns: Buf::new(heap),
            values: Buf::new(heap),
            diagonal: Buf::new(heap),
            coupling_rows: Buf::new(heap),
        }
    }

    pub fn rows(&self) -> usize {
        self.diagonal.len()
    }

    #[inline(always)]
    fn blocks(&self, row: usize) -> Range<usize> {
        self.starts[row] as usize..self.starts[row + 1] as usize
    }

    /// The columns and values of a row off the diagonal.
    #[inline]
    pub(super) fn entries(&self, row: usize) -> impl Iterator<Item = (u32, f64)> {
        let columns = self.columns[self.blocks(row)].as_flattened();
        let values = self.values[self.blocks(row)].as_flattened();
        let slots = columns.iter().zip(values);
        slots
            .map(|(&column, &value)| (column, value.into()))
            .take_while(move |&(column, _)| column != row as u32)
    }

    /// Drops all rows, so that others can be pushed.
    pub fn clear(&mut self) -> Result {
        self.columns.clear();
        self.values.clear();
        self.diagonal.clear();
        self.starts.assign(&[0])
    }

    /// Appends a row from its entries off the diagonal.
    #[inline]
    pub(super) fn push_row(
        &mut self,
        diagonal: f64,
        entries: impl Iterator<Item = (u32, T)>,
    ) -> Result {
        let row = self.rows() as u32;
        let mut entries = entries.peekable();
        while entries.peek().is_some() {
            let mut columns = [row; BLOCK];
            let mut values = [T::default(); BLOCK];
            for (slot, (column, value)) in (0..BLOCK).zip(&mut entries) {
                columns[slot] = column;
                values[slot] = value;
            }
            self.columns.push(columns)?;
            self.values.push(values)?;
        }
        self.starts.push(block_index(self.columns.len())?)?;
        self.diagonal.push(diagonal)
    }

    /// Due once the pattern is complete: finds the rows that a parallel sweep leaves for
    /// afterwards.
    pub fn finish_pattern(&mut self, executor: &Executor) -> Result {
        let rows = self.rows();
        let size = chunk_rows(rows);
        let words = if rows > size { rows.div_ceil(64) } else { 0 };
        self.coupling_rows.reset(words, 0)?;
        let starts = &self.starts[..];
        let columns = &self.columns[..];
        let chunks = self.coupling_rows.chunks_mut(size / 64).enumerate();
        executor.for_each(chunks, |(chunk, words)| {
            let first = chunk * size;
            let is_outside = |column: &u32| column.wrapping_sub(first as u32) >= size as u32;
            for row in first..rows.min(first + size) {
                let mut blocks = columns[starts[row] as usize..starts[row + 1] as usize].iter();
                // A fold within each block, so that it is one comparison of vectors.
                let couples =
                    blocks.any(|block| block.iter().fold(false, |any, j| any | is_outside(j)));
                words[(row - first) / 64] |= u64::from(couples) << (row % 64);
            }
        });
        Ok(())
    }
}

impl Matrix {
    pub fn diagonal(&self) -> &[f64] {
        &self.diagonal
    }

    /// Plans rows of up to these many entries off the diagonal, and at least a block. Each row must
    /// get its blocks, and be cleared with its pattern, before it is filled.
    pub fn lay_out(&mut self, executor: &Executor, lengths: &[u32]) -> Result {
        self.starts.resize_on(executor, lengths.len() + 1, 0)?;
        let mut blocks = 0;
        for (start, &length) in self.starts[1..].iter_mut().zip(lengths) {
            blocks += (length as usize).div_ceil(BLOCK).max(1);
            *start = blocks as u32;
        }
        block_index(blocks)?;
        self.diagonal.resize_on(executor, lengths.len(), 0.0)
    }

    /// Gives the rows that were laid out their blocks.
    pub fn provide_blocks(&mut self, executor: &Executor) -> Result {
        let blocks = self.starts.last().map_or(0, |&end| end as usize);
        self.columns.resize_on(executor, blocks, [0; BLOCK])?;
        self.values.resize_on(executor, blocks, [0.0; BLOCK])
    }

    /// Keeps only the layout and the diagonal.
    pub fn release_blocks(&mut self) {
        self.columns.release();
        self.values.release();
    }
}
