//! The ranks of nodes, by which faces are split: their heights, and which are periodic copies.

use super::contents::{Contents, Periodic};
use super::element::{Point, elements};
use super::nodes::NONE;
use crate::runtime::{Buf, Heap, Result, Sort};
use nalgebra::Matrix3x4;

/// Nodes are ranked along this direction, which no grid follows. The cells of a grid are then split
/// alike, and so are faces that a shift takes onto each other.
const UPWARD: Point = Point::new(1.0, 1.372_958_1, 1.809_443_7);

/// A node is matched among so many on each side of its height.
const NEAR: usize = 8;

pub(super) fn height(point: Point) -> f64 {
    point.dot(&UPWARD)
}

/// For each node the one that stands for all its copies, or nothing if the file has no links.
pub(super) fn originals(heap: &Heap, contents: &Contents) -> Result<Buf<u32>> {
    if contents.periodic.is_empty() {
        return Ok(Buf::new(heap));
    }
    let mut copies = Copies {
        parents: Buf::filled(heap, contents.nodes.points.len(), NONE)?,
    };
    for pair in contents.node_pairs.iter() {
        if let [Some(master), Some(copy)] = pair.map(|number| contents.nodes.find(number)) {
            copies.join(master, copy);
        }
    }
    // Gmsh may give a surface's map without its pairs.
    let surfaces = SurfaceNodes::of(heap, contents)?;
    let mut links = Buf::collect(
        heap,
        contents.periodic.iter().filter(|link| link.dimension == 2),
    )?;
    links.order_by_key(|link| (link.copy, link.master));
    for repeats in links.chunk_by(|a, b| a.copy == b.copy) {
        surfaces.join_images(repeats[0], &mut copies);
    }
    let nodes = 0..copies.parents.len() as u32;
    Buf::collect(heap, nodes.map(|node| copies.root(node)))
}

/// Sets of nodes, as trees.
struct Copies {
    parents: Buf<u32>,
}

impl Copies {
    fn root(&mut self, start: u32) -> u32 {
        let parents: &mut [u32] = &mut self.parents;
        let mut root = start;
        while parents[root as usize] != NONE {
            root = parents[root as usize];
        }
        let mut node = start;
        while node != root {
            node = core::mem::replace(&mut parents[node as usize], root);
        }
        root
    }

    fn join(&mut self, master: u32, copy: u32) {
        let [master, copy] = [master, copy].map(|node| self.root(node));
        if master != copy {
            self.parents[copy as usize] = master;
        }
    }
}

struct SurfaceNodes<'a> {
    points: &'a [[f64; 3]],
    /// Each surface's tag with each of its corners, sorted by tag and height.
    corners: Buf<(i32, u32)>,
}

impl<'a> SurfaceNodes<'a> {
    fn of(heap: &Heap, contents: &'a Contents) -> Result<Self> {
        let points: &[[f64; 3]] = &contents.nodes.points;
        let mut all = Buf::new(heap);
        for facet in elements(contents, 2) {
            all.extend(
                facet
                    .corners()
                    .iter()
                    .map(|&node| (facet.block.entity, node)),
            )?;
        }
        let height_of = |node: u32| height(points[node as usize].into());
        all.order_by(|&(tag, node), &(other_tag, other)| {
            let by_height = height_of(node).total_cmp(&height_of(other));
            tag.cmp(&other_tag).then(by_height).then(node.cmp(&other))
        });
        let corners = Buf::collect(heap, all.chunk_by(|a, b| a == b).map(|same| same[0]))?;
        Ok(Self { points, corners })
    }

    fn point(&self, node: u32) -> Point {
        self.points[node as usize].into()
    }

    fn of_surface(&self, tag: i32) -> &[(i32, u32)] {
        let start = self.corners.partition_point(|&(own, _)| own < tag);
        let end = self.corners.partition_point(|&(own, _)| own <= tag);
        &self.corners[start..end]
    }

    /// A wrong match only changes ranks, and any ranks give a mesh that conforms.
    fn join_images(&self, link: &Periodic, copies: &mut Copies) {
        let [masters, images] = [link.master, link.copy].map(|tag| self.of_surface(tag));
        let Some(rows) = link.affine.filter(|_| masters.len() == images.len()) else {
            return;
        };
        let map = Matrix3x4::from_row_slice(rows.as_flattened());
        for &(_, master) in masters {
            let image = map * self.point(master).push(1.0);
            let place =
                images.partition_point(|&(_, node)| height(self.point(node)) < height(image));
            let near = images
                .iter()
                .skip(place.saturating_sub(NEAR))
                .take(2 * NEAR);
            let distance = |node: u32| (self.point(node) - image).norm_squared();
            let nearest = near.min_by(|a, b| distance(a.1).total_cmp(&distance(b.1)));
            if let Some(&(_, copy)) = nearest {
                copies.join(master, copy);
            }
        }
    }
}
