//! Files and saved state, and through that pickling and copying.

use super::handle::{Group, Solver};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyTuple, PyType};
use std::path::PathBuf;

/// The saved state, `index_base`, and the calls that have set the callbacks.
type Pickled<'py> = (
    Bound<'py, PyBytes>,
    usize,
    Vec<(String, Bound<'py, PyTuple>)>,
);

#[pymethods]
impl Solver {
    /// Sets the mesh of a Gmsh file, with its lengths multiplied by `scale`.
    #[pyo3(signature = (path, scale=1.0))]
    fn read_gmsh_file(&self, py: Python, path: PathBuf, scale: f64) -> PyResult<()> {
        self.with(py, |solver| solver.read_gmsh_file(path, scale))
    }

    /// The same from the file's bytes.
    #[pyo3(signature = (contents, scale=1.0))]
    fn read_gmsh(&self, py: Python, contents: &[u8], scale: f64) -> PyResult<()> {
        self.with(py, |solver| solver.read_gmsh(contents, scale))
    }

    /// Gives a region the B-H curve in a text table. `columns`, such as "B (T), H (A/m)", replaces the
    /// table's header.
    #[pyo3(signature = (region, path, columns=None))]
    fn read_bh_table_file(
        &self,
        py: Python,
        region: Group,
        path: PathBuf,
        columns: Option<&str>,
    ) -> PyResult<()> {
        let region = self.region(py, region)?;
        self.with(py, |solver| {
            solver.read_bh_table_file(region, path, columns)
        })
    }

    /// The same from the file's bytes.
    #[pyo3(signature = (region, contents, columns=None))]
    fn read_bh_table(
        &self,
        py: Python,
        region: Group,
        contents: &[u8],
        columns: Option<&str>,
    ) -> PyResult<()> {
        let region = self.region(py, region)?;
        self.with(py, |solver| solver.read_bh_table(region, contents, columns))
    }

    /// Writes the mesh and the solution for ParaView.
    fn write_vtu_file(&self, py: Python, path: PathBuf) -> PyResult<()> {
        self.with(py, |solver| solver.write_vtu_file(path))
    }

    /// Writes them as a Gmsh file.
    fn write_msh_file(&self, py: Python, path: PathBuf) -> PyResult<()> {
        self.with(py, |solver| solver.write_msh_file(path))
    }

    /// Writes a CSV table with a row for each step.
    fn write_history_file(&self, py: Python, path: PathBuf) -> PyResult<()> {
        self.with(py, |solver| solver.write_history_file(path))
    }

    /// The solver's state: its options, mesh, equation and run. Of a callback it notes only that there
    /// was one.
    fn save<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        let mut state = Vec::new();
        let mut append = |piece: &[u8]| {
            state.extend_from_slice(piece);
            Ok(())
        };
        self.with(py, |solver| solver.save(&mut append))?;
        Ok(PyBytes::new(py, &state))
    }

    /// Writes that to a file.
    fn save_file(&self, py: Python, path: PathBuf) -> PyResult<()> {
        self.with(py, |solver| solver.save_file(path))
    }

    /// Becomes the solver that was saved. What was a callback there must be set again.
    fn load(&self, py: Python, state: &[u8]) -> PyResult<()> {
        self.with(py, |solver| solver.load(state))
    }

    /// The same from a file.
    fn load_file(&self, py: Python, path: PathBuf) -> PyResult<()> {
        self.with(py, |solver| solver.load_file(path))
    }

    /// Takes up the run of a saved state, and keeps its own equation, options and callbacks.
    fn resume(&self, py: Python, state: &[u8]) -> PyResult<()> {
        self.with(py, |solver| solver.resume(state))
    }

    /// The same from a file.
    fn resume_file(&self, py: Python, path: PathBuf) -> PyResult<()> {
        self.with(py, |solver| solver.resume_file(path))
    }

    fn __reduce__<'py>(
        this: &Bound<'py, Self>,
    ) -> PyResult<(Bound<'py, PyType>, Bound<'py, PyTuple>, Pickled<'py>)> {
        let (py, solver) = (this.py(), this.get());
        let loans = solver.host.loans().into_iter();
        let calls = loans.map(|loan| (loan.method.into(), loan.arguments.bind(py).clone()));
        let pickled = (
            solver.save(py)?,
            solver.count(py, "index_base")?,
            calls.collect(),
        );
        Ok((this.get_type(), PyTuple::empty(py), pickled))
    }

    fn __setstate__(this: &Bound<Self>, pickled: Pickled) -> PyResult<()> {
        let (py, solver) = (this.py(), this.get());
        let (state, index_base, calls) = pickled;
        solver.with(py, |solver| solver.set_int("index_base", index_base as i64))?;
        solver.load(py, state.as_bytes())?;
        for (method, arguments) in &calls {
            this.call_method1(method, arguments)?;
        }
        // Setting the callbacks has ended the run.
        if !calls.is_empty() && solver.count(py, "dimension")? > 0 {
            solver.resume(py, state.as_bytes())?;
        }
        Ok(())
    }
}
