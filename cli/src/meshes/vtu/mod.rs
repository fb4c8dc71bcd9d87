//! VTK's unstructured grids in XML.

mod arrays;
mod cells;
mod document;
mod grid;
mod join;

pub use grid::{cell_vectors, convert};
