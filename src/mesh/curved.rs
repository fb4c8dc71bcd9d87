//! Where the points of curved facets truly lie.
//!
//! A tag's shape goes before a patch. A point of an edge where facets meet keeps to the surfaces of
//! all of them. A flat patch gives way to its element's map, whose edges may have been bent within
//! the plane.

use super::ids::{Side, VertexId};
use super::patch::Patch;
use super::quadratic::Quadratic;
use super::shapes::{MovingPoint, Shapes, Surfaces};
use super::simplex::{Point, write_point};
use super::storage::{Facet, Mesh, facet_locals};
use crate::runtime::Result;

/// Points of one facet are projected in batches of this many.
const BATCH: usize = 16;

type Batch<T> = heapless::Vec<T, BATCH>;

impl Mesh {
    /// Whether any tag of the facet has a shape, or it follows a patch.
    pub fn is_curved(&self, shapes: &Shapes, facet: &Facet) -> bool {
        if shapes.is_empty() {
            return false;
        }
        shapes.patch(facet).is_some()
            || self
                .records(facet.side())
                .iter()
                .any(|record| shapes.has_shape(record))
    }

    /// Whether a facet has a patch, and its plane is all that this prescribes.
    pub(super) fn has_flat_patch(&self, shapes: &Shapes, facet: &Facet) -> bool {
        self.dimension() == 3 && shapes.patch(facet).is_some_and(Patch::is_flat)
    }

    /// Whether its element's map says where the points of such a facet lie.
    pub(super) fn follows_map(&self, shapes: &Shapes, facet: &Facet) -> bool {
        self.has_flat_patch(shapes, facet) && self.map_of(facet.element).is_some()
    }

    /// Writes the true positions, D coordinates each, of the points of a facet with these
    /// barycentric `weights` in its element. A point on an edge comes out the same, to rounding,
    /// from each curved facet there.
    pub fn curve_points(
        &self,
        shapes: &Shapes,
        facet: &Facet,
        weights: &[[f64; 4]],
        points: &mut [f64],
    ) -> Result {
        let dimension = self.dimension();
        ensure!(
            points.len() == dimension * weights.len(),
            Internal,
            "the points and their weights differ in number"
        );
        let follows_map = self.follows_map(shapes, facet);
        let curved = CurvedFacet {
            mesh: self,
            shapes,
            side: facet.side(),
            patch: shapes.patch(facet),
            map: follows_map.then(|| self.quadratic(facet.element)).flatten(),
            surfaces: self.surfaces(shapes, [facet.side()]),
        };
        let rims = curved.rims();
        for (weights, points) in weights
            .chunks(BATCH)
            .zip(points.chunks_mut(dimension * BATCH))
        {
            curved.place(&rims, weights, points)?;
        }
        Ok(())
    }

    /// What the facets at these sides ask of a point that lies on all of them.
    pub(super) fn surfaces(
        &self,
        shapes: &Shapes,
        sides: impl IntoIterator<Item = Side>,
    ) -> Surfaces {
        let is_straight = |facet: &Facet| !shapes.has_shape(facet) && shapes.patch(facet).is_none();
        let mut surfaces = Surfaces::FREE;
        let mut lowest_straight = Side::NONE;
        for side in sides {
            let records = self.records(side);
            for shape in records.iter().filter_map(|facet| shapes.find(facet.tag)) {
                surfaces.add_shape(shape);
            }
            if !records.is_empty() && records.iter().all(is_straight) {
                lowest_straight = lowest_straight.min(side);
            }
        }
        surfaces.plane = lowest_straight
            .get()
            .map(|side| self.side_normal(side).normalize());
        surfaces
    }

    /// The faces around an edge of this side, each by its lower side, in any order and perhaps
    /// twice.
    fn faces_at_edge(&self, side: Side, ends: [VertexId; 2]) -> impl Iterator<Item = Side> {
        // The other side of the same tetrahedron that has the edge.
        let way_out = move |entry: Side| {
            let mut sides = self.sides(entry.element());
            sides.find(|&exit| exit != entry && !ends.contains(&self.opposite(exit)))
        };
        let walk = move |first: Side| {
            core::iter::successors(way_out(first), move |&exit| {
                way_out(self.across(exit).filter(|&entry| entry != first)?)
            })
        };
        let backwards = self.across(side).into_iter().flat_map(walk);
        walk(side)
            .chain(backwards)
            .chain([side])
            .map(|side| self.lower_side(side))
    }
}

/// An edge of a curved face at which another surface has a say.
struct Rim {
    /// Its local vertices i and j.
    ends: [usize; 2],
    surfaces: Surfaces,
}

impl Rim {
    /// λᵢ + λⱼ.
    fn share(&self, weights: &[f64; 4]) -> f64 {
        weights[self.ends[0]] + weights[self.ends[1]]
    }

    /// The point inside the edge that has the same ratio λᵢ : λⱼ, if there is one.
    fn foot(&self, weights: &[f64; 4]) -> Option<[f64; 4]> {
        let [i, j] = self.ends;
        (weights[i] > 0.0 && weights[j] > 0.0).then(|| {
            let mut foot = [0.0; 4];
            foot[i] = weights[i] / self.share(weights);
            foot[j] = weights[j] / self.share(weights);
            foot
        })
    }
}

/// A facet with what it follows.
struct CurvedFacet<'a> {
    mesh: &'a Mesh,
    shapes: &'a Shapes,
    side: Side,
    patch: Option<&'a Patch>,
    /// That of its element, if it goes before the patch.
    map: Option<Quadratic>,
    surfaces: Surfaces,
}

impl CurvedFacet<'_> {
    fn rims(&self) -> heapless::Vec<Rim, 3> {
        if self.mesh.dimension() == 2 {
            return heapless::Vec::new();
        }
        let cell = self.mesh.element(self.side.element());
        let [a, b, c] = facet_locals(self.side).map(usize::from);
        let edges = [[a, b], [b, c], [c, a]].into_iter().map(|ends| {
            let faces = self
                .mesh
                .faces_at_edge(self.side, ends.map(|end| cell[end]));
            Rim {
                ends,
                surfaces: self.mesh.surfaces(self.shapes, faces),
            }
        });
        let matters = |Rim { surfaces, .. }: &Rim| {
            let is_cut_by_plane = surfaces.has_shape() && surfaces.plane.is_some();
            is_cut_by_plane || surfaces.shapes != self.surfaces.shapes
        };
        edges.filter(matters).collect()
    }

    /// The point with these weights, before it is projected onto `surfaces`.
    fn start(&self, weights: &[f64; 4], surfaces: Surfaces) -> MovingPoint {
        let mesh = self.mesh;
        let combine = |position: fn(&Mesh, VertexId) -> Point| -> Point {
            let corners = mesh.facet_vertices(self.side).zip(facet_locals(self.side));
            corners
                .map(|(vertex, i)| position(mesh, vertex) * weights[usize::from(i)])
                .sum()
        };
        let point = match (self.patch.filter(|_| !surfaces.has_shape()), &self.map) {
            (Some(_), Some(map)) => combine(Mesh::point) + map.offset(*weights),
            (Some(patch), None) => patch.bend(combine(Mesh::straight_point)),
            (None, _) => combine(Mesh::point),
        };
        MovingPoint { point, surfaces }
    }

    /// Writes the true positions of one batch of points.
    fn place(&self, rims: &[Rim], weights: &[[f64; 4]], points: &mut [f64]) -> Result {
        let dimension = self.mesh.dimension();
        let mut moving: Batch<_> = weights
            .iter()
            .map(|weights| self.start(weights, self.surfaces))
            .collect();
        let mut on_rim = [None; BATCH];
        // A rim's shift δ at t = λⱼ / (λᵢ + λⱼ) fades inwards as (λᵢ + λⱼ)² δ(t), which is smooth.
        for rim in rims {
            let feet = || (0..weights.len()).filter_map(|p| Some((p, rim.foot(&weights[p])?)));
            let mut images: Batch<_> = feet()
                .map(|(_, foot)| self.start(&foot, rim.surfaces))
                .collect();
            self.shapes.project(dimension, &mut images)?;
            for ((p, foot), image) in feet().zip(&images) {
                let shift = image.point - self.start(&foot, self.surfaces).point;
                let share = rim.share(&weights[p]);
                moving[p].point += shift * (share * share);
                if share > 1.0 - 1e-14 {
                    on_rim[p].get_or_insert(image.point);
                }
            }
        }
        self.shapes.project(dimension, &mut moving)?;
        for (p, point) in points.chunks_exact_mut(dimension).enumerate() {
            write_point(&on_rim[p].unwrap_or(moving[p].point), point);
        }
        Ok(())
    }
}
