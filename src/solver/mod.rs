//! The safe Rust interface.

mod cholesky;

pub use cholesky::Cholesky;
