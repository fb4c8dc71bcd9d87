//! The symmetric sparse matrix of the finite element systems: both triangles, the diagonal apart, and each row in
//! blocks of eight entries.
//!
//! A vertex made by bisecting triangles has at most eight neighbours, so nearly every row is one block and the loops
//! over it do not branch. An unused slot holds the row's own index and a zero.

use super::block::Entry;
use crate::runtime::{Buf, Executor, Heap, Result};
use core::ops::Range;

pub(crate) const BLOCK: usize = 8;

pub(crate) struct Matrix<T = f64> {
    /// Row `i` has the blocks `starts[i]..starts[i + 1]`.
    pub(super) starts: Buf<u32>,
    pub(super) columns: Buf<[u32; BLOCK]>,
    pub(super) values: Buf<[T; BLOCK]>,
    pub(super) diagonal: Buf<f64>,
    /// One bit for each row that reaches outside its chunk.
    pub(super) seam: Buf<u64>,
}

/// The most chunks that [`chunk_rows`] makes.
pub(super) const MAX_CHUNKS: usize = 128;

/// The rows in one item of parallel work. It depends on the size alone, so that results do not depend on the threads.
pub(super) fn chunk_rows(rows: usize) -> usize {
    let chunks = (rows / 10_000).clamp(1, 4).max(rows >> 17).min(MAX_CHUNKS);
    rows.div_ceil(1 << chunks.ilog2())
        .next_multiple_of(64)
        .max(64)
}

impl<T: Entry> Matrix<T> {
    pub fn new(heap: &Heap) -> Self {
        let (starts, columns, values) = (Buf::new(heap), Buf::new(heap), Buf::new(heap));
        Self {
            starts,
            columns,
            values,
            diagonal: Buf::new(heap),
            seam: Buf::new(heap),
        }
    }

    pub fn rows(&self) -> usize {
        self.diagonal.len()
    }

    #[inline(always)]
    pub(super) fn blocks(&self, row: usize) -> Range<usize> {
        self.starts[row] as usize..self.starts[row + 1] as usize
    }

    /// The entries of a row off the diagonal.
    #[inline]
    pub(super) fn entries(&self, row: usize) -> impl Iterator<Item = (u32, f64)> {
        let columns = self.columns[self.blocks(row)].as_flattened().iter();
        let entries = columns.zip(self.values[self.blocks(row)].as_flattened());
        entries
            .map(|(&column, &value)| (column, value.into()))
            .take_while(move |entry| entry.0 != row as u32)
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
        let (row, mut entries) = (self.rows() as u32, entries.peekable());
        while entries.peek().is_some() {
            let (mut columns, mut values) = ([row; BLOCK], [T::default(); BLOCK]);
            for (slot, entry) in (0..BLOCK).zip(&mut entries) {
                (columns[slot], values[slot]) = entry;
            }
            self.columns.push(columns)?;
            self.values.push(values)?;
        }
        self.starts.push(block_index(self.columns.len())?)?;
        self.diagonal.push(diagonal)
    }

    /// Finds the rows that a parallel sweep must leave for afterwards. Due once the pattern is complete.
    pub fn find_seam(&mut self, executor: &Executor) -> Result {
        let (rows, size) = (self.rows(), chunk_rows(self.rows()));
        self.seam
            .reset(if rows > size { rows.div_ceil(64) } else { 0 }, 0)?;
        let (starts, columns) = (&self.starts[..], &self.columns[..]);
        executor.for_each(
            self.seam.chunks_mut(size / 64).enumerate(),
            |(chunk, seam)| {
                let first = chunk * size;
                for row in first..rows.min(first + size) {
                    let outside = columns[starts[row] as usize..starts[row + 1] as usize]
                        .iter()
                        .any(|block| {
                            block.iter().fold(false, |any, column| {
                                any | (column.wrapping_sub(first as u32) >= size as u32)
                            })
                        });
                    seam[(row - first) / 64] |= u64::from(outside) << (row % 64);
                }
            },
        );
        Ok(())
    }
}

fn block_index(blocks: usize) -> Result<u32> {
    ensure!(
        blocks <= i32::MAX as usize / (2 * BLOCK),
        Limit,
        "the matrix has more than 2^30 entries"
    );
    Ok(blocks as u32)
}

impl Matrix {
    /// Makes room for rows of up to these many entries off the diagonal, and at least a block.
    /// [`super::Rows::reset`] must follow.
    pub fn lay_out(&mut self, executor: &Executor, lengths: &[u32]) -> Result {
        self.starts.resize_on(executor, lengths.len() + 1, 0)?;
        let mut blocks = 0;
        for (start, &length) in self.starts[1..].iter_mut().zip(lengths) {
            blocks += (length as usize).div_ceil(BLOCK).max(1);
            *start = blocks as u32;
        }
        block_index(blocks)?;
        self.columns.resize_on(executor, blocks, [0; BLOCK])?;
        self.values.resize_on(executor, blocks, [0.0; BLOCK])?;
        self.diagonal.resize_on(executor, lengths.len(), 0.0)
    }

    /// Appends a row of zeros with these columns off the diagonal.
    pub fn push_pattern(&mut self, columns: &[u32]) -> Result {
        let (blocks, rest) = columns.as_chunks();
        self.columns.extend_from_slice(blocks)?;
        if !rest.is_empty() {
            let row = self.rows() as u32;
            self.columns
                .push(core::array::from_fn(|k| *rest.get(k).unwrap_or(&row)))?;
        }
        self.values.extend(core::iter::repeat_n(
            [0.0; BLOCK],
            columns.len().div_ceil(BLOCK),
        ))?;
        self.starts.push(block_index(self.columns.len())?)?;
        self.diagonal.push(0.0)
    }

    /// Writes compressed rows: the lower triangle, or with `both` the whole matrix with its columns in order.
    pub(super) fn export(&self, both: bool, into: &mut Compressed) -> Result {
        let kept = |row: usize| {
            self.entries(row)
                .filter(move |entry| both || (entry.0 as usize) < row)
        };
        let count = self.rows() + (0..self.rows()).map(|row| kept(row).count()).sum::<usize>();
        into.row_starts.resize(self.rows() + 1, 0)?;
        into.columns.resize(count, 0)?;
        into.values.resize(count, 0.0)?;
        let mut next = 0;
        for row in 0..self.rows() {
            let first = next;
            for (column, value) in kept(row).chain([(row as u32, self.diagonal[row])]) {
                let mut at = next;
                while both && at > first && into.columns[at - 1] > column {
                    (into.columns[at], into.values[at]) =
                        (into.columns[at - 1], into.values[at - 1]);
                    at -= 1;
                }
                (into.columns[at], into.values[at]) = (column, value);
                next += 1;
            }
            into.row_starts[row + 1] = next as u32;
        }
        Ok(())
    }
}

/// A matrix in compressed rows.
pub(super) struct Compressed {
    pub row_starts: Buf<u32>,
    pub columns: Buf<u32>,
    pub values: Buf<f64>,
}

impl Compressed {
    pub fn new(heap: &Heap) -> Self {
        Self {
            row_starts: Buf::new(heap),
            columns: Buf::new(heap),
            values: Buf::new(heap),
        }
    }
}
