//! The safe Rust interface: the solver, and the Cholesky handle.

mod cholesky;
mod data;
mod equation;
mod geometry;
mod options;
mod queries;
mod remesh;
mod results;
mod run;
mod sizes;
mod stepper;
mod stopwatch;

use crate::adapt::{Algorithm, History, Record};
use crate::fem::{Context, Level, Workspace};
use crate::io::Names;
use crate::linalg::{HostSolver, LinearSystem};
use crate::mesh::{Locator, Refinement, Shapes};
use crate::model::{Problem, Symmetry, Traits};
use crate::runtime::{Boxed, Buf, Error, Heap, ParallelFor, Result, Runtime};
pub use cholesky::Cholesky;
use core::ops::ControlFlow;
pub use data::{ScalarData, VectorData};
pub use options::option_names;
use options::{Key, Options};
pub use queries::{Force, PointValues};
pub use results::result_names;
pub use run::Status;
use stopwatch::Stopwatch;

type Progress = dyn FnMut(&Record) -> ControlFlow<()> + Send;

/// One adaptive problem: a mesh, an equation, options, and the last finished level.
///
/// A call that fails leaves the solver as it was, or at its last finished level.
pub struct Solver {
    pub(crate) runtime: Runtime,
    options: Options,
    pub(crate) problem: Problem,
    pub(crate) shapes: Shapes,
    /// The mesh that the host sees, with the solution or the guess on it.
    pub(crate) level: Level,
    state: State,
    work: Work,
    history: History,
    stopwatch: Stopwatch,
    locator: Option<Locator>,
    /// The periodic maps that came with the mesh, each from a tag onto its partner.
    pub(crate) known_links: Buf<(i32, i32, [f64; 12])>,
    pub(crate) names: Names,
    linear_solver: Option<Boxed<HostSolver>>,
    progress: Option<Boxed<Progress>>,
    stop_reason: Option<Error>,
}

/// How `Solver::level` stands to the problem.
#[derive(Clone, Copy, Default)]
struct State {
    /// It is a finished level, and has indicators.
    estimated: bool,
    /// Its η is at the level of rounding errors.
    exact: bool,
    /// The problem is the one that the history is about, and the level holds its data.
    current: bool,
    /// The workspace has followed the mesh up to it.
    tracked: bool,
    /// It was spared a check that the last level of a run must pass.
    provisional: bool,
    /// Its function is the host's initial guess.
    guess: bool,
    /// It had this many vertices when the host last refined it. Only the host coarsens those away.
    floor: usize,
}

/// Buffers that can be dropped at any time between levels.
struct Work {
    /// The level under construction, which takes the place of the solver's once it is finished.
    next: Level,
    workspace: Workspace,
    refinement: Refinement,
    algorithm: Algorithm,
}

impl Work {
    fn new(heap: &Heap) -> Self {
        Self {
            next: Level::new(heap),
            workspace: Workspace::new(heap),
            refinement: Refinement::new(heap),
            algorithm: Algorithm::new(heap),
        }
    }
}

impl Options {
    fn context<'a>(
        &self,
        runtime: &'a Runtime,
        problem: &'a Problem,
        shapes: &'a Shapes,
        traits: Traits,
    ) -> Context<'a> {
        let (weighted, thread_safe) = (
            self.flag(Key::Indicator),
            self.flag(Key::ThreadSafeCallbacks),
        );
        Context {
            runtime,
            problem,
            traits,
            shapes,
            weighted,
            thread_safe,
        }
    }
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
            options: Options::new(),
            problem: Problem::new(heap),
            shapes: Shapes::new(heap),
            level: Level::new(heap),
            state: State::default(),
            work: Work::new(heap),
            history: History::new(heap),
            stopwatch: Stopwatch::default(),
            locator: None,
            known_links: Buf::new(heap),
            names: Names::new(heap),
            linear_solver: None,
            progress: None,
            stop_reason: None,
        }
    }

    /// Runs parallel loops on the host's threads. The option `threads` says how many tasks a loop has.
    pub fn set_parallel_for(&mut self, threads: impl ParallelFor + 'static) -> Result {
        self.runtime.executor.lend(Some(
            Boxed::new(&self.runtime.heap, threads)?.erase(|threads| threads),
        ));
        Ok(())
    }

    /// Takes back the host's threads.
    pub fn clear_parallel_for(&mut self) {
        self.runtime.executor.lend(None);
    }

    /// Has the host solve each linear system: `solve(system, x)` gets x = 0 and leaves the solution there.
    pub fn set_linear_solver(
        &mut self,
        solve: impl Fn(&LinearSystem<'_>, &mut [f64]) -> Result + Send + Sync + 'static,
    ) -> Result {
        self.linear_solver = Some(Boxed::new(&self.runtime.heap, solve)?.erase(|solve| solve));
        self.state.tracked = false;
        Ok(())
    }

    /// Returns to the built-in linear solvers.
    pub fn clear_linear_solver(&mut self) {
        (self.linear_solver, self.state.tracked) = (None, false);
    }

    /// Calls `progress` after each step. It cancels the solve by breaking.
    pub fn set_progress(
        &mut self,
        progress: impl FnMut(&Record) -> ControlFlow<()> + Send + 'static,
    ) -> Result {
        self.progress = Some(Boxed::new(&self.runtime.heap, progress)?.erase(|progress| progress));
        Ok(())
    }

    /// Ends the calls of [`Self::set_progress`].
    pub fn clear_progress(&mut self) {
        self.progress = None;
    }

    /// Draws the consequences of a changed option.
    fn take_note(&mut self, key: Key) {
        match key {
            Key::Indicator | Key::Degree => self.state.current = false,
            Key::Symmetry => {
                let forms = [
                    Symmetry::Cartesian,
                    Symmetry::Axisymmetric,
                    Symmetry::AxisymmetricMagnetic,
                ];
                (self.problem.symmetry, self.state.current) =
                    (forms[self.options.count(key)], false);
            }
            Key::Scheme | Key::LineSearch | Key::LinearSolver => self.state.tracked = false,
            Key::IndexBase => self.level.grid.mesh.index_base = self.options.count(key),
            _ => {}
        }
    }

    /// The index of the first vertex or element, for the host.
    pub(crate) fn index_base(&self) -> usize {
        self.options.count(Key::IndexBase)
    }

    pub(crate) fn need_mesh(&self) -> Result {
        ensure!(
            self.level.grid.mesh.element_count() > 0,
            State,
            "there is no mesh yet"
        );
        Ok(())
    }

    /// The problem as it now stands, for reading the level.
    pub(crate) fn context(&self) -> Result<Context<'_>> {
        self.need_mesh()?;
        Ok(self.options.context(
            &self.runtime,
            &self.problem,
            &self.shapes,
            self.problem.traits()?,
        ))
    }
}
