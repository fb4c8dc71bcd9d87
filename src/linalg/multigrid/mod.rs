//! Local multigrid on nested sets of nodes, each a prefix of the next.
//!
//! The top of the cycle is the current matrix. Below it lie levels kept from when they were the
//! top, one for each tripling of the nodes or three halvings of the local spacing, and at the
//! bottom a Cholesky factor. When the coefficients have moved, all of them are made anew from the
//! current matrix.

mod chebyshev;
mod cycle;
pub(super) mod galerkin;
mod hierarchy;
mod level;
mod nearby;

pub(super) use cycle::Cycle;
pub(super) use hierarchy::Hierarchy;
