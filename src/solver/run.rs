//! Solving: handing the solver's parts to the loop, and what a failure leaves.

use super::options::{Refining, THETA};
use super::start::Thinning;
use super::state::{Finish, State};
use super::stepper::Stepper;
use super::stopwatch::Stopwatch;
use super::target::{Ending, Status, Target};
use super::{Solver, Work, context};
use crate::adapt::{Algorithm, Record, Sequel};
use crate::fem::enriched_nodes;
use crate::runtime::{Error, ErrorKind, Result, built};

/// A new run that has no room halves its first mesh at most so often.
const HALVINGS: usize = 8;

/// How far one call takes the run.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Reach {
    OneLevel,
    Target,
}

impl Solver {
    /// Solves, estimates, marks and refines until the tolerances are met.
    ///
    /// After a change of the problem this is a new run, with a new history, from the last mesh and
    /// solution. Otherwise it goes on from the last finished level.
    pub fn solve(&mut self) -> Result<Status> {
        let ending = self
            .notice_changed_callbacks()
            .and_then(|()| match self.standing() {
                Some(ending) if ending.status != Status::More => Ok(ending),
                _ => self.run(Reach::Target),
            });
        self.conclude(ending)
    }

    /// Finishes one more level: the present mesh if it is not solved yet, otherwise its refinement.
    pub fn step(&mut self) -> Result<Status> {
        let ending = match self.standing() {
            Some(ending) if self.state == State::Solved(Finish::Exact) => Ok(ending),
            _ => self.run(Reach::OneLevel),
        };
        self.conclude(ending)
    }

    /// Why the last solve or step stopped short of its tolerances, if it did.
    pub fn stop_reason(&self) -> Option<&Error> {
        self.stop_reason.as_ref()
    }

    /// The same, for a caller that keeps the reason itself.
    #[cfg(feature = "capi")]
    pub(crate) fn hand_over_stop_reason(&mut self) -> Option<Error> {
        match built::MESSAGES {
            true => self.stop_reason.clone(),
            false => self.stop_reason.take(),
        }
    }

    /// How the last finished level stands to the target, if a run may end on it.
    fn standing(&self) -> Option<Ending> {
        match self.state {
            State::Solved(finish) if finish != Finish::Provisional && !self.lacks_bound() => {
                Some(self.target().ending(self.history.last()?, finish))
            }
            _ => None,
        }
    }

    /// Whether the host has asked for the bound since the last level was finished.
    fn lacks_bound(&self) -> bool {
        let has_none = |last: &Record| last.guaranteed.is_none();
        self.options.wants_bound() && self.history.last().is_some_and(has_none)
    }

    pub(super) fn target(&self) -> Target {
        let richer_nodes = || enriched_nodes(self.dimension(), self.degree());
        let has_goals = self.goals.exist();
        Target::new(&self.options, &self.goals, has_goals.then(richer_nodes))
    }

    fn run(&mut self, reach: Reach) -> Result<Ending> {
        self.need_mesh()?;
        self.runtime.executor.set_threads(self.options.threads)?;
        self.locator = None;
        if !self.work.workspace.is_in_run() {
            self.drop_paused_level();
        }
        let earlier_times = self.stopwatch;
        if !self.state.is_in_run() {
            self.restore_periodic_pairs()?;
            if self.goals.exist() {
                self.check_goals()?;
            }
            self.stopwatch = Stopwatch::default();
        }
        let was_in_run = self.state.is_in_run();
        let ending = self.run_within_memory(reach);
        if self.state.is_in_run() && !was_in_run {
            self.forget_warnings();
        }
        // Without a finished level of this run, the results are still those of the last.
        if !self.state.is_in_run() {
            self.stopwatch = earlier_times;
        }
        ending
    }

    /// The last run may have filled the memory. Then the first level of a new one has no room on
    /// that mesh. It is tried again without the old buffers, and then on ever coarser meshes.
    fn run_within_memory(&mut self, reach: Reach) -> Result<Ending> {
        let mesh = &self.level.grid.mesh;
        let first_removable = self.host_vertices.max(mesh.coarse_vertex_count());
        let coarsening = built::COARSENING && self.options.coarsening;
        let may_coarsen = coarsening && mesh.vertex_count() > first_removable;
        let mut thinning = Thinning {
            first_removable,
            needless: reach == Reach::Target && coarsening,
            max_elements: mesh.element_count(),
        };
        let elements = mesh.element_count();
        let retries = if may_coarsen { HALVINGS + 1 } else { 0 };
        for halvings in 0..retries {
            match self.run_with_shorter_leaps(reach, thinning) {
                Err(error) if error.kind() == ErrorKind::Memory && !self.state.is_in_run() => {
                    self.reset_work();
                    thinning.max_elements = elements >> halvings;
                }
                ending => return ending,
            }
        }
        self.run_with_shorter_leaps(reach, thinning)
    }

    /// A leap that finds no room, or meets a limit of the mesh, is tried again at a shorter length.
    /// In the end the paper's marking takes over, and goes as far as anything can.
    fn run_with_shorter_leaps(&mut self, reach: Reach, thinning: Thinning) -> Result<Ending> {
        loop {
            let ending = self.run_loop(reach, thinning);
            let is_too_far =
                |error: &Error| matches!(error.kind(), ErrorKind::Memory | ErrorKind::Limit);
            let too_many = match (&ending, self.work.prediction.attempted) {
                (Err(error), Some(elements)) if is_too_far(error) => elements,
                _ => return ending,
            };
            let caution = core::mem::take(&mut self.work.caution);
            self.reset_work();
            self.work.caution = caution;
            self.work.prediction.stay_short_of(too_many);
        }
    }

    /// Gives the buffers back. Inlined, the new [`Work`] would take stack for the whole run.
    #[inline(never)]
    fn reset_work(&mut self) {
        self.work = Work::new(&self.runtime.heap);
    }

    fn run_loop(&mut self, reach: Reach, thinning: Thinning) -> Result<Ending> {
        // The target may have been loosened, so that a level would meet it which was spared the audit.
        let is_exact = self.state == State::Solved(Finish::Exact);
        let ends = |last| self.target().ends_at(last, is_exact);
        let again = (is_exact || reach == Reach::Target) && self.history.last().is_some_and(ends);
        let predicts = self.predicts(reach);
        let (algorithm, mut stepper) = self.parts()?;
        stepper.predicts = predicts;
        let start = stepper.start(thinning, again)?;
        let executor = &stepper.context.runtime.executor;
        let after_level = |stepper: &mut Stepper, _| {
            let Some(finish) = stepper.audit().transpose() else {
                return Sequel::Iterate;
            };
            match finish.and_then(|finish| stepper.finish_level(finish, reach == Reach::OneLevel)) {
                Ok(ending) if ending.status == Status::More && reach == Reach::Target => {
                    Sequel::Refine
                }
                ending => Sequel::Stop(ending),
            }
        };
        let outcome = algorithm.adapt(executor, &mut stepper, start, Stepper::advance, after_level);
        outcome.map_err(|error| stepper.explain(error))?
    }

    fn predicts(&self, reach: Reach) -> bool {
        match self.options.refinement {
            _ if !built::PREDICTION => false,
            Refining::Doerfler => false,
            Refining::Predicted => true,
            Refining::Auto => {
                reach == Reach::Target
                    && self.target().has_tolerance()
                    && self.options.theta.is_none()
            }
        }
    }

    /// The loop with the options' parameters, and the discretization that it drives.
    pub(super) fn parts(&mut self) -> Result<(&mut Algorithm, Stepper<'_>)> {
        let degree = self.degree();
        let may_raise_degree = self.may_raise_degree();
        let target = self.target();
        let options = &self.options;
        let Work {
            next,
            workspace,
            refinement,
            algorithm,
            attempt,
            caution,
            missed,
            prediction,
            lessons,
        } = &mut self.work;
        algorithm.theta = options.theta.unwrap_or(THETA);
        algorithm.lambda = options.lambda;
        algorithm.damping = options.damping;
        algorithm.line_search = options.line_search;
        algorithm.max_steps = options.max_steps;
        let stepper = Stepper {
            context: context(&self.runtime, &self.problem, &self.shapes, options)?,
            options,
            degree,
            may_raise_degree,
            target,
            predicts: false,
            goals: &mut self.goals,
            host_solver: self.host_solver.as_deref(),
            progress: self.progress.as_deref_mut(),
            finished: &mut self.level,
            state: &mut self.state,
            history: &mut self.history,
            stopwatch: &mut self.stopwatch,
            level: next,
            workspace,
            refinement,
            attempt,
            caution,
            missed,
            prediction,
            lessons,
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

    /// Gives up the level under way, unless it is only paused. Running into a limit is no error if
    /// the run has a level to show.
    fn abandon_level(&mut self, error: Error) -> Result<Ending> {
        if self.state.is_paused() && error.kind() == ErrorKind::Cancelled {
            return Ok(Ending::short(Status::Cancelled, error));
        }
        self.drop_paused_level();
        self.reset_work();
        let status = match error.kind() {
            ErrorKind::Cancelled => Status::Cancelled,
            ErrorKind::Memory if self.state.is_solved() => Status::OutOfMemory,
            ErrorKind::Limit if self.state.is_solved() => Status::Resolution,
            _ => return Err(error),
        };
        Ok(Ending::short(status, error))
    }
}
