//! Meshes and their shapes in a saved state.
//!
//! The file has a mesh's [`Forest`], so the reader itself makes elements and neighbours that fit
//! each other. It checks each other index.

use super::forest::Forest;
use super::ids::{ElementId, Side, VertexId};
use super::numbering::Numbering;
use super::overlap::Overlap;
use super::patch::Patch;
use super::periodic::Ambiguity;
use super::quadratic::Quadratic;
use super::shapes::{CurvedEdge, Shape, Shapes};
use super::simplex::{Point, Simplex, is_moderate};
use super::storage::{CellMap, Facet, Mesh, NONE, Twin, UNTAGGED};
use crate::runtime::{Decoder, Encoder, Result, Saved, malformed, need_valid};

/// The version of the shapes that are read, and one that is older.
const CURRENT: u32 = 0;
const STALE: u32 = CURRENT.wrapping_sub(1);
/// Barycentric coordinates are at most 1, and rounding in the flattest element adds about 2.
const MOST_BARYCENTRIC: f64 = 10.0;

impl Saved for VertexId {
    fn encode(&self, out: &mut Encoder) {
        out.put(&self.raw());
    }

    fn decode(input: &mut Decoder) -> Result<Self> {
        input.take().map(Self::from_raw)
    }
}

impl Saved for ElementId {
    fn encode(&self, out: &mut Encoder) {
        out.put(&self.raw());
    }

    fn decode(input: &mut Decoder) -> Result<Self> {
        input.take().map(Self::from_raw)
    }
}

saved_struct!(Facet {
    element,
    local,
    tag,
    patch
});
saved_struct!(Twin {
    tag,
    element,
    local,
    facet
});
saved_struct!(Patch {
    origin,
    gradients,
    bulges
});
saved_struct!(CurvedEdge { ends, bulge });
saved_struct!(Overlap { point, classes });
saved_enum!(Ambiguity {
    0 => RotationFitsToo,
    1 => SeveralRotations,
    2 => NoPeriod,
});

fn are_moderate<'a>(points: impl IntoIterator<Item = &'a Point>) -> bool {
    points.into_iter().flatten().all(|&x| is_moderate(x))
}

fn is_within(barycentric: &[f64]) -> bool {
    barycentric.iter().all(|x| x.abs() <= MOST_BARYCENTRIC)
}

impl Saved for Shape {
    fn encode(&self, out: &mut Encoder) {
        match self {
            Self::Circle { center, radius } => {
                out.put(&0u8);
                out.put(center);
                out.put(radius);
            }
            Self::Sphere { center, radius } => {
                out.put(&1u8);
                out.put(center);
                out.put(radius);
            }
            Self::Cylinder {
                point,
                axis,
                radius,
            } => {
                out.put(&2u8);
                out.put(point);
                out.put(axis);
                out.put(radius);
            }
            Self::Projection(_) | Self::LostProjection => out.put(&3u8),
        }
    }

    fn decode(input: &mut Decoder) -> Result<Self> {
        Ok(match input.take::<u8>()? {
            0 => Self::Circle {
                center: input.take()?,
                radius: input.take()?,
            },
            1 => Self::Sphere {
                center: input.take()?,
                radius: input.take()?,
            },
            2 => Self::Cylinder {
                point: input.take()?,
                axis: input.take()?,
                radius: input.take()?,
            },
            3 => Self::LostProjection,
            _ => return Err(malformed("a shape")),
        })
    }
}

impl Saved for Shapes {
    fn encode(&self, out: &mut Encoder) {
        out.put(&self.iter().len());
        for (tag, shape) in self.iter() {
            out.put(&tag);
            out.put(shape);
        }
        out.put(&self.patches);
        out.put(&self.edges);
    }

    fn decode(input: &mut Decoder) -> Result<Self> {
        let mut shapes = Self::new(input.heap);
        let mut last_tag = UNTAGGED;
        for _ in 0..input.length()? {
            let tag = input.take()?;
            need_valid(tag > last_tag, "the tag of a shape")?;
            shapes.set(tag, input.take()?)?;
            last_tag = tag;
        }
        shapes.patches = input.take()?;
        shapes.edges = input.take()?;
        shapes.version = CURRENT;
        need!(CURVED, if !(shapes.patches.is_empty() && shapes.edges.is_empty()));

        let of_patches = shapes.patches.iter().flat_map(|patch| &patch.bulges);
        let of_edges = shapes.edges.iter().map(|edge| &edge.bulge);
        let is_sorted = shapes.edges.is_sorted_by(|a, b| a.ends < b.ends);
        let is_valid = is_sorted && are_moderate(of_patches.chain(of_edges));
        need_valid(is_valid, "a curved edge")?;
        Ok(shapes)
    }
}

impl Mesh {
    pub fn encode(&self, shapes: &Shapes, out: &mut Encoder) -> Result {
        let lineage = &self.lineage;
        out.put(&lineage.dimension);
        out.put(&lineage.coarse_vertices);
        out.put(&self.coordinates);
        out.put(&self.forest()?);
        out.put(&self.straight);
        out.put(&[lineage.bent, lineage.lagging, lineage.folds]);
        out.put(&(lineage.shapes_version == shapes.version));
        out.put(&(lineage.maps_version == Some(shapes.version)));
        out.put(&self.maps.len());
        for map in self.maps.iter() {
            out.put(&[map.first, map.end]);
            out.put(&map.shape.simplex.corners);
            out.put(&map.shape.bulges);
        }
        out.put(&self.facets);
        out.put(&self.twins);
        Ok(())
    }

    /// The `shapes` are those that were read with it.
    pub fn decode(shapes: &Shapes, input: &mut Decoder) -> Result<Self> {
        let mut mesh = Self::decode_elements(input)?;
        mesh.straight = input.take()?;
        let is_whole = mesh.straight.is_empty() || mesh.straight.len() == mesh.coordinates.len();
        let mut numbers = mesh.coordinates.iter().chain(mesh.straight.iter());
        need_valid(is_whole && numbers.all(|&x| is_moderate(x)), "a vertex")?;

        let lineage = &mut mesh.lineage;
        [lineage.bent, lineage.lagging, lineage.folds] = input.take()?;
        lineage.shapes_version = if input.take()? { CURRENT } else { STALE };
        lineage.maps_version = input.take::<bool>()?.then_some(CURRENT);
        mesh.decode_maps(input)?;
        mesh.facets = input.take()?;
        mesh.twins = input.take()?;
        mesh.need_valid_facets(shapes)?;
        mesh.need_valid_twins()?;
        mesh.need_fitting(shapes)?;
        mesh.need_patches_over_their_facets(shapes)?;
        mesh.need_maps_over_their_elements()?;
        Ok(mesh)
    }

    /// Lets a mesh that was read go with other `shapes`, which are equal to those read with it.
    pub fn count_versions_as(&mut self, shapes: &Shapes) {
        let lineage = &mut self.lineage;
        lineage.shapes_version = lineage.shapes_version.wrapping_add(shapes.version);
        lineage.maps_version = lineage.maps_version.map(|_| shapes.version);
    }

    fn decode_elements(input: &mut Decoder) -> Result<Self> {
        let dimension: usize = input.take()?;
        let first_vertices: usize = input.take()?;
        let coordinates = input.finite_numbers("a vertex")?;
        let forest: Forest = input.take()?;
        let is_valid = matches!(dimension, 2 | 3)
            && coordinates.len().is_multiple_of(dimension)
            && first_vertices <= coordinates.len() / dimension;
        need_valid(is_valid, "the mesh's size")?;
        let first = Mesh::unlabelled(
            input.heap,
            dimension,
            &coordinates[..dimension * first_vertices],
            VertexId::as_raw(&forest.roots),
            &forest.classes,
            Numbering::Base(0),
        )?;
        first.grown(&forest.middles, coordinates)
    }

    /// Each covers the descendants of one element of the first mesh.
    fn decode_maps(&mut self, input: &mut Decoder) -> Result {
        let count = input.length()?;
        if count == 0 {
            return Ok(());
        }
        let ancestors = self.ancestors()?;
        let ancestor = |element: usize| ancestors.get(element);
        let mut covered = ElementId::new(0);
        for _ in 0..count {
            let [first, end]: [ElementId; 2] = input.take()?;
            let simplex = Simplex {
                dimension: self.dimension(),
                corners: input.take()?,
            };
            let bulges: [Point; 6] = input.take()?;
            let root = ancestor(first.index());
            let is_valid = covered <= first
                && first < end
                && root.is_some()
                && ancestor(first.index().wrapping_sub(1)) != root
                && ancestor(end.index() - 1) == root
                && ancestor(end.index()) != root
                && are_moderate(simplex.corners.iter().chain(&bulges))
                && simplex.determinant() != 0.0;
            need_valid(is_valid, "a curved element")?;
            let map = CellMap::new(first, Quadratic { simplex, bulges });
            self.maps.push(CellMap { end, ..map })?;
            covered = end;
        }
        Ok(())
    }

    fn side_if_valid(&self, element: ElementId, local: u8) -> Option<Side> {
        let local = usize::from(local);
        (element.index() < self.element_count() && local <= self.dimension())
            .then(|| Side::new(element, local))
    }

    /// They must be as [`Self::facets`] says.
    fn need_valid_facets(&self, shapes: &Shapes) -> Result {
        let is_valid = |facet: &Facet| {
            let side = self.side_if_valid(facet.element, facet.local);
            side.is_some_and(|side| self.lower_side(side) == side)
                && facet.tag >= UNTAGGED
                && (facet.patch == NONE || shapes.patch(facet).is_some())
        };
        need_valid(self.facets.iter().all(is_valid), "a facet")?;
        let follows = |a: &Facet, b: &Facet| {
            a.side() < b.side() || (a.side() == b.side() && UNTAGGED < a.tag && a.tag < b.tag)
        };
        need_valid(self.facets.is_sorted_by(follows), "the order of the facets")?;
        let mut boundary = self.all_sides().filter(|&side| self.across(side).is_none());
        let is_listed = boundary.all(|side| !self.records(side).is_empty());
        need_valid(is_listed, "the boundary")
    }

    fn need_valid_twins(&self) -> Result {
        let is_valid_side = |twin: &Twin, k: usize| {
            let side = self.side_if_valid(twin.element[k], twin.facet[k]);
            let corners = &twin.local[k][..self.dimension()];
            let mut of_facet = (0..=self.dimension() as u8).filter(|&i| i != twin.facet[k]);
            side.is_some_and(|side| self.across(side).is_none())
                && of_facet.all(|i| corners.contains(&i))
                && twin.local[k].iter().all(|&i| i < 4)
        };
        let is_valid = |twin: &Twin| is_valid_side(twin, 0) && is_valid_side(twin, 1);
        need_valid(self.twins.iter().all(is_valid), "a periodic pair")?;
        self.check_single_partners()
    }

    fn need_fitting(&self, shapes: &Shapes) -> Result {
        let fits = shapes.iter().all(|(_, shape)| shape.fits(self.dimension()));
        let mut ends = shapes.edges.iter().flat_map(|edge| edge.ends);
        let are_vertices = ends.all(|end| end.index() < self.coarse_vertex_count());
        need_valid(fits && are_vertices, "a shape")
    }

    /// Far from its facet a patch would give new vertices any place, or none that is finite.
    fn need_patches_over_their_facets(&self, shapes: &Shapes) -> Result {
        let is_covered = |facet: &Facet| {
            let Some(patch) = shapes.patch(facet) else {
                return true;
            };
            let mut vertices = self.facet_vertices(facet.side());
            vertices.all(|vertex| is_within(&patch.barycentric(self.straight_point(vertex))))
        };
        need_valid(self.facets.iter().all(is_covered), "a curved facet")
    }

    /// So would a map, far from its elements.
    fn need_maps_over_their_elements(&self) -> Result {
        let covers = |map: &CellMap| {
            let mut vertices = map.elements().flat_map(|element| self.element(element));
            let simplex = &map.shape.simplex;
            vertices.all(|&vertex| is_within(&simplex.barycentric(&self.straight_point(vertex))))
        };
        need_valid(self.maps.iter().all(covers), "a curved element")
    }
}
