//! Python's callables as the library's callbacks. Each is called with a batch of points.

use crate::arrays::{fill, to_array};
use crate::errors::{bad_argument, of_error};
use crate::interrupts::{Pending, locked};
use ailfem::{CoefficientBatch, FluxBatch, LinearSystem, RateBatch, Result, ULawBatch};
use pyo3::prelude::*;
use pyo3::types::PyTuple;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, Weak};

/// What a solver shares with its callbacks.
pub struct Host {
    pub pending: Pending,
    /// That of the mesh in the present call.
    pub dimension: AtomicUsize,
    /// Those that the library still holds are alive.
    loans: Mutex<Vec<Weak<Loan>>>,
}

/// A call of a method of `Solver` that has callables among its arguments. A saved state has no
/// callbacks, so a copy of the solver makes these calls again.
pub struct Loan {
    host: Arc<Host>,
    pub method: &'static str,
    pub arguments: Py<PyTuple>,
}

impl Host {
    pub fn new() -> Arc<Self> {
        Arc::new(Self {
            pending: Pending::new(),
            dimension: AtomicUsize::new(0),
            loans: Mutex::default(),
        })
    }

    pub fn lend(self: &Arc<Self>, method: &'static str, arguments: Bound<PyTuple>) -> Arc<Loan> {
        let loan = Arc::new(Loan {
            host: self.clone(),
            method,
            arguments: arguments.unbind(),
        });
        let mut loans = locked(&self.loans);
        loans.retain(|loan| loan.strong_count() > 0);
        loans.push(Arc::downgrade(&loan));
        loan
    }

    /// The oldest first.
    pub fn loans(&self) -> Vec<Arc<Loan>> {
        Vec::from_iter(locked(&self.loans).iter().filter_map(Weak::upgrade))
    }
}

pub fn need_callable(function: &Bound<PyAny>, name: &str) -> PyResult<()> {
    let fault = || bad_argument(format_args!("{name} must be a function"));
    match function.is_callable() {
        true => Ok(()),
        false => Err(of_error(function.py(), fault())),
    }
}

/// The callable that is one of a loan's arguments.
#[derive(Clone)]
pub struct Callback {
    pub loan: Arc<Loan>,
    pub place: usize,
}

/// Some numbers for each point of a batch, with the shape that one point has of them.
type Input<'a> = (&'a [f64], &'a [usize]);

impl Callback {
    /// The argument that is so many places further on.
    fn next(&self, places: usize) -> Self {
        Self {
            loan: self.loan.clone(),
            place: self.place + places,
        }
    }

    fn dimension(&self) -> usize {
        self.loan.host.dimension.load(Ordering::Relaxed)
    }

    /// Lets `code` call it, under the GIL.
    pub fn with<T>(&self, code: impl FnOnce(&Bound<PyAny>) -> PyResult<T>) -> Result<T> {
        let Loan {
            host, arguments, ..
        } = &*self.loan;
        (host.pending).guard(|py| code(&arguments.bind(py).get_item(self.place)?))
    }

    fn call(&self, inputs: &[Input], take: impl FnOnce(Bound<PyAny>) -> PyResult<()>) -> Result {
        self.with(|function| {
            let py = function.py();
            let arrays = inputs
                .iter()
                .map(|(x, each)| to_array(py, x.to_vec(), each));
            take(function.call1(PyTuple::new(py, arrays)?)?)
        })
    }

    fn fill(&self, inputs: &[Input], out: &mut [f64], each: &[usize]) -> Result {
        self.call(inputs, |returned| fill(out, &returned, each))
    }

    pub fn scalars(self) -> impl Fn(&[f64], &mut [f64]) -> Result {
        move |points, values| self.fill(&[(points, &[self.dimension()])], values, &[])
    }

    pub fn vectors(self) -> impl Fn(&[f64], &mut [f64]) -> Result {
        move |points, values| {
            let vector = [self.dimension()];
            self.fill(&[(points, &vector)], values, &vector)
        }
    }

    pub fn projection(self) -> impl Fn(&mut [f64]) -> Result {
        let project = self.vectors();
        move |points| {
            let given = points.to_vec();
            project(&given, points)
        }
    }

    pub fn rate(self) -> impl Fn(RateBatch) -> Result {
        move |batch| {
            let inputs = [(batch.points, &[batch.dimension][..]), (batch.u, &[])];
            self.call(&inputs, |returned| {
                let (rate, derivative): (Bound<PyAny>, Bound<PyAny>) = returned.extract()?;
                fill(batch.rate, &rate, &[])?;
                fill(batch.derivative, &derivative, &[])
            })
        }
    }

    pub fn law_of_u(self) -> impl Fn(ULawBatch) -> Result {
        move |batch| {
            let points = (batch.points, &[batch.dimension][..]);
            self.fill(&[points, (batch.u, &[]), (batch.t, &[])], batch.mu, &[])
        }
    }

    /// The derivative and the potential are the next two arguments.
    pub fn coefficient(self) -> impl Fn(CoefficientBatch) -> Result {
        move |batch| {
            let inputs = [(batch.points, &[batch.dimension][..]), (batch.t, &[])];
            let outputs = [Some(batch.mu), batch.derivative, batch.potential];
            self.fill_each(&inputs, outputs, [&[]; 3])
        }
    }

    /// Likewise.
    pub fn flux(self) -> impl Fn(FluxBatch) -> Result {
        move |batch| {
            let matrix = [batch.dimension; 2];
            let vector = &matrix[..1];
            let inputs = [(batch.points, vector), (batch.gradients, vector)];
            let outputs = [Some(batch.flux), batch.derivative, batch.potential];
            self.fill_each(&inputs, outputs, [vector, &matrix, &[]])
        }
    }

    fn fill_each(
        &self,
        inputs: &[Input],
        outputs: [Option<&mut [f64]>; 3],
        shapes: [&[usize]; 3],
    ) -> Result {
        for (k, out) in outputs.into_iter().enumerate() {
            if let Some(out) = out {
                self.next(k).fill(inputs, out, shapes[k])?;
            }
        }
        Ok(())
    }

    pub fn linear_solver(self) -> impl Fn(&LinearSystem, &mut [f64]) -> Result {
        move |system, x| {
            self.with(|solve| {
                let py = solve.py();
                let reals = |numbers: &[f64]| to_array(py, numbers.to_vec(), &[]);
                let indices =
                    |all: &[u32]| to_array(py, all.iter().map(|&i| i64::from(i)).collect(), &[]);
                let matrix = (
                    reals(system.values),
                    indices(system.columns),
                    indices(system.row_starts),
                );
                fill(x, &solve.call1((matrix, reals(system.rhs)))?, &[])
            })
        }
    }
}
