//! The V-cycle. One vector over all nodes carries the residual down and the correction up.

use super::{Hierarchy, Operator, System};
use crate::linalg::Matrix;
use crate::linalg::block::Entry;
use crate::linalg::direct::Direct;
use crate::linalg::matrix::chunk_rows;
use crate::runtime::{Executor, Runtime, prefetch};

/// A matrix, divided by `scale`, with the node of each row.
struct Grid<'a, T> {
    runtime: &'a Runtime,
    matrix: &'a Matrix<T>,
    nodes: &'a [u32],
    scale: f64,
}

impl<T: Entry> Grid<'_, T> {
    /// Smooths A x = b from x = 0, and leaves the residual at the nodes.
    fn descend(
        &self,
        sweeps: usize,
        b: &[f64],
        x: &mut [f64],
        spare: &mut [f64],
        carried: &mut [f64],
    ) {
        (0..sweeps).for_each(|sweep| self.matrix.sweep(self.runtime, false, b, x, sweep == 0));
        let residual = &mut spare[..x.len()];
        self.matrix
            .residual(self.runtime, b, x, self.scale, residual);
        scatter(residual, self.nodes, carried);
    }

    /// Adds the correction at the nodes to x, and smooths in reverse.
    fn ascend(&self, sweeps: usize, b: &[f64], x: &mut [f64], carried: &[f64]) {
        gather(
            &self.runtime.executor,
            carried,
            self.nodes,
            x,
            |x, correction| x + correction,
        );
        (0..sweeps).for_each(|_| self.matrix.sweep(self.runtime, true, b, x, false));
    }

    /// [`Self::descend`] for a grid below the top, whose b and x lie in `own`.
    fn enter(&self, own: &mut [f64], spare: &mut [f64], carried: &mut [f64]) {
        let ((b, x), inverse) = (own.split_at_mut(self.nodes.len()), 1.0 / self.scale);
        gather(
            &self.runtime.executor,
            carried,
            self.nodes,
            b,
            |_, residual| residual * inverse,
        );
        self.descend(1, b, x, spare, carried);
    }

    fn leave(&self, own: &mut [f64], carried: &mut [f64]) {
        let (b, x) = own.split_at_mut(self.nodes.len());
        self.ascend(1, b, x, carried);
        scatter(x, self.nodes, carried);
    }
}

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
            to.iter_mut().zip(nodes).for_each(|(to, &node)| {
                prefetch(from, node as usize + 16);
                *to = merge(*to, from[node as usize]);
            });
        },
    );
}

fn scatter(from: &[f64], nodes: &[u32], to: &mut [f64]) {
    from.iter().zip(nodes).for_each(|(&value, &node)| {
        prefetch(to, node as usize + 16);
        to[node as usize] = value;
    });
}

impl Hierarchy {
    /// The length of the scratch that [`Self::cycle`] needs.
    pub fn scratch_len(&self, system: &System) -> usize {
        let linear = system.lattice.map_or(0, |_| system.linear.nodes.len());
        system.top.end
            + 2 * (linear
                + self
                    .active()
                    .iter()
                    .map(|level| level.nodes.len())
                    .sum::<usize>())
    }

    /// z = B r. `spare` is as long as r.
    pub fn cycle(
        &self,
        runtime: &Runtime,
        system: &System,
        base: &mut Direct,
        (r, z): (&[f64], &mut [f64]),
        spare: &mut [f64],
        scratch: &mut [f64],
    ) {
        let executor = &runtime.executor;
        let current = |Operator { matrix, nodes, .. }| Grid {
            runtime,
            matrix,
            nodes,
            scale: 1.0,
        };
        let (top, linear, descent) = (current(system.top), current(system.linear), system.descent);
        let stored = self.active().iter().map(|level| {
            (
                Grid {
                    runtime,
                    matrix: &level.matrix,
                    nodes: &level.nodes,
                    scale: level.scale,
                },
                level.end,
            )
        });
        let (carried, scratch) = scratch.split_at_mut(system.top.end);
        let (own, scratch) =
            scratch.split_at_mut(system.lattice.map_or(0, |_| 2 * linear.nodes.len()));
        let sweeps = system.lattice.map_or(1, |lattice| lattice.arity - 1);

        executor.for_each(carried.chunks_mut(1 << 15), |chunk| chunk.fill(0.0));
        top.descend(sweeps, r, z, spare, carried);
        let (mut end, mut used) = (system.linear.end, 0);
        if let Some(lattice) = system.lattice {
            lattice.restrict(end..system.top.end, carried);
            linear.enter(own, spare, carried);
        }
        for (grid, level_end) in stored.clone().rev() {
            descent.restrict(level_end..end, carried);
            grid.enter(&mut scratch[used..][..2 * grid.nodes.len()], spare, carried);
            (end, used) = (level_end, used + 2 * grid.nodes.len());
        }
        descent.restrict(self.base_end..end, carried);

        let coarsest = &mut spare[..self.base_nodes.len()];
        gather(
            executor,
            carried,
            &self.base_nodes,
            coarsest,
            |_, residual| residual,
        );
        base.solve(runtime, coarsest);
        carried[..self.base_end].fill(0.0);
        scatter(coarsest, &self.base_nodes, carried);

        end = self.base_end;
        for (grid, level_end) in stored {
            descent.prolong(end..level_end, carried);
            (end, used) = (level_end, used - 2 * grid.nodes.len());
            grid.leave(&mut scratch[used..][..2 * grid.nodes.len()], carried);
        }
        descent.prolong(end..system.linear.end, carried);
        if let Some(lattice) = system.lattice {
            linear.leave(own, carried);
            lattice.prolong(system.linear.end..system.top.end, carried);
        }
        top.ascend(sweeps, r, z, carried);
    }
}
