//! Sparse matrices and their solvers. Nothing here knows about meshes.

mod cholesky;
mod dense;
mod ordering;

pub(crate) use cholesky::Factorization;
pub(crate) use ordering::{Half, Pattern, Triangle};
