//! Evenly spread points in a simplex.

use crate::fem::space::Barycentric;
use crate::model::sqrt;

/// The points λᵢ = (kᵢ + s) / n with whole kᵢ ≥ 0 that sum to the order m. With n² = m (m + d + 1)
/// their mean is exact for quadratics. They lie inside the simplex.
#[derive(Clone, Copy)]
pub(super) struct Lattice {
    pub dimension: usize,
    /// At least 1.
    pub order: usize,
}

impl Lattice {
    /// The number of points, which may be vast.
    pub fn count(self) -> f64 {
        let factors = (1..=self.dimension).map(|k| (self.order + k) as f64 / k as f64);
        factors.product()
    }

    pub fn points(self) -> impl Iterator<Item = Barycentric> {
        let Self { dimension, order } = self;
        let n = sqrt(order as f64 * (order + dimension + 1) as f64);
        let spacing = 1.0 / n;
        let shift = (n - order as f64) / (dimension + 1) as f64;
        let counts = core::iter::successors(Some([order, 0, 0, 0]), move |&(mut k)| {
            let first = (0..dimension).find(|&i| k[i] > 0)?;
            k[first + 1] += 1;
            k[0] = core::mem::take(&mut k[first]) - 1;
            Some(k)
        });
        counts.map(move |k| {
            let mut lambda = [0.0; 4];
            for i in 0..=dimension {
                lambda[i] = (k[i] as f64 + shift) * spacing;
            }
            lambda
        })
    }
}
