//! Isoparametric elements. The nodes of curved facets move onto their shape, and the other nodes follow by a
//! polynomial blend (Szabó and Babuška), which keeps the order of the space.

use super::{Barycentric, Grid, Lagrange, MAX_NODES};
use crate::fem::quadrature::Rule;
use crate::mesh::Shapes;
use crate::runtime::{Buf, Result};
use nalgebra::Vector3;

/// A curved element keeps at least this share of its straight Jacobian.
const LEAST_JACOBIAN: f64 = 0.05;
/// Offsets are halved this often before they are given up.
const HALVINGS: usize = 6;

type Offsets = [Vector3<f64>; MAX_NODES];

impl Grid {
    pub(super) fn bend(&mut self, shapes: &Shapes) -> Result {
        let Self { mesh, basis, .. } = &*self;
        let (heap, corners) = (self.parents.heap(), self.dimension() + 1);
        let mut facets = mesh
            .facets()
            .iter()
            .filter(|facet| mesh.is_curved(shapes, facet))
            .peekable();
        if facets.peek().is_none() {
            return Ok(());
        }
        let mut offsets = Buf::filled(heap, self.node_count(), Vector3::zeros())?;
        let mut on_shape = Buf::filled(heap, self.node_count(), false)?;
        for facet in facets {
            let nodes = self.nodes(facet.element.index());
            let inner = basis.on_facet(facet.local.into()).filter(|&i| i >= corners);
            let weights: heapless::Vec<_, MAX_NODES> =
                inner.clone().map(|i| basis.point(i)).collect();
            let points = &mut [0.0; 3 * MAX_NODES][..weights.len() * self.dimension()];
            mesh.curve_points(shapes, facet, &weights, points)?;
            for (i, point) in inner.zip(points.chunks_exact(self.dimension())) {
                let point = Vector3::new(point[0], point[1], point.get(2).copied().unwrap_or(0.0));
                offsets[nodes[i].index()] = point - self.position(nodes[i]);
                on_shape[nodes[i].index()] = true;
            }
        }
        let elements = 0..mesh.element_count();
        let curved = Buf::collect(
            heap,
            elements.map(|e| self.nodes(e).iter().any(|&node| on_shape[node.index()])),
        )?;
        for element in (0..curved.len()).filter(|&e| curved[e]) {
            let (nodes, mut given) = (self.nodes(element), [Vector3::zeros(); MAX_NODES]);
            for (offset, &node) in given
                .iter_mut()
                .zip(nodes)
                .filter(|(_, node)| on_shape[node.index()])
            {
                *offset = offsets[node.index()];
            }
            for i in (corners..nodes.len()).filter(|&i| !on_shape[nodes[i].index()]) {
                offsets[nodes[i].index()] = blend(basis, &given, i, |j| on_shape[nodes[j].index()]);
            }
        }
        self.curved = curved;
        (0..offsets.len()).for_each(|node| self.shift(node, offsets[node]));
        self.keep_valid(&mut offsets);
        Ok(())
    }

    /// Whether a point outside the straight element lies between one of its facets and that facet's shape.
    pub(super) fn covers(&self, shapes: &Shapes, element: usize, lambda: Barycentric) -> bool {
        self.mesh
            .facets_of(crate::mesh::ElementId::new(element))
            .iter()
            .filter(|facet| self.mesh.is_curved(shapes, facet))
            .any(|facet| {
                // The shape's height over the facet's centre bounds its height elsewhere, within a factor of about 2.
                let (local, mut point) = (usize::from(facet.local), Vector3::zeros());
                let (centre, chart) = (
                    self.basis.facet_centre(local),
                    self.straight_chart(element, self.basis.facet_centre(local)),
                );
                let found = self.mesh.curve_points(
                    shapes,
                    facet,
                    &[centre],
                    &mut point.as_mut_slice()[..self.dimension()],
                );
                let height = (point - chart.point).dot(&chart.normal(local))
                    / (self.dimension() as f64 * chart.volume);
                found.is_ok()
                    && lambda[local] < 0.0
                    && lambda.iter().all(|&share| -share <= 2.0 * height)
            })
    }

    fn shift(&mut self, node: usize, by: Vector3<f64>) {
        let dimension = self.dimension();
        (0..dimension).for_each(|d| self.positions[node * dimension + d] += by[d]);
    }

    /// Takes back the offsets of elements that would nearly invert.
    fn keep_valid(&mut self, offsets: &mut [Vector3<f64>]) {
        let rule = Rule::new(self.dimension(), 2 * self.basis.degree);
        // Once offsets are dropped whole, each round straightens an element for good, so this ends.
        for round in 0.. {
            let mut changed = false;
            for element in 0..self.curved.len() {
                if !self.curved[element] {
                    continue;
                }
                let straight = self.map(element, [0.0; 4], false).1.determinant();
                let mut points = (0..self.basis.len())
                    .map(|i| self.basis.point(i))
                    .chain(rule.points());
                if points.all(|lambda| {
                    self.map(element, lambda, true).1.determinant() / straight >= LEAST_JACOBIAN
                }) {
                    continue;
                }
                drop(points);
                for i in 0..self.basis.len() {
                    let node = self.nodes(element)[i].index();
                    let back = offsets[node] * if round < HALVINGS { 0.5 } else { 1.0 };
                    offsets[node] -= back;
                    self.shift(node, -back);
                }
                self.curved[element] = round < HALVINGS;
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
    given: &Offsets,
    i: usize,
    on_shape: impl Fn(usize) -> bool,
) -> Vector3<f64> {
    let mut offset = from_edges(basis, given, i);
    // Only the centre of a tetrahedron of degree 4 lies behind nodes inside faces. What the edges leave of a face's
    // offset is λaλbλc times a linear function: 1/32 of it at the face's three nodes, 1/64 of their mean here.
    if !basis.nodes[i].contains(&0) {
        let in_face =
            |j: &usize| on_shape(*j) && basis.nodes[*j].iter().filter(|&&a| a == 0).count() == 1;
        (0..basis.len())
            .filter(in_face)
            .for_each(|j| offset += (given[j] - from_edges(basis, given, j)) / 6.0);
    }
    offset
}

/// An edge's offset s (1 − s) q(s) is continued as λa λb q((1 + λb − λa)/2).
fn from_edges(basis: &Lagrange, given: &Offsets, i: usize) -> Vector3<f64> {
    let (lambda, p, mut offset) = (basis.point(i), basis.degree, Vector3::zeros());
    for (a, b) in (0..=basis.dimension).flat_map(|b| (0..b).map(move |a| (a, b))) {
        let at = p as f64 * (1.0 + lambda[b] - lambda[a]) / 2.0;
        for k in 1..p {
            let mut alpha = [0; 4];
            (alpha[a], alpha[b]) = ((p - k) as u8, k as u8);
            let cardinal: f64 = (1..p)
                .filter(|&j| j != k)
                .map(|j| (at - j as f64) / (k as f64 - j as f64))
                .product();
            offset += given[basis.index(alpha)]
                * (lambda[a] * lambda[b] * cardinal * (p * p) as f64 / (k * (p - k)) as f64);
        }
    }
    offset
}
