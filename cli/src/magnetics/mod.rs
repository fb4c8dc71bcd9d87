//! A magnetic problem in its own quantities: B and H, windings, magnets and laminations.

pub mod curves;
mod cuts;
mod machine;
mod reversal;
mod vtu;
mod windings;

pub use cuts::Rotation;
pub use machine::{MU_0, Machine, Orientation, Winding};
pub use reversal::warn_of_reversal;
pub use vtu::with_fields;
pub use windings::{SolvedWinding, windings_to_json, windings_to_table};
