//! `ailfem._native`: the library's solver and the command's problem files, for Python. It translates,
//! and nothing else.
//!
//! The comments on its classes and methods are their docstrings. `ailfem/_native.pyi` has their types.

#![forbid(unsafe_code)]
#![allow(
    unexpected_cfgs,
    reason = "the macro behind several `pymethods` names newer systems"
)]

mod arrays;
mod callbacks;
mod errors;
mod interrupts;
mod problem_files;
mod records;
mod solver;

use pyo3::prelude::*;

/// The name and the meaning of each option.
#[pyfunction]
fn options() -> Vec<(&'static str, Option<&'static str>)> {
    Vec::from_iter(ailfem::option_names().map(|name| (name, ailfem::describe(name))))
}

/// The name and the meaning of each result of a step.
#[pyfunction]
fn results() -> Vec<(&'static str, Option<&'static str>)> {
    Vec::from_iter(ailfem::result_names().map(|name| (name, ailfem::describe(name))))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::problem_files::{Sweep, lose_chain, solve_chain, solve_file};
    #[pymodule_export]
    use super::solver::Solver;
    #[pymodule_export]
    use super::{options, results};

    #[pymodule_export]
    const ALL: i32 = ailfem::ALL;
    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
