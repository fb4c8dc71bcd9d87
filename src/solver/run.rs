//! Solving: handing the solver's parts to the loop, and what a failure leaves.

use super::goal::{Ending, Goal, Status};
use super::state::{Event, Finish, State};
use super::stepper::Stepper;
use super::stopwatch::Stopwatch;
use super::{Solver, Work, context};
use crate::adapt::Algorithm;
use crate::model::sqrt;
use crate::runtime::{Error, ErrorKind, Result};
use core::ops::ControlFlow;

/// How far one call takes the run.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Reach {
    OneLevel,
    Goal,
}

impl Solver {
    /// Solves, estimates, marks and refines until the goal is met.
    ///
    /// After a change of the problem this is a new run, with a new history, from the last mesh and
    /// solution. Otherwise it goes on from the last finished level.
    pub fn solve(&mut self) -> Result<Status> {
        let ending = self
            .notice_changed_callbacks()
            .and_then(|()| match self.standing() {
                Some(ending) if ending.status != Status::More => Ok(ending),
                _ => self.run(Reach::Goal),
            });
        self.conclude(ending)
    }

    /// Finishes one more level: the present mesh if it is not solved yet, otherwise its refinement.
    pub fn step(&mut self) -> Result<Status> {
        let ending = match self.state {
            State::Solved(Finish::Exact) => Ok(Ending::DONE),
            _ => self.run(Reach::OneLevel),
        };
        self.conclude(ending)
    }

    /// Why the last solve or step stopped short of the goal, if it did.
    pub fn stop_reason(&self) -> Option<&Error> {
        self.stop_reason.as_ref()
    }

    /// How the last finished level stands to the goal, if a run may end on it.
    fn standing(&self) -> Option<Ending> {
        match self.state {
            State::Solved(finish) if finish != Finish::Provisional => {
                Some(Goal::of(&self.options).ending(self.history.last()?, finish))
            }
            _ => None,
        }
    }

    fn run(&mut self, reach: Reach) -> Result<Ending> {
        self.need_mesh()?;
        self.runtime.executor.set_threads(self.options.threads)?;
        self.locator = None;
        let earlier_times = self.stopwatch;
        if !self.state.is_in_run() {
            self.restore_periodic_pairs()?;
            self.stopwatch = Stopwatch::default();
        }
        let was_in_run = self.state.is_in_run();
        let ending = self.run_loop(reach);
        if self.state.is_in_run() && !was_in_run {
            self.forget_warnings();
        }
        // Without a finished level of this run, the results are still those of the last.
        if !self.state.is_in_run() {
            self.stopwatch = earlier_times;
        }
        ending
    }

    fn run_loop(&mut self, reach: Reach) -> Result<Ending> {
        let coarsen_above =
            (reach == Reach::Goal && self.options.coarsening).then_some(self.host_vertices);
        let (algorithm, mut stepper) = self.parts()?;
        let start = stepper.start(coarsen_above)?;
        let executor = &stepper.context.runtime.executor;
        let outcome = algorithm.adapt(executor, &mut stepper, start, |stepper, eta2| match stepper
            .finish_level(eta2)
        {
            Ok(ending) if ending.status == Status::More && reach == Reach::Goal => {
                ControlFlow::Continue(())
            }
            ending => ControlFlow::Break(ending),
        });
        outcome.map_err(|error| stepper.explain(error))?
    }

    /// The loop with the options' parameters, and the discretization that it drives.
    pub(super) fn parts(&mut self) -> Result<(&mut Algorithm, Stepper<'_>)> {
        let options = &self.options;
        let Work {
            next,
            workspace,
            refinement,
            algorithm,
        } = &mut self.work;
        algorithm.theta = options.theta;
        algorithm.lambda = options.lambda;
        algorithm.damping = options.damping;
        algorithm.line_search = options.line_search;
        algorithm.max_steps = options.max_steps;
        let stepper = Stepper {
            context: context(&self.runtime, &self.problem, &self.shapes, options)?,
            options,
            host_solver: self.host_solver.as_deref(),
            progress: self.progress.as_deref_mut(),
            finished: &mut self.level,
            state: &mut self.state,
            history: &mut self.history,
            stopwatch: &mut self.stopwatch,
            level: next,
            workspace,
            refinement,
            attempt: Default::default(),
        };
        Ok((algorithm, stepper))
    }

    fn conclude(&mut self, ending: Result<Ending>) -> Result<Status> {
        self.stop_reason = None;
        let ending = ending.or_else(|error| self.abandon_level(error))?;
        let Ending { status, reason } = match self.level.grid.unreached_geometry() {
            Some(place) if ending.status == Status::Done => {
                Ending::short(Status::Resolution, place)
            }
            _ => ending,
        };
        self.stop_reason = reason;
        if self.state.is_solved() && !matches!(status, Status::More | Status::Cancelled) {
            // A result without its warnings is not whole.
            if let Err(error) = self.gather_warnings() {
                let Ending { status, reason } = self.abandon_level(error)?;
                self.stop_reason = reason;
                return Ok(status);
            }
        }
        Ok(status)
    }

    /// Gives up the level under way. Running into a limit is no error if the run has a level to
    /// show.
    fn abandon_level(&mut self, error: Error) -> Result<Ending> {
        self.work = Work::new(&self.runtime.heap);
        let status = match error.kind() {
            ErrorKind::Cancelled => Status::Cancelled,
            ErrorKind::Memory if self.state.is_solved() => Status::OutOfMemory,
            ErrorKind::Limit if self.state.is_solved() => Status::Resolution,
            _ => return Err(error),
        };
        Ok(Ending::short(status, error))
    }

    /// A host may change what its callbacks return without saying so.
    fn notice_changed_callbacks(&mut self) -> Result {
        if !self.state.is_in_run() {
            return Ok(());
        }
        let traits = self.problem.traits()?;
        if !self.state.is_solved() {
            // The host has changed the mesh, so there is no η to compare. The data are evaluated
            // anew.
            if traits.data_call_host {
                self.work.workspace.leave_run();
            }
        } else if (traits.law_calls_host || traits.data_call_host)
            && !self.reproduces_last_level()?
        {
            self.state.note(Event::ProblemChanged);
        }
        Ok(())
    }

    /// Whether the problem still gives the last level's energy, η and error.
    fn reproduces_last_level(&mut self) -> Result<bool> {
        let Some(last) = self.history.last() else {
            return Ok(true);
        };
        let context = context(&self.runtime, &self.problem, &self.shapes, &self.options)?;
        let Work {
            next, workspace, ..
        } = &mut self.work;
        next.copy_from(&self.level, &self.shapes, self.level.grid.basis.degree)?;
        if !workspace.is_in_run() {
            workspace.restart(&context, &next.grid)?;
        }
        workspace.evaluate_data(&context, next, None)?;
        workspace.move_to(&context, next)?;
        let totals = workspace.try_step(&context, next, 0.0)?;
        let eta = sqrt(workspace.accept(&context, next)?);

        let same_energy =
            (totals.energy - last.energy).abs() <= 1e-11 * (last.energy.abs() + totals.norm2);
        let is_near = |a: f64, b: f64| (a - b).abs() <= 1e-6 * a + 1e-12 * last.energy_norm;
        let same_error = last
            .error
            .is_none_or(|error| is_near(sqrt(totals.error2), error));
        Ok(same_energy && is_near(eta, last.estimator) && same_error)
    }
}
