//! The indices of a mesh's vertices, elements and sides.

use crate::runtime::index_type;
use core::ops::Range;

index_type! {
    /// A vertex of a mesh.
    pub(crate) struct VertexId;
}

index_type! {
    /// A triangle or tetrahedron of a mesh.
    pub(crate) struct ElementId;
}

/// A node of a Lagrange space. The vertices are its first nodes.
pub(crate) type NodeId = VertexId;

/// For each element of a coarser mesh, the range of its children in a finer one.
pub(crate) fn child_ranges(first_child: &[ElementId]) -> impl Iterator<Item = Range<usize>> {
    first_child
        .windows(2)
        .map(|ends| ends[0].index()..ends[1].index())
}

/// A facet as one of its elements sees it: the number 4·element + local facet.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[repr(transparent)]
pub(crate) struct Side(u32);

impl Side {
    /// What lies across the boundary. It sorts last, and its element is past the end of every
    /// mesh, so a hot loop may test for it with `slice.get(side.element().index())`.
    pub const NONE: Self = Self(u32::MAX);

    #[inline(always)]
    pub const fn new(element: ElementId, local: usize) -> Self {
        debug_assert!(local < 4);
        Self(4 * element.raw() + local as u32)
    }

    #[inline(always)]
    pub const fn element(self) -> ElementId {
        ElementId::from_raw(self.0 / 4)
    }

    /// The local facet, which is also the local vertex opposite.
    #[inline(always)]
    pub const fn local(self) -> usize {
        (self.0 % 4) as usize
    }

    /// The side, unless it is [`Self::NONE`].
    #[inline(always)]
    pub fn get(self) -> Option<Self> {
        (self != Self::NONE).then_some(self)
    }

    /// Another side of the same element.
    #[inline(always)]
    pub(super) const fn with_local(self, local: usize) -> Self {
        Self::new(self.element(), local)
    }

    /// This side, whose element is counted from `first`, with its element counted from zero.
    #[inline(always)]
    pub(super) const fn counted_from(self, first: ElementId) -> Self {
        Self(4 * first.raw() + self.0)
    }

    /// Its place in an array of four entries an element, as those of tetrahedra are.
    #[inline(always)]
    pub(super) const fn index(self) -> usize {
        self.0 as usize
    }

    #[inline(always)]
    pub(super) const fn raw(self) -> u32 {
        self.0
    }

    #[inline(always)]
    pub(super) const fn from_raw(raw: u32) -> Self {
        Self(raw)
    }
}
