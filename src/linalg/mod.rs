//! Sparse matrices and their solvers. Nothing here knows about meshes.

mod accumulator;
mod anderson;
mod block;
mod cg;
mod cholesky;
mod compressed;
mod dense;
mod direct;
mod elements;
mod host;
mod interpolation;
mod linear_solver;
mod matrix;
mod multigrid;
mod ordering;
mod packed;
mod plain;
mod rows;
mod signed;
mod stopping;
mod sums;
mod sweep;
mod system;
#[cfg(test)]
mod tests;
mod vectors;

pub(crate) use anderson::Anderson;
pub(crate) use cholesky::Factorization;
pub(crate) use elements::{ElementMatrices, Elements, GROUP};
pub(crate) use host::HostSolver;
pub use host::LinearSystem;
pub(crate) use interpolation::Interpolation;
pub(crate) use linear_solver::{LinearSolver, Method, Outcome, Request, Strategy};
pub(crate) use matrix::Matrix;
pub(crate) use ordering::{Half, Pattern, Triangle};
pub(crate) use packed::{packed, packed_entries, packed_len};
pub(crate) use rows::Rows;
pub(crate) use signed::SignedIndex;
pub(crate) use stopping::{InexactStep, StoppingRule, TightSolve};
pub(crate) use sums::{inner_product, sum, sum_of};
pub(crate) use system::{Change, HigherDegree, NestedMatrix, Operator, Positions};
pub(crate) use vectors::Vectors;
