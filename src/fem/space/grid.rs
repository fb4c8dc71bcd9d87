//! The grid and its arrays.

use super::lagrange::Lagrange;
use crate::linalg::{Interpolation, Positions};
use crate::mesh::{ElementId, Mesh, NodeId, Shapes, Side, VertexId};
use crate::runtime::{Buf, Heap, Result, built};
use nalgebra::Vector3;

/// What lies between a curved facet and its shape.
#[derive(Clone, Copy)]
pub(crate) struct Sliver {
    pub side: Side,
    /// An area or volume. The two sides of an interior facet have half each.
    pub measure: f64,
}

/// A place where a grid cannot take its true shape.
#[derive(Clone, Copy)]
pub(super) enum Unreached {
    /// A vertex stays this far from its shape.
    Behind { point: Vector3<f64>, gap: f64 },
    /// A straight element is inside out.
    Folded { point: Vector3<f64> },
}

/// The vertices are the first nodes. Degree 1 has no others, and leaves the arrays here empty.
pub(crate) struct Grid {
    pub mesh: Mesh,
    pub basis: Lagrange,
    pub(super) element_nodes: Buf<NodeId>,
    /// Each further node is the mean of `degree` vertices, listed here in order with repetition.
    pub(super) parents: Buf<VertexId>,
    pub(super) positions: Buf<f64>,
    /// By element; empty if none is.
    pub(super) curved: Buf<bool>,
    /// Whether some curved element had to stay flatter than its shape.
    pub flattened: bool,
    /// Those that refinement can shrink, by class, as the laws take one at a time.
    pub slivers: Buf<Sliver>,
    pub(super) unreached: Option<Unreached>,
}

/// A point of 2 or 3 coordinates as a vector of 3.
#[inline]
pub(super) fn in_space(point: &[f64]) -> Vector3<f64> {
    Vector3::new(point[0], point[1], point.get(2).copied().unwrap_or(0.0))
}

impl Grid {
    pub fn new(heap: &Heap) -> Self {
        Self {
            mesh: Mesh::empty(heap),
            basis: Lagrange::new(2, 1),
            element_nodes: Buf::new(heap),
            parents: Buf::new(heap),
            positions: Buf::new(heap),
            curved: Buf::new(heap),
            flattened: false,
            slivers: Buf::new(heap),
            unreached: None,
        }
    }

    /// Lays a space over the mesh as it now is.
    pub fn build(&mut self, shapes: &Shapes, degree: usize) -> Result {
        self.basis = Lagrange::new(self.mesh.dimension(), degree);
        self.parents.clear();
        self.curved.clear();
        self.flattened = false;
        if self.basis.degree() > 1 {
            self.number_nodes()?;
            self.place_nodes()?;
        }
        if !built::CURVED {
            return Ok(());
        }
        self.mesh.fit_maps(shapes)?;
        if self.basis.degree() > 1 {
            self.follow_maps()?;
            self.bend(shapes)?;
        }
        self.measure_slivers(shapes)
    }

    #[inline]
    pub fn dimension(&self) -> usize {
        self.mesh.dimension()
    }

    pub fn node_count(&self) -> usize {
        self.mesh.vertex_count() + self.parents.len() / self.basis.degree()
    }

    pub fn node_ids(&self) -> impl Iterator<Item = NodeId> + use<> {
        NodeId::range(0..self.node_count())
    }

    /// The nodes of all elements.
    #[inline]
    pub fn element_nodes(&self) -> &[NodeId] {
        if self.basis.degree() == 1 {
            self.mesh.elements()
        } else {
            &self.element_nodes
        }
    }

    #[inline]
    pub fn nodes(&self, element: ElementId) -> &[NodeId] {
        &self.element_nodes()[element.index() * self.basis.len()..][..self.basis.len()]
    }

    pub fn side_nodes(&self, side: Side) -> impl Iterator<Item = NodeId> {
        let nodes = self.nodes(side.element());
        self.basis.on_facet(side.local()).map(|i| nodes[i])
    }

    #[inline]
    pub fn positions(&self) -> Positions<'_> {
        Positions {
            dimension: self.dimension(),
            coordinates: if self.basis.degree() == 1 {
                self.mesh.coordinates()
            } else {
                &self.positions
            },
        }
    }

    #[inline]
    pub fn position(&self, node: NodeId) -> Vector3<f64> {
        let Positions {
            dimension,
            coordinates,
        } = self.positions();
        in_space(&coordinates[node.index() * dimension..][..dimension])
    }

    /// How the nodes that are no vertices interpolate the vertices; `None` for degree 1.
    pub fn higher_degree(&self) -> Option<Interpolation<'_>> {
        (self.basis.degree() > 1).then(|| Interpolation {
            first: self.mesh.vertex_count(),
            arity: self.basis.degree(),
            parents: VertexId::as_raw(&self.parents),
        })
    }

    /// How the vertices made by bisection interpolate the earlier ones.
    pub fn refinement(&self) -> Interpolation<'_> {
        Interpolation {
            first: self.mesh.coarse_vertex_count(),
            arity: 2,
            parents: VertexId::as_raw(self.mesh.parents().as_flattened()),
        }
    }

    #[inline]
    pub fn is_curved(&self, element: ElementId) -> bool {
        built::CURVED && built::DEGREES && self.curved.get(element.index()) == Some(&true)
    }
}
