//! Finding a step's direction δ: assembling and solving a(u; δ, v) = −⟨F(u), v⟩.

mod assembly;
mod elements;
mod linearization;
mod pattern;
mod sink;
mod system;

pub(super) use linearization::Linearized;
pub(crate) use linearization::{Linearization, Stiffening};
pub(super) use system::StepSystem;
