//! The `ailfem` command: problem files, sweeps, studies and reports.
//!
//! This library serves the binary and the Python package. Its items may change with any release.

#![forbid(unsafe_code)]

mod arguments;
mod command;
mod failure;
mod findings;
mod geometry;
mod goals;
mod interrupt;
mod json;
mod magnetics;
mod meshes;
mod output;
mod problem;
mod progress;
mod report;
mod results;
mod solve;
mod state;
mod study;
mod sweep;
mod table;
mod text;

pub use arguments::{Arguments, SolveOptions};
pub use command::main;
pub use failure::{Failure, status};
pub use interrupt::Interrupt;
pub use json::Json;
pub use meshes::convert_bytes;
pub use solve::solve;
pub use sweep::{Chain, Sweep};
