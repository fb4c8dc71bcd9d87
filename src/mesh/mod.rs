//! Conforming meshes of triangles and tetrahedra: validation, tags, bisection, coarsening and point location.
//!
//! D is the dimension and V = D + 1. Local facet i of an element lies opposite its local vertex i, and a *side* is
//! the number 4·element + local facet. The local order of the vertices is the element's label for bisection.

mod bisection;
mod build;
mod builtin;
mod coarsen;
mod colouring;
mod curved;
mod facets;
mod geometry;
mod hanging;
mod ids;
mod label;
mod locate;
mod patches;
mod periodic;
mod refine;
mod shapes;
#[cfg(test)]
mod tests;
mod tetrahedra;
mod tree;
mod triangles;

pub(crate) use builtin::builtin;
pub(crate) use ids::{ElementId, NodeId, Side, VertexId};
pub(crate) use locate::{Location, Locator};
pub(crate) use refine::Refinement;
pub(crate) use shapes::{Shape, Shapes};

use crate::runtime::{Buf, Heap, Result};

/// No element, side or vertex.
pub(crate) const NONE: u32 = u32::MAX;
/// The most elements, and the most vertices, of a mesh. Four times as many still fit an `i32`.
pub(crate) const MAX_ELEMENTS: usize = 1 << 28;
/// The tag of a facet that was given none.
pub(crate) const UNTAGGED: i32 = 0;

/// One tag of one facet. An interior facet is seen from the lower of its two elements.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Facet {
    pub element: ElementId,
    pub local: u8,
    pub tag: i32,
    /// The quadratic patch in [`Shapes`] that the facet is part of, or [`NONE`].
    patch: u32,
}

impl Facet {
    #[inline]
    pub fn side(&self) -> Side {
        Side::new(self.element, self.local.into())
    }

    fn raw_side(&self) -> u32 {
        self.side().raw()
    }
}

/// Two boundary facets that a periodic link identifies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Twin {
    /// The tag of the first facet.
    pub tag: i32,
    pub element: [ElementId; 2],
    /// `local[0][k]` and `local[1][k]`, k < D, are matching local vertices.
    pub local: [[u8; 3]; 2],
    /// The local facet in each element.
    pub facet: [u8; 2],
}

/// What a mesh hands on to those made from it.
#[derive(Clone, Copy, Default)]
struct Lineage {
    dimension: usize,
    coarse_vertices: usize,
    /// Straight elements up to this generation are far from the resolution of floating point.
    safe_generation: u16,
    /// The least |det| / diameter^D of the first mesh.
    quality: f64,
    /// Whether any vertex was ever moved onto a shape.
    bent: bool,
    /// Whether some vertex has yet to reach its shape.
    lagging: bool,
    /// The version of the shapes that the vertices were last moved to.
    shapes_version: u32,
}

/// A conforming simplicial mesh, with the bisections that led to it.
pub(crate) struct Mesh {
    /// Added to the indices in messages.
    pub index_base: usize,
    lineage: Lineage,
    coordinates: Buf<f64>,
    /// Where the vertices would lie had none been moved. Empty unless facets follow quadratic patches.
    straight: Buf<f64>,
    parents: Buf<[u32; 2]>,
    elements: Buf<u32>,
    neighbours: Buf<u32>,
    classes: Buf<u16>,
    /// For each element, the bisections since the first mesh.
    generations: Buf<u16>,
    facets: Buf<Facet>,
    twins: Buf<Twin>,
}

impl Mesh {
    /// A mesh with no elements and no memory, for another to be refined, coarsened or copied into.
    pub fn empty(heap: &Heap) -> Self {
        Self {
            index_base: 0,
            lineage: Lineage {
                dimension: 2,
                ..Lineage::default()
            },
            coordinates: Buf::new(heap),
            straight: Buf::new(heap),
            parents: Buf::new(heap),
            elements: Buf::new(heap),
            neighbours: Buf::new(heap),
            classes: Buf::new(heap),
            generations: Buf::new(heap),
            facets: Buf::new(heap),
            twins: Buf::new(heap),
        }
    }

    /// Becomes a copy of `other`, or stays as it is.
    pub fn copy_from(&mut self, other: &Mesh) -> Result {
        macro_rules! copy {
            ($($field:ident),+) => {
                $(self.$field.reserve(other.$field.len())?;)+
                $(self.$field.assign(&other.$field)?;)+
            };
        }
        copy!(
            coordinates,
            straight,
            parents,
            elements,
            neighbours,
            classes,
            generations,
            facets,
            twins
        );
        (self.index_base, self.lineage) = (other.index_base, other.lineage);
        Ok(())
    }

    /// Lets `fill` overwrite this mesh with one made from `source`. A failure leaves it without elements.
    fn derive_from(&mut self, source: &Mesh, fill: impl FnOnce(&mut Mesh) -> Result) -> Result {
        (self.index_base, self.lineage) = (source.index_base, source.lineage);
        fill(self).inspect_err(|_| *self = Self::empty(self.heap()))
    }

    fn heap(&self) -> &Heap {
        self.coordinates.heap()
    }

    #[inline]
    pub fn dimension(&self) -> usize {
        self.lineage.dimension
    }

    #[inline]
    pub fn vertex_count(&self) -> usize {
        self.lineage.coarse_vertices + self.parents.len()
    }

    #[inline]
    pub fn element_count(&self) -> usize {
        self.generations.len()
    }

    /// The vertices of the first mesh come first.
    #[inline]
    pub fn coarse_vertex_count(&self) -> usize {
        self.lineage.coarse_vertices
    }

    #[inline]
    pub fn coordinates(&self) -> &[f64] {
        &self.coordinates
    }

    #[inline]
    pub fn points<const D: usize>(&self) -> &[[f64; D]] {
        debug_assert_eq!(D, self.dimension());
        self.coordinates.as_chunks().0
    }

    pub fn element_ids(&self) -> impl DoubleEndedIterator<Item = ElementId> + Clone + use<> {
        ElementId::range(0..self.element_count())
    }

    pub fn vertex_ids(&self) -> impl DoubleEndedIterator<Item = VertexId> + Clone + use<> {
        VertexId::range(0..self.vertex_count())
    }

    #[inline]
    pub fn elements(&self) -> &[VertexId] {
        VertexId::from_raw_slice(&self.elements)
    }

    #[inline]
    pub fn cells<const V: usize>(&self) -> &[[VertexId; V]] {
        self.elements().as_chunks().0
    }

    #[inline]
    pub fn element(&self, element: ElementId) -> &[VertexId] {
        VertexId::from_raw_slice(self.raw_element(element.index()))
    }

    /// The V sides of an element.
    #[inline]
    pub fn sides(&self, element: ElementId) -> impl Iterator<Item = Side> + Clone + use<> {
        (0..self.dimension() + 1).map(move |local| Side::new(element, local))
    }

    /// The D vertices of a side, in local order.
    pub fn facet_vertices(&self, side: Side) -> impl Iterator<Item = VertexId> + Clone + use<> {
        let vertices = self.side_vertices(side.raw()).map(VertexId::from_raw);
        vertices.into_iter().take(self.dimension())
    }

    #[inline]
    #[allow(unsafe_code)]
    pub fn neighbours(&self) -> &[Side] {
        // SAFETY: `Side` is a transparent `u32`.
        unsafe {
            core::slice::from_raw_parts(self.neighbours.as_ptr().cast(), self.neighbours.len())
        }
    }

    /// The other side of a facet; `None` on the boundary, periodic or not.
    #[inline]
    pub fn across(&self, side: Side) -> Option<Side> {
        Side::from_raw(self.raw_across(side.raw())).get()
    }

    #[inline]
    pub fn parents(&self) -> &[[VertexId; 2]] {
        VertexId::from_raw_slice(self.parents.as_flattened())
            .as_chunks()
            .0
    }

    /// The ends of the edge that a vertex split. It must be no vertex of the first mesh.
    #[inline]
    pub fn parents_of(&self, vertex: VertexId) -> [VertexId; 2] {
        self.parents()[vertex.index() - self.coarse_vertex_count()]
    }

    /// The records of an element's facets.
    pub fn facets_of(&self, element: ElementId) -> &[Facet] {
        let from = &self.facets[self.facets.partition_point(|f| f.element < element)..];
        &from[..from.iter().take_while(|f| f.element == element).count()]
    }

    pub fn coarsen(
        &self,
        marks: &[u8],
        into: &mut Mesh,
        first_child: &mut Buf<ElementId>,
        kept: &mut Buf<VertexId>,
    ) -> Result {
        let (mut a, mut b) = (Buf::new(self.heap()), Buf::new(self.heap()));
        self.raw_coarsen(marks, into, &mut a, &mut b)?;
        first_child.assign(ElementId::from_raw_slice(&a))?;
        kept.assign(VertexId::from_raw_slice(&b))
    }

    /// V vertices an element, in either orientation.
    #[inline]
    pub fn raw_elements(&self) -> &[u32] {
        &self.elements
    }

    #[inline]
    pub fn raw_cells<const V: usize>(&self) -> &[[u32; V]] {
        debug_assert_eq!(V, self.dimension() + 1);
        self.elements.as_chunks().0
    }

    #[inline]
    pub fn raw_element(&self, element: usize) -> &[u32] {
        let corners = self.dimension() + 1;
        &self.elements[corners * element..][..corners]
    }

    /// V an element: the side across each facet, or [`NONE`] on the boundary, periodic or not.
    #[inline]
    pub fn raw_neighbours(&self) -> &[u32] {
        &self.neighbours
    }

    /// Where a side stands in `elements` and `neighbours`.
    #[inline]
    fn slot(&self, side: u32) -> usize {
        (side / 4) as usize * (self.dimension() + 1) + (side % 4) as usize
    }

    #[inline]
    fn raw_across(&self, side: u32) -> u32 {
        self.neighbours[self.slot(side)]
    }

    /// A number for each element that its children inherit.
    #[inline]
    pub fn classes(&self) -> &[u16] {
        &self.classes
    }

    /// Vertex `coarse_vertex_count() + i` split the edge `parents()[i]`, whose ends have lower indices.
    #[inline]
    pub fn raw_parents(&self) -> &[[u32; 2]] {
        &self.parents
    }

    /// A record for each tag of each facet, sorted by element, local facet and tag. A facet without a tag has one
    /// record, [`UNTAGGED`], if it is on the boundary or follows a quadratic patch.
    #[inline]
    pub fn facets(&self) -> &[Facet] {
        &self.facets
    }

    /// The facet pairs of all periodic links.
    #[inline]
    pub fn twins(&self) -> &[Twin] {
        &self.twins
    }
}
