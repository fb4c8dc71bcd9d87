//! Finds the maps of a first mesh, from its middle nodes and its shapes.

use super::ids::ElementId;
use super::order::sorted_pair;
use super::quadratic::{Quadratic, edges};
use super::shapes::{CurvedEdge, Shapes};
use super::simplex::{Point, padded};
use super::storage::{CellMap, Mesh};
use super::untangle::{SQUEEZED, untangle};
use crate::runtime::{Buf, Result, Sort};

impl Mesh {
    /// Brings the maps up to date. Those of a refined mesh stay as they are.
    pub fn fit_maps(&mut self, shapes: &Shapes) -> Result {
        if let Some(maps) = self.new_maps(shapes)? {
            self.maps = maps;
            self.lineage.maps_version = Some(shapes.version);
        }
        Ok(())
    }

    /// Takes the maps of the mesh that this one refines.
    pub(super) fn inherit_maps(
        &mut self,
        old: &Mesh,
        shapes: &Shapes,
        first_child: &[ElementId],
    ) -> Result {
        match old.new_maps(shapes)? {
            Some(maps) => self.maps = maps,
            None => self.maps.assign(&old.maps)?,
        }
        for map in self.maps.iter_mut() {
            map.first = first_child[map.first];
            map.end = first_child[map.end];
        }
        Ok(())
    }

    /// The maps, if this is a first mesh whose own are out of date.
    fn new_maps(&self, shapes: &Shapes) -> Result<Option<Buf<CellMap>>> {
        let is_fitted = self.lineage.maps_version == Some(shapes.version);
        let is_straight = shapes.is_empty() && shapes.edges.is_empty();
        if is_fitted || is_straight || !self.parents.is_empty() {
            return Ok(None);
        }
        let given = self.given_edges(shapes)?;
        let mut maps = self.maps_over(&given)?;
        // Middle nodes are taken as they are, unless they turn an element inside out. Shapes alone
        // need maps only where they leave an element little room.
        let is_second_order = !shapes.edges.is_empty();
        let is_tangled = |&CellMap { shape, .. }: &CellMap| {
            if is_second_order {
                return shape.least_share() <= 0.0;
            }
            let shrinks = shape.central_jacobian() / shape.simplex.determinant() < 1.0;
            shrinks && shape.least_share() < SQUEEZED
        };
        let tangled = maps.iter().filter(|map| is_tangled(map));
        let tangled = Buf::collect(self.heap(), tangled.map(|map| map.first))?;
        if !tangled.is_empty() {
            maps = self.maps_over(&untangle(self, shapes, &given, &tangled)?)?;
        } else if !is_second_order {
            maps.release();
        }
        Ok(Some(maps))
    }

    /// The edges that have a middle node or lie on a shape, sorted.
    fn given_edges(&self, shapes: &Shapes) -> Result<Buf<CurvedEdge>> {
        let dimension = self.dimension();
        let mut given = Buf::copy_of(self.heap(), &shapes.edges)?;
        for facet in self.facets().iter().filter(|facet| shapes.has_shape(facet)) {
            let cell = self.element(facet.element);
            let on_facet = |ends: &&[usize; 2]| !ends.contains(&facet.side().local());
            let own = edges(dimension).iter().filter(on_facet);
            let middle =
                |ends: &[usize; 2]| [0, 1, 2, 3].map(|i| f64::from(ends.contains(&i)) / 2.0);
            let weights: heapless::Vec<_, 3> = own.clone().map(middle).collect();
            let points = &mut [0.0; 9][..dimension * weights.len()];
            self.curve_points(shapes, facet, &weights, points)?;
            for (&[i, j], point) in own.zip(points.chunks_exact(dimension)) {
                let ends = sorted_pair(cell[i], cell[j]);
                if CurvedEdge::find(&shapes.edges, ends).is_none() {
                    let bulge = padded(point) - (self.point(ends[0]) + self.point(ends[1])) * 0.5;
                    given.push(CurvedEdge { ends, bulge })?;
                }
            }
        }
        given.order_by_key(|edge| edge.ends);
        let firsts = given.chunk_by(|a, b| a.ends == b.ends);
        Buf::collect(self.heap(), firsts.map(|copies| copies[0]))
    }

    /// The maps of the elements that have any of these sorted edges.
    fn maps_over(&self, curved: &[CurvedEdge]) -> Result<Buf<CellMap>> {
        let mut is_end = Buf::filled(self.heap(), self.vertex_count(), false)?;
        for end in curved.iter().flat_map(|edge| edge.ends) {
            is_end[end] = true;
        }
        let mut maps = Buf::new(self.heap());
        for element in self.element_ids() {
            let cell = self.element(element);
            let mut bulges = [Point::zeros(); 6];
            for (bulge, &[i, j]) in bulges.iter_mut().zip(edges(self.dimension())) {
                if is_end[cell[i]] && is_end[cell[j]] {
                    let ends = sorted_pair(cell[i], cell[j]);
                    *bulge = CurvedEdge::find(curved, ends).unwrap_or_default();
                }
            }
            if bulges != [Point::zeros(); 6] {
                let simplex = self.simplex(element);
                maps.push(CellMap::new(element, Quadratic { simplex, bulges }))?;
            }
        }
        Ok(maps)
    }
}
