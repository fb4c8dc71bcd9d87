//! The geometry of one simplex. Points always have three coordinates, so one formula serves both dimensions.

use super::Mesh;

pub(super) type Point = nalgebra::Vector3<f64>;

/// Coordinates are at most this large, so that the sixth power of a length is finite.
pub(super) const LARGEST: f64 = 1e45;
/// Determinants are at least this large, so that their squares are normal numbers.
pub(super) const SMALLEST_DETERMINANT: f64 = 1e-145;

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
        [b - a, c - a, if self.dimension == 2 { Point::z() } else { d - a }]
    }

    /// D! times the signed measure.
    #[inline]
    pub fn determinant(&self) -> f64 {
        let [u, v, w] = self.edges();
        u.cross(&v).dot(&w)
    }

    /// The lowest and the highest corner of the bounding box.
    #[inline]
    pub fn bounds(&self) -> [Point; 2] {
        let [a, b, c, d] = self.corners;
        [lower(&lower(&a, &b), &lower(&c, &d)), upper(&upper(&a, &b), &upper(&c, &d))]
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
        let squared = [b - a, c - a, c - b, d - a, d - b, d - c].iter().map(Point::norm_squared).fold(0.0, f64::max);
        if self.dimension == 2 { squared } else { squared * libm::sqrt(squared) }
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

    #[inline]
    pub(super) fn simplex(&self, element: usize) -> Simplex {
        let cell = self.element(element);
        let corner = |i: usize| self.point(*cell.get(i).unwrap_or(&cell[0]));
        Simplex { dimension: self.dimension(), corners: [corner(0), corner(1), corner(2), corner(3)] }
    }

    /// The local vertices of a local facet, ascending. Only the first D count.
    #[inline]
    pub(super) fn facet_locals(local: u8) -> [u8; 3] {
        [[1, 2, 3], [0, 2, 3], [0, 1, 3], [0, 1, 2]][usize::from(local % 4)]
    }

    /// The vertices of a side in local order. An edge's third is [`super::NONE`].
    #[inline]
    pub(super) fn side_vertices(&self, side: u32) -> [u32; 3] {
        let cell = self.element(side as usize / 4);
        Self::facet_locals(side as u8).map(|i| cell.get(usize::from(i)).copied().unwrap_or(super::NONE))
    }
}

/// Three numbers in ascending order.
#[inline]
pub(super) fn sorted([a, b, c]: [u32; 3]) -> [u32; 3] {
    let (low, high) = (a.min(b), a.max(b));
    [low.min(c), high.min(low.max(c)), high.max(c)]
}
