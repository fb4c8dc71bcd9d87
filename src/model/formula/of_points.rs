//! [`SpaceFormula`]: formulas as a host can evaluate them.

use super::{Formula, Inputs, Scope};
use crate::runtime::{Heap, Isa, Result};

/// A formula in x, y and z, for a callback that needs the values of a user's text.
pub struct SpaceFormula {
    formula: Formula,
    isa: Isa,
}

impl SpaceFormula {
    /// Reads it as the solver reads a source.
    pub fn new(heap: &Heap, text: &str) -> Result<Self> {
        Ok(Self {
            formula: Formula::new(heap, text, Scope::Space)?,
            isa: Isa::detect(),
        })
    }

    /// Gives a value for each of `points`, which are `[count][dimension]`. In 2D, z = 0. Where the
    /// formula is undefined, its value is not finite.
    pub fn evaluate(&self, dimension: usize, points: &[f64], values: &mut [f64]) -> Result {
        ensure!(
            (2..=3).contains(&dimension) && points.len() == dimension * values.len(),
            Argument,
            "{} coordinates are not {} points in 2D or 3D",
            points.len(),
            values.len()
        );
        let inputs = Inputs::of_points(dimension, points);
        self.formula.evaluate(self.isa, inputs, values);
        Ok(())
    }
}
