//! Solving with a step's matrix for loads other than the residual.

use super::Workspace;
use crate::fem::boundary::Boundary;
use crate::fem::context::Context;
use crate::fem::kernel::Kernel;
use crate::fem::level::Level;
use crate::fem::step::Linearization;
use crate::linalg::{Strategy, Vectors};
use crate::runtime::{Buf, Result};

impl Workspace {
    pub(in crate::fem) fn kernel(&self) -> &Kernel {
        &self.kernel
    }

    pub(in crate::fem) fn boundary(&self) -> &Boundary {
        &self.boundary
    }

    /// Gives the boundary the tangents of its uptakes at u.
    pub(in crate::fem) fn absorb(&mut self, context: &Context, level: &Level) -> Result {
        self.boundary.absorb(context, level, None)
    }

    /// δ, by node.
    pub(in crate::fem) fn direction(&self) -> &[f64] {
        &self.direction
    }

    /// Brings the matrix to `form` at u, and returns the residual −F(u) as a load by node.
    pub fn linearize(
        &mut self,
        context: &Context,
        level: &Level,
        form: Linearization,
    ) -> Result<Buf<f64>> {
        self.assemble(context, level, form)?;
        let mut residual = Buf::filled(&context.runtime.heap, level.u.len(), 0.0)?;
        let nodes = self.system.unknowns().nodes.iter();
        for (&node, &load) in nodes.zip(self.vectors_or_traces.iter()) {
            residual[node] = load;
        }
        Ok(residual)
    }

    /// The z with a(u; z, v) = ⟨load, v⟩ for all v, by the last matrix. Both are given by node.
    pub(in crate::fem) fn solve_for(
        &mut self,
        context: &Context,
        level: &Level,
        load: &[f64],
        strategy: Strategy,
    ) -> Result<Buf<f64>> {
        self.forget_trials();
        let unknowns = self.system.unknowns();
        let mut vectors = Vectors::new(&mut self.vectors_or_traces, unknowns.len())?;
        let rhs = vectors.rhs();
        rhs.fill(0.0);
        for (row, &load) in unknowns.rows.iter().zip(load) {
            if let Some(row) = row.free() {
                row.add_to(rhs, load);
            }
        }
        let mut solution = Buf::filled(&context.runtime.heap, load.len(), 0.0)?;
        self.system
            .solve(context, &level.grid, strategy, &mut vectors, &mut solution)?;
        Ok(solution)
    }

    /// Makes a function the direction that trials go along.
    pub(in crate::fem) fn set_direction(&mut self, direction: &[f64]) {
        self.forget_trials();
        self.direction.copy_from_slice(direction);
    }
}
