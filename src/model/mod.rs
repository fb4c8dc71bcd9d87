//! The user's equation: laws, data and formulas. It knows no meshes.

mod boundary;
mod field;
mod formula;
mod law;
mod math;
mod problem;
mod rate;
mod saved;
mod settings;
mod source;
mod traits;
mod uptake;

pub(crate) use boundary::{Condition, Robin};
pub(crate) use field::{Field, VectorField};
pub use formula::{SpaceFormula, evaluate_constant};
pub(crate) use law::{BATCH, Disagreement, Lane, Law, Samples, Tensor};
pub use law::{CoefficientBatch, FluxBatch, Gives, ULawBatch};
pub(crate) use math::{add_scaled, dot, min, sqrt};
pub(crate) use problem::{Elapsed, Material, Problem, Regions, Symmetry, distinct};
pub use rate::RateBatch;
pub(crate) use rate::{Rate, States};
pub use settings::ALL;
pub(crate) use settings::Settings;
pub(crate) use source::{HostArray, PointSource, RegionSource, Source};
pub(crate) use traits::Traits;
pub(crate) use uptake::{Absorption, Uptake};
