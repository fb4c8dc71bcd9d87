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

/// The least and the largest of some numbers.
pub(super) fn range_of(values: impl Iterator<Item = f64>) -> [f64; 2] {
    let bounds = |[low, high]: [f64; 2], x: f64| [low.min(x), high.max(x)];
    values.fold([f64::MAX, f64::MIN], bounds)
}

/// The largest of some numbers less the least.
fn spread<'a>(values: impl Iterator<Item = &'a f64>) -> f64 {
    let [low, high] = range_of(values.copied());
    high - low
}

/// The largest absolute value of some numbers, or 0.
#[inline]
pub(super) fn largest_size(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |most, x| x.abs().max(most))
}

/// [`Magnitudes::u`] alone, which needs no pass over the mesh.
pub(super) fn size_of_u(level: &Level) -> f64 {
    let largest = largest_size(&level.u);
    if largest > 0.0 { largest } else { 1.0 }
}

impl Magnitudes {
    pub fn of(level: &Level) -> Self {
        let mesh = &level.grid.mesh;
        let along = |axis| spread(mesh.coordinates()[axis..].iter().step_by(mesh.dimension()));
        let extent = (0..mesh.dimension()).map(along).fold(0.0, f64::max);
        let u = size_of_u(level);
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
