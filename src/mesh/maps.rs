//! The quadratic maps of a first mesh's curved elements, which all their descendants follow.
//!
//! A map gives each edge within its element a bulge, from the edge's straight coordinates. So the
//! children of a curved element fill it exactly, also after a vertex has moved onto a shape.

use super::ids::{ElementId, VertexId};
use super::quadratic::{Quadratic, edges};
use super::simplex::{Point, Simplex, TIE, write_point};
use super::storage::{CellMap, Mesh};
use crate::runtime::{Buf, Result};

impl CellMap {
    /// That of an element of a first mesh.
    pub fn new(element: ElementId, shape: Quadratic) -> Self {
        let determinant = shape.simplex.determinant();
        Self {
            first: element,
            end: element.plus(1),
            gradients: shape.simplex.cofactors().map(|row| row / determinant),
            shape,
        }
    }

    pub fn elements(&self) -> impl Iterator<Item = ElementId> + use<> {
        ElementId::range(self.first.index()..self.end.index())
    }

    /// The bulge −Σ ΔλᵢΔλⱼ bᵢⱼ of the edge with this straight chord.
    fn bulge(&self, chord: Point) -> Point {
        let steps = self.gradients.map(|gradient| gradient.dot(&chord));
        // An edge within a flat facet stays exactly in it.
        let noise = TIE * steps.iter().fold(0.0, |most, step| step.abs().max(most));
        let steps = steps.map(|step| if step.abs() > noise { step } else { 0.0 });
        self.shape.offset(steps) * -0.25
    }

    /// The image of a point of the straight element.
    fn image(&self, point: Point) -> Point {
        point + self.shape.offset(self.shape.simplex.barycentric(&point))
    }
}

impl Mesh {
    /// The map that an element follows, if it descends from a curved one.
    pub(super) fn map_of(&self, element: ElementId) -> Option<&CellMap> {
        let at = self.maps.partition_point(|map| map.end <= element);
        self.maps.get(at).filter(|map| map.first <= element)
    }

    /// An element as it would be had no vertex been moved.
    pub(super) fn straight_simplex(&self, element: ElementId) -> Simplex {
        let cell = self.element(element);
        Simplex {
            dimension: self.dimension(),
            corners: [0, 1, 2, 3].map(|i| self.straight_point(cell[i % cell.len()])),
        }
    }

    /// The curved shape of one of a map's elements.
    pub(super) fn bent(&self, map: &CellMap, element: ElementId) -> Quadratic {
        let corners = self.straight_simplex(element).corners;
        let mut bulges = [Point::zeros(); 6];
        for (bulge, &[i, j]) in bulges.iter_mut().zip(edges(self.dimension())) {
            *bulge = map.bulge(corners[j] - corners[i]);
        }
        Quadratic {
            simplex: self.simplex(element),
            bulges,
        }
    }

    /// The same had no vertex moved on from the map to a shape.
    pub(super) fn bent_by_map_alone(&self, map: &CellMap, element: ElementId) -> Quadratic {
        let mut shape = self.bent(map, element);
        let straight = self.straight_simplex(element);
        shape.simplex.corners = straight.corners.map(|corner| map.image(corner));
        shape
    }

    /// The curved shape of an element, if it follows a map.
    pub fn quadratic(&self, element: ElementId) -> Option<Quadratic> {
        Some(self.bent(self.map_of(element)?, element))
    }

    /// The elements that follow a map, ascending.
    pub fn mapped_elements(&self) -> impl Iterator<Item = ElementId> {
        self.maps.iter().flat_map(CellMap::elements)
    }

    /// Moves the vertices from `first_new` on from the middles of their chords to those of their
    /// curved edges. Returns whether there were any in curved elements.
    pub(super) fn place_by_maps(&mut self, first_new: usize) -> Result<bool> {
        if self.maps.is_empty() {
            return Ok(false);
        }
        let mut maps = Buf::filled(self.heap(), self.vertex_count() - first_new, None)?;
        for (place, map) in (0u32..).zip(self.maps.iter()) {
            for vertex in map.elements().flat_map(|element| self.element(element)) {
                if let Some(new) = vertex.index().checked_sub(first_new) {
                    maps[new] = Some(place);
                }
            }
        }
        let dimension = self.dimension();
        let new_vertices = VertexId::range(first_new..self.vertex_count());
        for (vertex, place) in new_vertices.zip(maps.iter()) {
            let Some(place) = *place else {
                continue;
            };
            let [a, b] = self.parents_of(vertex);
            let chord = self.straight_point(b) - self.straight_point(a);
            let bulge = self.maps[place as usize].bulge(chord);
            let middle = (self.point(a) + self.point(b)) * 0.5 + bulge;
            let coordinates = &mut self.coordinates[dimension * vertex.index()..];
            write_point(&middle, &mut coordinates[..dimension]);
        }
        let moved = maps.iter().any(Option::is_some);
        self.lineage.bent |= moved;
        Ok(moved)
    }
}
