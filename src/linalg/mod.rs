//! Sparse matrices and their solvers. Nothing here knows about meshes.

mod block;
mod cg;
mod cholesky;
mod dense;
mod direct;
mod linear_solver;
mod matrix;
mod multigrid;
mod ordering;

mod rows;
mod sweep;
#[cfg(test)]
mod tests;

pub(crate) use block::packed;
pub(crate) use cholesky::Factorization;
pub(crate) use direct::Positions;
pub use linear_solver::LinearSystem;
pub(crate) use linear_solver::{Change, HostSolver, LinearSolver, Method, Outcome, Request};
pub(crate) use matrix::Matrix;
pub(crate) use multigrid::{Descent, NEGATED, Operator, System, signed};
pub(crate) use ordering::{Half, Pattern, Triangle};
pub(crate) use rows::Rows;
pub(crate) use sweep::{sum, sum_of};
