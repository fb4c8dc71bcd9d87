//! The guaranteed bound. For any flux τ that balances the data,
//!
//! E(u) − E(u*) ≤ ∫ W(∇u) + W*(τ + f) − (τ + f)·∇u,
//!
//! with further terms of that form for a reaction and for Robin facets.
//!
//! τ is a polynomial of the grid's degree on each element, and its normal component is continuous.
//! It is made in four stages, of which the first two balance it and the others only bring it closer:
//!
//! 1. `discrete` takes the flux of one more Newton step, and `facets` averages it across facets.
//!    `patches` then moves each element's imbalance to its neighbours.
//! 2. `tree` carries off all that the linear solve has left.
//! 3. `polish` adds the fields without divergence that lower the gap most.
//! 4. `volume`, `faces` and `slivers` add up the gap, with the oscillation of the data.

mod compute;
mod conjugate;
mod cycles;
mod dense;
mod discrete;
mod element;
mod faces;
mod facets;
mod links;
mod patches;
mod polish;
mod slivers;
mod sources;
mod stage;
mod stiffness;
mod store;
mod tensor;
mod tree;
mod volume;

pub(crate) use compute::{Bound, guaranteed_bound};
