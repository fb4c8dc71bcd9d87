//! The host's initial guess.

use super::Solver;
use super::data::ScalarData;
use super::state::Event;
use crate::fem::Level;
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
        self.replace_level(Event::GuessGiven)
    }

    /// Starts the next run from the piecewise linear function with these values at the vertices.
    pub fn set_initial_values(&mut self, u: &[f64]) -> Result {
        self.need_mesh()?;
        self.set_values(u, 1, ["vertex", "vertices"])
    }

    /// Starts the next run from the function with these values at the nodes of [`Self::nodes`].
    pub fn set_node_values(&mut self, u: &[f64]) -> Result {
        self.need_mesh()?;
        self.set_values(u, self.degree(), ["node", "nodes"])
    }

    fn set_values(&mut self, u: &[f64], degree: usize, [place, places]: [&str; 2]) -> Result {
        self.need_finite_values(u, place)?;
        let mut level = Level::new(&self.runtime.heap);
        level.copy_from(&self.level, &self.shapes, degree)?;
        need_count(u, level.u.len(), places)?;
        level.u.copy_from_slice(u);
        self.drop_paused_level();
        self.work.next = level;
        self.replace_level(Event::GuessGiven)
    }

    /// Each of `values` belongs to a `place`, such as a vertex.
    pub(super) fn need_finite_values(&self, values: &[f64], place: &str) -> Result {
        match values.iter().position(|value| !value.is_finite()) {
            None => Ok(()),
            Some(index) => Err(error!(
                Argument,
                "the value at {place} {} is {}",
                index + self.index_base(),
                values[index]
            )),
        }
    }
}

pub(super) fn need_count(values: &[f64], count: usize, places: &str) -> Result {
    ensure!(
        values.len() == count,
        Argument,
        "there are {} values for {count} {places}",
        values.len()
    );
    Ok(())
}
