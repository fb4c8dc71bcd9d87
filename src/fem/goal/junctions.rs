//! The vertices at which u may be more singular than at the tip of a crack.
//!
//! That takes three sectors of materials, or two on the boundary, or a boundary that is held on
//! one side and free on the other. A richer space recovers little of the error there.

use crate::fem::boundary::Boundary;
use crate::fem::level::Level;
use crate::fem::partition::{Partition, positive};
use crate::mesh::{ElementId, NodeId};
use crate::runtime::{Buf, Heap, Result};

#[derive(Clone, Copy, Default)]
struct Surroundings {
    /// The sets of elements of one class that share facets there.
    sectors: u8,
    is_held: bool,
    is_free: bool,
}

impl Surroundings {
    fn is_junction(self) -> bool {
        let parts = u8::from(self.is_held) + u8::from(self.is_free);
        self.sectors.saturating_add(parts) >= 3
    }
}

/// The elements that touch a junction.
pub(super) fn elements_at_junctions(
    heap: &Heap,
    level: &Level,
    boundary: &Boundary,
) -> Result<Buf<ElementId>> {
    let mesh = &level.grid.mesh;
    let mut vertices = Buf::filled(heap, mesh.vertex_count(), Surroundings::default())?;
    for face in boundary.faces.iter() {
        for vertex in mesh.facet_vertices(face.side) {
            vertices[vertex].is_free |= face.is_robin();
            vertices[vertex].is_held |= !face.is_robin();
        }
    }

    // A corner is a place in the mesh's array of elements.
    let corners = mesh.dimension() + 1;
    let corner_of = |element: ElementId, vertex| {
        let local = mesh.element(element).iter().position(|&own| own == vertex);
        NodeId::new(element.index() * corners + local.unwrap_or(0))
    };
    let mut sectors = Partition::new(heap, mesh.elements().len())?;
    for side in mesh.element_ids().flat_map(|element| mesh.sides(element)) {
        let own = side.element();
        let across = mesh.across(side).map(|other| other.element());
        if let Some(other) = across.filter(|&other| own < other)
            && mesh.classes()[own] == mesh.classes()[other]
            && !level.placed.coefficient.differs(own, other)
        {
            for vertex in mesh.facet_vertices(side) {
                sectors.join(corner_of(own, vertex), positive(corner_of(other, vertex)));
            }
        }
    }
    for (corner, &vertex) in mesh.elements().iter().enumerate() {
        if sectors.root(NodeId::new(corner)).index() == corner {
            vertices[vertex].sectors = vertices[vertex].sectors.saturating_add(1);
        }
    }

    let touches = |&element: &ElementId| {
        let mut own = mesh.element(element).iter();
        own.any(|&vertex| vertices[vertex].is_junction())
    };
    Buf::collect(heap, mesh.element_ids().filter(touches))
}
