//! The safe Rust interface: the solver, and the Cholesky handle.
//!
//! `run.rs` hands the solver's parts to the loop of `adapt/`, as the discretization in
//! `stepper.rs`. The other files with an `impl Solver` set the problem or read its results.

mod arrays;
mod attempt;
mod audit;
mod bars;
mod bound;
mod buffer_size;
mod callbacks;
mod caveats;
mod cholesky;
mod coupling;
mod data;
mod degree;
mod equation;
mod files;
mod geometry;
mod goal_list;
mod goals;
mod guess;
mod law_checks;
mod leap;
mod lessons;
mod missed;
mod nodes;
mod options;
mod periodic;
mod prediction;
mod queries;
mod remesh;
mod results;
mod run;
mod saved;
mod settings;
mod sinks;
mod sizes;
mod sources;
mod start;
mod state;
mod stepper;
mod stopwatch;
mod target;
#[cfg(test)]
mod tests;
mod time_step;
mod too_coarse;
mod unset;
mod warnings;

pub use buffer_size::{Demand, buffer_size};
pub use cholesky::Cholesky;
pub use data::{RateData, ScalarData, VectorData};
pub use goal_list::ErrorBar;
pub use goals::Quantity;
pub use nodes::Nodes;
pub use options::option_names;
pub use results::{describe, result_names};
pub use target::Status;

use crate::adapt::{Algorithm, History};
use crate::fem::{Context, Level, Workspace};
use crate::io::{Link, Names};
use crate::linalg::HostSolver;
use crate::mesh::{Ambiguity, Locator, Overlap, Refinement, Shapes};
use crate::model::{Problem, Settings};
use crate::runtime::{Boxed, Buf, Error, Heap, Result, Runtime, Warnings};
use attempt::{Attempt, Caution};
use caveats::Caveats;
use goal_list::Goals;
use lessons::Lessons;
use missed::MissedErrors;
use options::Options;
use prediction::Prediction;
use state::{Event, State};
use stepper::ProgressCallback;
use stopwatch::Stopwatch;

/// One adaptive problem: a mesh, an equation, options, and the last finished level.
///
/// A call that fails leaves the solver as it was, or at its last finished level.
pub struct Solver {
    runtime: Runtime,
    options: Options,
    problem: Problem,
    goals: Goals,
    shapes: Shapes,
    /// The periodic maps and the names that came with the mesh.
    periodic_links: Buf<Link>,
    names: Names,
    /// Where the first mesh overlaps itself.
    overlap: Option<Overlap>,
    caveats: Caveats,
    /// By periodic tag: why the map that was found for it may not be the one that was meant.
    periodic_ambiguities: Settings<Option<Ambiguity>>,
    host_solver: Option<Boxed<HostSolver>>,
    progress: Option<Boxed<ProgressCallback>>,

    /// The mesh that the host sees, with the solution or the guess on it.
    level: Level,
    state: State,
    /// The mesh had this many vertices when the host last refined it. Only the host coarsens those.
    host_vertices: usize,
    /// For that mesh, once a point has been asked for.
    locator: Option<Locator>,
    history: History,
    stopwatch: Stopwatch,
    stop_reason: Option<Error>,
    warnings: Warnings,
    work: Work,
}

/// Buffers that can be dropped at any time between levels.
struct Work {
    /// The level under construction, which takes the place of the solver's once it is finished.
    next: Level,
    workspace: Workspace,
    refinement: Refinement,
    algorithm: Algorithm,
    attempt: Attempt,
    caution: Caution,
    missed: MissedErrors,
    prediction: Prediction,
    /// As they were when the last level was finished.
    lessons: Lessons,
}

impl Work {
    fn new(heap: &Heap) -> Self {
        Self {
            next: Level::new(heap),
            workspace: Workspace::new(heap),
            refinement: Refinement::new(heap),
            algorithm: Algorithm::new(heap),
            attempt: Attempt::default(),
            caution: Caution::default(),
            missed: MissedErrors::new(heap),
            prediction: Prediction::new(heap),
            lessons: Lessons::default(),
        }
    }

    /// Goes on from the level at which the run had learnt these `lessons`.
    fn recall(&mut self, lessons: Lessons) {
        self.lessons = lessons;
        self.caution = lessons.caution;
        self.prediction.track = lessons.track;
    }
}

/// The problem as it now stands. It takes the solver's parts one by one, so that the others stay
/// free to change.
fn context<'a>(
    runtime: &'a Runtime,
    problem: &'a Problem,
    shapes: &'a Shapes,
    options: &Options,
) -> Result<Context<'a>> {
    shapes.need_known()?;
    Ok(Context {
        runtime,
        problem,
        traits: problem.traits()?,
        shapes,
        indicator: options.indicator,
        thread_safe: options.thread_safe_callbacks,
    })
}

impl Solver {
    /// A solver on the system's allocator.
    #[cfg(feature = "std")]
    pub fn new() -> Result<Self> {
        Heap::system().map(|heap| Self::with_heap(&heap))
    }

    /// A solver that takes all its memory from `heap`.
    pub fn with_heap(heap: &Heap) -> Self {
        Self {
            runtime: Runtime::new(heap),
            options: Options::DEFAULT,
            problem: Problem::new(heap),
            goals: Goals::new(heap),
            shapes: Shapes::new(heap),
            periodic_links: Buf::new(heap),
            names: Names::new(heap),
            overlap: None,
            caveats: Caveats::none(heap),
            periodic_ambiguities: Settings::new(heap),
            host_solver: None,
            progress: None,
            level: Level::new(heap),
            state: State::Unsolved,
            host_vertices: 0,
            locator: None,
            history: History::new(heap),
            stopwatch: Stopwatch::default(),
            stop_reason: None,
            warnings: Warnings::new(heap),
            work: Work::new(heap),
        }
    }

    /// The index of the first vertex or element, for the host.
    pub(crate) fn index_base(&self) -> usize {
        self.options.index_base
    }

    pub(crate) fn need_mesh(&self) -> Result {
        ensure!(self.element_count() > 0, State, "there is no mesh yet");
        Ok(())
    }

    /// The problem as it now stands, for reading the level.
    fn context(&self) -> Result<Context<'_>> {
        self.need_mesh()?;
        context(&self.runtime, &self.problem, &self.shapes, &self.options)
    }

    /// Gives up a paused level. Due before anything else is built in its place.
    fn drop_paused_level(&mut self) {
        if self.state.is_paused() {
            self.state.note(Event::Unpaused);
            self.work.workspace.leave_run();
            // They have been handed down to the paused level's mesh.
            self.work.missed.clear();
            self.work.recall(self.work.lessons);
        }
    }

    /// Makes the level under construction the solver's, outside a run.
    fn replace_level(&mut self, event: Event) -> Result {
        self.work.next.place_data(&self.problem)?;
        core::mem::swap(&mut self.level, &mut self.work.next);
        self.level.forget_findings();
        self.locator = None;
        self.state.note(event);
        Ok(())
    }
}
