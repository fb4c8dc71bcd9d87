//! Reads a problem file into a solver.

mod boundary;
mod definitions;
mod entry;
mod equation;
mod goals;
mod mesh;
mod output;
mod recipe;
mod source;
mod time;

pub use output::{Body, OutputRequest};
pub use recipe::{LoadedProblem, Recipe};
pub use time::Timeline;
