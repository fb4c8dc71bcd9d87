//! Levels on which a term in u cannot be solved as it should, though a finer mesh may do.

use super::stepper::Stepper;
use crate::adapt::GoalStanding;
use crate::fem::need_rising_sinks;
use crate::runtime::{Error, ErrorKind, Result};

/// Freezing circles on a mesh that has taken so many steps.
const PATIENCE: usize = 40;
/// Beyond this many elements, the mesh is not to blame.
const MOST_ELEMENTS: usize = 200_000;

impl Stepper<'_> {
    fn may_be_too_coarse(&self) -> bool {
        self.attempt.record.elements <= MOST_ELEMENTS.min(self.target.max_elements())
    }

    /// Where μ jumps with u, a mesh may have no solution: points of the quadrature change sides for
    /// ever. What that moves shrinks with the elements.
    pub(super) fn is_circling(&self) -> bool {
        let took_long = self.attempt.record.steps >= PATIENCE;
        self.context.traits.law_depends_on_u() && took_long && self.may_be_too_coarse()
    }

    /// An η² beside which the last step is small.
    pub(super) fn eta2_that_passes(&self) -> f64 {
        2.0 * self.attempt.gain() / (self.options.lambda * self.options.lambda).max(1e-100)
    }

    /// Where a sink falls within the range of u, if it does.
    pub(super) fn fall_of_sink(&self) -> Result<Option<Error>> {
        match need_rising_sinks(&self.context, self.level) {
            Err(error) if error.kind() == ErrorKind::Model => Ok(Some(error)),
            outcome => outcome.map(|()| None),
        }
    }

    /// Keeps the run from ending on this level. Returns whether that was possible.
    pub(super) fn leave_to_finer_mesh(&mut self) -> bool {
        if !self.may_be_too_coarse() {
            return false;
        }
        let wanted = self.target.wanted(&self.attempt.record);
        self.amend_estimator(2.0 * wanted * wanted);
        self.attempt.record.goals = GoalStanding::Open;
        !self.ends_run()
    }
}
