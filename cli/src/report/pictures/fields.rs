//! Points, and the quantities that are drawn.

use ailfem::PointValues;

pub type Point = [f64; 3];

#[derive(Clone, Copy, PartialEq)]
pub enum Field {
    U,
    /// The magnitudes.
    Gradient,
    Flux,
}

impl Field {
    pub const ALL: [Self; 3] = [Self::U, Self::Gradient, Self::Flux];

    pub fn of(self, values: &PointValues) -> f64 {
        let norm = |[x, y, z]: [f64; 3]| x.hypot(y).hypot(z);
        match self {
            Self::U => values.u,
            Self::Gradient => norm(values.gradient),
            Self::Flux => norm(values.flux),
        }
    }
}

pub fn padded(coordinates: &[f64]) -> Point {
    std::array::from_fn(|axis| coordinates.get(axis).copied().unwrap_or(0.0))
}

/// The least and the greatest coordinate along each axis.
pub fn bounds(points: impl Iterator<Item = Point>) -> [[f64; 2]; 3] {
    let mut ranges = [[f64::MAX, f64::MIN]; 3];
    for point in points {
        for ([low, high], x) in ranges.iter_mut().zip(point) {
            (*low, *high) = (low.min(x), high.max(x));
        }
    }
    ranges
}

pub fn longest_side(bounds: &[[f64; 2]; 3]) -> f64 {
    let sides = bounds.iter().map(|[low, high]| high - low);
    sides.fold(0.0, f64::max)
}
