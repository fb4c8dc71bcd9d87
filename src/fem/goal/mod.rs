//! The error in a quantity J(u), by dual solutions.
//!
//! The dual z solves a(u; v, z) = J′(u)v with Newton's matrix. An error e of u changes J by about
//! a(u; e, z − z_h), so an element matters as far as both u and z are wrong there. Both errors are
//! measured in a richer space.

mod derivative;
mod dual;
mod estimate;
mod functional;
mod junctions;
mod newton;

pub(crate) use dual::Dual;
pub(crate) use estimate::{GoalEstimate, estimate_goals};
pub(crate) use functional::{Functional, RegionTotal};
