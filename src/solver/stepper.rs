//! The finite element discretization as Algorithm 1 sees it, with the records and the clock kept on
//! the side.
//!
//! A level is built beside the last finished one and takes its place only when it is solved. So a
//! failure at any point leaves a result to read.

use super::goal::{Ending, Goal, Status};
use super::options::Options;
use super::state::{Event, Finish, State};
use super::stopwatch::{Phase, Stopwatch};
use crate::adapt::{Discretization, History, Record, Start, Trial};
use crate::fem::{Context, Inherited, Level, Linearization, Totals, Workspace, blame_host_law};
use crate::linalg::{HostSolver, InexactStep, Strategy};
use crate::mesh::Refinement;
use crate::model::sqrt;
use crate::runtime::{Error, ErrorKind, Result};
use core::ops::ControlFlow;

/// Differences of up to a hundred roundings are noise.
const ROUNDING2: f64 = (100.0 * f64::EPSILON) * (100.0 * f64::EPSILON);
/// Below this energy, the rounding errors by which the loop tells that it is done would underflow.
const SMALLEST: f64 = f64::MIN_POSITIVE / ROUNDING2;
const NEWTON_CURE: &str = "set scheme to newton, with line_search 1";

pub(super) type ProgressCallback = dyn FnMut(&Record) -> ControlFlow<()> + Send;

pub(super) struct Stepper<'a> {
    pub context: Context<'a>,
    pub options: &'a Options,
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
    pub attempt: Attempt,
}

/// What is known of the level under construction.
#[derive(Default)]
pub(super) struct Attempt {
    /// Whether there is one.
    under_way: bool,
    /// Whether the run may end on it, so that no later solve would make up for a lax one.
    may_be_last: bool,
    /// That of the last step.
    record: Record,
    /// The length and the outcome of the last trial that the law could evaluate.
    length: f64,
    totals: Totals,
    overshoot: Option<Overshoot>,
}

/// A trial that went beyond the range of a law.
struct Overshoot {
    cause: Error,
    /// Whether no other trial has followed.
    is_last: bool,
}

impl Stepper<'_> {
    /// Gets ready for the loop. A new run undoes needless refinement among the vertices from
    /// `coarsen_above` on.
    pub fn start(&mut self, coarsen_above: Option<usize>) -> Result<Start> {
        self.stopwatch.skip();
        if self.state.is_in_run() {
            self.attempt.record = self.history.last().copied().unwrap_or_default();
        }
        let start = Start {
            solved: self.state.is_solved(),
            eta2: self.attempt.record.estimator * self.attempt.record.estimator,
        };
        if !start.solved {
            self.start_on_present_mesh(coarsen_above)?;
        } else if !self.workspace.is_in_run() {
            self.workspace.restart(&self.context, &self.finished.grid)?;
        }
        Ok(start)
    }

    fn start_on_present_mesh(&mut self, coarsen_above: Option<usize>) -> Result {
        let shapes = self.context.shapes;
        let coarser = match coarsen_above {
            Some(vertex) if self.state.has_indicators() => {
                self.finished.without_needless_refinement(shapes, vertex)?
            }
            _ => None,
        };
        self.level.copy_from(
            coarser.as_ref().unwrap_or(self.finished),
            shapes,
            self.options.degree,
        )?;
        drop(coarser);
        self.stopwatch.book(Phase::Refine);

        if self.state.is_in_run() && self.workspace.is_in_run() {
            self.level.copy_data(self.finished)?;
        } else {
            self.workspace.restart(&self.context, &self.level.grid)?;
            self.workspace
                .evaluate_data(&self.context, self.level, None)?;
        }
        self.begin_level()?;
        if !self.state.is_in_run() && !self.finished.is_zero() {
            self.consider_zero()?;
        }
        Ok(())
    }

    /// Gets ready to step, once the level has its grid and data.
    fn begin_level(&mut self) -> Result {
        self.stopwatch.book(Phase::Data);
        self.workspace.move_to(&self.context, self.level)?;
        self.history.open_level()?;
        let mesh = &self.level.grid.mesh;
        self.attempt = Attempt {
            under_way: true,
            may_be_last: Goal::of(self.options).may_end_next(self.history, mesh.element_count()),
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

    /// Begins a run at zero if that has less energy than the function at hand. The iteration would
    /// near a solution of zero without ever meeting a relative tolerance. The host's own guess
    /// gives way to that solution alone.
    fn consider_zero(&mut self) -> Result {
        let Self {
            context,
            level,
            workspace,
            ..
        } = self;
        workspace.aim_at_zero(level);
        if workspace.try_step(context, level, 1.0)?.drop > 0.0 {
            let eta2_at_zero = workspace.accept(context, level)?;
            if eta2_at_zero > 0.0 && *self.state == State::Guessed {
                workspace.try_step(context, level, -1.0)?;
                workspace.accept(context, level)?;
            }
        }
        Ok(())
    }

    /// Finds the direction of `form`, and returns its slope.
    fn find_direction(&mut self, form: Linearization, resolution: f64) -> Result<f64> {
        let strategy = Strategy {
            method: self.options.linear_solver,
            host: self.host_solver,
            rule: &InexactStep {
                resolution,
                may_predict: !self.attempt.may_be_last,
            },
        };
        let assembled = || self.stopwatch.book(Phase::Assemble);
        let outcome =
            self.workspace
                .find_direction(&self.context, self.level, form, strategy, assembled)?;
        self.attempt.record.linear_iterations += outcome.iterations;
        self.stopwatch.book(Phase::Solve);
        Ok(outcome.slope)
    }

    /// The record of the step that was just taken.
    fn record_of_step(&self, eta2: f64) -> Record {
        let Attempt {
            record: before,
            length,
            totals,
            ..
        } = self.attempt;
        let has_exact = self.context.problem.exact_gradient.is_some();
        Record {
            steps: before.steps + 1,
            total_steps: before.total_steps + 1,
            peak_bytes: self.context.runtime.heap.peak_bytes(),
            estimator: sqrt(eta2),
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
            ..before
        }
    }

    /// Tells the host of the last step. The time that it takes over this is not the run's.
    fn report(&mut self) -> Result {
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

    /// Makes the solved level the solver's, if it passes its checks, and says how the run stands.
    pub fn finish_level(&mut self, eta2: f64) -> Result<Ending> {
        let eta2 = self.look_closer(eta2)?;
        let finish = self.check_level(eta2)?;
        self.keep_level(finish);
        let ending = Goal::of(self.options).ending(&self.attempt.record, finish);
        Ok(match self.report() {
            Err(cancelled) if ending.status == Status::More => {
                Ending::short(Status::Cancelled, cancelled)
            }
            _ => ending,
        })
    }

    /// Where the run would end, adds to the indicators what the estimator cannot see.
    fn look_closer(&mut self, eta2: f64) -> Result<f64> {
        let Attempt { record, totals, .. } = &self.attempt;
        let exact = record.estimator <= sqrt(ROUNDING2 * totals.estimator_noise2);
        if !(exact || Goal::of(self.options).ends_at(record)) {
            return Ok(eta2);
        }
        let wanted = Goal::of(self.options).wanted(record);
        let unseen = self
            .workspace
            .add_unseen_data(&self.context, self.level, eta2, wanted)?;
        self.attempt.record.estimator = sqrt(eta2 + unseen);
        Ok(eta2 + unseen)
    }

    /// A level that ends the run must pass checks that the others are spared.
    fn check_level(&mut self, eta2: f64) -> Result<Finish> {
        let Attempt { record, totals, .. } = &self.attempt;
        let exact = record.estimator <= sqrt(ROUNDING2 * totals.estimator_noise2);
        let ends = exact || Goal::of(self.options).ends_at(record);
        let balance = self.workspace.need_balance();
        // Zarantonello's steps can be small merely because its form is far from the law's.
        let may_be_slow =
            self.options.linearization() == Linearization::AtRest && self.context.traits.nonlinear;
        if !ends {
            let spared = may_be_slow || balance.is_err();
            return Ok(if spared {
                Finish::Provisional
            } else {
                Finish::Sound
            });
        }
        balance.inspect_err(|_| self.state.note(Event::ProblemChanged))?;
        if exact {
            return Ok(Finish::Exact);
        }
        if may_be_slow {
            self.need_small_decrement(eta2)?;
        }
        Ok(Finish::Sound)
    }

    /// Newton's decrement tells how much energy is really left on this mesh.
    fn need_small_decrement(&mut self, eta2: f64) -> Result {
        let resolution = self.options.lambda * self.options.lambda * eta2;
        let left = self.find_direction(Linearization::Tangent, resolution)? / 2.0;
        ensure!(
            left <= 10.0 * resolution,
            NoConvergence,
            "zarantonello is too slow for this law: its steps are small, but the energy is still \
             {left:.2e} too high; {NEWTON_CURE}"
        );
        Ok(())
    }

    fn keep_level(&mut self, finish: Finish) {
        self.attempt.under_way = false;
        self.attempt.record.finished = true;
        self.history.close_level(self.attempt.record);
        core::mem::swap(self.finished, self.level);
        self.state.note(Event::Finished(finish));
    }

    /// Adds to the loop's failure what it could not know: a law's own complaint, or a better
    /// scheme.
    pub fn explain(&mut self, error: Error) -> Error {
        if self.attempt.under_way
            && let Some(blamed) = blame_host_law(&self.context, self.level, &error)
        {
            return blamed;
        }
        let is_best_scheme =
            self.options.linearization() == Linearization::Tangent && self.options.line_search;
        match self.attempt.overshoot.take() {
            _ if error.kind() != ErrorKind::NoConvergence || !self.attempt.under_way => error,
            Some(overshoot) => overshoot.cause,
            None if is_best_scheme => error,
            None => error!(NoConvergence, "{error}; or {NEWTON_CURE}"),
        }
    }
}

impl Discretization for Stepper<'_> {
    fn linearize(&mut self, resolution: f64) -> Result<f64> {
        // Only now is it known that the step before was not its level's last.
        if self.attempt.record.steps > 0 {
            self.report()?;
        }
        self.find_direction(self.options.linearization(), resolution)
    }

    fn try_step(&mut self, length: f64) -> Result<Trial> {
        let totals = match self.workspace.try_step(&self.context, self.level, length) {
            // A step beyond the range of a law is too long. A failure of the host's own is not to
            // be explained away.
            Err(cause)
                if cause.kind() == ErrorKind::Model && !self.context.traits.law_calls_host =>
            {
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
        // After a step that changes the energy by much, the noise there says nothing of its start.
        let is_small = totals.drop.abs() <= 1e-9 * totals.noise2;
        let noise = if is_small {
            ROUNDING2 * totals.noise2
        } else {
            0.0
        };
        Ok(Trial {
            drop: totals.drop,
            noise,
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
        let eta2 = self.workspace.accept(&self.context, self.level)?;
        self.stopwatch.book(Phase::Estimate);
        self.attempt.record = self.record_of_step(eta2);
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
        Ok(if others.is_finite() {
            eta2
        } else {
            f64::INFINITY
        })
    }

    fn indicators(&self) -> &[f64] {
        if self.attempt.under_way {
            &self.level.indicators
        } else {
            &self.finished.indicators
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
        self.stopwatch.book(Phase::Refine);
        let inherited = Some(Inherited::by(self.refinement, self.finished));
        self.workspace
            .evaluate_data(&self.context, self.level, inherited)?;
        self.begin_level()
    }
}
