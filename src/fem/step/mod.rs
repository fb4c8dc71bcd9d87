//! Finding a step's direction δ: assembling and solving a(u; δ, v) = −⟨F(u), v⟩.

mod assembly;
mod elements;
mod linearization;
mod pattern;
mod sink;
mod system;

pub(crate) use linearization::Linearization;
pub(super) use system::StepSystem;
