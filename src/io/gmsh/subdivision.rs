//! Cuts elements of high order into pieces of order 2, whose nodes lie on them.
//!
//! Every edge is cut into the same number of parts, so the pieces conform. Their nodes are points
//! of a lattice with twice that many steps along an edge.

use super::contents::Contents;
use super::element::{Element, Point, elements};
use super::pieces::{Pieces, key_of_weights};
use super::shape::Family;
use crate::runtime::{Buf, Heap, Result};

/// The coordinates of a lattice point. A quadrilateral has two that are independent. Those of a
/// simplex descend: they are the sums of its last barycentric coordinates.
type Step = [usize; 3];

/// The orders in which a path may take the axes. The first d! of them serve dimension d.
const PATHS: [[usize; 3]; 6] = [
    [0, 1, 2],
    [1, 0, 2],
    [0, 2, 1],
    [1, 2, 0],
    [2, 0, 1],
    [2, 1, 0],
];

pub(super) fn subdivide(
    heap: &Heap,
    contents: &Contents,
    dimension: usize,
    parts: usize,
) -> Result<Pieces> {
    let mut pieces = Pieces::new(heap, contents);
    let mut face_nodes = Buf::new(heap);
    // Cells come first, so that a facet of lower order moves none of their nodes.
    for element in elements(contents, dimension).chain(elements(contents, dimension - 1)) {
        find_face_nodes(&element, &mut face_nodes)?;
        let lattice = Lattice {
            element,
            face_nodes: &face_nodes,
            parts,
            is_cell: element.shape().dimension() == dimension,
        };
        match element.family() {
            // It is no face of a tetrahedron, which a later step says.
            Family::Quadrilateral if dimension == 3 => {
                pieces.add(&element, Family::Quadrilateral, element.corners(), &[])?
            }
            Family::Quadrilateral => lattice.add_quadrilaterals(&mut pieces)?,
            _ => lattice.add_simplices(&mut pieces)?,
        }
    }
    Ok(pieces)
}

/// A node inside a face of a tetrahedron.
struct FaceNode {
    /// Its barycentric coordinates times the order.
    index: [usize; 4],
    /// How far it lies from where the edges alone would put it.
    offset: Point,
}

fn find_face_nodes(element: &Element, found: &mut Buf<FaceNode>) -> Result {
    found.clear();
    let shape = element.shape();
    if shape.family != Family::Tetrahedron || shape.nodes() == shape.first_face_node() {
        return Ok(());
    }
    for face in shape.family.faces() {
        for on_face in inner_indices(shape.order()) {
            let mut index = [0; 4];
            for (&corner, share) in face.iter().zip(on_face) {
                index[corner] = share;
            }
            let lambda = index.map(|share| share as f64 / shape.order() as f64);
            let point = element.point(shape.first_face_node() + found.len());
            found.push(FaceNode {
                index,
                offset: point - element.blended_point(lambda),
            })?;
        }
    }
    Ok(())
}

/// The nodes inside a triangle of order p, in Gmsh's order: ring by ring, the corners of each
/// before its edges.
fn inner_indices(p: usize) -> impl Iterator<Item = [usize; 3]> {
    (1..=p / 3).flat_map(move |ring| {
        let side = p - 3 * ring;
        let along = move |corner: usize, steps: usize| {
            let mut index = [ring; 3];
            index[corner] += side - steps;
            index[(corner + 1) % 3] += steps;
            index
        };
        let corners = (0..if side == 0 { 1 } else { 3 }).map(move |corner| along(corner, 0));
        let edges = (0..3).flat_map(move |corner| (1..side).map(move |steps| along(corner, steps)));
        corners.chain(edges)
    })
}

/// The Lagrange function of order p that is 1 at the node with this index.
fn lagrange(p: usize, index: [usize; 4], lambda: [f64; 4]) -> f64 {
    let mut value = 1.0;
    for (share, lambda) in index.into_iter().zip(lambda) {
        for m in 0..share {
            value *= (p as f64 * lambda - m as f64) / (m + 1) as f64;
        }
    }
    value
}

struct Lattice<'a> {
    element: Element<'a>,
    face_nodes: &'a [FaceNode],
    parts: usize,
    /// Facets need only their corners.
    is_cell: bool,
}

impl Lattice<'_> {
    fn steps(&self) -> usize {
        2 * self.parts
    }

    /// The weights of the element's corners at a lattice point. They add up to `steps`².
    fn weights(&self, [a, b, c]: Step) -> [usize; 4] {
        let n = self.steps();
        match self.element.family() {
            Family::Quadrilateral => [(n - a) * (n - b), a * (n - b), a * b, (n - a) * b],
            _ => [n - a, a - b, b - c, c].map(|share| n * share),
        }
    }

    fn point(&self, at: Step) -> Point {
        let n = self.steps() as f64;
        if self.element.family() == Family::Quadrilateral {
            return self.element.coons_point(at[0] as f64 / n, at[1] as f64 / n);
        }
        let lambda = self.weights(at).map(|weight| weight as f64 / (n * n));
        let order = self.element.shape().order();
        let offsets = self.face_nodes.iter();
        let offsets = offsets.map(|node| node.offset * lagrange(order, node.index, lambda));
        self.element.blended_point(lambda) + offsets.sum::<Point>()
    }

    fn corner(&self, at: Step, pieces: &mut Pieces) -> Result<u32> {
        let weights = self.weights(at);
        let whole = self.steps().pow(2);
        if let Some(own) = weights.iter().position(|&weight| weight == whole) {
            return Ok(self.element.nodes[own]);
        }
        let key = key_of_weights(self.element.corners(), weights);
        pieces.corner(&self.element, key, self.point(at))
    }

    fn add(&self, corners: &[Step], pieces: &mut Pieces) -> Result {
        let family = self.element.family();
        let mut nodes = [0; 4];
        for (node, &at) in nodes.iter_mut().zip(corners) {
            *node = self.corner(at, pieces)?;
        }
        let centre = (family == Family::Quadrilateral).then_some(&[0, 2]);
        let edges = family.edges().iter().chain(centre).filter(|_| self.is_cell);
        let between = |a: Step, b: Step| core::array::from_fn(|axis| (a[axis] + b[axis]) / 2);
        let middles: heapless::Vec<Point, 6> = edges
            .map(|&[i, j]| self.point(between(corners[i], corners[j])))
            .collect();
        pieces.add(&self.element, family, &nodes[..corners.len()], &middles)
    }

    /// The lowest corners of the lattice's squares or cubes.
    fn origins(&self) -> impl Iterator<Item = Step> {
        let parts = self.parts;
        let count = parts.pow(self.element.shape().dimension() as u32);
        (0..count).map(move |k| [k % parts, k / parts % parts, k / parts / parts].map(|i| 2 * i))
    }

    fn add_quadrilaterals(&self, pieces: &mut Pieces) -> Result {
        for [a, b, _] in self.origins() {
            let corners = [[a, b, 0], [a + 2, b, 0], [a + 2, b + 2, 0], [a, b + 2, 0]];
            self.add(&corners, pieces)?;
        }
        Ok(())
    }

    /// Freudenthal's subdivision: each piece is a path across a cube of the lattice.
    fn add_simplices(&self, pieces: &mut Pieces) -> Result {
        let dimension = self.element.shape().dimension();
        let paths = &PATHS[..(1..=dimension).product()];
        for origin in self.origins() {
            for path in paths {
                let mut corners = [origin; 4];
                for (taken, &axis) in path[..dimension].iter().enumerate() {
                    corners[taken + 1] = corners[taken];
                    corners[taken + 1][axis] += 2;
                }
                let corners = &corners[..=dimension];
                if corners.iter().all(|&[a, b, c]| a >= b && b >= c) {
                    self.add(corners, pieces)?;
                }
            }
        }
        Ok(())
    }
}
