//! Orders of elimination that keep the Cholesky factor sparse.

mod choice;
mod cut;
mod dissection;
mod graph;
mod keys;
mod minimum_degree;
mod pattern;

pub(super) use choice::order;
pub(super) use graph::NONE;
pub(crate) use pattern::{Half, Pattern, Triangle};
