//! The numbering of the unknowns, in the order in which the elements first touch them.
//!
//! That order follows the elements' space-filling curve, which keeps the matrix local. It also cuts
//! assembly into parts: a run of elements owns the rows that it touches first, and the few elements
//! that reach back into an earlier part, its halo, are added afterwards.

use super::constraints::Constraints;
use super::space::Grid;
use crate::linalg::{GROUP, SignedIndex};
use crate::mesh::{ElementId, NodeId};
use crate::runtime::{Buf, Executor, Heap, Result, built, prefetch};
use core::hint::select_unpredictable;

/// Where a node stands in the linear system.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Row(u32);

impl Row {
    /// Of a node whose value is prescribed.
    pub const FIXED: Self = Self(u32::MAX - 1);
    /// Of a node that no element has.
    pub const NONE: Self = Self(u32::MAX);

    /// The row, which is negative across an antiperiodic pair; `None` if the node is not free.
    #[inline(always)]
    pub fn free(self) -> Option<SignedIndex> {
        (self.0 < Self::FIXED.0).then_some(SignedIndex::from_raw(self.0))
    }

    /// The row of a free node with a positive sign. For any other it is past every row.
    #[inline(always)]
    pub fn raw(self) -> u32 {
        self.0
    }

    /// Two more than a free node's row, and 0 or 1 for any other, without a branch.
    #[inline(always)]
    pub fn plus_two(self) -> u32 {
        SignedIndex::from_raw(self.0.wrapping_add(2)).index() as u32
    }
}

/// Where a part ends.
#[derive(Clone, Copy, Default)]
pub(super) struct PartEnd {
    pub element: usize,
    pub row: usize,
    pub halo: usize,
}

/// Which nodes of a grid are numbered.
#[derive(Clone, Copy)]
pub(super) enum NodeSet {
    All,
    Vertices,
}

pub(super) struct Unknowns {
    /// By node.
    pub rows: Buf<Row>,
    /// By row: its lowest node.
    pub nodes: Buf<NodeId>,
    /// By row: the elements that touch it. For degree 1 in 2D it is 0 at vertices made by
    /// bisection, which have at most 8, if a block of the matrix holds that many.
    pub valences: Buf<u32>,
    pub parts: Buf<PartEnd>,
    pub halo: Buf<ElementId>,
}

/// The elements in one part. It depends on the size alone, so that results do not depend on the
/// threads.
fn part_size(grid: &Grid) -> usize {
    let elements = grid.mesh.element_count();
    // In units of a triangle of degree 1.
    let work = elements.saturating_mul(grid.basis.len().pow(2) / 9);
    // Each cut slows a single thread a little, so the parts grow with their number.
    let up_to_four = (work / 20_000).clamp(1, 4);
    let up_to_sixteen = (work / 50_000).min(16);
    let wanted = up_to_four.max(up_to_sixteen).max(elements >> 18);
    let size = elements.div_ceil(1 << wanted.ilog2()).max(1);
    size.next_multiple_of(if grid.basis.degree() > 1 { GROUP } else { 1 })
}

impl Unknowns {
    pub fn new(heap: &Heap) -> Self {
        Self {
            rows: Buf::new(heap),
            nodes: Buf::new(heap),
            valences: Buf::new(heap),
            parts: Buf::new(heap),
            halo: Buf::new(heap),
        }
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn number(
        &mut self,
        executor: &Executor,
        grid: &Grid,
        constraints: &Constraints,
        which: NodeSet,
    ) -> Result {
        let (cells, node_count) = match which {
            NodeSet::All => (grid.element_nodes(), grid.node_count()),
            NodeSet::Vertices => (grid.mesh.elements(), grid.mesh.vertex_count()),
        };
        self.rows.clear();
        self.rows.resize_on(executor, node_count, Row::NONE)?;
        // One entry past the last row takes the writes that a branch would have skipped.
        self.nodes
            .resize_on(executor, node_count + 1, NodeId::new(0))?;
        self.valences.clear();
        self.valences.resize_on(executor, node_count + 1, 0)?;
        self.parts.clear();
        self.halo.clear();
        for node in constraints.fixed.iter() {
            if let Some(row) = self.rows.get_mut(node.index()) {
                *row = Row::FIXED;
            }
        }

        let each = cells.len() / grid.mesh.element_count();
        let part = part_size(grid);
        let representatives = &constraints.representatives[..];
        if !representatives.is_empty() {
            let represent = |node: NodeId| NodeId::new(representatives[node].index());
            self.walk(cells, each, part, NodeId::NONE, represent)?;
            self.follow_representatives(&representatives[..node_count]);
        } else if each == 3 && built::SPEED {
            let first_bisection = NodeId::new(grid.mesh.coarse_vertex_count());
            self.walk(cells, 3, part, first_bisection, |node| node)?;
        } else {
            self.walk(cells, each, part, NodeId::NONE, |node| node)?;
        }
        let count = self.parts.last().map_or(0, |part| part.row);
        self.nodes.truncate(count);
        self.valences.truncate(count);
        Ok(())
    }

    /// Numbers the nodes of elements with `each` nodes, in parts of `part` elements. Valences are
    /// counted for the nodes below `counted`.
    #[inline(always)]
    fn walk(
        &mut self,
        cells: &[NodeId],
        each: usize,
        part: usize,
        counted: NodeId,
        represent: impl Fn(NodeId) -> NodeId,
    ) -> Result {
        let rows = &mut self.rows[..];
        let nodes = &mut self.nodes[..];
        let valences = &mut self.valences[..];
        let spare = valences.len() - 1;
        let mut next_row = 0;
        let mut element = 0;
        for part in cells.chunks(part * each) {
            let first_row = next_row;
            for cell in part.chunks_exact(each) {
                let mut lowest_row = u32::MAX;
                prefetch(rows, cell[element % 2 * 2].index() + 32);
                // Whether a node is new cannot be predicted, so this does not branch on it.
                for &node in cell {
                    let node = represent(node);
                    let new = rows[node] == Row::NONE;
                    let row = select_unpredictable(new, next_row, rows[node].0);
                    rows[node] = Row(row);
                    nodes[next_row as usize] = node;
                    if node < counted {
                        valences[(row as usize).min(spare)] += 1;
                    }
                    next_row += u32::from(new);
                    lowest_row = lowest_row.min(row);
                }
                if lowest_row < first_row {
                    self.halo.push(ElementId::new(element))?;
                }
                element += 1;
            }
            self.parts.push(PartEnd {
                element,
                row: next_row as usize,
                halo: self.halo.len(),
            })?;
        }
        Ok(())
    }

    /// Gives each node the row of its representative, with the sign between them.
    fn follow_representatives(&mut self, representatives: &[SignedIndex]) {
        for (node, &representative) in representatives.iter().enumerate() {
            let row = self.rows[representative.index()];
            self.rows[node] = match row.free() {
                Some(free) => Row(free.times_sign_of(representative).raw()),
                None => row,
            };
        }
    }

    /// Spreads a vector over the rows onto the nodes, with zero at the fixed ones.
    pub fn spread(&self, executor: &Executor, x: &[f64], by_node: &mut [f64]) {
        const CHUNK: usize = 1 << 14;
        let chunks = by_node.chunks_mut(CHUNK).zip(self.rows.chunks(CHUNK));
        executor.for_each(chunks, |(values, rows)| {
            for (value, row) in values.iter_mut().zip(rows) {
                // The row of a node that is not free lies past the end.
                let row = SignedIndex::from_raw(row.0);
                *value = x.get(row.index()).map_or(0.0, |&x| row.times(x));
            }
        });
    }
}
