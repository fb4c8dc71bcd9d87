//! Setting what takes u up: reactions and sinks in regions, and their likes on the boundary.

use super::Solver;
use super::data::{RateData, ScalarData};
use super::state::Event;
use crate::model::Field;
use crate::runtime::{Heap, Result};

/// A constant that multiplies u.
pub(super) fn coefficient(name: &str, value: f64) -> Result<Field> {
    ensure!(
        value.is_finite() && value >= 0.0,
        Argument,
        "{name} is {value}, but must be finite and at least 0"
    );
    Ok(Field::Constant(value))
}

/// The same, or one that varies. That is checked where it is evaluated.
fn varying_coefficient(heap: &Heap, name: &str, data: impl ScalarData) -> Result<Field> {
    let field = data.make(heap)?.0;
    need!(TERMS, if field.constant().is_none());
    field
        .constant()
        .map_or(Ok(field), |value| coefficient(name, value))
}

const REACTION: &str = "the reaction coefficient";

impl Solver {
    fn set_any_reaction(
        &mut self,
        region: i32,
        make: impl FnOnce(&Heap) -> Result<Field>,
    ) -> Result {
        self.set_for_region(
            region,
            Event::ProblemChanged,
            |problem| &mut problem.reactions,
            make,
        )
    }

    /// Sets c ≥ 0 in −div(𝔄(∇u) − f) + c u = g. It is 0 until then.
    pub fn set_reaction(&mut self, region: i32, c: f64) -> Result {
        self.set_any_reaction(region, |_| coefficient(REACTION, c))
    }

    /// The same with a c that varies in space.
    pub fn set_reaction_field(&mut self, region: i32, c: impl ScalarData) -> Result {
        self.set_any_reaction(region, |heap| varying_coefficient(heap, REACTION, c))
    }

    /// Sets r(x, u) in −div σ + c u + r = g. It must not fall with u.
    pub fn set_sink(&mut self, region: i32, r: impl RateData) -> Result {
        need!(TERMS);
        self.set_for_region(
            region,
            Event::ProblemChanged,
            |problem| &mut problem.sinks,
            |heap| Ok(r.make(heap)?.0),
        )
    }

    /// Gives the condition σ·n + α u = h of a tag an α ≥ 0 that varies in space. If the tag has no
    /// flux or Robin condition, it gets one with h = 0.
    pub fn set_robin_alpha(&mut self, tag: i32, alpha: impl ScalarData) -> Result {
        let make = |heap: &Heap| varying_coefficient(heap, "alpha", alpha);
        self.change_robin(tag, make, |robin, alpha| robin.alpha = alpha)
    }

    /// Makes the condition of a tag σ·n + α u + outflow(x, u) = h. The outflow must not fall with u.
    /// If the tag has no flux or Robin condition, α and h are 0.
    pub fn set_outflow(&mut self, tag: i32, outflow: impl RateData) -> Result {
        need!(TERMS);
        let make = |heap: &Heap| Ok(outflow.make(heap)?.0);
        self.change_robin(tag, make, |robin, outflow| robin.outflow = Some(outflow))
    }
}
