//! Setting options, and lending the solver threads, a linear solver or a progress callback.

use super::Solver;
use super::options::{Effect, Given, OptionSpec, Shown};
use super::state::Event;
use crate::adapt::Record;
use crate::linalg::LinearSystem;
use crate::runtime::{Boxed, Isa, ParallelFor, Result};
use core::ops::ControlFlow;

impl Solver {
    /// Sets a numeric option.
    pub fn set_int(&mut self, option: &str, value: i64) -> Result {
        self.set_real(option, value as f64)
    }

    /// Sets a numeric option.
    pub fn set_real(&mut self, option: &str, value: f64) -> Result {
        self.set_option(option, Given::Number(value))
    }

    /// Sets any option from text: one of its names, or a number.
    pub fn set_string(&mut self, option: &str, value: &str) -> Result {
        self.set_option(option, Given::Text(value))
    }

    /// The value of an option that takes a name.
    pub fn get_string(&self, option: &str) -> Result<&'static str> {
        match (OptionSpec::named(option)?.get)(&self.options) {
            Shown::Name(name) => Ok(name),
            _ => Err(error!(Argument, "option {option} is a number")),
        }
    }

    fn set_option(&mut self, option: &str, given: Given) -> Result {
        let spec = OptionSpec::named(option)?;
        let before = (spec.get)(&self.options);
        let degree_before = self.degree();
        let mut options = self.options;
        (spec.set)(&mut options, given)?;
        options.need_built()?;
        // It is on by default, so only to ask for it is a mistake.
        need!(COARSENING, if spec.name == "coarsening" && options.coarsening);
        self.options = options;
        if self.degree() != degree_before {
            self.state.note(Event::ProblemChanged);
        }
        if (spec.get)(&self.options) == before {
            return Ok(());
        }
        match spec.effect {
            Effect::Nothing => {}
            Effect::DropsMatrices => self.work.workspace.leave_run(),
            Effect::EndsRun => self.state.note(Event::ProblemChanged),
        }
        // The layers below know no options, and keep copies of these.
        self.problem.symmetry = self.options.symmetry;
        self.level.grid.mesh.index_base = self.options.index_base;
        self.work.next.grid.mesh.index_base = self.options.index_base;
        self.runtime.isa = self.options.simd.unwrap_or_else(Isa::detect);
        Ok(())
    }

    /// Runs parallel loops on the host's threads. The option `threads` says how many tasks a loop
    /// has.
    pub fn set_parallel_for(&mut self, threads: impl ParallelFor + 'static) -> Result {
        need!(THREADS);
        let threads = Boxed::new(&self.runtime.heap, threads)?;
        self.runtime
            .executor
            .lend(Some(threads.erase(|threads| threads)));
        Ok(())
    }

    /// Takes back the host's threads.
    pub fn clear_parallel_for(&mut self) {
        self.runtime.executor.lend(None);
    }

    /// Has the host solve each linear system: `solve(system, x)` gets x = 0 and leaves the solution
    /// there.
    pub fn set_linear_solver(
        &mut self,
        solve: impl Fn(&LinearSystem<'_>, &mut [f64]) -> Result + Send + Sync + 'static,
    ) -> Result {
        self.host_solver = Some(Boxed::new(&self.runtime.heap, solve)?.erase(|solve| solve));
        self.work.workspace.leave_run();
        Ok(())
    }

    /// Returns to the built-in linear solvers.
    pub fn clear_linear_solver(&mut self) {
        self.host_solver = None;
        self.work.workspace.leave_run();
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
}
