//! Reads a problem file into a solver.

mod boundary;
mod definitions;
mod entry;
mod equation;
mod fingerprint;
mod goals;
mod magnetics;
mod materials;
mod mesh;
mod output;
mod recipe;
mod source;
mod sweep;
mod time;

pub use fingerprint::Fingerprints;
pub use goals::Goal;
pub use output::{Body, Units};
pub use recipe::{LoadedProblem, Origin, Recipe};
pub use sweep::{Assignment, Parameter, borrowed};
