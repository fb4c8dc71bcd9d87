//! A magnetic problem in its own quantities: B and H, windings, magnets and laminations.

pub mod curves;
mod cuts;
mod demagnetisation;
mod machine;
mod magnet;
mod reversal;
mod vtu;
mod walls;
mod windings;

pub use cuts::Rotation;
pub use demagnetisation::{Demagnetisation, MAX_REMANENCE};
pub use machine::{MU_0, Machine, Orientation, Winding};
pub use magnet::Magnet;
pub use reversal::warn_of_reversal;
pub use vtu::with_fields;
pub use walls::{Displacement, Motion, Walls};
pub use windings::{SolvedWinding, windings_to_json, windings_to_table};
