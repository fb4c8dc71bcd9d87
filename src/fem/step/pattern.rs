//! Room for the matrices. For degree 1 a bound on each row's length is enough, and assembly enters
//! the columns as it meets them. A higher degree keeps its elements' matrices apart.

use crate::fem::space::Grid;
use crate::fem::unknowns::Unknowns;
use crate::linalg::{ElementMatrices, Matrix};
use crate::mesh::NodeId;
use crate::runtime::{Executor, Result, Runtime};

/// Lays out the matrix of degree 1. This uses up the valences.
///
/// A vertex in T elements and B boundary facets has T + B/2 neighbours in 2D. In 3D, Euler's
/// formula for the surface around it gives at most 2 + T/2 + B.
pub(super) fn lay_out_linear(
    executor: &Executor,
    grid: &Grid,
    unknowns: &mut Unknowns,
    matrix: &mut Matrix,
) -> Result {
    let lengths = &mut unknowns.valences;
    if grid.dimension() == 3 {
        for length in lengths.iter_mut() {
            *length = 2 + length.div_ceil(2);
        }
    }
    for facet in grid.mesh.facets() {
        let vertices = grid.mesh.facet_vertices(facet.side());
        for row in vertices.filter_map(|vertex| unknowns.rows[vertex].free()) {
            lengths[row.index()] += 1;
        }
    }
    matrix.lay_out(executor, lengths)
}

pub(super) fn lay_out_higher(
    runtime: &Runtime,
    grid: &Grid,
    unknowns: &mut Unknowns,
    matrix: &mut ElementMatrices,
) -> Result {
    unknowns.valences.release();
    let row_of = |&node: &NodeId| unknowns.rows[node].free().map(|row| row.index());
    let rows = grid.element_nodes().iter().map(row_of);
    let part_ends = unknowns.parts.iter().map(|end| [end.element, end.row]);
    matrix.lay_out(runtime, grid.basis.len(), rows, part_ends)
}
