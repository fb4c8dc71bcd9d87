//! Which matrices are kept as levels, and making them all anew.

use super::galerkin::CoarseMatrix;
use super::level::StoredLevel;
use super::nearby::nearby;
use crate::linalg::direct::Direct;
use crate::linalg::interpolation::Interpolation;
use crate::linalg::matrix::Matrix;
use crate::linalg::signed::SignedIndex;
use crate::linalg::system::{Change, Entries, NestedMatrix, Operator};
use crate::runtime::{Buf, Heap, Result, Runtime};
use core::ops::Range;

/// The first of this many parts of a leap's new nodes may get levels of their own.
const NARROW: usize = 32;
/// A level ends once it has this many times the nodes of the one below,
const GROWTH: usize = 3;
/// or holds a chain of this many nodes, each a parent of the next.
const DEPTH: u8 = 3;

/// The nodes above the last level, which will make the next.
struct NewNodes {
    /// For each, the length of its longest chain of such nodes.
    depths: Buf<u8>,
    deepest: u8,
}

impl NewNodes {
    fn len(&self) -> usize {
        self.depths.len()
    }

    fn clear(&mut self) {
        self.depths.clear();
        self.deepest = 0;
    }

    /// Grows to be the nodes `start..end`, and tells whether they make a level.
    fn extend(&mut self, refinement: Interpolation, start: usize, end: usize) -> Result<bool> {
        let known_end = start + self.len();
        self.depths
            .extend(core::iter::repeat_n(0, end - known_end))?;
        for (node, [a, b]) in refinement.each(known_end..end) {
            let depth = |parent: SignedIndex| {
                let place = parent.index().wrapping_sub(start);
                self.depths.get(place).copied().unwrap_or(0)
            };
            let own = depth(a).max(depth(b)).saturating_add(1);
            self.depths[node - start] = own;
            self.deepest = self.deepest.max(own);
        }
        Ok(self.deepest >= DEPTH || end >= GROWTH * start)
    }
}

pub(in crate::linalg) struct Hierarchy {
    /// The factor at the bottom has the nodes below this; 0 if there is none.
    pub(super) base_end: usize,
    /// The node of each of its rows.
    pub(super) base_nodes: Buf<u32>,
    levels: Buf<StoredLevel>,
    new_nodes: NewNodes,
    /// Whether the matrix that was last followed is to be kept as a level.
    top_is_level: bool,
}

impl Hierarchy {
    pub fn new(heap: &Heap) -> Self {
        Self {
            base_end: 0,
            base_nodes: Buf::new(heap),
            levels: Buf::new(heap),
            new_nodes: NewNodes {
                depths: Buf::new(heap),
                deepest: 0,
            },
            top_is_level: false,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.base_end == 0
    }

    pub fn clear(&mut self) {
        self.base_end = 0;
        self.levels.clear();
        self.new_nodes.clear();
        self.top_is_level = false;
    }

    /// Starts over from a matrix that the caller has factored.
    pub fn rebase(&mut self, base: Operator) -> Result {
        self.clear();
        self.base_nodes.assign(base.nodes)?;
        self.base_end = base.end;
        Ok(())
    }

    /// The last level has the nodes below this.
    fn stored_end(&self) -> usize {
        self.levels.last().map_or(self.base_end, |level| level.end)
    }

    /// The levels worth a visit: the last is left out while the top is still much the same.
    pub(super) fn active_levels(&self) -> &[StoredLevel] {
        let new = &self.new_nodes;
        match self.levels.split_last() {
            Some((last, others)) if new.deepest < 2 && 2 * new.len() < last.nodes.len() => others,
            _ => &self.levels,
        }
    }

    /// Follows a refinement. Returns false if so much has come at once that a rebuild is due.
    pub fn follow(&mut self, runtime: &Runtime, matrix: &NestedMatrix) -> Result<bool> {
        let refinement = matrix.refinement;
        let end = matrix.linear.end;
        let is_new = self.stored_end() + self.new_nodes.len() < end;
        self.top_is_level = self.new_nodes.extend(refinement, self.stored_end(), end)?;
        if is_new && self.new_nodes.deepest > DEPTH + 1 {
            self.add_local_levels(runtime, matrix)?;
            self.top_is_level = self.new_nodes.extend(refinement, self.stored_end(), end)?;
        }
        let start = self.stored_end();
        Ok(self.new_nodes.deepest <= DEPTH + 2 && end <= 4 * GROWTH * start)
    }

    /// A leap makes its deep and narrow refinements first. This gives them levels of their own.
    fn add_local_levels(&mut self, runtime: &Runtime, matrix: &NestedMatrix) -> Result {
        let heap = &runtime.heap;
        let refinement = matrix.refinement;
        let start = self.stored_end();
        let narrow = start..start + (matrix.linear.end - start) / NARROW;
        let mut ends = self.find_level_ends(heap, refinement, narrow)?;
        self.new_nodes.clear();
        let end = ends[ends.len() - 1];
        if end == start {
            return Ok(());
        }
        let mut last = nearby(heap, matrix.linear, refinement, start..end)?;
        let mut levels = Buf::new(heap);
        while let (Some(end), Some(&start)) = (ends.pop(), ends.last()) {
            last = CoarseMatrix::new(heap, last.operator(), refinement, end)?;
            levels.push(StoredLevel::local(
                runtime,
                last.operator(),
                refinement,
                start,
            )?)?;
        }
        self.levels.reserve(self.levels.len() + levels.len())?;
        self.levels.extend(core::iter::from_fn(|| levels.pop()))
    }

    /// Stores the matrix that was last followed, if it makes a level.
    pub fn keep(
        &mut self,
        runtime: &Runtime,
        matrix: &Matrix,
        nodes: &[u32],
        refinement: Interpolation,
    ) -> Result {
        if core::mem::take(&mut self.top_is_level) {
            let start = self.stored_end();
            let end = start + self.new_nodes.len();
            let operator = Operator { matrix, nodes, end };
            self.levels
                .push(StoredLevel::new(runtime, operator, refinement, start)?)?;
            self.new_nodes.clear();
        }
        Ok(())
    }

    /// Makes every level, and the factor of the coarsest space, from the current matrix.
    pub fn rebuild(
        &mut self,
        runtime: &Runtime,
        matrix: &NestedMatrix,
        base: &mut Direct,
    ) -> Result {
        let refinement = matrix.refinement;
        self.clear();
        let all = refinement.first..refinement.end();
        let mut ends = self.find_level_ends(&runtime.heap, refinement, all)?;
        let mut last: Option<CoarseMatrix> = None;
        while let Some(end) = ends.pop() {
            let finer = last.as_ref().map_or(matrix.linear, CoarseMatrix::operator);
            let coarser = CoarseMatrix::new(&runtime.heap, finer, refinement, end)?;
            let operator = last.insert(coarser).operator();
            if let Some(&start) = ends.last() {
                self.levels
                    .push(StoredLevel::new(runtime, operator, refinement, start)?)?;
            } else {
                let Operator { nodes, .. } = operator;
                let entries = Entries::ByRow(operator.matrix);
                base.factor(runtime, entries, nodes, matrix.positions, Change::Pattern)?;
                self.base_nodes.assign(nodes)?;
            }
        }
        self.levels.reverse();
        self.base_end = refinement.first;
        Ok(())
    }

    /// Where `nodes` start, and where each level among them ends. Those above the last stay as the
    /// new ones.
    fn find_level_ends(
        &mut self,
        heap: &Heap,
        refinement: Interpolation,
        nodes: Range<usize>,
    ) -> Result<Buf<usize>> {
        self.new_nodes.clear();
        let mut start = nodes.start;
        let mut ends = Buf::copy_of(heap, &[start])?;
        for end in nodes.start + 1..=nodes.end {
            if self.new_nodes.extend(refinement, start, end)? && end < nodes.end {
                ends.push(end)?;
                self.new_nodes.clear();
                start = end;
            }
        }
        Ok(ends)
    }
}
