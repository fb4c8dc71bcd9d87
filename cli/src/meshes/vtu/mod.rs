//! VTK's unstructured grids in XML.

mod arrays;
mod cells;
mod compressor;
mod document;
mod grid;
mod groups;
mod join;

pub use grid::{cell_vectors, convert};
