//! How messages call vertices, elements and facets: by the numbers that the user knows.

use super::ids::{ElementId, VertexId};
use core::fmt;

/// The user's numbers for the vertices and elements of a first mesh.
#[derive(Clone, Copy)]
pub(crate) enum Numbering<'a> {
    /// Their indices, counted from this base.
    Base(usize),
    /// Those that a file gave them. It calls its vertices nodes.
    File {
        elements: &'a [u64],
        nodes: &'a [u64],
    },
}

impl Numbering<'_> {
    /// What is added to an index that no table lists.
    pub(super) fn base(self) -> usize {
        match self {
            Self::Base(base) => base,
            Self::File { .. } => 0,
        }
    }

    /// The number of an element.
    pub(super) fn element(self, element: ElementId) -> u64 {
        match self {
            Self::Base(base) => u64::from(element.raw()) + base as u64,
            Self::File { elements, .. } => elements[element],
        }
    }

    /// The number of a vertex, which may be out of range.
    pub(super) fn vertex(self, vertex: VertexId) -> u64 {
        match self {
            Self::File { nodes, .. } if vertex.index() < nodes.len() => nodes[vertex],
            _ => u64::from(vertex.raw()) + self.base() as u64,
        }
    }

    /// Prints "vertex 7" or "node 7".
    pub(super) fn vertex_name(self, vertex: VertexId) -> impl fmt::Display {
        let noun = match self {
            Self::Base(_) => "vertex",
            Self::File { .. } => "node",
        };
        VertexName {
            noun,
            number: self.vertex(vertex),
        }
    }

    /// Prints "the edge (1, 2)" or "the face (1, 2, 3)", for two or three vertices.
    pub(super) fn facet_name(self, vertices: impl Iterator<Item = VertexId>) -> impl fmt::Display {
        FacetName(vertices.take(3).map(|vertex| self.vertex(vertex)).collect())
    }
}

struct VertexName {
    noun: &'static str,
    number: u64,
}

impl fmt::Display for VertexName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.noun, self.number)
    }
}

struct FacetName(heapless::Vec<u64, 3>);

impl fmt::Display for FacetName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0[..] {
            [a, b] => write!(f, "the edge ({a}, {b})"),
            [a, b, c] => write!(f, "the face ({a}, {b}, {c})"),
            _ => f.write_str("the facet"),
        }
    }
}
