//! The arrays of a mesh, and the ways to read them.

use super::ids::{ElementId, Side, VertexId};
use super::numbering::Numbering;
use super::quadratic::Quadratic;
use super::simplex::Point;
use crate::runtime::{Buf, Heap, Result, built};

/// No entry, in a table of bare indices.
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
    /// The number of the quadratic patch that the facet is part of, or [`NONE`].
    pub(super) patch: u32,
}

impl Facet {
    pub(super) fn new(side: Side, tag: i32, patch: u32) -> Self {
        Self {
            element: side.element(),
            local: side.local() as u8,
            tag,
            patch,
        }
    }

    #[inline]
    pub fn side(&self) -> Side {
        Side::new(self.element, self.local.into())
    }

    /// The same tag and patch, on another side.
    pub(super) fn moved_to(&self, side: Side) -> Self {
        Self::new(side, self.tag, self.patch)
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

impl Twin {
    pub(super) fn new(tag: i32, sides: [Side; 2], local: [[u8; 3]; 2]) -> Self {
        Self {
            tag,
            element: sides.map(Side::element),
            local,
            facet: sides.map(|side| side.local() as u8),
        }
    }

    pub fn sides(&self) -> [Side; 2] {
        [0, 1].map(|k| Side::new(self.element[k], self.facet[k].into()))
    }

    /// The twin after each local vertex, and so each local facet, has moved as `image` says.
    pub(super) fn mapped(&self, image: impl Fn(Side) -> Side) -> Self {
        let local = [0, 1].map(|k| {
            self.local[k].map(|old| image(Side::new(self.element[k], old.into())).local() as u8)
        });
        Self::new(self.tag, self.sides().map(image), local)
    }
}

/// A curved element of the first mesh, and the elements that it has become.
#[derive(Clone, Copy)]
pub(super) struct CellMap {
    pub first: ElementId,
    pub end: ElementId,
    pub shape: Quadratic,
    /// Those of its straight barycentric coordinates.
    pub gradients: [Point; 4],
}

/// What a mesh hands on to those made from it.
#[derive(Clone, Copy, Default)]
pub(super) struct Lineage {
    pub dimension: usize,
    pub coarse_vertices: usize,
    pub coarse_elements: usize,
    /// Straight elements up to this generation are far from the resolution of floating point.
    pub safe_generation: u16,
    /// The least |det| / diameter^D of the first mesh.
    pub quality: f64,
    /// Whether any vertex was ever moved onto a shape.
    pub bent: bool,
    /// Whether some vertex has yet to reach its shape.
    pub lagging: bool,
    /// The version of the shapes that the vertices were last moved to.
    pub shapes_version: u32,
    /// The version of the shapes that the maps were fitted to, unless facets have changed since.
    pub maps_version: Option<u32>,
    /// Whether the straight simplex of a curved element may be inside out.
    pub folds: bool,
}

/// A conforming simplicial mesh, with the bisections that led to it.
pub(crate) struct Mesh {
    /// Added to the indices in messages.
    pub index_base: usize,
    pub(super) lineage: Lineage,
    pub(super) coordinates: Buf<f64>,
    /// Where the vertices would lie had none been moved. May be empty in a first mesh, and in one
    /// without patches or maps.
    pub(super) straight: Buf<f64>,
    /// In the order of the elements.
    pub(super) maps: Buf<CellMap>,
    pub(super) parents: Buf<[VertexId; 2]>,
    pub(super) elements: Buf<VertexId>,
    pub(super) neighbours: Buf<Side>,
    pub(super) classes: Buf<u16>,
    /// For each element, the bisections since the first mesh.
    pub(super) generations: Buf<u16>,
    pub(super) facets: Buf<Facet>,
    pub(super) twins: Buf<Twin>,
}

/// The local vertices of a side, ascending. Only the first D count.
#[inline]
pub(super) fn facet_locals(side: Side) -> [u8; 3] {
    [[1, 2, 3], [0, 2, 3], [0, 1, 3], [0, 1, 2]][side.local()]
}

/// The vertices of a side of this `cell`, in local order. An edge's third is [`VertexId::NONE`].
#[inline]
pub(super) fn side_of_cell(cell: &[VertexId], side: Side) -> [VertexId; 3] {
    facet_locals(side).map(|i| cell.get(usize::from(i)).copied().unwrap_or(VertexId::NONE))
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
            maps: Buf::new(heap),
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
            maps,
            parents,
            elements,
            neighbours,
            classes,
            generations,
            facets,
            twins
        );
        self.index_base = other.index_base;
        self.lineage = other.lineage;
        Ok(())
    }

    /// Lets `fill` overwrite this mesh with one made from `source`. A failure leaves it empty.
    pub(super) fn derive_from(
        &mut self,
        source: &Mesh,
        fill: impl FnOnce(&mut Mesh) -> Result,
    ) -> Result {
        self.index_base = source.index_base;
        self.lineage = source.lineage;
        fill(self).inspect_err(|_| *self = Self::empty(self.heap()))
    }

    pub(super) fn heap(&self) -> &Heap {
        self.coordinates.heap()
    }

    /// How messages count this mesh's vertices and elements.
    pub(super) fn numbering(&self) -> Numbering<'static> {
        Numbering::Base(self.index_base)
    }

    /// About the largest ratio of length to thickness in the first mesh: 1 for a square's half or a
    /// cube's sixth. Bisection changes it by a bounded factor.
    pub fn worst_stretch(&self) -> f64 {
        let regular = if self.dimension() == 2 { 0.5 } else { 0.19 };
        (regular / self.lineage.quality.max(1e-100)).max(1.0)
    }

    #[inline(always)]
    pub fn dimension(&self) -> usize {
        if built::THREE_D {
            self.lineage.dimension
        } else {
            2
        }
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
    pub fn vertex_ids(&self) -> impl DoubleEndedIterator<Item = VertexId> + Clone + use<> {
        VertexId::range(0..self.vertex_count())
    }

    #[inline]
    pub fn element_ids(&self) -> impl DoubleEndedIterator<Item = ElementId> + Clone + use<> {
        ElementId::range(0..self.element_count())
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

    /// V vertices an element, in either orientation.
    #[inline]
    pub fn elements(&self) -> &[VertexId] {
        &self.elements
    }

    #[inline]
    pub fn cells<const V: usize>(&self) -> &[[VertexId; V]] {
        debug_assert_eq!(V, self.dimension() + 1);
        self.elements.as_chunks().0
    }

    #[inline]
    pub fn element(&self, element: ElementId) -> &[VertexId] {
        let corners = self.dimension() + 1;
        &self.elements[corners * element.index()..][..corners]
    }

    /// The V sides of an element.
    #[inline]
    pub fn sides(&self, element: ElementId) -> impl Iterator<Item = Side> + Clone + use<> {
        (0..self.dimension() + 1).map(move |local| Side::new(element, local))
    }

    /// The sides of all elements, ascending.
    #[inline]
    pub(super) fn all_sides(&self) -> impl Iterator<Item = Side> + Clone {
        self.element_ids().flat_map(|element| self.sides(element))
    }

    /// The D vertices of a side, in local order.
    #[inline]
    pub fn facet_vertices(&self, side: Side) -> impl Iterator<Item = VertexId> + Clone + use<> {
        self.side_vertices(side).into_iter().take(self.dimension())
    }

    /// The same as an array, in which an edge's third is [`VertexId::NONE`].
    #[inline]
    pub(super) fn side_vertices(&self, side: Side) -> [VertexId; 3] {
        side_of_cell(self.element(side.element()), side)
    }

    /// Where a side stands in `elements` and `neighbours`.
    #[inline]
    pub(super) fn slot(&self, side: Side) -> usize {
        side.element().index() * (self.dimension() + 1) + side.local()
    }

    /// The vertex of a side's element that is not on the side.
    #[inline]
    pub(super) fn opposite(&self, side: Side) -> VertexId {
        self.elements[self.slot(side)]
    }

    /// V an element: the side across each facet, or [`Side::NONE`] on the boundary.
    #[inline]
    pub fn neighbours(&self) -> &[Side] {
        &self.neighbours
    }

    /// The other side of a facet; `None` on the boundary, periodic or not.
    #[inline]
    pub fn across(&self, side: Side) -> Option<Side> {
        self.neighbours[self.slot(side)].get()
    }

    /// The lower of a facet's sides, under which its records stand.
    #[inline]
    pub(super) fn lower_side(&self, side: Side) -> Side {
        side.min(self.neighbours[self.slot(side)])
    }

    /// A number for each element that its children inherit.
    #[inline]
    pub fn classes(&self) -> &[u16] {
        &self.classes
    }

    /// The bisections that led to an element from the first mesh.
    pub fn generation(&self, element: ElementId) -> u16 {
        self.generations[element]
    }

    /// Vertex `coarse_vertex_count() + i` split the edge `parents()[i]`, whose ends come before it.
    #[inline]
    pub fn parents(&self) -> &[[VertexId; 2]] {
        &self.parents
    }

    /// The ends of the edge that a vertex split. It must be no vertex of the first mesh.
    #[inline]
    pub fn parents_of(&self, vertex: VertexId) -> [VertexId; 2] {
        self.parents[vertex.index() - self.coarse_vertex_count()]
    }

    /// A record for each tag of each facet, sorted by element, local facet and tag. A facet without
    /// a tag has one record, [`UNTAGGED`], if it is on the boundary or follows a quadratic patch.
    #[inline]
    pub fn facets(&self) -> &[Facet] {
        &self.facets
    }

    /// The records of an element's facets.
    pub fn facets_of(&self, element: ElementId) -> &[Facet] {
        self.facets_with(element, |facet| facet.element)
    }

    /// The records of a side, which must be the lower one of an interior facet.
    pub(super) fn records(&self, side: Side) -> &[Facet] {
        self.facets_with(side, Facet::side)
    }

    /// The records with this value of a `key` that ascends.
    fn facets_with<K: Ord>(&self, value: K, key: impl Fn(&Facet) -> K) -> &[Facet] {
        let from = &self.facets[self.facets.partition_point(|facet| key(facet) < value)..];
        &from[..from.iter().take_while(|facet| key(facet) == value).count()]
    }

    /// The facet pairs of all periodic links.
    #[inline(always)]
    pub fn twins(&self) -> &[Twin] {
        if built::PERIODIC { &self.twins } else { &[] }
    }

    /// The D pairs of vertices that a twin identifies.
    pub fn twin_vertices(&self, twin: &Twin) -> impl Iterator<Item = [VertexId; 2]> {
        let cells = twin.element.map(|element| self.element(element));
        (0..self.dimension()).map(move |k| [0, 1].map(|s| cells[s][usize::from(twin.local[s][k])]))
    }
}
