//! The numbering of the unknowns, in the order in which the elements first touch them.
//!
//! That order follows the elements' space-filling curve, which keeps the matrix local. It also cuts assembly into
//! parts: a run of elements owns the rows that it touches first, and the few elements that reach back into an
//! earlier part, its halo, are added afterwards.

use super::constraints::Constraints;
use super::space::Grid;
use crate::linalg::{NEGATED, signed};
use crate::runtime::{Buf, Executor, Heap, Result, prefetch};

/// The row of a node whose value is prescribed,
const FIXED: u32 = u32::MAX - 1;
/// and of one that no element has.
const UNSEEN: u32 = u32::MAX;

#[inline(always)]
pub(super) fn is_free(row: u32) -> bool {
    row < FIXED
}

/// Where a part ends.
#[derive(Clone, Copy, Default)]
pub(super) struct PartEnd {
    pub element: usize,
    pub row: usize,
    pub halo: usize,
}

pub(super) struct Unknowns {
    /// By node: its row, with [`NEGATED`] across an antiperiodic pair. See [`is_free`].
    pub rows: Buf<u32>,
    /// By row: its lowest node.
    pub nodes: Buf<u32>,
    /// By row: the elements that touch it. For degree 1 in 2D it is 0 at vertices made by bisection, which have at most 8.
    pub valences: Buf<u32>,
    pub parts: Buf<PartEnd>,
    pub halo: Buf<u32>,
}

/// The elements in one part. It depends on the size alone, so that results do not depend on the threads.
pub(super) fn part_size(elements: usize, nodes_each: usize) -> usize {
    let work = elements.saturating_mul(nodes_each * nodes_each / 9);
    elements
        .div_ceil(1 << (work / 20_000).clamp(1, 4).max(elements >> 18).ilog2())
        .max(1)
}

impl Unknowns {
    pub fn new(heap: &Heap) -> Self {
        let (rows, nodes, valences) = (Buf::new(heap), Buf::new(heap), Buf::new(heap));
        Self {
            rows,
            nodes,
            valences,
            parts: Buf::new(heap),
            halo: Buf::new(heap),
        }
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    /// Numbers all nodes of `grid`, or with `linear` only its vertices, in parts of `part` elements.
    pub fn number(
        &mut self,
        executor: &Executor,
        grid: &Grid,
        constraints: &Constraints,
        linear: bool,
        part: usize,
    ) -> Result {
        let (elements, each, end) = match linear {
            true => (
                grid.mesh.elements(),
                grid.dimension() + 1,
                grid.mesh.vertex_count(),
            ),
            false => (grid.element_nodes(), grid.basis.len(), grid.node_count()),
        };
        self.rows.clear();
        self.rows.resize_on(executor, end, UNSEEN)?;
        // One entry past the last row takes the writes that a branch would have skipped.
        self.nodes.resize_on(executor, end + 1, 0)?;
        self.valences.clear();
        self.valences.resize_on(executor, end + 1, 0)?;
        self.parts.clear();
        self.halo.clear();
        constraints
            .fixed
            .iter()
            .filter(|&&node| (node as usize) < end)
            .for_each(|&node| self.rows[node as usize] = FIXED);
        let representatives = &constraints.representatives[..];
        match each {
            _ if !representatives.is_empty() => {
                self.walk(
                    crate::mesh::NodeId::as_raw(elements),
                    each,
                    part,
                    u32::MAX,
                    |node| representatives[node as usize] & !NEGATED,
                )?;
                for (node, &representative) in representatives[..end].iter().enumerate() {
                    let row = self.rows[(representative & !NEGATED) as usize];
                    self.rows[node] = if is_free(row) {
                        row | (representative & NEGATED)
                    } else {
                        row
                    };
                }
            }
            3 => self.walk(
                crate::mesh::NodeId::as_raw(elements),
                3,
                part,
                grid.mesh.coarse_vertex_count() as u32,
                |node| node,
            )?,
            _ => self.walk(
                crate::mesh::NodeId::as_raw(elements),
                each,
                part,
                u32::MAX,
                |node| node,
            )?,
        }
        let count = self.parts.last().map_or(0, |part| part.row);
        self.nodes.truncate(count);
        self.valences.truncate(count);
        Ok(())
    }

    /// Valences are counted for the nodes below `counted`.
    #[inline(always)]
    fn walk(
        &mut self,
        elements: &[u32],
        each: usize,
        part: usize,
        counted: u32,
        represent: impl Fn(u32) -> u32,
    ) -> Result {
        let (rows, nodes, valences) = (
            &mut self.rows[..],
            &mut self.nodes[..],
            &mut self.valences[..],
        );
        let (mut next, mut element, spare) = (0, 0, valences.len() - 1);
        for part in elements.chunks(part * each) {
            let first = next;
            for cell in part.chunks_exact(each) {
                let mut lowest = u32::MAX;
                prefetch(rows, cell[element % 2 * 2] as usize + 32);
                for &node in cell {
                    let node = represent(node);
                    let new = rows[node as usize] == UNSEEN;
                    let row = core::hint::select_unpredictable(new, next, rows[node as usize]);
                    (rows[node as usize], nodes[next as usize]) = (row, node);
                    if node < counted {
                        valences[(row as usize).min(spare)] += 1;
                    }
                    (next, lowest) = (next + u32::from(new), lowest.min(row));
                }
                if lowest < first {
                    self.halo.push(element as u32)?;
                }
                element += 1;
            }
            self.parts.push(PartEnd {
                element,
                row: next as usize,
                halo: self.halo.len(),
            })?;
        }
        Ok(())
    }

    /// Spreads a vector over the rows onto the nodes, with zero at the fixed ones.
    pub fn spread(&self, executor: &Executor, x: &[f64], by_node: &mut [f64]) {
        executor.for_each(
            by_node.chunks_mut(1 << 14).zip(self.rows.chunks(1 << 14)),
            |(values, rows)| {
                for (value, &row) in values.iter_mut().zip(rows) {
                    *value = x
                        .get((row & !NEGATED) as usize)
                        .map_or(0.0, |&x| signed(row, x).1);
                }
            },
        );
    }
}
