//! The user's equation: laws, data and formulas. It knows no meshes.

mod field;
mod formula;
mod law;
mod math;

pub(crate) use field::{Field, FieldFn, VectorField};
pub use formula::evaluate_constant;
pub(crate) use law::{BATCH, CoefficientFn, FluxFn, Lane, Law, Samples, Tensor};
pub use law::{CoefficientBatch, FluxBatch, Gives};
