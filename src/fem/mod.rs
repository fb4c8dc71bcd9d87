//! The finite element discretization.
//!
//! A [`Level`] is a grid with an iterate on it. The [`Workspace`] takes it through one
//! linearization step, with three pieces that know nothing of each other: `step` finds a direction,
//! `energy` judges a trial along it, and `estimator` gives the indicators there. The equation's
//! terms stand in `terms`, and the loops over elements are built from `kernel`.

mod balanced;
mod bound;
mod boundary;
mod composite;
mod constraints;
mod context;
mod convection;
mod data;
mod derived;
mod distortion;
mod energy;
mod enrichment;
mod equilibrium;
mod estimator;
mod floating;
mod forecast;
mod gap;
mod goal;
mod host_laws;
mod jump_report;
mod jumps;
mod kernel;
mod level;
mod magnitudes;
mod partition;
mod past_table;
mod placed;
mod quadrature;
mod reach_of_u;
mod remesh;
mod resolve;
mod rough;
mod sample;
mod saved;
mod space;
mod step;
mod terms;
#[cfg(test)]
mod tests;
mod time_step;
mod trial;
mod unknowns;
mod unseen;
mod workspace;

pub(crate) use balanced::BalancedFlux;
pub(crate) use bound::{Bound, guaranteed_bound};
pub(crate) use context::{Context, Indicator};
pub(crate) use data::Inherited;
pub use derived::{ElementMeans, Force, Integrals, PointValues};
pub(crate) use derived::{
    boundary_flux, first_mesh_means, force, integrals, need_finite, point_values,
};
pub(crate) use energy::Totals;
pub(crate) use enrichment::{enriched_nodes, enrichment_energies};
pub(crate) use forecast::{Aim, Leap, Orders, growth_for};
pub(crate) use goal::{Dual, Functional, GoalEstimate, RegionTotal, estimate_goals};
pub(crate) use host_laws::{check_host_laws, explain_by_host_law};
pub(crate) use level::Level;
pub(crate) use past_table::warn_past_tables;
pub(crate) use reach_of_u::{need_rising_sinks, warn_past_u_tables};
pub(crate) use sample::Site;
pub(crate) use saved::decode_squares;
pub(crate) use space::{Grid, MAX_DEGREE, MAX_NODES};
pub(crate) use step::{Linearization, Stiffening};
pub(crate) use workspace::Workspace;
