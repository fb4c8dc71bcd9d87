//! Reads a problem file into a solver.

mod boundary;
mod definitions;
mod entry;
mod equation;
mod fingerprint;
mod goals;
mod mesh;
mod output;
mod recipe;
mod source;
mod sweep;
mod time;

pub use fingerprint::Fingerprints;
pub use output::{Body, OutputRequest};
pub use recipe::{LoadedProblem, Recipe};
pub use sweep::{Assignment, Parameter, borrowed};
