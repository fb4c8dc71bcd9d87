//! Which diagonal splits a quadrilateral face. The choice depends on the face alone, so the cells
//! on its two sides agree.

use super::contents::Contents;
use super::element::{Element, Point, elements};
use super::nodes::unordered;
use super::originals::{height, originals};
use super::shape::Family;
use crate::runtime::{Buf, Heap, Result, Sort};
use core::cmp::Ordering;

/// The ranks give way where their diagonal leaves a triangle that is smaller by this factor than
/// either of the other's.
const TOO_SMALL: f64 = 0.1;

/// A face whose corners leave a plane by less than this share of its size is flat. Files round
/// their coordinates to as few as six digits.
const FLAT: f64 = 1e-5;

/// A diagonal is bent by at most this share of a hexahedron's thickness. In a thinner layer that would
/// turn tetrahedra inside out, while flat triangles on its two sides make errors that cancel.
const MOST_WARP: f64 = 0.2;

pub(super) struct Diagonals<'a> {
    points: &'a [[f64; 3]],
    /// For each node the one whose rank it shares, so that periodic faces are split alike. It is
    /// empty without such faces.
    originals: Buf<u32>,
    /// The edges that other elements have drawn between corners of quadrilateral faces, sorted.
    drawn: Buf<[u32; 2]>,
    /// The corners of the faces that are not flat and bound a region, sorted.
    warped: Buf<[u32; 4]>,
}

impl<'a> Diagonals<'a> {
    pub fn new(heap: &Heap, contents: &'a Contents) -> Result<Self> {
        let mut diagonals = Self {
            points: &contents.nodes.points,
            originals: originals(heap, contents)?,
            drawn: drawn_edges(heap, contents)?,
            warped: Buf::new(heap),
        };
        diagonals.find_warped(heap, contents)?;
        Ok(diagonals)
    }

    fn point(&self, node: u32) -> Point {
        self.points[node as usize].into()
    }

    pub fn compare_ranks(&self, a: u32, b: u32) -> Ordering {
        let height = |node: u32| height(self.point(node));
        let original = |node: u32| self.originals.get(node as usize).copied().unwrap_or(node);
        (height(original(a)).total_cmp(&height(original(b))))
            .then(height(a).total_cmp(&height(b)))
            .then(a.cmp(&b))
    }

    /// 0 for the diagonal through a face's first corner, and 1 for that through its second.
    pub fn choose(&self, face: [u32; 4]) -> usize {
        let is_drawn = [0, 1].map(|i| {
            let ends = [face[i].min(face[i + 2]), face[i].max(face[i + 2])];
            self.drawn.binary_search(&ends).is_ok()
        });
        if is_drawn[0] != is_drawn[1] {
            return usize::from(is_drawn[1]);
        }
        let lowest = (0..4).min_by(|&i, &j| self.compare_ranks(face[i], face[j]));
        let lowest = lowest.unwrap_or_default();
        // Both cells walk the face the same way, and so round alike.
        let forward = face[(lowest + 1) % 4] < face[(lowest + 3) % 4];
        let stride = if forward { 1 } else { 3 };
        let [a, b, c, d] = [0, 1, 2, 3].map(|i| self.point(face[(lowest + i * stride) % 4]));
        let normal = (c - a).cross(&(d - b));
        let area = |p: Point, q: Point, r: Point| (q - p).cross(&(r - p)).dot(&normal);
        let by_rank = area(a, b, c).min(area(a, c, d));
        let other = area(b, c, d).min(area(b, d, a));
        (lowest + usize::from(by_rank < TOO_SMALL * other)) % 2
    }

    /// How far a face's centre lies above the middle of the diagonal through its first corner, if
    /// it is not flat.
    fn warp(&self, face: [u32; 4]) -> Option<Point> {
        let [a, b, c, d] = face.map(|node| self.point(node));
        let normal = (c - a).cross(&(d - b)).try_normalize(0.0)?;
        let height = ((b - a) + (d - c)).dot(&normal) / 4.0;
        let size = (c - a).norm().max((d - b).norm());
        (height.abs() > FLAT * size).then(|| normal * height)
    }

    /// The same for a face that bounds a region. Inside one, two flat triangles serve as well.
    pub fn warp_of_surface(&self, face: [u32; 4]) -> Option<Point> {
        self.warped.binary_search(&unordered(&face)).ok()?;
        self.warp(face)
    }

    /// Whether a layer has no room to bend the diagonal of this face. A curved one must bend it anyway.
    fn is_too_thin(&self, cell: &Element, face: [u32; 4], warp: Point) -> bool {
        let centre = |nodes: &[u32]| {
            let points = nodes.iter().map(|&node| self.point(node));
            points.sum::<Point>() / nodes.len() as f64
        };
        let inward = centre(cell.corners()) - centre(&face);
        let thickness = 2.0 * inward.dot(&warp.normalize()).abs();
        let is_straight_hexahedron =
            cell.family() == Family::Hexahedron && cell.shape().order() == 1;
        is_straight_hexahedron && warp.norm() > MOST_WARP * thickness
    }

    fn find_warped(&mut self, heap: &Heap, contents: &Contents) -> Result {
        let mut sides = Buf::new(heap);
        for cell in elements(contents, 3) {
            for face in cell.family().faces() {
                if let &&[a, b, c, d] = face {
                    let face = [a, b, c, d].map(|corner| cell.nodes[corner]);
                    if let Some(warp) = self.warp(face) {
                        let is_cramped = self.is_too_thin(&cell, face, warp);
                        sides.push((unordered(&face), contents.groups(cell.block), is_cramped))?;
                    }
                }
            }
        }
        sides.order();
        for sides in sides.chunk_by(|a, b| a.0 == b.0) {
            let (face, ..) = sides[0];
            // MSH 2 repeats a cell for each of its groups.
            let mut by_groups = sides.chunk_by(|a, b| a.1 == b.1);
            let is_inside = by_groups.all(|same| same.len() > 1);
            let is_cramped = sides.iter().any(|side| side.2);
            if !is_inside && !is_cramped {
                self.warped.push(face)?;
            }
        }
        Ok(())
    }
}

/// Some programs let two triangles meet a quadrilateral face, with no pyramid between.
fn drawn_edges(heap: &Heap, contents: &Contents) -> Result<Buf<[u32; 2]>> {
    let mut on_polyhedron = Buf::filled(heap, contents.nodes.points.len(), false)?;
    for cell in elements(contents, 3).filter(|cell| cell.family().is_polyhedron()) {
        for &node in cell.corners() {
            on_polyhedron[node as usize] = true;
        }
    }
    let mut edges = Buf::new(heap);
    let has_triangles = |family| !matches!(family, Family::Hexahedron | Family::Quadrilateral);
    let all = elements(contents, 3).chain(elements(contents, 2));
    for element in all.filter(|element| has_triangles(element.family())) {
        for ends in element.family().edges() {
            let [a, b] = ends.map(|corner| element.nodes[corner]);
            if on_polyhedron[a as usize] && on_polyhedron[b as usize] {
                edges.push([a.min(b), a.max(b)])?;
            }
        }
    }
    edges.order();
    Ok(edges)
}
