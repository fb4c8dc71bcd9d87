//! Conforming meshes of triangles and tetrahedra: validation, tags, bisection, coarsening and point
//! location.
//!
//! D is the dimension and V = D + 1. Local facet i of an element lies opposite its local vertex i,
//! and a [`Side`] is an element with one of its local facets. The local order of the vertices is
//! the element's *label*, which fixes how it is bisected.
//!
//! `storage` defines [`Mesh`], and most other files add one job to it.

mod ancestry;
mod bisection;
mod build;
mod builtin;
mod coarsen;
mod colouring;
mod connect;
mod curved;
mod facets;
mod fit;
mod forest;
mod geometry;
mod hanging;
mod ids;
mod label;
mod locate;
mod maps;
mod midpoints;
mod motion;
mod numbering;
mod order;
mod overlap;
mod passes;
mod patch;
mod periodic;
mod quadratic;
mod refine;
mod saved;
mod shapes;
mod simplex;
mod snap;
mod storage;
#[cfg(test)]
mod tests;
mod tetrahedra;
mod tree;
mod triangles;
mod unfold;
mod untangle;
mod vertex_sides;

pub(crate) use builtin::builtin;
pub(crate) use ids::{ElementId, NodeId, Side, VertexId, child_ranges};
pub(crate) use locate::{Location, Locator};
pub(crate) use motion::{Motion, Periods};
pub(crate) use numbering::Numbering;
pub(crate) use overlap::Overlap;
pub(crate) use passes::{Corners, Passes};
pub(crate) use periodic::{Ambiguity, FileMap};
pub(crate) use refine::Refinement;
pub(crate) use shapes::{Shape, Shapes};
pub(crate) use snap::Lag;
pub(crate) use storage::{Facet, MAX_ELEMENTS, Mesh, Twin, UNTAGGED};
