//! Reads Gmsh's MSH 2.2 and 4.1. `sections` takes down what the file says as `Contents`, and `read`
//! has the steps that make a mesh of that.

mod cells;
mod classes;
mod contents;
mod groups;
mod mesh_file;
mod nodes;
mod periodic;
mod read;
mod scanner;
mod sections;
mod shape;
#[cfg(test)]
mod tests;
mod vertices;

pub(crate) use mesh_file::{Link, MeshFile};
pub(crate) use read::read_gmsh;
