//! Isoparametric elements. The nodes first follow the maps of the first mesh. Those of curved
//! facets then move onto their shape, and the others follow by a polynomial blend (Szabó and
//! Babuška), which keeps the order of the space.

use super::grid::{Grid, in_space};
use super::lagrange::{Lagrange, MAX_NODES};
use crate::fem::quadrature::Rule;
use crate::mesh::{ElementId, Facet, NodeId, Shapes};
use crate::runtime::{Buf, Result};
use nalgebra::Vector3;

/// A curved element keeps at least this share of the Jacobian that it had before it met a shape.
const LEAST_JACOBIAN: f64 = 0.05;
/// Offsets are halved this often before they are given up.
const HALVINGS: usize = 6;

/// By node: how far it moves on from there, and whether that is onto a shape.
struct Offsets {
    vectors: Buf<Vector3<f64>>,
    on_shape: Buf<bool>,
}

/// The offsets of one element's nodes on shapes, with zero for its other nodes.
type Given = [Vector3<f64>; MAX_NODES];

impl Grid {
    /// Moves the nodes of a straight grid to follow the maps of the first mesh.
    pub(super) fn follow_maps(&mut self) -> Result {
        if self.mesh.mapped_elements().next().is_none() {
            return Ok(());
        }
        let dimension = self.dimension();
        let mut placed = Buf::filled(self.parents.heap(), self.node_count(), false)?;
        self.curved.reset(self.mesh.element_count(), false)?;
        for element in self.mesh.element_ids() {
            let Some(shape) = self.mesh.quadratic(element) else {
                continue;
            };
            self.curved[element] = true;
            for i in dimension + 1..self.basis.len() {
                let node = self.nodes(element)[i];
                if !core::mem::replace(&mut placed[node], true) {
                    self.shift(node, shape.offset(self.basis.point(i)));
                }
            }
        }
        Ok(())
    }

    /// Moves the nodes on to follow the shapes.
    pub(super) fn bend(&mut self, shapes: &Shapes) -> Result {
        let mesh = &self.mesh;
        let curved_facets = mesh
            .facets()
            .iter()
            .filter(|facet| mesh.is_curved(shapes, facet));
        if curved_facets.clone().next().is_none() {
            return Ok(());
        }
        let heap = self.parents.heap();
        let mut offsets = Offsets {
            vectors: Buf::filled(heap, self.node_count(), Vector3::zeros())?,
            on_shape: Buf::filled(heap, self.node_count(), false)?,
        };
        for facet in curved_facets {
            self.project_facet(shapes, facet, &mut offsets)?;
        }
        let touches_shape = |element| {
            self.nodes(element)
                .iter()
                .any(|&node| offsets.on_shape[node])
        };
        let mut bent = Buf::collect(heap, mesh.element_ids().map(touches_shape))?;
        for element in mesh.element_ids().filter(|&element| bent[element]) {
            self.blend_element(element, &mut offsets);
        }
        self.curved.resize(bent.len(), false)?;
        for (curved, &bent) in self.curved.iter_mut().zip(bent.iter()) {
            *curved |= bent;
        }
        for node in self.node_ids() {
            self.shift(node, offsets.vectors[node]);
        }
        self.keep_valid(&mut bent, &mut offsets.vectors);
        Ok(())
    }

    /// Finds the offsets of a facet's nodes. Its vertices are the mesh's concern.
    fn project_facet(&self, shapes: &Shapes, facet: &Facet, offsets: &mut Offsets) -> Result {
        let dimension = self.dimension();
        let nodes = self.nodes(facet.element);
        let inner = self
            .basis
            .on_facet(facet.side().local())
            .filter(|&i| i > dimension);
        let weights: heapless::Vec<_, MAX_NODES> =
            inner.clone().map(|i| self.basis.point(i)).collect();
        let points = &mut [0.0; 3 * MAX_NODES][..weights.len() * dimension];
        self.mesh.curve_points(shapes, facet, &weights, points)?;
        for (i, point) in inner.zip(points.chunks_exact(dimension)) {
            offsets.vectors[nodes[i]] = in_space(point) - self.position(nodes[i]);
            offsets.on_shape[nodes[i]] = true;
        }
        Ok(())
    }

    /// Finds the offsets of an element's nodes that lie on no shape.
    fn blend_element(&self, element: ElementId, offsets: &mut Offsets) {
        let nodes = self.nodes(element);
        let on_shape = |i: usize| offsets.on_shape[nodes[i]];
        let mut given = [Vector3::zeros(); MAX_NODES];
        for i in (0..nodes.len()).filter(|&i| on_shape(i)) {
            given[i] = offsets.vectors[nodes[i]];
        }
        for i in (self.dimension() + 1..nodes.len()).filter(|&i| !on_shape(i)) {
            offsets.vectors[nodes[i]] = blend(&self.basis, &given, i, on_shape);
        }
    }

    fn shift(&mut self, node: NodeId, by: Vector3<f64>) {
        let dimension = self.dimension();
        for d in 0..dimension {
            self.positions[node.index() * dimension + d] += by[d];
        }
    }

    /// Whether a curved element is far from inverting, at its nodes and at the points of `rule`.
    fn is_valid(&self, element: ElementId, rule: &Rule) -> bool {
        let straight = self.straight_map(element, [0.0; 4]).jacobian.determinant();
        let shape = self.mesh.quadratic(element);
        let nodes = (0..self.basis.len()).map(|i| self.basis.point(i));
        nodes.chain(rule.points()).all(|lambda| {
            let before = shape.map_or(straight, |shape| shape.jacobian(lambda));
            let after = self.map(element, lambda).jacobian.determinant();
            after * before.signum() >= LEAST_JACOBIAN * before.abs()
        })
    }

    /// Takes back the offsets of `bent` elements that would nearly invert.
    fn keep_valid(&mut self, bent: &mut [bool], offsets: &mut [Vector3<f64>]) {
        let rule = self.basis.rule();
        // Once offsets are dropped whole, each round straightens an element for good, so this ends.
        for round in 0.. {
            let halving = round < HALVINGS;
            let mut changed = false;
            for element in self.mesh.element_ids() {
                if !bent[element] || self.is_valid(element, &rule) {
                    continue;
                }
                for i in 0..self.basis.len() {
                    let node = self.nodes(element)[i];
                    let back = offsets[node] * if halving { 0.5 } else { 1.0 };
                    offsets[node] -= back;
                    self.shift(node, -back);
                }
                bent[element] = halving;
                self.curved[element] = halving || self.mesh.quadratic(element).is_some();
                changed = true;
            }
            if !changed {
                return;
            }
            self.flattened = true;
        }
    }
}

/// The offset of node `i` that continues those of the element's edges and faces.
fn blend(
    basis: &Lagrange,
    given: &Given,
    i: usize,
    on_shape: impl Fn(usize) -> bool,
) -> Vector3<f64> {
    let mut offset = from_edges(basis, given, i);
    // Only the centre of a tetrahedron of degree 4 lies behind nodes inside faces. What the edges
    // leave of a face's offset is λaλbλc times a linear function: 1/32 of it at the face's three
    // nodes, and 1/64 of their mean here.
    if !basis.nodes[i].contains(&0) {
        let in_face = |j: usize| basis.nodes[j].iter().filter(|&&a| a == 0).count() == 1;
        for j in (0..basis.len()).filter(|&j| on_shape(j) && in_face(j)) {
            offset += (given[j] - from_edges(basis, given, j)) / 6.0;
        }
    }
    offset
}

/// An edge's offset s (1 − s) q(s) is continued as λa λb q((1 + λb − λa)/2).
fn from_edges(basis: &Lagrange, given: &Given, i: usize) -> Vector3<f64> {
    let lambda = basis.point(i);
    let p = basis.degree();
    let mut offset = Vector3::zeros();
    for (a, b) in (0..=basis.dimension()).flat_map(|b| (0..b).map(move |a| (a, b))) {
        // q interpolates at the edge's inner nodes, 1 to p − 1 on this scale.
        let at = p as f64 * (1.0 + lambda[b] - lambda[a]) / 2.0;
        for k in 1..p {
            let mut alpha = [0; 4];
            alpha[a] = (p - k) as u8;
            alpha[b] = k as u8;
            let others = (1..p).filter(|&j| j != k);
            let cardinal: f64 = others
                .map(|j| (at - j as f64) / (k as f64 - j as f64))
                .product();
            let weight = lambda[a] * lambda[b] * cardinal * (p * p) as f64 / (k * (p - k)) as f64;
            offset += given[basis.index(alpha)] * weight;
        }
    }
    offset
}
