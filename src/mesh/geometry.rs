//! Where a mesh's vertices, elements and sides lie.

use super::ids::{ElementId, Side, VertexId};
use super::simplex::{Point, Simplex, padded};
use super::storage::{Mesh, facet_locals};

impl Mesh {
    #[inline]
    pub(super) fn point(&self, vertex: VertexId) -> Point {
        self.point_in(&self.coordinates, vertex)
    }

    /// Where a vertex of a mesh with patches or maps would lie had none been moved.
    pub(super) fn straight_point(&self, vertex: VertexId) -> Point {
        if self.straight.is_empty() {
            return self.point(vertex);
        }
        self.point_in(&self.straight, vertex)
    }

    #[inline]
    fn point_in(&self, coordinates: &[f64], vertex: VertexId) -> Point {
        padded(&coordinates[self.dimension() * vertex.index()..][..self.dimension()])
    }

    #[inline(always)]
    pub(super) fn simplex(&self, element: ElementId) -> Simplex {
        if self.dimension() == 2 {
            let [a, b, c] = self.cells()[element];
            let point = |vertex: VertexId| padded(&self.points::<2>()[vertex]);
            Simplex {
                dimension: 2,
                corners: [point(a), point(b), point(c), point(a)],
            }
        } else {
            let [a, b, c, d] = self.cells()[element];
            let point = |vertex: VertexId| Point::from(self.points::<3>()[vertex]);
            Simplex {
                dimension: 3,
                corners: [point(a), point(b), point(c), point(d)],
            }
        }
    }

    /// The D corners of a side, in local order.
    pub(super) fn side_points(&self, side: Side) -> impl Iterator<Item = Point> + Clone {
        self.facet_vertices(side).map(|vertex| self.point(vertex))
    }

    pub(super) fn side_centroid(&self, side: Side) -> Point {
        self.side_points(side).sum::<Point>() / self.dimension() as f64
    }

    /// The normal that points out of the element, (D − 1)! times the facet's measure long.
    pub(super) fn side_normal(&self, side: Side) -> Point {
        let corners = self.simplex(side.element()).corners;
        let [a, b, c] = facet_locals(side).map(|i| corners[usize::from(i)]);
        let second_edge = if self.dimension() == 2 {
            Point::z()
        } else {
            c - a
        };
        let normal = (b - a).cross(&second_edge);
        let points_inwards = normal.dot(&(corners[side.local()] - a)) > 0.0;
        if points_inwards { -normal } else { normal }
    }
}
