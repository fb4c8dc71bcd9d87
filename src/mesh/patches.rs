//! The quadratic facets of a second-order first mesh.

use super::geometry::{Point, is_moderate, padded, point_of};
use super::{Facet, Mesh, NONE, Shapes, UNTAGGED};
use crate::runtime::{Buf, Result};

/// An edge whose middle node is within this share of its length from the chord's middle is straight.
const STRAIGHT: f64 = 1e-8;

/// A facet of the first mesh as x(λ) = Σ λᵢxᵢ + 4 Σ λᵢλᵢ₊₁ bᵢ.
#[derive(Clone, Copy)]
pub(super) struct Patch {
    origin: Point,
    /// The gradients of λ₁ and λ₂ within the facet.
    gradients: [Point; 2],
    /// bᵢ leads from the middle of the chord from corner i to the next, to the middle node.
    bulges: [Point; 3],
}

impl Patch {
    /// The image of a point of the straight facet.
    pub fn bend(&self, x: Point) -> Point {
        let [s, t] = self
            .gradients
            .map(|gradient| gradient.dot(&(x - self.origin)));
        let r = 1.0 - s - t;
        x + (self.bulges[0] * (r * s) + self.bulges[1] * (s * t) + self.bulges[2] * (t * r)) * 4.0
    }
}

impl Shapes {
    /// Takes the middle nodes, D coordinates each, of edges of a first mesh whose tags are set. Where they are not
    /// straight, boundary facets, tagged facets and facets between classes then follow them.
    pub fn set_midpoints(
        &mut self,
        mesh: &mut Mesh,
        edges: &[[u32; 2]],
        midpoints: &[f64],
    ) -> Result {
        ensure!(
            mesh.parents.is_empty(),
            State,
            "middle nodes must be set before the mesh is refined"
        );
        let (bulges, dimension) = (mesh.bulges(edges, midpoints)?, mesh.dimension());
        let bulge = |a: u32, b: u32| {
            bulges
                .binary_search_by_key(&[a.min(b), a.max(b)], |entry| entry.0)
                .ok()
        };
        let (mut patches, mut facets) = (Buf::new(mesh.heap()), Buf::new(mesh.heap()));
        for side in (0..mesh.element_count() as u32).flat_map(|e| (4 * e..).take(dimension + 1)) {
            let (across, class) = (mesh.raw_across(side), |side: u32| {
                mesh.classes.get(side as usize / 4)
            });
            let records = if side < across {
                mesh.records(side)
            } else {
                continue;
            };
            if records.is_empty() && class(side) == class(across) {
                continue;
            }
            let vertices = mesh.side_vertices(side);
            let found = [0, 1, 2].map(|i| bulge(vertices[i], vertices[(i + 1) % 3]));
            let mut patch = NONE;
            if found != [None; 3] {
                let origin = mesh.point(vertices[0]);
                let u = mesh.point(vertices[1]) - origin;
                let v = if dimension == 2 {
                    Point::z()
                } else {
                    mesh.point(vertices[2]) - origin
                };
                let dual = u.cross(&v) / u.cross(&v).norm_squared();
                let bulges = found.map(|at| at.map_or(Point::zeros(), |at| bulges[at].1));
                patch = patches.len() as u32;
                patches.push(Patch {
                    origin,
                    gradients: [v.cross(&dual), dual.cross(&u)],
                    bulges,
                })?;
                facets.push(Facet {
                    element: crate::mesh::ElementId::from_raw(side / 4),
                    local: side as u8 % 4,
                    tag: UNTAGGED,
                    patch,
                })?;
            }
            facets.extend(records.iter().map(|&facet| Facet { patch, ..facet }))?;
        }
        mesh.straight.assign(if patches.is_empty() {
            &[]
        } else {
            &mesh.coordinates
        })?;
        mesh.set_facets(facets);
        self.patches = patches;
        Ok(())
    }

    /// The patch that a facet follows unless its tag has a shape.
    pub(super) fn patch(&self, facet: &Facet) -> Option<&Patch> {
        self.patches.get(facet.patch as usize)
    }
}

impl Mesh {
    /// Where a vertex of a mesh with patches would lie had none been moved.
    pub(super) fn straight_point(&self, vertex: u32) -> Point {
        point_of(&self.straight, self.dimension(), vertex)
    }

    /// The edges that are not straight, sorted, with the way from the middle of each to its middle node.
    fn bulges(&self, edges: &[[u32; 2]], midpoints: &[f64]) -> Result<Buf<([u32; 2], Point)>> {
        let (dimension, count) = (self.dimension(), edges.len());
        let numbers = midpoints.len();
        ensure!(
            numbers == dimension * count,
            Argument,
            "{numbers} coordinates are not {dimension} for each of {count} edges"
        );
        let mut bulges = Buf::new(self.heap());
        for (&[a, b], middle) in edges.iter().zip(midpoints.chunks_exact(dimension)) {
            let edge = [a, b].map(|end| (end as usize).wrapping_add(self.index_base));
            ensure!(
                (a.max(b) as usize) < self.vertex_count(),
                Mesh,
                "the edge {edge:?} has a vertex out of range"
            );
            ensure!(
                middle.iter().all(|&x| is_moderate(x)),
                Mesh,
                "the middle node of the edge {edge:?} is not finite"
            );
            let (start, end) = (self.point(a), self.point(b));
            let (bulge, length) = (padded(middle) - (start + end) * 0.5, (end - start).norm());
            ensure!(
                bulge.norm() <= length,
                Mesh,
                "the middle node of the edge {edge:?} is farther off than its length"
            );
            if bulge.norm() > STRAIGHT * length + 16.0 * f64::EPSILON * start.amax() {
                bulges.push(([a.min(b), a.max(b)], bulge))?;
            }
        }
        bulges.sort_unstable_by_key(|entry| entry.0);
        Ok(bulges)
    }
}
