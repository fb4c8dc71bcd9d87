//! The geometry of one simplex. Points always have three coordinates, so one formula serves both dimensions.

use super::Mesh;

pub(super) type Point = nalgebra::Vector3<f64>;

/// Coordinates are at most this large, so that the sixth power of a length is finite.
const LARGEST: f64 = 1e45;
/// Determinants are at least this large, so that their squares are normal numbers.
pub(super) const SMALLEST_DETERMINANT: f64 = 1e-145;

/// An element whose determinant is within this many rounding errors of zero is flat.
pub(super) const FLAT: f64 = 4.0;

/// Whether a number is finite and fit to be a coordinate. Comparing bits raises no exception on NaN.
#[inline]
pub(super) fn is_moderate(x: f64) -> bool {
    x.abs().to_bits() <= LARGEST.to_bits()
}

/// The point with these two or three coordinates.
#[inline]
pub(super) fn padded(x: &[f64]) -> Point {
    Point::new(x[0], x[1], x.get(2).copied().unwrap_or(0.0))
}

#[inline]
pub(super) fn point_of(coordinates: &[f64], dimension: usize, vertex: u32) -> Point {
    padded(&coordinates[dimension * vertex as usize..][..dimension])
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
        [
            b - a,
            c - a,
            if self.dimension == 2 {
                Point::z()
            } else {
                d - a
            },
        ]
    }

    /// D! times the signed measure.
    #[inline]
    pub fn determinant(&self) -> f64 {
        let [u, v, w] = self.edges();
        u.cross(&v).dot(&w)
    }

    /// The barycentric coordinates of a point, by Cramer's rule. A triangle's fourth is zero.
    #[inline]
    pub fn barycentric(&self, point: &Point) -> [f64; 4] {
        let ([u, v, w], x) = (self.edges(), point - self.corners[0]);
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
        let (size, extent) = (upper(&-low, &high), high - low);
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

#[inline]
pub(super) fn lower(a: &Point, b: &Point) -> Point {
    a.zip_map(b, |a, b| if a < b { a } else { b })
}

#[inline]
pub(super) fn upper(a: &Point, b: &Point) -> Point {
    a.zip_map(b, |a, b| if a > b { a } else { b })
}

impl Mesh {
    #[inline]
    pub(super) fn point(&self, vertex: u32) -> Point {
        point_of(&self.coordinates, self.dimension(), vertex)
    }

    #[inline(always)]
    pub(super) fn simplex(&self, element: usize) -> Simplex {
        if self.dimension() == 2 {
            let ([a, b, c], point) = (self.raw_cells()[element], |v: u32| {
                padded(&self.points::<2>()[v as usize])
            });
            return Simplex {
                dimension: 2,
                corners: [point(a), point(b), point(c), point(a)],
            };
        }
        let ([a, b, c, d], point) = (self.raw_cells()[element], |v: u32| {
            Point::from(self.points::<3>()[v as usize])
        });
        Simplex {
            dimension: 3,
            corners: [point(a), point(b), point(c), point(d)],
        }
    }

    /// The local vertices of a local facet, ascending. Only the first D count.
    #[inline]
    pub(super) fn facet_locals(local: u8) -> [u8; 3] {
        [[1, 2, 3], [0, 2, 3], [0, 1, 3], [0, 1, 2]][usize::from(local % 4)]
    }

    /// The vertices of a side in local order. An edge's third is [`super::NONE`].
    #[inline]
    pub(super) fn side_vertices(&self, side: u32) -> [u32; 3] {
        let cell = self.raw_element(side as usize / 4);
        Self::facet_locals(side as u8)
            .map(|i| cell.get(usize::from(i)).copied().unwrap_or(super::NONE))
    }

    /// The D corners of a side, in local order.
    pub(super) fn side_points(&self, side: u32) -> impl Iterator<Item = Point> + Clone {
        self.side_vertices(side)
            .into_iter()
            .take(self.dimension())
            .map(|vertex| self.point(vertex))
    }

    pub(super) fn side_centroid(&self, side: u32) -> Point {
        self.side_points(side).sum::<Point>() / self.dimension() as f64
    }

    /// The normal that points out of the element, (D − 1)! times the facet's measure long.
    pub(super) fn side_normal(&self, side: u32) -> Point {
        let corners = self.simplex(side as usize / 4).corners;
        let [a, b, c] = Self::facet_locals(side as u8).map(|i| corners[usize::from(i)]);
        let normal = (b - a).cross(&if self.dimension() == 2 {
            Point::z()
        } else {
            c - a
        });
        if normal.dot(&(corners[side as usize % 4] - a)) > 0.0 {
            -normal
        } else {
            normal
        }
    }
}

/// Three keys in ascending order.
#[inline]
pub(super) fn sorted<K: Ord + Copy>([a, b, c]: [K; 3]) -> [K; 3] {
    let (low, high) = (a.min(b), a.max(b));
    [low.min(c), high.min(low.max(c)), high.max(c)]
}
