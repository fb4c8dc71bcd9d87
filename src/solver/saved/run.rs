//! The run in a saved state, as it was when its last level was finished.
//!
//! The linear solver's matrices are left out. They are large, and made anew in one step.

use crate::fem::{Orders, decode_squares};
use crate::runtime::{Decoder, Encoder, Result, need_valid};
use crate::solver::Solver;
use crate::solver::goal_list::ErrorBar;
use crate::solver::lessons::Lessons;
use crate::solver::state::{Finish, State};

saved_enum!(State {
    0 => Unsolved,
    1 => Guessed,
    2 => Outdated,
    3 => Reloaded,
    4 => Solved(finish),
    5 => Remeshed,
    6 => Paused { in_run, has_indicators },
});
saved_enum!(Finish {
    0 => Exact,
    1 => Audited,
    2 => Provisional,
});
saved_struct!(ErrorBar {
    value,
    error,
    measured
});

impl Solver {
    pub(super) fn encode_run(&self, out: &mut Encoder) {
        if self.element_count() == 0 {
            return;
        }
        let state = self.state.without_pause();
        out.put(&state);
        self.level.encode(state.has_indicators(), out);
        out.put(&self.host_vertices);
        out.put(&self.problem.time_step);
        out.put(&self.problem.elapsed);
        out.put(&self.history);
        out.put(&self.goals.bars);
        out.put(&self.goals.by_source);
        out.list(&self.stopwatch.seconds);
        out.put(&self.stop_reason);
        out.put(&self.warnings);
        out.put(&self.work.lessons);
        if state.is_solved() {
            self.work.prediction.orders.encode(out);
            // A paused level has handed them down to its own mesh.
            let is_paused = self.state.is_paused();
            out.list(if is_paused { &[] } else { &self.work.missed.0 });
        }
    }

    pub(super) fn decode_run(&mut self, input: &mut Decoder) -> Result {
        if self.element_count() == 0 {
            return Ok(());
        }
        self.state = input.take::<State>()?.without_pause();
        self.level.decode(self.state.has_indicators(), input)?;
        self.host_vertices = input.take()?;
        need_valid(self.host_vertices <= self.vertex_count(), "the mesh's size")?;
        self.decode_time(input)?;
        self.decode_results(input)?;

        let lessons: Lessons = input.take()?;
        need_valid(lessons.are_possible(), "the run")?;
        self.work.recall(lessons);
        if self.state.is_solved() {
            self.work.prediction.orders = Orders::decode(input, self.vertex_count())?;
            self.work.missed.0 = decode_squares(input, self.element_count())?;
        }
        Ok(())
    }

    fn decode_time(&mut self, input: &mut Decoder) -> Result {
        let step: Option<f64> = input.take()?;
        need!(TERMS, if step.is_some());
        self.problem.time_step = step;
        self.problem.elapsed = input.take()?;
        let is_valid = step.is_none_or(|length| (1e-100..=1e100).contains(&length))
            && step.is_none() == self.level.previous.is_empty()
            && (0.0..1e200).contains(&self.problem.elapsed.time);
        need_valid(is_valid, "the time step")
    }

    fn decode_results(&mut self, input: &mut Decoder) -> Result {
        self.history = input.take()?;
        let levels = self.history.last().map_or(0, |last| last.levels);
        need_valid(levels > 0 || !self.state.is_in_run(), "the history")?;

        let goals = &mut self.goals;
        goals.bars = input.take()?;
        goals.by_source = input.finite_numbers("a goal's derivative")?;
        let classes = self.problem.regions.classes().count();
        let are_whole = goals.bars.len() == levels.saturating_mul(goals.list.len())
            && goals.by_source.len() == classes * goals.list.len();
        let are_gone = goals.bars.is_empty() && !self.state.is_in_run();
        let is_bar =
            |bar: &ErrorBar| bar.value.is_finite() && bar.error >= 0.0 && bar.measured >= 0.0;
        let is_valid = (are_whole || are_gone) && goals.bars.iter().all(is_bar);
        need_valid(is_valid, "a goal's bar")?;

        let seconds = input.finite_numbers("the run's time")?;
        for (own, &saved) in self.stopwatch.seconds.iter_mut().zip(seconds.iter()) {
            *own = saved.clamp(0.0, 1e100);
        }
        self.stop_reason = input.take()?;
        self.warnings = input.take()?;
        Ok(())
    }
}
