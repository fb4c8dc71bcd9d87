//! The V-cycle. One vector over all nodes, `carried`, takes the residual down and the correction
//! up.

use super::chebyshev::Chebyshev;
use super::hierarchy::Hierarchy;
use super::level::StoredLevel;
use crate::linalg::block::Entry;
use crate::linalg::direct::Direct;
use crate::linalg::matrix::{Matrix, chunk_rows};
use crate::linalg::sweep::Sweep;
use crate::linalg::system::{HigherDegree, NestedMatrix, Operator};
use crate::runtime::{Executor, Runtime, prefetch};

/// A higher degree is smoothed by as many steps, up to these.
const MOST_STEPS: usize = 3;

/// Gauss–Seidel on one level.
struct Smoother<'a, T> {
    runtime: &'a Runtime,
    /// The level's matrix divided by `scale`.
    matrix: &'a Matrix<T>,
    scale: f64,
    /// The node of each row.
    nodes: &'a [u32],
}

impl<'a> Smoother<'a, f64> {
    fn current(runtime: &'a Runtime, operator: Operator<'a>) -> Self {
        Self {
            runtime,
            matrix: operator.matrix,
            scale: 1.0,
            nodes: operator.nodes,
        }
    }
}

impl<'a> Smoother<'a, f32> {
    fn stored(runtime: &'a Runtime, level: &'a StoredLevel) -> Self {
        Self {
            runtime,
            matrix: &level.matrix,
            scale: level.scale,
            nodes: &level.nodes,
        }
    }
}

impl<T: Entry> Smoother<'_, T> {
    /// Smooths A x = b from x = 0, and leaves the residual at the nodes.
    fn presmooth(&self, b: &[f64], x: &mut [f64], spare: &mut [f64], carried: &mut [f64]) {
        self.matrix.sweep(self.runtime, Sweep::Forward, b, x);
        let residual = &mut spare[..x.len()];
        self.matrix
            .residual(self.runtime, b, x, self.scale, residual);
        scatter(residual, self.nodes, carried);
    }

    /// Adds the correction at the nodes to x, and smooths in reverse.
    fn postsmooth(&self, b: &[f64], x: &mut [f64], carried: &[f64]) {
        gather(
            &self.runtime.executor,
            carried,
            self.nodes,
            x,
            |x, correction| x + correction,
        );
        self.matrix.sweep(self.runtime, Sweep::Backward, b, x);
    }

    /// The room for b and x, which a level below the top keeps from the way down to the way up.
    fn kept_len(&self) -> usize {
        2 * self.nodes.len()
    }

    /// The way down through a level below the top.
    fn descend(&self, kept: &mut [f64], spare: &mut [f64], carried: &mut [f64]) {
        let (b, x) = kept[..self.kept_len()].split_at_mut(self.nodes.len());
        let inverse = 1.0 / self.scale;
        gather(
            &self.runtime.executor,
            carried,
            self.nodes,
            b,
            |_, residual| residual * inverse,
        );
        self.presmooth(b, x, spare, carried);
    }

    /// The way up through it.
    fn ascend(&self, kept: &mut [f64], carried: &mut [f64]) {
        let (b, x) = kept[..self.kept_len()].split_at_mut(self.nodes.len());
        self.postsmooth(b, x, carried);
        scatter(x, self.nodes, carried);
    }
}

/// Sets `to[i] = merge(to[i], from[nodes[i]])`.
fn gather(
    executor: &Executor,
    from: &[f64],
    nodes: &[u32],
    to: &mut [f64],
    merge: impl Fn(f64, f64) -> f64 + Sync,
) {
    let size = chunk_rows(nodes.len());
    executor.for_each(
        to.chunks_mut(size).zip(nodes.chunks(size)),
        |(to, nodes)| {
            for (to, &node) in to.iter_mut().zip(nodes) {
                prefetch(from, node as usize + 16);
                *to = merge(*to, from[node as usize]);
            }
        },
    );
}

fn clear(executor: &Executor, vector: &mut [f64]) {
    executor.for_each(vector.chunks_mut(1 << 15), |chunk| chunk.fill(0.0));
}

/// Sets `to[nodes[i]] = from[i]`.
fn scatter(from: &[f64], nodes: &[u32], to: &mut [f64]) {
    for (&value, &node) in from.iter().zip(nodes) {
        prefetch(to, node as usize + 16);
        to[node as usize] = value;
    }
}

/// The preconditioner B of a matrix.
pub(in crate::linalg) struct Cycle<'a> {
    pub runtime: &'a Runtime,
    pub matrix: &'a NestedMatrix<'a>,
    pub hierarchy: &'a Hierarchy,
    pub base: &'a mut Direct,
}

impl Cycle<'_> {
    /// The length of the scratch that [`Self::apply`] needs.
    pub fn scratch_len(&self) -> usize {
        let levels = self.hierarchy.active_levels().iter();
        let mut rows: usize = levels.map(|level| level.nodes.len()).sum();
        if self.matrix.higher.is_some() {
            rows += self.matrix.linear.nodes.len();
        }
        self.matrix.end() + 2 * rows
    }

    /// z = B r. `spare` takes a product with the matrix.
    pub fn apply(&mut self, r: &[f64], z: &mut [f64], spare: &mut [f64], scratch: &mut [f64]) {
        let (runtime, executor) = (self.runtime, &self.runtime.executor);
        let (carried, kept) = scratch.split_at_mut(self.matrix.end());
        let Some(higher) = self.matrix.higher else {
            let top = Smoother::current(runtime, self.matrix.linear);
            clear(executor, carried);
            top.presmooth(r, z, spare, carried);
            self.correct_on_stored_levels(kept, spare, carried);
            return top.postsmooth(r, z, carried);
        };

        let top = Chebyshev {
            runtime,
            matrix: higher.matrix,
            steps: higher.interpolation.arity.min(MOST_STEPS),
        };
        top.presmooth(r, z, spare, carried);
        clear(executor, carried);
        scatter(spare, higher.nodes, carried);
        self.correct_at_degree_one(higher, kept, spare, carried);
        gather(executor, carried, higher.nodes, z, |z, correction| {
            z + correction
        });
        top.postsmooth(r, z, spare, carried);
    }

    /// Turns the residual on the nodes of a higher degree into a correction.
    fn correct_at_degree_one(
        &mut self,
        higher: HigherDegree,
        kept: &mut [f64],
        spare: &mut [f64],
        carried: &mut [f64],
    ) {
        let further_nodes = self.matrix.linear.end..self.matrix.end();
        let linear = Smoother::current(self.runtime, self.matrix.linear);
        let (own, below) = kept.split_at_mut(linear.kept_len());
        (higher.interpolation).restrict(further_nodes.clone(), carried);
        linear.descend(own, spare, carried);
        self.correct_on_stored_levels(below, spare, carried);
        linear.ascend(own, carried);
        higher.interpolation.prolong(further_nodes, carried);
    }

    /// Turns the residual on the nodes of degree 1 into a correction.
    fn correct_on_stored_levels(
        &mut self,
        kept: &mut [f64],
        spare: &mut [f64],
        carried: &mut [f64],
    ) {
        let refinement = self.matrix.refinement;
        let levels = self.hierarchy.active_levels();
        let base_end = self.hierarchy.base_end;

        let mut end = self.matrix.linear.end;
        let mut used = 0;
        for level in levels.iter().rev() {
            let smoother = Smoother::stored(self.runtime, level);
            refinement.restrict(level.end..end, carried);
            smoother.descend(&mut kept[used..], spare, carried);
            used += smoother.kept_len();
            end = level.end;
        }
        refinement.restrict(base_end..end, carried);

        self.solve_at_base(spare, carried);

        end = base_end;
        for level in levels {
            let smoother = Smoother::stored(self.runtime, level);
            refinement.prolong(end..level.end, carried);
            used -= smoother.kept_len();
            smoother.ascend(&mut kept[used..], carried);
            end = level.end;
        }
        refinement.prolong(end..self.matrix.linear.end, carried);
    }

    fn solve_at_base(&mut self, spare: &mut [f64], carried: &mut [f64]) {
        let nodes = &self.hierarchy.base_nodes;
        let x = &mut spare[..nodes.len()];
        gather(&self.runtime.executor, carried, nodes, x, |_, residual| {
            residual
        });
        self.base.solve(self.runtime, x);
        carried[..self.hierarchy.base_end].fill(0.0);
        scatter(x, nodes, carried);
    }
}
