//! Backward Euler steps of C ∂u/∂t − div σ + c u + r = g.

use super::Solver;
use super::state::Event;
use crate::runtime::Result;

impl Solver {
    /// Sets the capacity C ≥ 0 of a region, such as density times specific heat. It is 1 until then,
    /// and counts only in a time step.
    pub fn set_capacity(&mut self, region: i32, capacity: f64) -> Result {
        need!(TERMS);
        self.set_for_region(
            region,
            Event::ProblemChanged,
            |problem| &mut problem.capacities,
            |_| {
                ensure!(
                    capacity.is_finite() && (0.0..=1e100).contains(&capacity),
                    Argument,
                    "the capacity is {capacity:?}, but must be from 0 to 1e100"
                );
                Ok(capacity)
            },
        )
    }

    /// Makes the problem one step of this length in time, from the function that the solver now has:
    /// its last solution, or an initial guess. The next solve takes the step, and adapts the mesh.
    pub fn start_time_step(&mut self, length: f64) -> Result {
        need!(TERMS);
        self.need_mesh()?;
        ensure!(
            length.is_finite() && (1e-100..=1e100).contains(&length),
            Argument,
            "the time step is {length:?}, but must be from 1e-100 to 1e100"
        );
        self.level.previous.assign(&self.level.u)?;
        let elapsed = &mut self.problem.elapsed;
        elapsed.steps = elapsed.steps.saturating_add(1);
        elapsed.time += length;
        let is_as_long = self.problem.time_step.replace(length) == Some(length);
        self.state.note(match is_as_long {
            true => Event::LoadsChanged,
            false => Event::ProblemChanged,
        });
        Ok(())
    }
}
