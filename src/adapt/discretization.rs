//! What the loop asks of the thing that it drives.

use crate::runtime::Result;

/// What [`Algorithm`](crate::Algorithm) asks of a discretization: an iterate u in a space that can
/// be refined, and an energy E.
pub trait Discretization {
    /// Solves a(u; δ, v) = −⟨F(u), v⟩ for a direction δ, and returns the slope −⟨F(u), δ⟩, which is
    /// not negative. Energy drops well below `resolution` will not matter, which an iterative
    /// solver may use.
    fn linearize(&mut self, resolution: f64) -> Result<f64>;

    /// Looks at u + length · δ, without moving there.
    fn try_step(&mut self, length: f64) -> Result<Trial>;

    /// Moves to the point that was last tried, and returns η² there.
    fn accept(&mut self) -> Result<f64>;

    /// η_T² for each element.
    fn indicators(&self) -> &[f64];

    /// Refines the elements whose mark is not zero, and carries u over.
    fn refine(&mut self, marks: &[u8]) -> Result;
}

/// The outcome of [`Discretization::try_step`].
#[derive(Clone, Copy, Debug)]
pub struct Trial {
    /// E(u) − E(u + length · δ).
    pub drop: f64,
    /// The slope that rounding errors alone would give. Below it, the iteration ends once the slope
    /// stops falling.
    pub noise: f64,
}
