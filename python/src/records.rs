//! Results by name, as Python's numbers and as objects with attributes.

use ailfem::{ErrorKind, Record, Solver, result_names};
use pyo3::prelude::*;
use pyo3::types::PyDict;

/// A result or an option.
#[derive(IntoPyObject)]
pub enum Value {
    Name(&'static str),
    Whole(i64),
    Real(f64),
}

impl Value {
    pub fn of(solver: &Solver, name: &str) -> ailfem::Result<Self> {
        let name_or_whole = (solver.get_string(name).map(Self::Name))
            .or_else(|_| solver.get_int(name).map(Self::Whole));
        name_or_whole.or_else(|_| solver.get_real(name).map(Self::Real))
    }
}

/// Each result of a step by name, unless it is not known.
pub struct Readings(Vec<(&'static str, Option<Value>)>);

impl Readings {
    pub fn of(solver: &Solver, record: &Record) -> Self {
        let reading = |name| {
            let value = solver.get_recorded(record, name).ok()?;
            Some(match solver.get_int(name) {
                Err(error) if error.kind() == ErrorKind::Argument => Value::Real(value),
                _ => Value::Whole(value as i64),
            })
        };
        Self(result_names().map(|name| (name, reading(name))).collect())
    }

    /// As an `ailfem.Step`.
    pub fn into_python<'py>(self, py: Python<'py>, finished: bool) -> PyResult<Bound<'py, PyAny>> {
        let fields = PyDict::new(py);
        for (name, value) in self.0 {
            fields.set_item(name, value)?;
        }
        fields.set_item("finished", finished)?;
        let class = py.import("ailfem._records")?.getattr("Step")?;
        class.call((), Some(&fields))
    }
}

/// An object of the class `name` in `ailfem/_records.py`, from its fields in order.
pub fn record<'py>(
    py: Python<'py>,
    name: &str,
    fields: impl pyo3::call::PyCallArgs<'py>,
) -> PyResult<Bound<'py, PyAny>> {
    py.import("ailfem._records")?.getattr(name)?.call1(fields)
}
