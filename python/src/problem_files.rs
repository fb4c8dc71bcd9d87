//! Problem files, through the code of the command. Results come as the text of its JSON.

use crate::errors::of_failure;
use crate::interrupts::{Pending, locked};
use crate::solver::Solver;
use ailfem_cli::{Arguments, Chain, Failure, Interrupt, Json, SolveOptions};
use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::prelude::*;
use serde_json::Value;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

/// The contents of a [`Chain`], which Python can pickle.
type Links = Vec<(Vec<(String, f64)>, Option<u32>)>;

fn arguments(problem: PathBuf, settings: Vec<String>, out: Option<PathBuf>) -> Arguments {
    Arguments {
        problem,
        settings,
        out,
        json: true,
    }
}

fn text(json: Json) -> String {
    Value::Object(json).to_string()
}

fn text_with_status(outcome: &Result<(), Failure>, json: Json) -> String {
    let mut whole = ailfem_cli::status(outcome);
    whole.extend(json);
    text(whole)
}

/// Runs `job` without the GIL. It is interrupted by a signal, or once the event `stop` is set.
fn interruptible<T: Send>(
    py: Python,
    stop: Option<Py<PyAny>>,
    job: impl FnOnce(&Interrupt) -> T + Send,
) -> PyResult<T> {
    let pending = Arc::new(Pending::new());
    let polled = pending.clone();
    let interrupt = Interrupt::new(move || {
        polled.poll(|py| match &stop {
            Some(stop) if stop.bind(py).call_method0("is_set")?.is_truthy()? => {
                Err(PyKeyboardInterrupt::new_err(()))
            }
            _ => Ok(()),
        })
    });
    let result = py.detach(|| job(&interrupt));
    pending.raise().map(|()| result)
}

/// The JSON of `ailfem solve`, and its solver.
#[pyfunction]
pub fn solve_file(
    py: Python,
    problem: PathBuf,
    settings: Vec<String>,
    values: Vec<(String, f64)>,
    out: Option<PathBuf>,
    save: Option<PathBuf>,
    resume: Option<PathBuf>,
) -> PyResult<(String, Option<Solver>)> {
    let arguments = arguments(problem, settings, out);
    let options = SolveOptions {
        values,
        save,
        resume,
    };
    interruptible(py, None, |interrupt| {
        let mut json = Json::new();
        let (solver, outcome) = ailfem_cli::solve(&arguments, &options, interrupt, &mut json);
        (text_with_status(&outcome, json), solver.map(Solver::of))
    })
}

/// The JSON of each case of a chain.
#[pyfunction]
pub fn solve_chain(
    py: Python,
    problem: PathBuf,
    settings: Vec<String>,
    chain: Links,
    stop: Option<Py<PyAny>>,
) -> PyResult<Vec<String>> {
    let arguments = arguments(problem, settings, None);
    let cases = interruptible(py, stop, |interrupt| {
        Chain(chain).solve(&arguments, interrupt)
    })?;
    Ok(cases.into_iter().map(text).collect())
}

/// The same for a chain that has not come back.
#[pyfunction]
pub fn lose_chain(chain: Links, reason: &str) -> Vec<String> {
    Chain(chain).lost(reason).into_iter().map(text).collect()
}

/// The cases of a problem file, and the folder that keeps those which have ended.
#[pyclass(frozen, module = "ailfem._native")]
pub struct Sweep(Mutex<Option<ailfem_cli::Sweep>>);

impl Sweep {
    fn with<T: Send>(
        &self,
        py: Python,
        job: impl FnOnce(&mut ailfem_cli::Sweep) -> Result<T, Failure> + Send,
    ) -> PyResult<T> {
        let outcome = py.detach(|| {
            let mut sweep = locked(&self.0);
            job(sweep.as_mut().expect("the sweep is open"))
        });
        outcome.map_err(|failure| of_failure(py, failure))
    }
}

#[pymethods]
impl Sweep {
    #[new]
    fn new(py: Python, problem: PathBuf, settings: Vec<String>, out: PathBuf) -> PyResult<Self> {
        let opened =
            py.detach(|| ailfem_cli::Sweep::open(&arguments(problem, settings, Some(out))));
        let sweep = opened.map_err(|failure| of_failure(py, failure))?;
        Ok(Self(Mutex::new(Some(sweep))))
    }

    /// The numbers of the cases that have not ended, from neighbour to neighbour.
    fn path(&self, py: Python) -> PyResult<Vec<usize>> {
        self.with(py, |sweep| Ok(sweep.path()))
    }

    /// What `solve_chain` needs of these cases.
    fn chain(&self, py: Python, cases: Vec<usize>) -> PyResult<Links> {
        self.with(py, |sweep| Ok(sweep.chain(&cases).0))
    }

    /// Keeps the JSON of a case that has ended.
    fn add(&self, py: Python, case: usize, json: &str) -> PyResult<()> {
        let json = serde_json::from_str(json).map_err(std::io::Error::other)?;
        self.with(py, |sweep| sweep.add(case, &json))
    }

    /// Writes the table and the report, and gives the JSON of `ailfem sweep`.
    fn finish(&self, py: Python) -> PyResult<String> {
        self.with(py, |sweep| {
            let mut json = Json::new();
            let outcome = sweep.finish(&mut json);
            Ok(text_with_status(&outcome, json))
        })
    }

    /// Leaves the folder to the next sweep.
    fn close(&self) {
        locked(&self.0).take();
    }
}
