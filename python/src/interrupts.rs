//! The exception that ends a call into the library: a callback's, or that of a signal such as Ctrl-C.

use ailfem::{Error, ErrorKind};
use pyo3::prelude::*;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// Python is asked for its signals no more often, since another thread may be slow to yield the GIL.
const PATIENCE: Duration = Duration::from_millis(50);

/// What these locks hold is whole at any time, so a panic under one does no harm.
pub fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// It is kept while the library ends its call in good order, and then raised again.
pub struct Pending {
    exception: Mutex<Option<PyErr>>,
    last_asked: Mutex<Instant>,
}

impl Pending {
    pub fn new() -> Self {
        Self {
            exception: Mutex::new(None),
            last_asked: Mutex::new(Instant::now()),
        }
    }

    /// Runs Python `code` from within the library, and keeps the first exception.
    pub fn guard<T>(&self, code: impl FnOnce(Python) -> PyResult<T>) -> ailfem::Result<T> {
        let raised = || Error::new(ErrorKind::Callback, "a callback has raised an exception");
        if self.is_set() {
            return Err(raised());
        }
        Python::attach(code).map_err(|exception| {
            locked(&self.exception).get_or_insert(exception);
            raised()
        })
    }

    /// Whether there is one, after now and then running Python's signal handlers and `check`.
    pub fn poll(&self, check: impl FnOnce(Python) -> PyResult<()>) -> bool {
        if locked(&self.last_asked).elapsed() >= PATIENCE {
            _ = self.guard(|py| py.check_signals().and_then(|()| check(py)));
            *locked(&self.last_asked) = Instant::now();
        }
        self.is_set()
    }

    fn is_set(&self) -> bool {
        locked(&self.exception).is_some()
    }

    pub fn raise(&self) -> PyResult<()> {
        let exception = locked(&self.exception).take();
        exception.map_or(Ok(()), Err)
    }
}
