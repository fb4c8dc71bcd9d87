//! Formulas in x, y, z, u and t: compiled once to postfix code, then evaluated in batches with exact
//! derivatives.

mod code;
mod compiled;
mod machine;
mod of_points;
mod parse;
mod share;
#[cfg(test)]
mod tests;
mod uncancel;

pub(super) use code::{Scope, Variable};
pub(super) use compiled::Formula;
pub use compiled::evaluate_constant;
pub(super) use machine::Inputs;
pub use of_points::SpaceFormula;
