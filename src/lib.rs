//! An adaptive finite element solver for −div 𝔄(∇u) = g, by the method of Heid, Praetorius and
//! Wihler: *Energy contraction and optimal convergence of adaptive iterative linearized finite
//! element methods*.
//!
//! ```
//! use ailfem::{ALL, Solver, Status};
//!
//! let mut solver = Solver::new()?;
//! solver.set_builtin_mesh("lshape")?;
//! solver.set_law(ALL, "exponential", &[1.0, 1.0, 1.0])?; // μ(t) = 1 + exp(−t)
//! solver.set_source(ALL, 1.0)?;
//! solver.set_int("degree", 3)?;
//! solver.set_real("tolerance", 1e-3)?;
//! assert_eq!(solver.solve()?, Status::Done);
//! assert!((solver.get_real("energy")? + 0.054028964).abs() < 1e-7);
//! # Ok::<(), ailfem::Error>(())
//! ```
//!
//! The crate is `no_std` and does not link `alloc`: every byte comes from a [`Heap`]. The default
//! feature `std` adds the system's allocator, a thread pool, a clock and files by path.
#![no_std]
// The few files that need `unsafe` allow it by name.
#![deny(unsafe_code, unsafe_op_in_unsafe_fn)]

#[cfg(any(feature = "std", test))]
extern crate std;

#[macro_use]
mod runtime;

mod adapt;
#[cfg(feature = "capi")]
mod capi;
mod fem;
mod io;
mod linalg;
mod mesh;
mod model;
mod solver;

pub use adapt::{Algorithm, Discretization, Record, Trial};
pub use fem::{ElementMeans, Force, Integrals, PointValues};
pub use io::BhTable;
pub use linalg::LinearSystem;
pub use model::{
    ALL, CoefficientBatch, FluxBatch, Gives, RateBatch, SpaceFormula, ULawBatch, evaluate_constant,
};
pub use runtime::{Allocator, Error, ErrorKind, Heap, ParallelFor, Result, nearest_name};
pub use solver::{
    Cholesky, Demand, ErrorBar, Nodes, Quantity, RateData, ScalarData, Solver, Status, VectorData,
    buffer_size, describe, option_names, result_names,
};

// `cargo test` runs the manual's Rust programs. Like the tests' data, the pages are not packaged.
#[cfg(all(doctest, feature = "std"))]
mod manual {
    #[doc = include_str!("../docs/rust.md")]
    mod rust {}
    #[doc = include_str!("../docs/cholesky.md")]
    mod cholesky {}
    #[doc = include_str!("../docs/coupling.md")]
    mod coupling {}
    #[doc = include_str!("../docs/goals.md")]
    mod goals {}
    #[doc = include_str!("../docs/state.md")]
    mod state {}
}
