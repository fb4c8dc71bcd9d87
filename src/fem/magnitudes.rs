//! The rough sizes of a level's mesh, its u and that function's gradient.

use super::level::Level;

/// All are positive, even where u is 0.
#[derive(Clone, Copy)]
pub(super) struct Magnitudes {
    pub u: f64,
    pub gradient: f64,
    /// Of the mesh, along its longest axis.
    pub extent: f64,
}

/// The largest of some numbers less the least.
fn spread<'a>(values: impl Iterator<Item = &'a f64>) -> f64 {
    let bounds = |[low, high]: [f64; 2], &x: &f64| [low.min(x), high.max(x)];
    let [low, high] = values.fold([f64::MAX, f64::MIN], bounds);
    high - low
}

impl Magnitudes {
    pub fn of(level: &Level) -> Self {
        let mesh = &level.grid.mesh;
        let along = |axis| spread(mesh.coordinates()[axis..].iter().step_by(mesh.dimension()));
        let extent = (0..mesh.dimension()).map(along).fold(0.0, f64::max);
        let largest = level.u.iter().fold(0.0, |most, u| u.abs().max(most));
        let u = if largest > 0.0 { largest } else { 1.0 };
        Self {
            u,
            gradient: spread(level.u.iter()).max(1e-8 * u) / extent,
            extent,
        }
    }

    /// The width of a one-sided difference by u.
    pub fn increment(&self) -> f64 {
        1e-7 * self.gradient * self.extent + 1e-10 * self.u
    }
}
