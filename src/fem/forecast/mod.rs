//! Refinement by prediction: many bisections between two solves, chosen from a forecast of what
//! each will do to the indicators.
//!
//! `ranks` keeps the indicators on a logarithmic scale, and levels them. `orders` watches how fast
//! they fall around each vertex. `leap` refines pass after pass, and carries the forecast along.

mod leap;
mod orders;
mod ranks;

pub(crate) use leap::{Aim, Leap};
pub(crate) use orders::Orders;
pub(crate) use ranks::growth_for;
