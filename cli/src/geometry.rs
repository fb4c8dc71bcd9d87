//! The mesh's dimension, axes and triangles, and the part of it that is drawn.

use crate::failure::Result;
use ailfem::Solver;

pub const AXES: [&str; 3] = ["x", "y", "z"];

pub fn dimension(solver: &Solver) -> Result<usize> {
    Ok(solver.get_int("dimension")? as usize)
}

/// The elements of a 2D mesh, anticlockwise and with their vertices counted from 0.
pub fn triangles(solver: &Solver) -> Result<Vec<[usize; 3]>> {
    let base = solver.get_int("index_base")? as usize;
    let corners = Vec::from_iter(solver.elements().map(|vertex| vertex as usize - base));
    Ok(corners.as_chunks().0.into())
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
