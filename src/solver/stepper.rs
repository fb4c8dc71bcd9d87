//! The finite element discretization as Algorithm 1 sees it, with the records and the clock kept on
//! the side.
//!
//! A level is built beside the last finished one and takes its place only when it is solved. So a
//! failure at any point leaves a result to read.

use super::attempt::{Attempt, Caution, Overshoot, ROUNDING2};
use super::goal_list::Goals;
use super::lessons::Lessons;
use super::missed::MissedErrors;
use super::options::Options;
use super::prediction::Prediction;
use super::state::{Event, Finish, State};
use super::stopwatch::{Phase, Stopwatch};
use super::target::{Ending, Status, Target};
use crate::adapt::{Discretization, GoalStanding, History, Record, Trial, too_slow};
use crate::fem::{
    Context, Inherited, Level, Linearization, Stiffening, Workspace, explain_by_host_law,
};
use crate::linalg::{HostSolver, InexactStep, Method, Outcome, StoppingRule, Strategy, TightSolve};
use crate::mesh::Refinement;
use crate::model::sqrt;
use crate::runtime::{Error, ErrorKind, Result, built};
use core::ops::ControlFlow;

/// Below this energy, the rounding errors by which the loop tells that it is done would underflow.
const SMALLEST: f64 = f64::MIN_POSITIVE / ROUNDING2;
/// A singular matrix is stiffened at most so often.
const STIFFENINGS: usize = 4;
/// From this condition on, CG would hardly finish a tight solve.
const HARD: f64 = 1e10;
/// Goals take several tight solves with one matrix. Up to this many unknowns a factor pays.
const FEW_FOR_GOALS: usize = 200_000;
pub(super) const NEWTON_CURE: &str = "set scheme to newton, with line_search 1";

pub(super) type ProgressCallback = dyn FnMut(&Record) -> ControlFlow<()> + Send;

pub(super) struct Stepper<'a> {
    pub context: Context<'a>,
    pub options: &'a Options,
    pub degree: usize,
    pub may_raise_degree: bool,
    pub target: Target,
    /// Whether it refines by prediction.
    pub predicts: bool,
    pub goals: &'a mut Goals,
    pub host_solver: Option<&'a HostSolver>,
    pub progress: Option<&'a mut ProgressCallback>,
    /// The solver's own level, and how it stands.
    pub finished: &'a mut Level,
    pub state: &'a mut State,
    pub history: &'a mut History,
    pub stopwatch: &'a mut Stopwatch,
    /// The level under construction.
    pub level: &'a mut Level,
    pub workspace: &'a mut Workspace,
    pub refinement: &'a mut Refinement,
    pub attempt: &'a mut Attempt,
    pub caution: &'a mut Caution,
    pub missed: &'a mut MissedErrors,
    pub prediction: &'a mut Prediction,
    pub lessons: &'a mut Lessons,
}

impl Stepper<'_> {
    /// Gets ready to step, once the level has its grid and data.
    pub(super) fn begin_level(&mut self) -> Result {
        self.stopwatch.book(Phase::Data);
        self.workspace.move_to(&self.context, self.level)?;
        self.level.forget_findings();
        self.history.open_level()?;
        let mesh = &self.level.grid.mesh;
        *self.attempt = Attempt {
            under_way: true,
            reported: true,
            estimator_before: self.attempt.record.unaudited_estimator,
            noise_before: self.attempt.noise_before,
            may_be_last: self.target.may_end_next(self.history, mesh.element_count()),
            record: Record {
                levels: self.attempt.record.levels + 1,
                total_steps: self.attempt.record.total_steps,
                elements: mesh.element_count(),
                vertices: mesh.vertex_count(),
                unknowns: self.workspace.unknowns(),
                ..Record::default()
            },
            ..Attempt::default()
        };
        self.stopwatch.book(Phase::Setup);
        Ok(())
    }

    /// The same for a level that has just been refined from the last finished one.
    pub(super) fn begin_refined_level(&mut self) -> Result {
        self.missed
            .refine(self.refinement.first_child(), &self.level.grid)?;
        self.stopwatch.book(Phase::Refine);
        let inherited = Some(Inherited::by(self.refinement, self.finished));
        self.workspace
            .evaluate_data(&self.context, self.level, inherited)?;
        if !built::SPEED {
            *self.refinement = Refinement::new(&self.context.runtime.heap);
        }
        self.begin_level()
    }

    /// The bilinear form of the next step, which may `recall` the last direction.
    pub(super) fn form(&self, recall: bool) -> Linearization {
        match self.options.linearization() {
            Linearization::Tangent if self.caution.damped && recall => {
                Linearization::Damped(Stiffening::recalling(self.caution.floor))
            }
            Linearization::Tangent if self.caution.damped => {
                Linearization::Damped(Stiffening::fully(self.caution.floor))
            }
            form => form,
        }
    }

    /// The linear solver for a matrix of this condition. In 2D, Cholesky is sooner than CG at its hardest.
    pub(super) fn method_for(&self, condition: f64) -> Method {
        let has_duals = self.goals.exist() && self.workspace.unknowns() <= FEW_FOR_GOALS;
        let factor_pays = (condition > HARD || has_duals) && self.level.grid.dimension() == 2;
        match self.options.linear_solver {
            Method::Auto if factor_pays => Method::Cholesky,
            method => method,
        }
    }

    /// Solves with the bilinear form that `form` gives. Where a law has all but vanished beside
    /// the others, Newton's matrix is singular in floating point, and is stiffened.
    pub(super) fn find_direction(
        &mut self,
        form: fn(&Self) -> Linearization,
        method: Method,
        rule: &dyn StoppingRule,
    ) -> Result<Outcome> {
        let strategy = Strategy {
            method,
            host: self.host_solver,
            rule,
        };
        let may_stiffen = self.context.traits.nonlinear
            && self.options.line_search
            && self.options.linearization() == Linearization::Tangent;
        let mut stiffenings = if may_stiffen { STIFFENINGS } else { 0 };
        loop {
            let form = form(self);
            let assembled = || self.stopwatch.book(Phase::Assemble);
            let outcome =
                self.workspace
                    .find_direction(&self.context, self.level, form, strategy, assembled);
            self.stopwatch.book(Phase::Solve);
            match outcome {
                Err(error) if error.kind() == ErrorKind::NotPositiveDefinite && stiffenings > 0 => {
                    stiffenings -= 1;
                    self.attempt.has_direction = false;
                    self.caution
                        .note_singular_matrix(self.workspace.largest_weight(&self.level.grid));
                }
                outcome => return outcome,
            }
        }
    }

    /// Finds the direction of a step, as carefully as the run has learnt to.
    fn find_step(&mut self, resolution: f64) -> Result<Outcome> {
        let resolution = resolution.min(self.attempt.required_gain.unwrap_or(f64::MAX));
        let form = |stepper: &Self| stepper.form(stepper.attempt.has_direction);
        if self.caution.tight_solves {
            let resolution = if resolution > 0.0 {
                resolution
            } else {
                f64::MAX
            };
            let rule = TightSolve {
                enough: f64::MAX,
                resolution,
                condition: self.caution.condition,
            };
            return self.find_direction(form, self.method_for(rule.condition), &rule);
        }
        let may_predict = !self.attempt.may_be_last;
        self.find_direction(
            form,
            self.method_for(1.0),
            &InexactStep {
                resolution,
                may_predict,
            },
        )
    }

    /// The record of the step that was just taken.
    fn record_of_step(&self, eta2: f64) -> Record {
        let Attempt {
            record: before,
            length,
            totals,
            ..
        } = *self.attempt;
        let has_exact = self.context.problem.exact_gradient.is_some();
        Record {
            steps: before.steps + 1,
            total_steps: before.total_steps + 1,
            peak_bytes: self.context.runtime.heap.peak_bytes(),
            estimator: sqrt(eta2),
            unaudited_estimator: sqrt(eta2),
            energy: totals.energy,
            integral: totals.integral,
            energy_norm: sqrt(totals.norm2.max(0.0)),
            initial_energy: if before.steps == 0 {
                totals.energy + totals.drop
            } else {
                before.initial_energy
            },
            energy_drop: totals.drop,
            step_length: length,
            quotient: if totals.step2 > 0.0 {
                totals.drop / totals.step2
            } else {
                0.0
            },
            seconds: self.stopwatch.total(),
            error: has_exact.then(|| sqrt(totals.error2)),
            scale: sqrt((totals.scale2() - self.workspace.energy_near_jumps()).max(0.0)),
            energy_gap: None,
            error_bound: None,
            guaranteed: None,
            goals: GoalStanding::Open,
            ..before
        }
    }

    /// Tells the host of the last step. The time that it takes over this is not the run's.
    fn report(&mut self) -> Result {
        self.attempt.reported = true;
        let progress = self.progress.as_deref_mut();
        let cancelled = progress.is_some_and(|progress| progress(&self.attempt.record).is_break());
        self.stopwatch.skip();
        ensure!(
            !cancelled,
            Cancelled,
            "the progress callback cancelled the solve"
        );
        Ok(())
    }

    /// Makes the solved level the solver's, and says how the run stands. The host reads a level
    /// that `ends_call`, even if the run goes on.
    pub fn finish_level(&mut self, finish: Finish, ends_call: bool) -> Result<Ending> {
        if self.options.wants_bound() && (ends_call || finish != Finish::Provisional) {
            self.add_bound()?;
        }
        self.attempt.record.seconds = self.stopwatch.total();
        self.attempt.record.peak_bytes = self.context.runtime.heap.peak_bytes();
        self.keep_level(finish);
        let ending = self.target.ending(&self.attempt.record, finish);
        Ok(match self.report() {
            Err(cancelled) if ending.status == Status::More => {
                Ending::short(Status::Cancelled, cancelled)
            }
            _ => ending,
        })
    }

    fn keep_level(&mut self, finish: Finish) {
        self.attempt.under_way = false;
        self.attempt.record.finished = true;
        self.prediction.attempted = None;
        *self.lessons = Lessons {
            caution: *self.caution,
            track: self.prediction.track,
        };
        self.history.close_level(self.attempt.record);
        self.goals.close_level(self.attempt.record.levels);
        core::mem::swap(self.finished, self.level);
        if !built::SPEED {
            self.leave_last_grid();
        }
        self.state.note(Event::Finished(finish));
    }

    #[inline(never)]
    fn leave_last_grid(&mut self) {
        *self.level = Level::new(&self.context.runtime.heap);
        self.workspace.leave_grid();
    }

    /// Adds to the loop's failure what it could not know: a law's own complaint, or a better
    /// scheme.
    pub fn explain(&mut self, error: Error) -> Error {
        if self.attempt.under_way
            && let Some(cause) = explain_by_host_law(&self.context, self.level, &error)
        {
            return cause;
        }
        if error.kind() == ErrorKind::NotPositiveDefinite {
            return error!(
                NotPositiveDefinite,
                "{error}; the contrast of the laws, times the stretch of the elements, may be \
                 beyond double precision"
            );
        }
        let is_best_scheme =
            self.options.linearization() == Linearization::Tangent && self.options.line_search;
        let is_out_of_steps = self.attempt.record.steps >= self.options.max_steps;
        match self.attempt.overshoot.take() {
            _ if error.kind() != ErrorKind::NoConvergence || !self.attempt.under_way => error,
            Some(overshoot) => overshoot.cause,
            None if is_out_of_steps && self.context.traits.law_depends_on_u() => error!(
                NoConvergence,
                "{error}; a law may change too abruptly with u, so smooth it or refine the first mesh"
            ),
            None if is_best_scheme => error,
            None => error!(NoConvergence, "{error}; or {NEWTON_CURE}"),
        }
    }
}

impl Discretization for Stepper<'_> {
    fn linearize(&mut self, resolution: f64) -> Result<f64> {
        // Only now is it known that the step before was not its level's last.
        if !self.attempt.reported {
            self.report().inspect_err(|_| {
                self.attempt.stopwatch = *self.stopwatch;
                self.state.note(Event::Paused);
            })?;
        }
        if self.attempt.record.steps >= self.options.max_steps {
            return Err(too_slow(self.options.max_steps));
        }
        let is_first = self.attempt.record.steps == 0 && self.attempt.record.levels > 1;
        // No step may cross a sink's pole, so new points that lie beyond one would stay there.
        if is_first && self.fall_of_sink()?.is_some() {
            self.start_cold()?;
        }
        let outcome = match self.find_step(resolution) {
            // New nodes on the boundary have taken u out of a law's range.
            Err(error)
                if error.kind() == ErrorKind::Model
                    && is_first
                    && self.context.traits.nonlinear =>
            {
                self.start_cold()?;
                self.find_step(resolution)?
            }
            outcome => outcome?,
        };
        self.attempt.record.linear_iterations += outcome.iterations;
        self.attempt.slope = outcome.slope;
        self.attempt.has_direction = true;
        Ok(outcome.slope)
    }

    fn try_step(&mut self, length: f64) -> Result<Trial> {
        let totals = match self.workspace.try_step(&self.context, self.level, length) {
            // A step beyond the range of a law is too long.
            Err(cause) if cause.kind() == ErrorKind::Model => {
                self.attempt.overshoot = Some(Overshoot {
                    cause,
                    is_last: true,
                });
                return Ok(Trial {
                    drop: f64::NEG_INFINITY,
                    noise: 0.0,
                });
            }
            outcome => outcome?,
        };
        if let Some(overshoot) = &mut self.attempt.overshoot {
            overshoot.is_last = false;
        }
        self.attempt.length = length;
        self.attempt.totals = totals;
        Ok(Trial {
            drop: totals.drop,
            noise: self.attempt.noise_at_start(),
        })
    }

    /// The loop refuses an η² that is not finite. So this returns infinity where the iteration has
    /// diverged, or any other result has overflowed.
    fn accept(&mut self) -> Result<f64> {
        if let Some(overshoot) = self
            .attempt
            .overshoot
            .take_if(|overshoot| overshoot.is_last)
        {
            let diverging = self.attempt.record.energy_drop < 0.0;
            return if diverging {
                Ok(f64::INFINITY)
            } else {
                Err(overshoot.cause)
            };
        }
        self.level.forget_findings();
        let eta2 = self.workspace.accept(&self.context, self.level)?;
        self.attempt.totals = self.workspace.accepted_totals();
        self.stopwatch.book(Phase::Estimate);
        if self.attempt.record.steps > 0 {
            self.attempt.estimator_before = self.attempt.record.unaudited_estimator;
        }
        self.attempt.record = self.record_of_step(eta2);
        self.attempt.reported = false;
        self.attempt.noise_before = Some(self.attempt.noise());
        if self.options.line_search && self.context.traits.nonlinear {
            let length = self.attempt.length / self.options.damping.min(1.0);
            self.caution.note_step(length, &self.attempt.totals);
        }
        self.history.push(self.attempt.record)?;

        let totals = &self.attempt.totals;
        if !(totals.noise2.min(totals.estimator_noise2) >= SMALLEST || self.level.is_zero()) {
            // The quadrature may have met no more than the far tail of a narrow source.
            let unseen = (self.workspace).add_unseen_data(&self.context, self.level, eta2, 0.0)?;
            ensure!(
                unseen >= SMALLEST,
                Model,
                "the energy or the estimator underflows: the data are out of range, so choose \
                 other units"
            );
            return Ok(eta2 + unseen);
        }
        let others = totals.energy + totals.integral + totals.norm2 + totals.error2;
        Ok(match others.is_finite() {
            // The loop's test of line 6 lets such a level go.
            true if self.is_circling() => eta2.max(self.eta2_that_passes()),
            true => eta2,
            false => f64::INFINITY,
        })
    }

    fn indicators(&self) -> &[f64] {
        if self.attempt.under_way {
            self.level.marking_values()
        } else {
            self.finished.marking_values()
        }
    }

    fn refine(&mut self, marks: &[u8]) -> Result {
        if self.attempt.under_way {
            self.keep_level(Finish::Provisional);
        }
        self.stopwatch.book(Phase::Mark);
        let Context {
            runtime, shapes, ..
        } = self.context;
        self.level
            .refine_from(self.finished, runtime, shapes, marks, self.refinement)?;
        self.begin_refined_level()
    }
}
