//! From a file's elements to simplices, tagged facets and curved edges.

use super::classes::REPEAT;
use super::contents::Contents;
use super::nodes::unordered;
use super::shape::Family;
use super::vertices::{TOLERANCE, Vertices, rounding};
use crate::runtime::{Buf, Heap, Result, Sort};
use nalgebra::{Vector2, Vector3};

pub(super) struct Simplices {
    pub corners: Buf<u32>,
    pub numbers: Buf<u64>,
    pub classes: Buf<u16>,
}

pub(super) fn simplices(
    heap: &Heap,
    contents: &Contents,
    vertices: &Vertices,
    classes: &[u16],
) -> Result<Simplices> {
    let dimension = vertices.dimension;
    let count = classes.iter().filter(|&&class| class != REPEAT).count();
    let mut simplices = Simplices {
        corners: Buf::with_capacity(heap, count * (dimension + 1))?,
        numbers: Buf::with_capacity(heap, count)?,
        classes: Buf::with_capacity(heap, count)?,
    };
    let mut classes = classes.iter();
    for block in contents.blocks_of(dimension) {
        for ((number, nodes), &class) in contents.elements(block).zip(&mut classes) {
            if class == REPEAT {
                continue;
            }
            let mut push = |corners: &[u32]| {
                for &node in corners.iter() {
                    simplices.corners.push(vertices.of(node))?;
                }
                simplices.numbers.push(number)?;
                simplices.classes.push(class)
            };
            if block.shape.family == Family::Quadrilateral {
                let corners =
                    [0, 1, 2, 3].map(|i| vertices.position(&contents.nodes, nodes[i]).xy());
                let Some(halves) = split(corners) else {
                    return Err(error!(
                        Mesh,
                        "quadrilateral {number} is flat or crosses itself"
                    ));
                };
                for half in halves.iter() {
                    push(&half.map(|i| nodes[i]))?;
                }
            } else {
                push(&nodes[..=dimension])?;
            }
        }
    }
    Ok(simplices)
}

/// The two triangles of a quadrilateral. A diagonal is valid if both turn the same way, and the
/// better one has the larger least quality, area / Σ side².
fn split(corners: [Vector2<f64>; 4]) -> Option<[[usize; 3]; 2]> {
    let signed_quality = |triangle: [usize; 3]| {
        let [a, b, c] = triangle.map(|i| corners[i]);
        let sides = (b - a).norm_squared() + (c - b).norm_squared() + (a - c).norm_squared();
        if sides > 0.0 {
            (b - a).perp(&(c - a)) / sides
        } else {
            0.0
        }
    };
    let choices = [[[0, 1, 2], [0, 2, 3]], [[0, 1, 3], [1, 2, 3]]];
    let [first, second] = choices.map(|halves| {
        let [p, q] = halves.map(signed_quality);
        if p * q > 0.0 {
            p.abs().min(q.abs())
        } else {
            0.0
        }
    });
    // The margin keeps rounding from deciding for a rectangle.
    if second > first * (1.0 + 1e-6) {
        Some(choices[1])
    } else {
        (first > 0.0).then_some(choices[0])
    }
}

pub(super) struct Facets {
    pub vertices: Buf<u32>,
    pub tags: Buf<i32>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct FacetInGroup<'a> {
    group: i32,
    /// The corners as a set, by which repeats are found.
    set: [u32; 4],
    corners: &'a [u32],
}

/// The facets in physical groups, once for each group.
pub(super) fn facets(heap: &Heap, contents: &Contents, vertices: &Vertices) -> Result<Facets> {
    let dimension = vertices.dimension;
    let mut entries = Buf::new(heap);
    for block in contents.blocks_of(dimension - 1) {
        let groups = contents.groups(block);
        for (number, nodes) in contents.elements(block) {
            let corners = &nodes[..block.shape.corners()];
            if !groups.is_empty() && vertices.contains_all(corners) {
                ensure!(
                    corners.len() == dimension,
                    Mesh,
                    "quadrilateral {number} cannot be a face of a tetrahedron"
                );
                let set = unordered(corners);
                entries.extend(groups.iter().map(|&group| FacetInGroup {
                    group,
                    set,
                    corners,
                }))?;
            }
        }
    }
    entries.order();
    let mut facets = Facets {
        vertices: Buf::new(heap),
        tags: Buf::new(heap),
    };
    for copies in entries.chunk_by(|a, b| a.group == b.group && a.set == b.set) {
        let FacetInGroup { group, corners, .. } = copies[0];
        facets
            .vertices
            .extend(corners.iter().map(|&node| vertices.of(node)))?;
        facets.tags.push(group)?;
    }
    Ok(facets)
}

pub(super) struct CurvedEdges {
    pub ends: Buf<[u32; 2]>,
    pub midpoints: Buf<f64>,
}

#[derive(Clone, Copy)]
struct EdgeNodes {
    /// The lower first.
    ends: [u32; 2],
    /// The place among the edges as they were found.
    rank: usize,
    middle: Vector3<f64>,
}

/// The edges that are not straight, the diagonals of quadrilaterals among them.
pub(super) fn curved_edges(
    heap: &Heap,
    contents: &Contents,
    vertices: &Vertices,
) -> Result<CurvedEdges> {
    let position = |node| vertices.position(&contents.nodes, node);
    let mut entries = Buf::new(heap);
    for block in contents.blocks_of(vertices.dimension) {
        let shape = block.shape;
        if shape.nodes() == shape.corners() {
            continue;
        }
        for (_, nodes) in contents.elements(block) {
            let middles = nodes[shape.corners()..].iter().map(|&node| position(node));
            let sides = shape.family.edges().iter().copied().zip(middles);
            let diagonal = match shape.family {
                Family::Quadrilateral => diagonal(nodes, position),
                _ => None,
            };
            for ([i, j], middle) in sides.chain(diagonal) {
                let [a, b] = [nodes[i], nodes[j]].map(position);
                let noise = TOLERANCE * (b - a).amax() + rounding(middle.amax());
                if (middle - (a + b) / 2.0).amax() > noise {
                    let ends = [nodes[i].min(nodes[j]), nodes[i].max(nodes[j])];
                    let rank = entries.len();
                    entries.push(EdgeNodes { ends, rank, middle })?;
                }
            }
        }
    }
    entries.order_by_key(|entry| (entry.ends, entry.rank));
    let mut edges = CurvedEdges {
        ends: Buf::new(heap),
        midpoints: Buf::new(heap),
    };
    for copies in entries.chunk_by(|a, b| a.ends == b.ends) {
        let EdgeNodes { ends, middle, .. } = copies[0];
        edges.ends.push(ends.map(|node| vertices.of(node)))?;
        edges
            .midpoints
            .extend_from_slice(&middle.as_slice()[..vertices.dimension])?;
    }
    Ok(edges)
}

/// The ends and the middle of the diagonal along which a second-order quadrilateral is split. It
/// bulges as far as the centre lies from that of the straight quadrilateral.
fn diagonal(
    nodes: &[u32],
    position: impl Fn(u32) -> Vector3<f64>,
) -> Option<([usize; 2], Vector3<f64>)> {
    let corners = [0, 1, 2, 3].map(|i| position(nodes[i]));
    let [first_half, _] = split(corners.map(|corner| corner.xy()))?;
    let [i, j] = if first_half[2] == 2 { [0, 2] } else { [1, 3] };
    let from_corners = |node| {
        let arms = corners.iter().map(|corner| position(node) - corner);
        arms.sum::<Vector3<f64>>() / 4.0
    };
    // Without a node there, the centre is ½ Σ middles − ¼ Σ corners.
    let bulge = match nodes.get(8) {
        Some(&centre) => from_corners(centre),
        None => nodes[4..]
            .iter()
            .map(|&node| from_corners(node) / 2.0)
            .sum(),
    };
    Some(([i, j], (corners[i] + corners[j]) / 2.0 + bulge))
}
