//! An adaptive solver for −div 𝔄(∇u) = g.
#![no_std]

#[cfg(any(feature = "std", test))]
extern crate std;

#[macro_use]
mod runtime;

mod io;
mod linalg;
mod mesh;
mod model;
mod solver;

pub use runtime::{Allocator, Error, ErrorKind, Heap, ParallelFor, Result};
pub use solver::Cholesky;
