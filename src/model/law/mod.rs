//! Material laws: the flux 𝔄(x, q) of a gradient q, its linearizations, and its potential W.
//!
//! A law is a type that implements `Response`, mostly through one of two simpler traits:
//!
//! - `ClosedForm` gives μ and its potential for one sample, and `Fused` makes vector loops of that.
//! - `Coefficient` gives them for a batch, for laws that look something up or call the host.
//!
//! `named` has the table of the built-in laws, and says how to add one.

mod agreement;
mod batch;
mod bh_curve;
mod bh_rows;
mod callback;
mod closed;
mod coefficient;
mod dispatch;
mod fused;
mod general;
mod gentle;
mod isotropic;
mod linear;
mod looped;
mod named;
mod noise;
mod piecewise;
pub(super) mod quadrature;
mod response;
mod saturation;
mod tabulate;
#[cfg(test)]
mod tests;
mod u_table;
mod varying_tensor;

pub(crate) use agreement::Disagreement;
pub(crate) use batch::{BATCH, Lane, Samples, Tensor};
pub use callback::{CoefficientBatch, FluxBatch, Gives, ULawBatch};
pub(super) use dispatch::Definition;
pub(crate) use dispatch::Law;
