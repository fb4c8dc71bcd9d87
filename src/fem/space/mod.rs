//! A mesh with its continuous Lagrange space: the nodes, where they lie, and each element's map.

mod curved;
mod lagrange;
mod locate;
mod transfer;

use crate::linalg::{Descent, Positions};
use crate::mesh::{ElementId, Mesh, NONE, NodeId, Shapes, Side};
use crate::runtime::{Buf, Heap, Result};
pub(crate) use lagrange::{Barycentric, Lagrange, MAX_DEGREE, MAX_NODES, from_facet};
use nalgebra::{Matrix3, Vector3};

/// The vertices are the first nodes. Degree 1 has no others, and leaves the arrays here empty.
pub(crate) struct Grid {
    pub mesh: Mesh,
    pub basis: Lagrange,
    element_nodes: Buf<NodeId>,
    /// Each further node is the mean of `degree` vertices, listed here in order with repetition.
    parents: Buf<u32>,
    positions: Buf<f64>,
    /// By element; empty if none is.
    curved: Buf<bool>,
    /// Whether some curved element had to stay flatter than its shape.
    pub flattened: bool,
}

/// An element's map near one point. A triangle is taken as a prism of height 1.
pub(crate) struct Chart {
    pub point: Vector3<f64>,
    /// The columns are ∇λ₁, ∇λ₂, ∇λ₃.
    pub gradients: Matrix3<f64>,
    /// The measure of the straight element with this Jacobian.
    pub volume: f64,
    dimension: usize,
}

impl Chart {
    /// The outer normal of a facet, as long as the facet is large.
    pub fn normal(&self, facet: usize) -> Vector3<f64> {
        let inward = match facet {
            0 => -self.gradients.columns(0, self.dimension).column_sum(),
            _ => self.gradients.column(facet - 1).into(),
        };
        inward * (-(self.dimension as f64) * self.volume)
    }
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
        }
    }

    /// Lays a space over the mesh as it now is.
    pub fn build(&mut self, shapes: &Shapes, degree: usize) -> Result {
        self.basis = Lagrange::new(self.mesh.dimension(), degree);
        self.parents.clear();
        self.curved.clear();
        self.flattened = false;
        if degree > 1 {
            self.number_nodes()?;
            self.place_nodes()?;
            self.bend(shapes)?;
        }
        Ok(())
    }

    /// Two elements share a node if it is the mean of the same vertices; a hash table on those finds it.
    fn number_nodes(&mut self) -> Result {
        let Self {
            mesh,
            basis,
            element_nodes,
            parents,
            ..
        } = self;
        let (corners, degree, vertices) = (basis.dimension + 1, basis.degree, mesh.vertex_count());
        let entries = mesh.element_count().saturating_mul(basis.len());
        ensure!(
            entries < 1 << 30,
            Limit,
            "the space of degree {degree} would have more than 2^30 element nodes"
        );
        element_nodes.resize(entries, NodeId::new(0))?;
        let mut table = Buf::filled(
            parents.heap(),
            entries
                .min(vertices.saturating_mul(2 * degree.pow(basis.dimension as u32)))
                .next_power_of_two(),
            NONE,
        )?;
        for (cell, nodes) in mesh
            .elements()
            .chunks_exact(corners)
            .zip(element_nodes.chunks_exact_mut(basis.len()))
        {
            if 2 * (parents.len() / degree + basis.len()) > table.len() {
                table.reset((table.len() + 2 * MAX_NODES).next_power_of_two(), NONE)?;
                for (node, key) in parents.chunks_exact(degree).enumerate() {
                    let slot = find(&table, parents, key);
                    table[slot] = node as u32;
                }
            }
            nodes[..corners].copy_from_slice(cell);
            // Sorted by counting, which does not branch.
            let mut order = [0; 4];
            (0..corners)
                .for_each(|i| order[cell.iter().filter(|&&vertex| vertex < cell[i]).count()] = i);
            for (node, alpha) in nodes.iter_mut().zip(&basis.nodes).skip(corners) {
                let (mut key, mut filled) = ([0; 2 * MAX_DEGREE], 0);
                for &i in &order[..corners] {
                    key[filled..filled + MAX_DEGREE].fill(cell[i].raw());
                    filled += usize::from(alpha[i]);
                }
                let key = &key[..degree];
                let slot = find(&table, parents, key);
                if table[slot] == NONE {
                    table[slot] = (parents.len() / degree) as u32;
                    parents.extend_from_slice(key)?;
                }
                *node = crate::mesh::NodeId::from_raw(vertices as u32 + table[slot]);
            }
        }
        Ok(())
    }

    fn place_nodes(&mut self) -> Result {
        let (dimension, degree, vertices) =
            (self.dimension(), self.basis.degree, self.mesh.coordinates());
        self.positions.resize(self.node_count() * dimension, 0.0)?;
        let (corners, others) = self.positions.split_at_mut(vertices.len());
        corners.copy_from_slice(vertices);
        for (point, parents) in others
            .chunks_exact_mut(dimension)
            .zip(self.parents.chunks_exact(degree))
        {
            for (d, x) in point.iter_mut().enumerate() {
                *x = parents
                    .iter()
                    .map(|&v| vertices[v as usize * dimension + d])
                    .sum::<f64>()
                    / degree as f64;
            }
        }
        Ok(())
    }

    pub fn dimension(&self) -> usize {
        self.mesh.dimension()
    }

    pub fn node_count(&self) -> usize {
        self.mesh.vertex_count() + self.parents.len() / self.basis.degree
    }

    /// The nodes of all elements.
    pub fn element_nodes(&self) -> &[NodeId] {
        if self.basis.degree == 1 {
            self.mesh.elements()
        } else {
            &self.element_nodes
        }
    }

    #[inline]
    pub fn nodes(&self, element: usize) -> &[NodeId] {
        &self.element_nodes()[element * self.basis.len()..][..self.basis.len()]
    }

    pub fn positions(&self) -> Positions<'_> {
        let coordinates = if self.basis.degree == 1 {
            self.mesh.coordinates()
        } else {
            &self.positions
        };
        Positions {
            dimension: self.dimension(),
            coordinates,
        }
    }

    #[inline]
    pub fn position(&self, node: NodeId) -> Vector3<f64> {
        let point =
            &self.positions().coordinates[node.index() * self.dimension()..][..self.dimension()];
        Vector3::new(point[0], point[1], point.get(2).copied().unwrap_or(0.0))
    }

    /// How the nodes that are no vertices interpolate the vertices.
    pub fn lattice(&self) -> Option<Descent<'_>> {
        let arity = self.basis.degree;
        (arity > 1).then(|| Descent {
            first: self.mesh.vertex_count(),
            arity,
            parents: &self.parents,
        })
    }

    /// How the vertices made by bisection interpolate the earlier ones.
    pub fn descent(&self) -> Descent<'_> {
        Descent {
            first: self.mesh.coarse_vertex_count(),
            arity: 2,
            parents: crate::mesh::NodeId::as_raw(self.mesh.parents().as_flattened()),
        }
    }

    pub fn is_curved(&self, element: usize) -> bool {
        self.curved.get(element) == Some(&true)
    }

    /// The other side of a facet, as an element and its local facet; `None` on the boundary.
    #[inline]
    pub fn across(&self, (element, facet): (usize, usize)) -> Option<(usize, usize)> {
        let other = self
            .mesh
            .across(Side::new(ElementId::new(element), facet))?;
        Some((other.element().index(), other.local()))
    }

    /// Whether an element's vertices are in the positive orientation.
    pub fn is_positive(&self, element: usize) -> bool {
        self.map(element, [0.0; 4], false).1.determinant() > 0.0
    }

    /// The image of `lambda` and the Jacobian there, of the true element or of the straight one.
    fn map(
        &self,
        element: usize,
        lambda: Barycentric,
        curved: bool,
    ) -> (Vector3<f64>, Matrix3<f64>) {
        let nodes = self.nodes(element);
        let (origin, mut offset, mut jacobian) =
            (self.position(nodes[0]), Vector3::zeros(), Matrix3::zeros());
        if curved {
            for (&node, (value, slopes)) in nodes.iter().zip(self.basis.jets(lambda)) {
                let arm = self.position(node) - origin;
                offset += arm * value;
                jacobian += arm * Vector3::from(slopes).transpose();
            }
        } else {
            (0..self.dimension())
                .for_each(|k| jacobian.set_column(k, &(self.position(nodes[k + 1]) - origin)));
            offset = jacobian * Vector3::new(lambda[1], lambda[2], lambda[3]);
        }
        if self.dimension() == 2 {
            jacobian[(2, 2)] = 1.0;
        }
        (origin + offset, jacobian)
    }

    pub fn point(&self, element: usize, lambda: Barycentric) -> Vector3<f64> {
        self.map(element, lambda, self.is_curved(element)).0
    }

    pub fn chart(&self, element: usize, lambda: Barycentric) -> Chart {
        self.chart_of(self.map(element, lambda, self.is_curved(element)))
    }

    pub fn straight_chart(&self, element: usize, lambda: Barycentric) -> Chart {
        self.chart_of(self.map(element, lambda, false))
    }

    fn chart_of(&self, (point, jacobian): (Vector3<f64>, Matrix3<f64>)) -> Chart {
        let gradients = jacobian
            .try_inverse()
            .unwrap_or_else(Matrix3::zeros)
            .transpose();
        let volume = jacobian.determinant().abs() / if self.dimension() == 2 { 2.0 } else { 6.0 };
        Chart {
            point,
            gradients,
            volume,
            dimension: self.dimension(),
        }
    }

    /// The barycentric coordinates of `point`, by Newton's method from `lambda`.
    pub fn invert(
        &self,
        element: usize,
        point: Vector3<f64>,
        mut lambda: Barycentric,
    ) -> Barycentric {
        for _ in 0..if self.is_curved(element) { 12 } else { 1 } {
            let chart = self.chart(element, lambda);
            let step = chart.gradients.tr_mul(&(point - chart.point));
            let step = if self.is_curved(element) {
                step.map(|step| step.clamp(-0.5, 0.5))
            } else {
                step
            };
            lambda = [
                lambda[0] - step.sum(),
                lambda[1] + step.x,
                lambda[2] + step.y,
                lambda[3] + step.z,
            ];
            if step.amax() < 1e-13 {
                break;
            }
        }
        lambda
    }

    pub fn value(&self, u: &[f64], element: usize, lambda: Barycentric) -> f64 {
        self.nodes(element)
            .iter()
            .zip(self.basis.values(lambda))
            .map(|(&node, value)| u[node.index()] * value)
            .sum()
    }

    /// The value and the gradient of `u` at the point of `chart`.
    pub fn jet(
        &self,
        u: &[f64],
        element: usize,
        lambda: Barycentric,
        chart: &Chart,
    ) -> (f64, Vector3<f64>) {
        let nodes = self.nodes(element);
        let (base, mut value, mut slopes) = (u[nodes[0].index()], 0.0, Vector3::zeros());
        for (&node, jet) in nodes.iter().zip(self.basis.jets(lambda)) {
            value += (u[node.index()] - base) * jet.0;
            slopes += (u[node.index()] - base) * Vector3::from(jet.1);
        }
        (base + value, chart.gradients * slopes)
    }
}

/// The slot of `table` that holds the node with these parents, or else the empty one where it belongs.
#[inline(always)]
fn find(table: &[u32], parents: &[u32], key: &[u32]) -> usize {
    let hash = key.iter().fold(0u64, |hash, &v| {
        (hash ^ u64::from(v)).wrapping_mul(0x9e37_79b9_7f4a_7c15)
    });
    let mut slot = (hash >> 32) as usize & (table.len() - 1);
    while table[slot] != NONE
        && key
            .iter()
            .zip(&parents[table[slot] as usize * key.len()..])
            .fold(0, |any, (a, b)| any | (a ^ b))
            != 0
    {
        slot = (slot + 1) & (table.len() - 1);
    }
    slot
}
