//! What users ask of a solution: point values, integrals, means, the flux through a boundary, and forces.

mod contact;
mod finite;
mod flux;
mod force;
mod integrals;
mod means;
mod points;
mod shell;
mod tally;

pub(crate) use finite::need_finite;
pub(crate) use flux::boundary_flux;
pub(super) use flux::tally_flux;
pub use force::Force;
pub(crate) use force::force;
pub(super) use force::{Wrench, tally_force};
pub use integrals::Integrals;
pub(crate) use integrals::integrals;
pub use means::ElementMeans;
pub(crate) use means::first_mesh_means;
pub use points::PointValues;
pub(crate) use points::point_values;
pub(super) use tally::Tally;
