//! Reads Gmsh's MSH files. `sections` takes down what the file says as `Contents`, and `read` has
//! the steps that make a mesh of that.

mod cells;
mod classes;
mod contents;
mod diagonals;
mod element;
mod groups;
mod mesh_file;
mod nodes;
mod originals;
mod partitions;
mod periodic;
mod physical_names;
mod pieces;
mod polyhedra;
mod read;
mod reader;
mod scanner;
mod sections;
mod shape;
mod simplify;
mod subdivision;
#[cfg(test)]
mod tests;
mod version_2;
mod version_4;
mod vertices;

pub(crate) use mesh_file::{Link, MeshFile};
pub(crate) use read::read_gmsh;
