//! Splits hexahedra, prisms and pyramids into tetrahedra that conform.
//!
//! A cell's faces are split first. The cell is then a cone over those triangles, from one of its
//! corners if that gives good tetrahedra, and otherwise from a new node at its centre.

use super::contents::Contents;
use super::diagonals::Diagonals;
use super::element::{Element, Point, elements};
use super::pieces::{Pieces, key_of_set};
use super::shape::Family;
use crate::runtime::{Heap, Result, Sort, built};

/// A cone is good if its smallest tetrahedron has this share of the mean volume.
const GOOD: f64 = 0.15;

/// Up to four corners of an element, by their places among its nodes.
type Polygon = heapless::Vec<usize, 4>;
type Triangle = [usize; 3];

/// The place of the centre among a cell's corners.
const CENTRE: usize = 8;

pub(super) fn split(heap: &Heap, contents: &Contents) -> Result<Pieces> {
    let diagonals = Diagonals::new(heap, contents)?;
    let mut pieces = Pieces::new(heap, contents);
    for element in elements(contents, 3) {
        Cell::new(element, &diagonals).add_to(&mut pieces)?;
    }
    for facet in elements(contents, 2) {
        let corners = &[0, 1, 2, 3][..facet.shape().corners()];
        for triangle in Face::new(&facet, corners, &diagonals).triangles() {
            let nodes = triangle.map(|corner| facet.nodes[corner]);
            pieces.add(&facet, Family::Triangle, &nodes, &[])?;
        }
    }
    Ok(pieces)
}

/// The first of an element's corners that has the same node. A prism or a pyramid may be written
/// as a hexahedron that repeats some.
fn first_alike(element: &Element, corner: usize) -> usize {
    let mut nodes = element.nodes.iter();
    (nodes.position(|&node| node == element.nodes[corner])).unwrap_or(corner)
}

struct Face {
    /// Without repeats. A quadrilateral's diagonal joins the first and the third.
    corners: Polygon,
}

impl Face {
    fn new(element: &Element, all: &[usize], diagonals: &Diagonals) -> Self {
        let distinct = |i: usize| first_alike(element, all[i % all.len()]);
        let kept = (0..all.len()).filter(|&i| distinct(i) != distinct(i + 1));
        let mut corners: Polygon = kept.map(distinct).collect();
        if let [a, b, c, d] = corners[..] {
            let turn = diagonals.choose([a, b, c, d].map(|corner| element.nodes[corner]));
            corners.rotate_left(turn);
        }
        Self { corners }
    }

    fn triangles(&self) -> impl Iterator<Item = Triangle> {
        let corners = &self.corners;
        (2..corners.len()).map(|i| [corners[0], corners[i - 1], corners[i]])
    }

    /// Whether a corner lies on the face, but not on its diagonal.
    fn is_beside_diagonal(&self, corner: usize) -> bool {
        matches!(self.corners[..], [_, b, _, d] if corner == b || corner == d)
    }

    fn has_diagonal(&self, i: usize, j: usize) -> bool {
        matches!(self.corners[..], [a, _, c, _] if [a, c] == [i, j] || [a, c] == [j, i])
    }
}

struct Cell<'a> {
    element: Element<'a>,
    diagonals: &'a Diagonals<'a>,
    faces: heapless::Vec<Face, 6>,
    /// Without repeats, by rank.
    corners: heapless::Vec<usize, 8>,
    /// The mean of the corners.
    centre: Point,
}

impl<'a> Cell<'a> {
    fn new(element: Element<'a>, diagonals: &'a Diagonals<'a>) -> Self {
        let faces = element.family().faces().iter();
        let all = 0..element.shape().corners();
        let distinct = all.filter(|&corner| first_alike(&element, corner) == corner);
        let mut corners: heapless::Vec<usize, 8> = distinct.collect();
        corners.order_by(|&i, &j| diagonals.compare_ranks(element.nodes[i], element.nodes[j]));
        let share = |&corner: &usize| element.point(corner) / corners.len() as f64;
        Self {
            element,
            diagonals,
            faces: (faces.map(|face| Face::new(&element, face, diagonals))).collect(),
            centre: corners.iter().map(share).sum(),
            corners,
        }
    }

    fn point(&self, corner: usize) -> Point {
        match corner {
            CENTRE => self.centre,
            _ => self.element.point(corner),
        }
    }

    /// The triangles over which a cone from `apex` has a tetrahedron.
    fn base(&self, apex: usize) -> impl Iterator<Item = Triangle> {
        let far = (self.faces.iter()).filter(move |face| !face.corners.contains(&apex));
        far.flat_map(Face::triangles)
    }

    /// The volume of a cone's smallest tetrahedron as a share of their mean. It is not positive if
    /// the cone does not fill the cell, or does not fit its faces.
    fn quality(&self, apex: usize) -> f64 {
        if self.faces.iter().any(|face| face.is_beside_diagonal(apex)) {
            return 0.0;
        }
        let volume = |triangle: Triangle| {
            let [a, b, c] = triangle.map(|corner| self.point(corner) - self.point(apex));
            a.cross(&b).dot(&c)
        };
        let volumes: heapless::Vec<f64, 12> = self.base(apex).map(volume).collect();
        let total: f64 = volumes.iter().sum();
        if !total.is_normal() {
            return 0.0;
        }
        let mean = total / volumes.len() as f64;
        (volumes.iter()).fold(1.0, |least, volume| (volume / mean).min(least))
    }

    fn apex(&self) -> Result<usize> {
        let mut best = None;
        let mut highest = 0.0;
        for apex in self.corners.iter().copied().chain([CENTRE]) {
            let quality = self.quality(apex);
            if quality >= GOOD {
                return Ok(apex);
            }
            if quality > highest {
                best = Some(apex);
                highest = quality;
            }
        }
        best.ok_or_else(|| {
            let (family, number) = (self.element.family(), self.element.number);
            error!(Mesh, "{family} {number} is flat or crosses itself")
        })
    }

    fn add_to(&self, pieces: &mut Pieces) -> Result {
        let element = &self.element;
        let mut nodes = [0; CENTRE + 1];
        nodes[..element.corners().len()].copy_from_slice(element.corners());
        if element.family() == Family::Tetrahedron {
            return self.add_tetrahedron([0, 1, 2, 3], &nodes, pieces);
        }
        let apex = self.apex()?;
        if apex == CENTRE {
            let key = key_of_set(element.corners());
            nodes[CENTRE] = pieces.corner(element, key, self.centre + self.central_bulge())?;
        }
        for [a, b, c] in self.base(apex) {
            self.add_tetrahedron([apex, a, b, c], &nodes, pieces)?;
        }
        Ok(())
    }

    fn add_tetrahedron(&self, corners: [usize; 4], nodes: &[u32], pieces: &mut Pieces) -> Result {
        let mut is_curved = false;
        let mut middles = [Point::zeros(); 6];
        for (middle, ends) in middles.iter_mut().zip(Family::Tetrahedron.edges()) {
            let [i, j] = ends.map(|end| corners[end]);
            let bulge = self.bulge(i, j);
            is_curved |= bulge != Point::zeros();
            *middle = self.point(i) / 2.0 + self.point(j) / 2.0 + bulge;
        }
        let middles = if is_curved { &middles[..] } else { &[] };
        let nodes = corners.map(|corner| nodes[corner]);
        pieces.add(&self.element, Family::Tetrahedron, &nodes, middles)
    }

    /// How far the middle of the edge between two corners lies from where it does in the straight
    /// cell.
    fn bulge(&self, i: usize, j: usize) -> Point {
        if i == CENTRE || j == CENTRE {
            return self.central_bulge() / 2.0;
        }
        match self.faces.iter().position(|face| face.has_diagonal(i, j)) {
            Some(face) => self.face_bulge(face) + self.warp(face),
            None if self.element.shape().order() == 1 => Point::zeros(),
            None => self
                .edge_bulge(i, j)
                .unwrap_or_else(|| self.central_bulge()),
        }
    }

    fn edge_bulge(&self, i: usize, j: usize) -> Option<Point> {
        let element = &self.element;
        let mut edges = element.family().edges().iter();
        let edge = edges.position(|ends| {
            let ends = ends.map(|end| first_alike(element, end));
            ends == [i, j] || ends == [j, i]
        })?;
        Some(element.edge_offset(edge, 0.5))
    }

    /// What bends a face's diagonal onto the bilinear surface between its corners.
    fn warp(&self, face: usize) -> Point {
        let corners = &self.faces[face].corners;
        let nodes = core::array::from_fn(|i| self.element.nodes[corners[i]]);
        let warp = self.diagonals.warp_of_surface(nodes);
        warp.filter(|_| built::CURVED).unwrap_or_default()
    }

    /// How far a quadrilateral face's centre lies from the mean of its corners. Without a node
    /// there, it is the centre of the Coons patch.
    fn face_bulge(&self, face: usize) -> Point {
        let element = &self.element;
        let shape = element.shape();
        let corners = &self.faces[face].corners;
        if shape.order() == 2 && shape.nodes() > shape.first_face_node() {
            let earlier = shape.family.faces()[..face].iter();
            let place = earlier.filter(|face| face.len() == 4).count();
            let centre = element.point(shape.first_face_node() + place);
            let arms = corners.iter().map(|&i| (centre - element.point(i)) / 4.0);
            return arms.sum();
        }
        let sides = (0..4).filter_map(|i| self.edge_bulge(corners[i], corners[(i + 1) % 4]));
        sides.sum::<Point>() / 2.0
    }

    /// The same for the cell: in a hexahedron a quarter of the sum of its edges' bulges.
    fn central_bulge(&self) -> Point {
        let edges = 0..self.element.family().edges().len();
        let bulges = edges.map(|edge| self.element.edge_offset(edge, 0.5));
        bulges.sum::<Point>() / 4.0
    }
}
