//! The host's initial guess.

use super::Solver;
use super::data::ScalarData;
use super::state::Event;
use crate::runtime::Result;

impl Solver {
    /// Starts the next run from this function.
    pub fn set_initial_guess(&mut self, u: impl ScalarData) -> Result {
        self.need_mesh()?;
        let u = u.make(&self.runtime.heap)?.0;
        self.drop_paused_level();
        let degree = self.degree();
        let next = &mut self.work.next;
        next.copy_from(&self.level, &self.shapes, degree)?;
        let points = next.grid.positions();
        u.evaluate(
            self.runtime.isa,
            points.dimension,
            points.coordinates,
            &mut next.u,
        )
        .map_err(|error| error.within("initial guess"))?;
        self.replace_level(Event::GuessGiven);
        Ok(())
    }

    /// Starts the next run from the piecewise linear function with these values at the vertices.
    pub fn set_initial_values(&mut self, u: &[f64]) -> Result {
        self.need_mesh()?;
        let vertices = self.vertex_count();
        ensure!(
            u.len() == vertices,
            Argument,
            "there are {} values for {vertices} vertices",
            u.len()
        );
        if let Some(vertex) = u.iter().position(|value| !value.is_finite()) {
            let number = vertex + self.index_base();
            return Err(error!(
                Argument,
                "the value at vertex {number} is {}", u[vertex]
            ));
        }
        self.drop_paused_level();
        self.work.next.copy_from(&self.level, &self.shapes, 1)?;
        self.work.next.u.copy_from_slice(u);
        self.replace_level(Event::GuessGiven);
        Ok(())
    }
}
