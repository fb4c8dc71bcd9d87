//! Numbers by element, laid out for the vector lanes.

use crate::fem::kernel::lanes::EMPTY;
use crate::mesh::ElementId;
use crate::model::{BATCH, Lane};
use crate::runtime::{Buf, Result, Runtime};
use core::ops::{Index, IndexMut, Range};

/// The blocks in one item of parallel work.
const BLOCKS: usize = 16;
/// Its elements.
pub(super) const CHUNK: usize = BLOCKS * BATCH;

/// Some rows of numbers for each element. A *block* is the rows of `BATCH` elements in succession.
/// Lanes past the last element stay 0.
pub(super) struct Store {
    rows: usize,
    elements: usize,
    lanes: Buf<Lane>,
}

impl Index<(ElementId, usize)> for Store {
    type Output = f64;

    #[inline(always)]
    fn index(&self, (element, row): (ElementId, usize)) -> &f64 {
        &self.lanes[element.index() / BATCH * self.rows + row][element.index() % BATCH]
    }
}

impl IndexMut<(ElementId, usize)> for Store {
    #[inline(always)]
    fn index_mut(&mut self, (element, row): (ElementId, usize)) -> &mut f64 {
        &mut self.lanes[element.index() / BATCH * self.rows + row][element.index() % BATCH]
    }
}

impl Store {
    pub fn new(runtime: &Runtime, elements: usize, rows: usize) -> Result<Self> {
        let mut lanes = Buf::new(&runtime.heap);
        let length = elements.div_ceil(BATCH).saturating_mul(rows);
        lanes.resize_on(&runtime.executor, length, EMPTY)?;
        Ok(Self {
            rows,
            elements,
            lanes,
        })
    }

    pub fn blocks(&self) -> impl Iterator<Item = &[Lane]> {
        self.lanes.chunks_exact(self.rows)
    }

    pub fn blocks_mut(&mut self) -> impl Iterator<Item = &mut [Lane]> {
        self.lanes.chunks_exact_mut(self.rows)
    }

    /// The items of parallel work, each with the elements and the lanes of its blocks.
    pub fn chunks(
        &mut self,
    ) -> impl Iterator<Item = impl Iterator<Item = (Range<usize>, &mut [Lane])> + Send> + Send {
        let Self { rows, elements, .. } = *self;
        let chunks = self.lanes.chunks_mut(BLOCKS * rows).enumerate();
        chunks.map(move |(chunk, lanes)| {
            let firsts = (chunk * CHUNK..).step_by(BATCH);
            let ranges = firsts.map(move |first| first..elements.min(first + BATCH));
            ranges.zip(lanes.chunks_exact_mut(rows))
        })
    }
}

/// Where some elements of one block lie in its lanes.
pub(super) fn places_in_block(elements: &Range<usize>) -> Range<usize> {
    let first = elements.start % BATCH;
    first..first + elements.len()
}
