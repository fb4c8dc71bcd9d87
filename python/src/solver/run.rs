//! Options, solving, and results by name.

use super::handle::Solver;
use crate::callbacks::{Callback, need_callable};
use crate::errors::{of_error, of_status};
use crate::interrupts::locked;
use crate::records::{Readings, Value};
use ailfem::{Record, Status};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use std::ops::ControlFlow;

#[derive(FromPyObject)]
enum Setting {
    #[pyo3(annotation = "str")]
    Text(String),
    #[pyo3(annotation = "float")]
    Number(f64),
}

impl Solver {
    /// The library's progress callback is there only during a run, for Ctrl-C and for the user's.
    fn run<'py>(
        &self,
        py: Python<'py>,
        run: fn(&mut ailfem::Solver) -> ailfem::Result<Status>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let host = self.host.clone();
        let progress = locked(&self.progress).clone();
        let status = self.with(py, |solver| {
            // The solver itself is busy by then, and this one only reads the records.
            let mut reader = ailfem::Solver::new()?;
            if let Ok(exact) = solver.get_real("exact_energy") {
                reader.set_real("exact_energy", exact)?;
            }
            solver.set_progress(move |record| {
                let asks_to_stop = |progress: &Callback| {
                    let readings = Readings::of(&reader, record);
                    progress.with(|function| {
                        let step = readings.into_python(function.py(), record.finished)?;
                        function.call1((step,))?.is_truthy()
                    })
                };
                let stops = progress.as_ref().map_or(Ok(false), asks_to_stop);
                match stops.unwrap_or(true) || host.pending.poll(|_| Ok(())) {
                    true => ControlFlow::Break(()),
                    false => ControlFlow::Continue(()),
                }
            })?;
            let status = run(solver);
            solver.clear_progress();
            status
        })?;
        of_status(py, status)
    }

    fn history<'py>(
        &self,
        py: Python<'py>,
        is_wanted: fn(&Record) -> bool,
    ) -> PyResult<Vec<Bound<'py, PyAny>>> {
        let steps = self.with(py, |solver| {
            let wanted = solver.steps().iter().filter(|record| is_wanted(record));
            let read = |record: &Record| (Readings::of(solver, record), record.finished);
            Ok(Vec::from_iter(wanted.map(read)))
        })?;
        let steps = steps.into_iter();
        steps
            .map(|(readings, finished)| readings.into_python(py, finished))
            .collect()
    }
}

#[pymethods]
impl Solver {
    #[new]
    #[pyo3(signature = (**options))]
    fn new(py: Python, options: Option<&Bound<PyDict>>) -> PyResult<Self> {
        let solver = Self::of(ailfem::Solver::new().map_err(|error| of_error(py, error))?);
        solver.set(py, options)?;
        Ok(solver)
    }

    /// Sets options, which `ailfem.Options` lists.
    #[pyo3(signature = (**options))]
    fn set(&self, py: Python, options: Option<&Bound<PyDict>>) -> PyResult<()> {
        for (name, value) in options.into_iter().flatten() {
            let (name, value): (String, Setting) = (name.extract()?, value.extract()?);
            // `lambda` is a word of Python.
            let name = name.strip_suffix('_').unwrap_or(&name);
            self.with(py, |solver| match value {
                Setting::Text(text) => solver.set_string(name, &text),
                Setting::Number(number) => solver.set_real(name, number),
            })?;
        }
        Ok(())
    }

    /// A result of the last finished level, a count of the mesh, or an option.
    fn get(&self, py: Python, name: &str) -> PyResult<Value> {
        self.with(py, |solver| Value::of(solver, name))
    }

    /// Solves, estimates, marks and refines until the tolerances are met.
    ///
    /// After a change of the problem this is a new run, from the last mesh and solution. Otherwise it
    /// goes on from the last finished level, as it does after Ctrl-C.
    fn solve<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        self.run(py, ailfem::Solver::solve)
    }

    /// Finishes one more level.
    fn step<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        self.run(py, ailfem::Solver::step)
    }

    /// Why the last solve or step stopped short of its tolerances, if it did.
    fn stop_reason(&self, py: Python) -> PyResult<Option<String>> {
        self.with(py, |solver| {
            Ok(solver.stop_reason().map(ToString::to_string))
        })
    }

    /// What should be known about the last result, though it changes no status.
    fn warnings(&self, py: Python) -> PyResult<Vec<String>> {
        self.with(py, |solver| {
            Ok(solver.warnings().map(String::from).collect())
        })
    }

    /// The results of each step of the run's finished levels.
    fn steps<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        self.history(py, |_| true)
    }

    /// Those of the last step of each.
    fn levels<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        self.history(py, |record| record.finished)
    }

    /// Calls `progress(step)` after each step, which cancels the solve by returning True.
    fn set_progress(&self, py: Python, progress: Option<Bound<PyAny>>) -> PyResult<()> {
        let lend = |progress: Bound<PyAny>| -> PyResult<Callback> {
            need_callable(&progress, "progress")?;
            let loan = self.lend(py, "set_progress", (progress,))?;
            Ok(Callback { loan, place: 0 })
        };
        let callback = progress.map(lend).transpose()?;
        let replaced = std::mem::replace(&mut *locked(&self.progress), callback);
        drop(replaced);
        Ok(())
    }

    /// Has `solve(matrix, b)` return the x of each linear system. The matrix is symmetric positive
    /// definite, and is the `(data, indices, indptr)` of SciPy's `csr_array`.
    fn set_linear_solver(&self, py: Python, solve: Option<Bound<PyAny>>) -> PyResult<()> {
        let Some(solve) = solve else {
            return self.with(py, |solver| {
                solver.clear_linear_solver();
                Ok(())
            });
        };
        need_callable(&solve, "solve")?;
        let loan = self.lend(py, "set_linear_solver", (solve,))?;
        let solve = Callback { loan, place: 0 }.linear_solver();
        self.with(py, |solver| solver.set_linear_solver(solve))
    }
}
