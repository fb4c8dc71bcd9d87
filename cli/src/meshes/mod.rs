//! The mesh formats that only the command reads. Each is turned into MSH, for the library.

mod foreign;
mod geo;
mod medit;
mod msh;
mod read;
mod records;
mod triangle;
mod vtu;

pub use geo::Script;
pub use read::{MeshFile, convert_bytes};
pub use vtu::cell_vectors;
