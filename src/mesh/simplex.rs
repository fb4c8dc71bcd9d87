//! The geometry of one simplex. Points always have three coordinates, so that one formula serves
//! both dimensions.

pub(super) type Point = nalgebra::Vector3<f64>;

/// Coordinates are at most this large, so that the sixth power of a length is finite.
const LARGEST: f64 = 1e45;
/// Determinants are at least this large, so that their squares are normal numbers.
pub(super) const SMALLEST_DETERMINANT: f64 = 1e-145;

/// An element whose determinant is within this many rounding errors of zero is flat.
pub(super) const FLAT: f64 = 4.0;
/// A new element's determinant must be this many times its rounding error.
pub(super) const RESOLVED: f64 = 64.0;
/// Lengths this close, relatively, are equal, so that rounding decides nothing.
pub(super) const TIE: f64 = 1e-9;

/// Whether a number is finite and fit to be a coordinate.
#[inline]
pub(super) fn is_moderate(x: f64) -> bool {
    // Comparing bits raises no exception on NaN.
    x.abs().to_bits() <= LARGEST.to_bits()
}

/// The point with these two or three coordinates.
#[inline]
pub(super) fn padded(x: &[f64]) -> Point {
    Point::new(x[0], x[1], x.get(2).copied().unwrap_or(0.0))
}

/// Writes the first two or three coordinates of a point.
#[inline]
pub(super) fn write_point(point: &Point, to: &mut [f64]) {
    to.copy_from_slice(&point.as_slice()[..to.len()]);
}

/// The corners of a triangle or tetrahedron. A triangle's fourth repeats its first.
#[derive(Clone, Copy)]
pub(super) struct Simplex {
    pub dimension: usize,
    pub corners: [Point; 4],
}

impl Simplex {
    /// The edges from corner 0. A triangle's third is the unit normal of its plane.
    #[inline]
    fn edges(&self) -> [Point; 3] {
        let [a, b, c, d] = self.corners;
        let third = if self.dimension == 2 {
            Point::z()
        } else {
            d - a
        };
        [b - a, c - a, third]
    }

    /// D! times the signed measure.
    #[inline]
    pub fn determinant(&self) -> f64 {
        let [u, v, w] = self.edges();
        u.cross(&v).dot(&w)
    }

    /// The derivative of the determinant by each corner. A triangle's fourth is zero.
    #[inline]
    pub fn cofactors(&self) -> [Point; 4] {
        let [u, v, w] = self.edges();
        let [b, c] = [v.cross(&w), w.cross(&u)];
        let d = if self.dimension == 2 {
            Point::zeros()
        } else {
            u.cross(&v)
        };
        [-(b + c + d), b, c, d]
    }

    /// The barycentric coordinates of a point, by Cramer's rule. A triangle's fourth is zero.
    #[inline]
    pub fn barycentric(&self, point: &Point) -> [f64; 4] {
        let [u, v, w] = self.edges();
        let x = point - self.corners[0];
        let scale = 1.0 / self.determinant();
        let [b, c, d] =
            [v.cross(&w), w.cross(&u), u.cross(&v)].map(|normal| scale * normal.dot(&x));
        [1.0 - b - c - d, b, c, d]
    }

    /// A bound on how much rounding changes the barycentric coordinates of a point nearby.
    #[inline]
    pub fn barycentric_noise(&self) -> f64 {
        8.0 * self.noise() / self.determinant().abs()
    }

    /// The lowest and the highest corner of the bounding box.
    #[inline]
    pub fn bounds(&self) -> [Point; 2] {
        let [a, b, c, d] = self.corners;
        [
            lower(&lower(&a, &b), &lower(&c, &d)),
            upper(&upper(&a, &b), &upper(&c, &d)),
        ]
    }

    /// About how much the determinant changes when the coordinates are rounded:
    /// ε Σₖ max |xₖ| Πⱼ≠ₖ extentⱼ, or the least determinant allowed.
    #[inline]
    pub fn noise(&self) -> f64 {
        let [low, high] = self.bounds();
        let size = upper(&-low, &high);
        let extent = high - low;
        let depth = if self.dimension == 2 { 1.0 } else { extent.z };
        let sum = (size.x * extent.y + size.y * extent.x) * depth + size.z * extent.x * extent.y;
        (f64::EPSILON * sum).max(SMALLEST_DETERMINANT)
    }

    /// diameter^D.
    #[inline]
    pub fn span(&self) -> f64 {
        let [a, b, c, d] = self.corners;
        let squared = [b - a, c - a, c - b, d - a, d - b, d - c]
            .iter()
            .map(Point::norm_squared)
            .fold(0.0, f64::max);
        if self.dimension == 2 {
            squared
        } else {
            squared * libm::sqrt(squared)
        }
    }
}

/// The lesser of each coordinate.
#[inline]
pub(super) fn lower(a: &Point, b: &Point) -> Point {
    a.zip_map(b, |a, b| if a < b { a } else { b })
}

/// The greater of each coordinate.
#[inline]
pub(super) fn upper(a: &Point, b: &Point) -> Point {
    a.zip_map(b, |a, b| if a > b { a } else { b })
}
