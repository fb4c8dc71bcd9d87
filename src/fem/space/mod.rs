//! A mesh with its continuous Lagrange space: the nodes, where they lie, and each element's map.

mod barycentric;
mod chart;
mod curved;
mod grid;
mod lagrange;
mod locate;
mod nodes;
mod slivers;
mod transfer;

pub(crate) use barycentric::{Barycentric, from_facet};
pub(crate) use chart::Chart;
pub(crate) use grid::Grid;
pub(crate) use lagrange::{Lagrange, MAX_DEGREE, MAX_NODES};
