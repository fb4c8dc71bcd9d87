//! The object, and how each method reaches the library's solver in it.

use crate::callbacks::{Callback, Host, Loan};
use crate::errors::of_error;
use crate::interrupts::locked;
use ailfem::{Error, ErrorKind};
use pyo3::prelude::*;
use pyo3::types::PyTuple;
use pyo3::{PyTraverseError, PyVisit};
use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex, TryLockError};

const BUSY: &str =
    "the solver is in another call: neither its callbacks nor a second thread may use it";
const BROKEN: &str = "a defect in ailfem broke this solver";

/// One adaptive problem: a mesh, an equation, options, and the last finished level.
///
/// The keywords are options. A call that raises an exception leaves the solver as it was, or at its
/// last finished level. Every call releases the GIL.
#[pyclass(frozen, weakref, module = "ailfem")]
pub struct Solver {
    library: Mutex<ailfem::Solver>,
    pub(super) host: Arc<Host>,
    pub(super) progress: Mutex<Option<Callback>>,
}

/// A region or a boundary.
#[derive(FromPyObject)]
pub(super) enum Group {
    #[pyo3(annotation = "int")]
    Number(i32),
    #[pyo3(annotation = "str")]
    Name(String),
}

impl Group {
    pub const ALL: Self = Self::Number(ailfem::ALL);
}

impl Solver {
    pub fn of(library: ailfem::Solver) -> Self {
        Self {
            library: Mutex::new(library),
            host: Host::new(),
            progress: Mutex::new(None),
        }
    }

    /// Runs `job` without the GIL. An exception of a callback goes before the error that it caused.
    pub(super) fn with<T: Send>(
        &self,
        py: Python,
        job: impl FnOnce(&mut ailfem::Solver) -> ailfem::Result<T> + Send,
    ) -> PyResult<T> {
        let (raised, outcome) = py.detach(|| match self.library.try_lock() {
            Ok(mut solver) => {
                let dimension = solver.get_int("dimension").unwrap_or(0) as usize;
                self.host.dimension.store(dimension, Ordering::Relaxed);
                let outcome = job(&mut solver);
                (self.host.pending.raise(), outcome)
            }
            Err(TryLockError::WouldBlock) => (Ok(()), Err(Error::new(ErrorKind::State, BUSY))),
            Err(_) => (Ok(()), Err(Error::new(ErrorKind::Internal, BROKEN))),
        });
        raised?;
        outcome.map_err(|error| of_error(py, error))
    }

    pub(super) fn count(&self, py: Python, name: &str) -> PyResult<usize> {
        self.with(py, |solver| Ok(solver.get_int(name)? as usize))
    }

    /// Fails without a mesh.
    pub(super) fn dimension(&self, py: Python) -> PyResult<usize> {
        match self.count(py, "dimension")? {
            0 => Err(of_error(
                py,
                Error::new(ErrorKind::State, "there is no mesh yet"),
            )),
            dimension => Ok(dimension),
        }
    }

    pub(super) fn region(&self, py: Python, region: Group) -> PyResult<i32> {
        match region {
            Group::Number(number) => Ok(number),
            Group::Name(name) => self.with(py, |solver| solver.region_number(&name)),
        }
    }

    pub(super) fn boundary(&self, py: Python, boundary: Group) -> PyResult<i32> {
        match boundary {
            Group::Number(number) => Ok(number),
            Group::Name(name) => self.with(py, |solver| solver.boundary_number(&name)),
        }
    }

    /// Notes that `method` is being called with these `arguments`, some of which are callables.
    pub(super) fn lend<'py>(
        &self,
        py: Python<'py>,
        method: &'static str,
        arguments: impl IntoPyObject<'py, Output = Bound<'py, PyTuple>, Error = PyErr>,
    ) -> PyResult<Arc<Loan>> {
        Ok(self.host.lend(method, arguments.into_pyobject(py)?))
    }
}

// A callback may refer to its own solver, and the garbage collector must see that circle.
#[pymethods]
impl Solver {
    fn __traverse__(&self, visit: PyVisit) -> Result<(), PyTraverseError> {
        // During a call, another thread may let go of a loan at any time.
        let Ok(_idle) = self.library.try_lock() else {
            return Ok(());
        };
        let loans = self.host.loans();
        loans
            .iter()
            .try_for_each(|loan| visit.call(&loan.arguments))
    }

    fn __clear__(&self) {
        let progress = locked(&self.progress).take();
        drop(progress);
        if let (Ok(mut library), Ok(empty)) = (self.library.try_lock(), ailfem::Solver::new()) {
            *library = empty;
        }
    }
}
