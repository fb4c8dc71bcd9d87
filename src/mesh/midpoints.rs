//! Makes quadratic patches from the middle nodes of a second-order first mesh.

use super::ids::{Side, VertexId};
use super::numbering::Numbering;
use super::order::sorted_pair;
use super::patch::Patch;
use super::shapes::{CurvedEdge, Shapes};
use super::simplex::{Point, is_moderate, padded};
use super::storage::{Facet, Mesh, NONE, UNTAGGED};
use crate::runtime::{Buf, Result, Sort};

/// An edge whose middle node is within this share of its length from the chord's middle is
/// straight.
const STRAIGHT: f64 = 1e-8;

impl Shapes {
    /// Takes the middle nodes, D coordinates each, of edges of a first mesh whose tags are set.
    /// Where they are not straight, the elements then follow them. Boundary facets, tagged facets
    /// and facets between classes do so even if that inverts an element's map.
    pub fn set_midpoints(
        &mut self,
        mesh: &mut Mesh,
        edges: &[[u32; 2]],
        midpoints: &[f64],
        numbering: Numbering,
    ) -> Result {
        need!(CURVED);
        ensure!(
            mesh.parents.is_empty(),
            State,
            "middle nodes must be set before the mesh is refined"
        );
        let edges = mesh.curved_edges(edges, midpoints, numbering)?;
        let mut patches = Buf::new(mesh.heap());
        let mut facets = Buf::new(mesh.heap());
        for side in mesh.all_sides().filter(|&side| mesh.may_curve(side)) {
            let mut patch = NONE;
            if let Some(found) = mesh.patch_over(side, &edges) {
                patch = patches.len() as u32;
                patches.push(found)?;
                facets.push(Facet::new(side, UNTAGGED, patch))?;
            }
            facets.extend(
                mesh.records(side)
                    .iter()
                    .map(|&facet| Facet { patch, ..facet }),
            )?;
        }
        if patches.is_empty() {
            mesh.straight.clear();
        } else {
            mesh.straight.assign(&mesh.coordinates)?;
        }
        mesh.set_facets(facets);
        self.patches = patches;
        self.edges = edges;
        Ok(())
    }
}

impl Mesh {
    /// Whether this is the lower side of a facet on the boundary, with a tag, or between classes.
    pub(super) fn may_curve(&self, side: Side) -> bool {
        let Some(other) = self.across(side) else {
            return true;
        };
        let between_classes = self.classes[side.element()] != self.classes[other.element()];
        side < other && (between_classes || !self.records(side).is_empty())
    }

    /// The patch of a side, if any of its edges is among these sorted ones.
    fn patch_over(&self, side: Side, edges: &[CurvedEdge]) -> Option<Patch> {
        let vertices = self.side_vertices(side);
        let bulges = [0, 1, 2].map(|i| {
            let ends = sorted_pair(vertices[i], vertices[(i + 1) % 3]);
            CurvedEdge::find(edges, ends)
        });
        if bulges.iter().all(Option::is_none) {
            return None;
        }
        let origin = self.point(vertices[0]);
        let u = self.point(vertices[1]) - origin;
        let v = match self.dimension() {
            2 => Point::z(),
            _ => self.point(vertices[2]) - origin,
        };
        Some(Patch::new(
            origin,
            u,
            v,
            bulges.map(Option::unwrap_or_default),
        ))
    }

    /// Checks the middle nodes, and returns the edges that are not straight, sorted.
    fn curved_edges(
        &self,
        edges: &[[u32; 2]],
        midpoints: &[f64],
        numbering: Numbering,
    ) -> Result<Buf<CurvedEdge>> {
        let dimension = self.dimension();
        ensure!(
            midpoints.len() == dimension * edges.len(),
            Argument,
            "{} coordinates are not {dimension} for each of {} edges",
            midpoints.len(),
            edges.len()
        );
        let mut curved = Buf::new(self.heap());
        for (edge, middle) in edges.iter().zip(midpoints.chunks_exact(dimension)) {
            let [a, b] = edge.map(VertexId::from_raw);
            let edge = [a, b].map(|end| numbering.vertex(end));
            ensure!(
                a.max(b).index() < self.vertex_count(),
                Mesh,
                "the edge {edge:?} has a vertex out of range"
            );
            ensure!(
                middle.iter().all(|&x| is_moderate(x)),
                Mesh,
                "the middle node of the edge {edge:?} is not finite"
            );
            let start = self.point(a);
            let end = self.point(b);
            let length = (end - start).norm();
            let bulge = padded(middle) - (start + end) * 0.5;
            ensure!(
                bulge.norm() <= length,
                Mesh,
                "the middle node of the edge {edge:?} is farther off than its length"
            );
            if bulge.norm() > STRAIGHT * length + 16.0 * f64::EPSILON * start.amax() {
                curved.push(CurvedEdge {
                    ends: sorted_pair(a, b),
                    bulge,
                })?;
            }
        }
        curved.order_by_key(|edge| edge.ends);
        Ok(curved)
    }
}
