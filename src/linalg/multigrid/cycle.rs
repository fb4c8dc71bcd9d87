//! The V-cycle. One vector over all nodes, `carried`, takes the residual down and the correction
//! up.

use super::hierarchy::Hierarchy;
use super::level::StoredLevel;
use crate::linalg::block::Entry;
use crate::linalg::direct::Direct;
use crate::linalg::matrix::{Matrix, chunk_rows};
use crate::linalg::sweep::Sweep;
use crate::linalg::system::{NestedMatrix, Operator};
use crate::runtime::{Executor, Runtime, prefetch};

/// Gauss–Seidel on one level.
struct Smoother<'a, T> {
    runtime: &'a Runtime,
    /// The level's matrix divided by `scale`.
    matrix: &'a Matrix<T>,
    scale: f64,
    /// The node of each row.
    nodes: &'a [u32],
    sweeps: usize,
}

impl<'a> Smoother<'a, f64> {
    fn current(runtime: &'a Runtime, operator: Operator<'a>, sweeps: usize) -> Self {
        Self {
            runtime,
            matrix: operator.matrix,
            scale: 1.0,
            nodes: operator.nodes,
            sweeps,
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
            sweeps: 1,
        }
    }
}

impl<T: Entry> Smoother<'_, T> {
    /// Smooths A x = b from x = 0, and leaves the residual at the nodes.
    fn presmooth(&self, b: &[f64], x: &mut [f64], spare: &mut [f64], carried: &mut [f64]) {
        self.matrix.sweep(self.runtime, Sweep::First, b, x);
        for _ in 1..self.sweeps {
            self.matrix.sweep(self.runtime, Sweep::Forward, b, x);
        }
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
        for _ in 0..self.sweeps {
            self.matrix.sweep(self.runtime, Sweep::Backward, b, x);
        }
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
        if self.matrix.higher_degree.is_some() {
            rows += self.matrix.linear.nodes.len();
        }
        self.matrix.top.end + 2 * rows
    }

    /// z = B r. `spare` is as long as r.
    pub fn apply(&mut self, r: &[f64], z: &mut [f64], spare: &mut [f64], scratch: &mut [f64]) {
        let (runtime, matrix) = (self.runtime, self.matrix);
        let (carried, kept) = scratch.split_at_mut(matrix.top.end);
        runtime
            .executor
            .for_each(carried.chunks_mut(1 << 15), |chunk| chunk.fill(0.0));

        // The degrees 3 and 4 take two sweeps.
        let sweeps = matrix
            .higher_degree
            .map_or(1, |nodes| (nodes.arity - 1).min(2));
        let top = Smoother::current(runtime, matrix.top, sweeps);
        top.presmooth(r, z, spare, carried);
        if let Some(higher_degree) = matrix.higher_degree {
            let further_nodes = matrix.linear.end..matrix.top.end;
            let linear = Smoother::current(runtime, matrix.linear, 1);
            let (own, below) = kept.split_at_mut(linear.kept_len());
            higher_degree.restrict(further_nodes.clone(), carried);
            linear.descend(own, spare, carried);
            self.correct_on_stored_levels(below, spare, carried);
            linear.ascend(own, carried);
            higher_degree.prolong(further_nodes, carried);
        } else {
            self.correct_on_stored_levels(kept, spare, carried);
        }
        top.postsmooth(r, z, carried);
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
