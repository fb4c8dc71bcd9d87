//! The mesh's dimension and axes, and the part of it that is drawn.

use crate::failure::Result;
use ailfem::Solver;

pub const AXES: [&str; 3] = ["x", "y", "z"];

pub fn dimension(solver: &Solver) -> Result<usize> {
    Ok(solver.get_int("dimension")? as usize)
}

/// What the user chose to see.
#[derive(Default)]
pub struct Viewport {
    pub ranges: [Option<[f64; 2]>; 3],
    pub slice: Option<Slice>,
}

/// The plane on which the coordinate along `axis` is `at`.
#[derive(Clone, Copy)]
pub struct Slice {
    pub axis: usize,
    pub at: f64,
}
