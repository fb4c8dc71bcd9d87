//! Running the loop: where a level starts from, when a run ends, and what a failure leaves.

use super::stepper::{Stepper, report};
use super::stopwatch::{Phase, Stopwatch};
use super::{Key, Solver, Work, remesh};
use crate::adapt::Record;
use crate::fem::{LinearChoice, Linearization, Totals};
use crate::linalg::Method;
use crate::model::Condition;
use crate::runtime::{Error, ErrorKind, Result};

/// How a solve or a step ended, short of an error. In each case the last finished level can be read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// The goal is met.
    Done,
    /// A step finished its level, and more are needed.
    More,
    /// The mesh passed `max_elements` before the tolerance was met.
    ElementCap,
    /// Memory ran out after at least one level.
    OutOfMemory,
    /// The progress callback said to stop.
    Cancelled,
    /// The next mesh would be finer than floating point can tell, or larger than indices can count.
    Resolution,
}

const NEWTON_CURE: &str = "set scheme to newton, with line_search 1";

impl Solver {
    /// Solves, estimates, marks and refines until the goal is met.
    ///
    /// After a change of the problem this is a new run, with a new history, from the last mesh and solution.
    /// Otherwise it goes on from the last finished level.
    pub fn solve(&mut self) -> Result<Status> {
        self.stop_reason = None;
        if self.state.current
            && self.state.estimated
            && let Err(error) = self.look_for_changed_callbacks()
        {
            return self.settle(error);
        }
        if !self.state.estimated {
            // The host has changed the mesh, so there is no η to compare; the data are simply evaluated anew.
            self.state.tracked &= !self
                .problem
                .traits()
                .is_ok_and(|traits| traits.data_call_host);
        }
        let mut status = if self.state.current && self.state.estimated && !self.state.provisional {
            self.status()
        } else {
            Status::More
        };
        while status == Status::More {
            status = self.advance(self.options.flag(Key::Coarsening))?;
        }
        Ok(status)
    }

    /// Finishes one more level: the present mesh if it is not solved yet, otherwise its refinement.
    pub fn step(&mut self) -> Result<Status> {
        self.stop_reason = None;
        if self.state.current && self.state.exact {
            Ok(Status::Done)
        } else {
            self.advance(false)
        }
    }

    /// Why the last solve or step stopped short of the goal, if it did.
    pub fn stop_reason(&self) -> Option<&Error> {
        self.stop_reason.as_ref()
    }

    fn meets_tolerance(options: &super::Options, record: &Record) -> bool {
        let goal = options.goal();
        record.estimator
            <= goal
                .tolerance
                .max(goal.relative_tolerance * record.energy_norm)
    }

    /// Whether η would meet the tolerance if it fell a quarter faster than it last did.
    fn nears_tolerance(&self) -> bool {
        let mut levels = self.levels().rev();
        let (Some(last), Some(before)) = (levels.next(), levels.next()) else {
            return true;
        };
        let estimator = last.estimator - 1.25 * (before.estimator - last.estimator).abs();
        Self::meets_tolerance(&self.options, &Record { estimator, ..*last })
    }

    fn status(&mut self) -> Status {
        let (goal, Some(last)) = (self.options.goal(), self.history.last()) else {
            return Status::More;
        };
        let capped = last.elements > goal.max_elements;
        let only_size = goal.tolerance == 0.0 && goal.relative_tolerance == 0.0;
        if self.state.exact || Self::meets_tolerance(&self.options, last) || (capped && only_size) {
            return Status::Done;
        }
        if !capped {
            return Status::More;
        }
        self.stop_reason = Some(error!(
            Limit,
            "the mesh passed max_elements = {} while the estimator was still {:.3e}; raise that, the tolerance or the degree",
            goal.max_elements,
            last.estimator
        ));
        Status::ElementCap
    }

    fn advance(&mut self, coarsen: bool) -> Result<Status> {
        let clock = self.stopwatch;
        let last = match self.finish_level(coarsen) {
            Ok(last) => last,
            Err(error) => {
                self.stopwatch = if self.state.current {
                    self.stopwatch
                } else {
                    clock
                };
                return self.settle(error);
            }
        };
        let (status, reported) = (
            self.status(),
            report(self.progress.as_deref_mut(), &last, &mut self.stopwatch),
        );
        match reported {
            Err(cancelled) if status == Status::More => {
                self.stop_reason = Some(cancelled);
                Ok(Status::Cancelled)
            }
            _ => Ok(status),
        }
    }

    /// Gives up the level under way. Running into a limit is no error if the run has a level to show.
    fn settle(&mut self, error: Error) -> Result<Status> {
        (self.work, self.state.tracked) = (Work::new(&self.runtime.heap), false);
        let status = match (error.kind(), self.state.current && self.state.estimated) {
            (ErrorKind::Cancelled, _) => Status::Cancelled,
            (ErrorKind::Memory, true) => Status::OutOfMemory,
            (ErrorKind::Limit, true) => Status::Resolution,
            _ => return Err(error),
        };
        self.stop_reason = Some(error);
        Ok(status)
    }

    /// A host may change what its callbacks return without saying so. Then the last level's energy or η is another.
    fn look_for_changed_callbacks(&mut self) -> Result {
        let (traits, Some(&last)) = (self.problem.traits()?, self.history.last()) else {
            return Ok(());
        };
        if !(traits.law_calls_host || traits.data_call_host) {
            return Ok(());
        }
        let context = self
            .options
            .context(&self.runtime, &self.problem, &self.shapes, traits);
        let Work {
            next, workspace, ..
        } = &mut self.work;
        remesh::copy(
            &self.shapes,
            &self.level,
            self.level.grid.basis.degree,
            next,
        )?;
        if !self.state.tracked {
            workspace.restart(&context, &next.grid)?;
        }
        workspace.load(&context, next, None)?;
        workspace.enter(&context, next)?;
        let totals = workspace.try_step(&context, next, 0.0)?;
        let eta = crate::model::sqrt(workspace.accept(&context, next, 0.0, &Totals::default())?);
        let scale = last.energy.abs() + totals.norm2;
        let same = (totals.energy - last.energy).abs() <= 1e-11 * scale
            && (eta - last.estimator).abs() <= 1e-6 * eta + 1e-12 * last.energy_norm;
        self.state.current = same;
        Ok(())
    }

    /// Pairs the facets of periodic conditions that were set on an earlier mesh.
    fn restore_links(&mut self) -> Result {
        loop {
            let linked = |tag: i32| {
                self.level
                    .grid
                    .mesh
                    .twins()
                    .iter()
                    .any(|twin| twin.tag == tag)
            };
            let missing =
                self.problem
                    .conditions
                    .iter()
                    .find_map(|(tag, condition)| match *condition {
                        Condition::Periodic { partner, .. } if !linked(tag) => Some((tag, partner)),
                        _ => None,
                    });
            let Some((tag, partner)) = missing else {
                return Ok(());
            };
            self.link(tag, partner)?;
        }
    }

    fn finish_level(&mut self, coarsen: bool) -> Result<Record> {
        self.need_mesh()?;
        self.runtime
            .executor
            .set_threads(self.options.count(Key::Threads))?;
        if !self.state.current {
            self.restore_links()?;
            self.stopwatch = Stopwatch::default();
        }
        self.stopwatch.lap();
        let last_above = if self.nears_tolerance() {
            0
        } else {
            self.options.goal().max_elements
        };
        let (
            state,
            options,
            Work {
                next,
                workspace,
                refinement,
                algorithm,
            },
        ) = (self.state, &self.options, &mut self.work);
        (algorithm.theta, algorithm.lambda) = (options.real(Key::Theta), options.real(Key::Lambda));
        (algorithm.damping, algorithm.line_search) =
            (options.real(Key::Damping), options.flag(Key::LineSearch));
        algorithm.max_steps = options.count(Key::MaxSteps);
        let zarantonello = if algorithm.line_search {
            Linearization::AtRest
        } else {
            Linearization::Laplace
        };
        let before = self
            .history
            .last()
            .filter(|_| state.current)
            .copied()
            .unwrap_or_default();
        let mut stepper = Stepper {
            context: options.context(
                &self.runtime,
                &self.problem,
                &self.shapes,
                self.problem.traits()?,
            ),
            finished: &self.level,
            level: next,
            workspace,
            refinement,
            form: [zarantonello, Linearization::Secant, Linearization::Tangent]
                [options.count(Key::Scheme)],
            choice: LinearChoice {
                method: [Method::Auto, Method::Cholesky, Method::Multigrid]
                    [options.count(Key::LinearSolver)],
                host: self.linear_solver.as_deref(),
                last: false,
                resolution: 0.0,
            },
            last_above,
            history: &mut self.history,
            stopwatch: &mut self.stopwatch,
            progress: self.progress.as_deref_mut(),
            record: before,
            tried: Default::default(),
            overshoot: None,
        };

        if state.current && state.estimated {
            if !state.tracked {
                stepper
                    .workspace
                    .restart(&stepper.context, &self.level.grid)?;
            }
            algorithm.refine(&self.runtime.executor, &mut stepper)?;
        } else {
            let coarser = if coarsen && state.estimated {
                remesh::without_needless_refinement(&self.shapes, &self.level, state.floor)?
            } else {
                None
            };
            remesh::copy(
                &self.shapes,
                coarser.as_ref().unwrap_or(&self.level),
                options.count(Key::Degree),
                stepper.level,
            )?;
            drop(coarser);
            stepper.stopwatch.book(Phase::Refine);
            if state.current && state.tracked {
                stepper.level.copy_data(&self.level)?;
            } else {
                stepper
                    .workspace
                    .restart(&stepper.context, &stepper.level.grid)?;
                stepper
                    .workspace
                    .load(&stepper.context, stepper.level, None)?;
            }
            stepper.enter()?;
            if !state.current && self.level.u.iter().any(|&u| u != 0.0) {
                stepper.consider_zero(state.guess)?;
            }
        }

        let form = stepper.form;
        let outcome = algorithm.iterate(&mut stepper, before.estimator * before.estimator);
        let eta2 = outcome.map_err(|error| match (error.kind(), stepper.overshoot.take()) {
            (ErrorKind::NoConvergence, Some((cause, _))) => cause,
            (ErrorKind::NoConvergence, None)
                if form != Linearization::Tangent || !algorithm.line_search =>
            {
                error!(NoConvergence, "{error}; or {NEWTON_CURE}")
            }
            _ => error,
        })?;

        // Zarantonello's steps can be small merely because its form is far from the law's. Before its result is
        // called final, Newton's decrement tells how much energy is really left on this mesh.
        let ends = Self::meets_tolerance(options, &stepper.record)
            || stepper.record.elements > options.goal().max_elements;
        if ends || stepper.is_exact() {
            stepper
                .workspace
                .need_balance()
                .inspect_err(|_| self.state.current = false)?;
        }
        let suspect = form == Linearization::AtRest
            && stepper.context.traits.nonlinear
            && !stepper.is_exact();
        let provisional = !ends && (suspect || stepper.workspace.need_balance().is_err());
        if suspect && ends {
            let resolution = algorithm.lambda * algorithm.lambda * eta2;
            let left = stepper.direct(Linearization::Tangent, resolution)? / 2.0;
            ensure!(
                left <= 10.0 * resolution,
                NoConvergence,
                "zarantonello is too slow for this law: its steps are small, but the energy is still {left:.2e} too high; {NEWTON_CURE}"
            );
        }

        let (last, exact) = (
            Record {
                finished: true,
                ..stepper.record
            },
            stepper.is_exact(),
        );
        self.history.close(last);
        core::mem::swap(&mut self.level, &mut self.work.next);
        self.state = super::State {
            estimated: true,
            exact,
            current: true,
            tracked: true,
            guess: false,
            provisional,
            ..state
        };
        self.locator = None;
        Ok(last)
    }
}
