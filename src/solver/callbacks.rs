//! Noticing that the host has changed what its callbacks return, without saying so.

use super::state::Event;
use super::{Solver, Work, context};
use crate::model::sqrt;
use crate::runtime::{ErrorKind, Result};

impl Solver {
    pub(super) fn notice_changed_callbacks(&mut self) -> Result {
        if !self.work.workspace.is_in_run() {
            self.drop_paused_level();
        }
        if !(self.state.is_in_run() || self.state.is_paused()) {
            return Ok(());
        }
        let traits = self.problem.traits()?;
        if !(traits.law_calls_host() || traits.data_call_host()) {
            return Ok(());
        }
        if !(self.state.is_solved() || self.state.is_paused()) {
            // The host has changed the mesh, so there is no η to compare. The data are evaluated anew.
            if traits.data_call_host() {
                self.work.workspace.leave_run();
            }
            return Ok(());
        }
        let same = match self.reproduces_last_step() {
            // Then a new run is right in any case: it coarsens, and it starts within the law's range.
            Err(error) if matches!(error.kind(), ErrorKind::Memory | ErrorKind::Model) => false,
            outcome => outcome?,
        };
        if !same {
            self.state.note(Event::ProblemChanged);
        }
        Ok(())
    }

    /// Whether the problem still gives the results of the last step: that of the paused level, or
    /// else of the last finished one.
    fn reproduces_last_step(&mut self) -> Result<bool> {
        let context = context(&self.runtime, &self.problem, &self.shapes, &self.options)?;
        let Work {
            next,
            workspace,
            attempt,
            ..
        } = &mut self.work;
        attempt.has_direction = false;
        let mut last = attempt.record;
        if !self.state.is_paused() {
            last = self.history.last().copied().unwrap_or_default();
            next.copy_from(&self.level, &self.shapes, self.level.grid.basis.degree())?;
        }
        if !workspace.is_in_run() {
            workspace.restart(&context, next)?;
        }
        workspace.evaluate_data(&context, next, None)?;
        workspace.move_to(&context, next)?;
        let totals = workspace.stand_still(&context, next)?;
        let eta = sqrt(workspace.accept(&context, next)?);

        let same_energy =
            (totals.energy - last.energy).abs() <= 1e-11 * (last.energy.abs() + totals.norm2);
        let is_near = |a: f64, b: f64| (a - b).abs() <= 1e-6 * a + 1e-12 * last.energy_norm;
        let same_error = last
            .error
            .is_none_or(|error| is_near(sqrt(totals.error2), error));
        Ok(same_energy && is_near(eta, last.unaudited_estimator) && same_error)
    }
}
