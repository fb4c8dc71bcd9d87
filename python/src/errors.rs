//! From the library's errors and statuses to those of `ailfem/_errors.py`, which knows them by the
//! numbers of the C interface.

use ailfem::{Error, ErrorKind, Status};
use ailfem_cli::Failure;
use pyo3::prelude::*;

fn errors(py: Python<'_>) -> PyResult<Bound<'_, PyModule>> {
    py.import("ailfem._errors")
}

pub fn of_failure(py: Python, failure: Failure) -> PyErr {
    let json = ailfem_cli::status(&Err(failure));
    let arguments = (json["status"].as_i64(), json["message"].as_str());
    let made = errors(py).and_then(|errors| errors.call_method1("error_for", arguments));
    made.map_or_else(|error| error, PyErr::from_value)
}

pub fn of_error(py: Python, error: Error) -> PyErr {
    of_failure(py, error.into())
}

pub fn bad_argument(message: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Argument, message)
}

pub fn of_status(py: Python<'_>, status: Status) -> PyResult<Bound<'_, PyAny>> {
    let name = match status {
        Status::Done => "DONE",
        Status::More => "MORE",
        Status::ElementCap => "ELEMENT_CAP",
        Status::OutOfMemory => "OUT_OF_MEMORY",
        Status::Cancelled => "CANCELLED",
        _ => "RESOLUTION",
    };
    errors(py)?.getattr("Status")?.getattr(name)
}
