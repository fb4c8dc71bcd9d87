//! Local multigrid on nested sets of nodes, each a prefix of the next.
//!
//! The top of the cycle is the current matrix. Below it lie levels kept from when they were the top, one for each
//! tripling of the nodes or three halvings of the local mesh size, and at the bottom a Cholesky factor. When the
//! coefficients have moved, all of them are made anew from the current matrix.

mod cycle;
mod galerkin;
mod level;
mod transfer;

use super::Matrix;
use super::direct::{Direct, Positions};
use crate::runtime::{Buf, Heap, Result, Runtime};
#[cfg(test)]
pub(super) use galerkin::coarsen;
use level::Level;
pub(crate) use transfer::{Descent, NEGATED, signed};

/// A level ends once it has this many times the nodes of the one below,
const GROWTH: usize = 3;
/// or holds a chain of this many nodes, each a parent of the next.
const DEPTH: u8 = 3;

/// A matrix on the nodes below `end`, with the node of each row. Nodes without a row are held at zero.
#[derive(Clone, Copy)]
pub(crate) struct Operator<'a> {
    pub matrix: &'a Matrix,
    pub nodes: &'a [u32],
    pub end: usize,
}

/// A matrix together with the nesting of its nodes.
#[derive(Clone, Copy)]
pub(crate) struct System<'a> {
    pub top: Operator<'a>,
    /// For a higher degree, how its nodes interpolate those of degree 1.
    pub lattice: Option<Descent<'a>>,
    /// The matrix of degree 1; `top` again if there is no lattice.
    pub linear: Operator<'a>,
    /// The bisections.
    pub descent: Descent<'a>,
    pub positions: Positions<'a>,
}

pub(super) struct Hierarchy {
    /// The factor at the bottom has the nodes below this; 0 if there is none.
    base_end: usize,
    base_nodes: Buf<u32>,
    levels: Buf<Level>,
    /// For each node above the last level, the length of its longest chain of such nodes.
    depths: Buf<u8>,
    deepest: u8,
    /// Whether those nodes make a level.
    complete: bool,
}

/// The inverse of `nodes`, with `u32::MAX` where a node has no row.
fn rows_of_nodes(heap: &Heap, nodes: &[u32], end: usize) -> Result<Buf<u32>> {
    let mut rows = Buf::filled(heap, end, u32::MAX)?;
    nodes
        .iter()
        .enumerate()
        .for_each(|(row, &node)| rows[node as usize] = row as u32);
    Ok(rows)
}

impl Hierarchy {
    pub fn new(heap: &Heap) -> Self {
        Self {
            base_end: 0,
            base_nodes: Buf::new(heap),
            levels: Buf::new(heap),
            depths: Buf::new(heap),
            deepest: 0,
            complete: false,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.base_end == 0
    }

    pub fn clear(&mut self) {
        self.levels.clear();
        self.depths.clear();
        (self.base_end, self.deepest, self.complete) = (0, 0, false);
    }

    /// Starts over from a matrix that the caller has factored.
    pub fn rebase(&mut self, nodes: &[u32], end: usize) -> Result {
        self.clear();
        self.base_nodes.assign(nodes)?;
        self.base_end = end;
        Ok(())
    }

    fn top_end(&self) -> usize {
        self.levels.last().map_or(self.base_end, |level| level.end)
    }

    /// The levels worth a visit: the last is left out while the top is still much the same.
    fn active(&self) -> &[Level] {
        let close = self
            .levels
            .last()
            .is_some_and(|last| self.deepest < 2 && 2 * self.depths.len() < last.nodes.len());
        &self.levels[..self.levels.len() - usize::from(close)]
    }

    /// Takes note of the nodes up to `end`, above those from `start` on, and tells whether they make a level.
    fn extend(&mut self, descent: Descent, start: usize, end: usize) -> Result<bool> {
        let known = self.depths.len();
        self.depths
            .extend(core::iter::repeat_n(0, end - start - known))?;
        for (i, parents) in (known..).zip(descent.of(start + known..end).as_chunks::<2>().0) {
            let depth = |parent: u32| {
                *self
                    .depths
                    .get(((parent & !NEGATED) as usize).wrapping_sub(start))
                    .unwrap_or(&0)
            };
            self.depths[i] = depth(parents[0]).max(depth(parents[1])).saturating_add(1);
            self.deepest = self.deepest.max(self.depths[i]);
        }
        Ok(self.deepest >= DEPTH || end >= GROWTH * start)
    }

    /// Follows a refinement. Returns false if so much has come at once that the levels need a rebuild.
    pub fn follow(&mut self, system: &System) -> Result<bool> {
        let (start, end) = (self.top_end(), system.linear.end);
        self.complete = self.extend(system.descent, start, end)?;
        Ok(self.deepest <= DEPTH + 1 && end <= 4 * GROWTH * start)
    }

    /// Stores the matrix that was last followed, if it makes a level.
    pub fn keep(
        &mut self,
        runtime: &Runtime,
        matrix: &Matrix,
        nodes: &[u32],
        descent: Descent,
    ) -> Result {
        if core::mem::take(&mut self.complete) {
            let (start, end) = (self.top_end(), self.top_end() + self.depths.len());
            self.levels.push(Level::new(
                runtime,
                Operator { matrix, nodes, end },
                descent,
                start,
            )?)?;
            self.depths.clear();
            self.deepest = 0;
        }
        Ok(())
    }

    /// Makes every level, and the factor of the first mesh, from the current matrix.
    pub fn rebuild(&mut self, runtime: &Runtime, system: &System, base: &mut Direct) -> Result {
        let (heap, descent) = (&runtime.heap, system.descent);
        self.clear();
        let mut cuts = Buf::copy_of(heap, &[descent.first])?;
        for end in descent.first + 1..=descent.end() {
            if self.extend(descent, cuts[cuts.len() - 1], end)? && end < descent.end() {
                cuts.push(end)?;
                self.depths.clear();
                self.deepest = 0;
            }
        }
        let mut coarse: Option<(Matrix, Buf<u32>, usize)> = None;
        fn view((matrix, nodes, end): &(Matrix, Buf<u32>, usize)) -> Operator<'_> {
            Operator {
                matrix,
                nodes,
                end: *end,
            }
        }
        while let Some(cut) = cuts.pop() {
            let (matrix, nodes) = galerkin::coarsen(
                heap,
                coarse.as_ref().map_or(system.linear, view),
                descent,
                cut,
            )?;
            let operator = view(coarse.insert((matrix, nodes, cut)));
            match cuts.last() {
                Some(&start) => self
                    .levels
                    .push(Level::new(runtime, operator, descent, start)?)?,
                None => {
                    base.factor(
                        runtime,
                        operator.matrix,
                        Some((operator.nodes, system.positions)),
                    )?;
                    self.base_nodes.assign(operator.nodes)?;
                }
            }
        }
        self.levels.reverse();
        self.base_end = descent.first;
        Ok(())
    }
}
