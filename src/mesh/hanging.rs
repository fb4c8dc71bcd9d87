//! Finds hanging nodes. The facets at one have no neighbours, so it shows as boundary that lies on
//! other boundary.
//!
//! So does a slit, whose two banks may be meshed differently. What tells it apart is a second
//! vertex in the same place.

use super::ids::{Side, VertexId};
use super::numbering::Numbering;
use super::simplex::Point;
use super::storage::Mesh;
use super::tree::{BoxTree, around, widened};
use crate::runtime::{Buf, Error, Result};
use core::ops::ControlFlow;

/// Files round, so a point this near a facet, in barycentric coordinates of a well-shaped element,
/// is on it.
const NEAR: f64 = 1e-5;
/// The search gives up after this many facets a probe, on average, rather than take quadratic time.
const EFFORT: u64 = 1000;

/// A point of the boundary.
#[derive(Clone, Copy)]
enum Probe {
    Vertex(VertexId),
    /// Finds faces that overlap with no vertex hanging, as when a quadrilateral is cut along both
    /// diagonals.
    Centroid(Side),
}

/// Where a probe touches a side of another element.
enum Contact {
    Corner(VertexId),
    Between,
}

/// The boundary of a first mesh, ready to be searched for places where it touches itself.
struct ContactSearch<'a> {
    mesh: &'a Mesh,
    on_boundary: Buf<bool>,
    /// The boxes of the mesh's facets.
    tree: BoxTree,
    near: f64,
}

impl Mesh {
    pub(super) fn check_hanging_nodes(&self, numbering: Numbering) -> Result {
        let search = ContactSearch::new(self)?;
        // First find the doubled vertices, and whether there is anything else to judge.
        let mut doubled = Buf::filled(self.heap(), self.vertex_count(), false)?;
        let mut suspect = false;
        let finished = search.for_each_contact(|_, _, contact| match contact {
            Contact::Corner(vertex) => doubled[vertex] = true,
            Contact::Between => suspect = true,
        });
        if !(finished && suspect) {
            return Ok(());
        }
        let mut fault = None;
        search.for_each_contact(|probe, side, contact| {
            let in_slit = self.facet_vertices(side).any(|vertex| doubled[vertex]);
            if matches!(contact, Contact::Between) && !in_slit {
                fault.get_or_insert((probe, side));
            }
        });
        match fault {
            Some((probe, side)) => Err(self.nonconforming(probe, side, numbering)),
            None => Ok(()),
        }
    }

    /// Says what is wrong where a probe lies inside a side.
    #[cold]
    fn nonconforming(&self, probe: Probe, side: Side, numbering: Numbering) -> Error {
        let element = numbering.element(side.element());
        let facet = numbering.facet_name(self.facet_vertices(side));
        match probe {
            Probe::Vertex(vertex) => {
                let vertex = numbering.vertex_name(vertex);
                error!(
                    Mesh,
                    "element {element} has a hanging node: {vertex} lies on {facet}"
                )
            }
            Probe::Centroid(other) => {
                let other = numbering.element(other.element());
                error!(
                    Mesh,
                    "element {element} does not conform: a different face of element {other} \
                     overlaps {facet}"
                )
            }
        }
    }
}

impl<'a> ContactSearch<'a> {
    fn new(mesh: &'a Mesh) -> Result<Self> {
        let mut on_boundary = Buf::filled(mesh.heap(), mesh.vertex_count(), false)?;
        for facet in mesh.facets() {
            for vertex in mesh.facet_vertices(facet.side()) {
                on_boundary[vertex] = true;
            }
        }
        let near = NEAR * mesh.lineage.quality;
        let count = mesh.facets.len();
        let tree = BoxTree::new(mesh.heap(), count, count, |i| {
            let side = mesh.facets[i].side();
            let [low, high] = mesh.simplex(side.element()).bounds();
            widened(around(mesh.side_points(side)), near * (high - low).max())
        })?;
        Ok(Self {
            mesh,
            on_boundary,
            tree,
            near,
        })
    }

    /// The vertices of the boundary and, in 3D, the centroids of its faces.
    fn probes(&self) -> impl Iterator<Item = Probe> {
        let vertices = self
            .mesh
            .vertex_ids()
            .filter(|&vertex| self.on_boundary[vertex]);
        let faces = if self.mesh.dimension() == 3 {
            self.mesh.facets()
        } else {
            &[]
        };
        let centroids = faces.iter().map(|face| Probe::Centroid(face.side()));
        vertices.map(Probe::Vertex).chain(centroids)
    }

    /// Visits each contact of a probe with a side. Returns false if it gave up.
    fn for_each_contact(&self, mut visit: impl FnMut(Probe, Side, Contact)) -> bool {
        let mesh = self.mesh;
        let mut effort = EFFORT * (mesh.facets.len() as u64 + EFFORT);
        for probe in self.probes() {
            let point = match probe {
                Probe::Vertex(vertex) => mesh.point(vertex),
                Probe::Centroid(side) => mesh.side_centroid(side),
            };
            let gave_up = self.tree.search(&point, 0.0, |i| {
                effort -= 1;
                if effort == 0 {
                    return ControlFlow::Break(());
                }
                let side = mesh.facets[i].side();
                let is_own = match probe {
                    Probe::Vertex(vertex) => mesh.element(side.element()).contains(&vertex),
                    Probe::Centroid(own) => own.element() == side.element(),
                };
                if !is_own && let Some(contact) = self.contact(side, &point) {
                    visit(probe, side, contact);
                }
                ControlFlow::Continue(())
            });
            if gave_up.is_some() {
                return false;
            }
        }
        true
    }

    /// Where a point touches a side, if it does.
    fn contact(&self, side: Side, point: &Point) -> Option<Contact> {
        let simplex = self.mesh.simplex(side.element());
        let weights = simplex.barycentric(point);
        let near = (self.near + simplex.barycentric_noise()).min(0.01);
        let touches =
            weights[side.local()] <= near && weights.iter().all(|&weight| weight >= -near);
        touches.then(|| {
            match weights
                .iter()
                .position(|&weight| weight >= 1.0 - 3.0 * near)
            {
                Some(local) => Contact::Corner(self.mesh.element(side.element())[local]),
                None => Contact::Between,
            }
        })
    }
}
