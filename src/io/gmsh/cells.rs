//! From a file's nodes and elements to vertices, simplices, tagged facets and curved edges.

use super::classes::REPEAT;
use super::nodes::{NONE, Nodes};
use super::sections::Contents;
use super::shape::Family;
use crate::runtime::{Buf, Heap, Result};
use nalgebra::{Vector2, Vector3};

/// A surface is flat, and an edge straight, within this share of its size. Gmsh's own errors are near 1e-12.
const TOLERANCE: f64 = 1e-8;

/// What rounding to 16 digits can do to a difference of coordinates of this size.
fn rounding(size: f64) -> f64 {
    8.0 * f64::EPSILON * size
}

/// The nodes that are corners of cells.
pub(super) struct Vertices {
    pub dimension: usize,
    /// The file's axes in the order of the mesh's. In 2D, the last is the one along which the surface is flat.
    pub axes: [usize; 3],
    /// The constant coordinate of a flat surface, and 0 in 3D.
    pub level: f64,
    /// The longest side of the bounding box.
    pub extent: f64,
    pub coordinates: Buf<f64>,
    /// A node's vertex, or `NONE`.
    of_node: Buf<u32>,
}

impl Vertices {
    pub fn new(heap: &Heap, contents: &Contents, dimension: usize) -> Result<Self> {
        const CORNER: u32 = 0;
        const OTHER: u32 = 1;
        let points = &contents.nodes.points;
        let mut of_node = Buf::filled(heap, points.len(), NONE)?;
        for block in contents.blocks_of(dimension) {
            for (_, nodes) in contents.elements(block) {
                let (corners, others) = nodes.split_at(block.shape.corners());
                corners
                    .iter()
                    .for_each(|&node| of_node[node as usize] = CORNER);
                others
                    .iter()
                    .for_each(|&node| of_node[node as usize] = of_node[node as usize].min(OTHER));
            }
        }
        let mut used = (0..points.len()).filter(|&node| of_node[node] != NONE);
        let (axes, extent) = frame(&contents.nodes, used.clone(), dimension)?;
        let level = used
            .next()
            .filter(|_| dimension == 2)
            .map_or(0.0, |node| points[node][axes[2]]);
        let mut coordinates = Buf::with_capacity(
            heap,
            dimension * of_node.iter().filter(|&&v| v == CORNER).count(),
        )?;
        let mut count = 0;
        for (vertex, point) in of_node.iter_mut().zip(points.iter()) {
            if core::mem::replace(vertex, NONE) == CORNER {
                coordinates.extend_from_slice(&axes.map(|axis| point[axis])[..dimension])?;
                *vertex = count;
                count += 1;
            }
        }
        Ok(Self {
            dimension,
            axes,
            level,
            extent,
            coordinates,
            of_node,
        })
    }

    /// A node's position along the mesh's axes. In 2D, z is 0.
    pub fn position(&self, nodes: &Nodes, node: u32) -> Vector3<f64> {
        Vector3::from_fn(|i, _| {
            if i < self.dimension {
                nodes.points[node as usize][self.axes[i]]
            } else {
                0.0
            }
        })
    }

    /// The file's number of each vertex.
    pub fn numbers(&self, nodes: &Nodes) -> Result<Buf<u64>> {
        let mut numbers =
            Buf::with_capacity(self.of_node.heap(), self.coordinates.len() / self.dimension)?;
        numbers.extend(
            nodes
                .numbers
                .iter()
                .zip(self.of_node.iter())
                .filter(|node| *node.1 != NONE)
                .map(|node| *node.0),
        )?;
        Ok(numbers)
    }

    pub fn contains_all(&self, nodes: &[u32]) -> bool {
        nodes
            .iter()
            .all(|&node| self.of_node[node as usize] != NONE)
    }

    fn of(&self, node: u32) -> u32 {
        self.of_node[node as usize]
    }
}

/// The axes and the extent of the nodes that are `used`.
fn frame(
    nodes: &Nodes,
    mut used: impl Iterator<Item = usize>,
    dimension: usize,
) -> Result<([usize; 3], f64)> {
    let points = &nodes.points;
    let first = used.next().unwrap_or_default();
    let (mut lowest, mut highest) = ([first; 3], [first; 3]);
    for node in used {
        for axis in 0..3 {
            if points[node][axis] < points[lowest[axis]][axis] {
                lowest[axis] = node;
            } else if points[node][axis] > points[highest[axis]][axis] {
                highest[axis] = node;
            }
        }
    }
    let (low, high) = (
        |axis: usize| points[lowest[axis]][axis],
        |axis: usize| points[highest[axis]][axis],
    );
    let width = |axis| high(axis) - low(axis);
    let extent = width(0).max(width(1)).max(width(2));
    let choices = [[0, 1, 2], [0, 2, 1], [1, 2, 0]];
    let flat = |axis| width(axis) <= TOLERANCE * extent + rounding(high(axis).abs());
    if let Some(axes) = choices
        .into_iter()
        .find(|axes| dimension == 3 || flat(axes[2]))
    {
        return Ok((axes, extent));
    }
    let axis = [1, 0].into_iter().fold(2, |best, axis| {
        if width(axis) < width(best) {
            axis
        } else {
            best
        }
    });
    let (name, a, b) = (
        ["x", "y", "z"][axis],
        nodes.numbers[lowest[axis]],
        nodes.numbers[highest[axis]],
    );
    Err(error!(
        Format,
        "the surface is not flat in a plane of constant x, y or z: node {a} has {name} = {:?} and node {b} has \
         {name} = {:?}; if it bounds a solid, put that in a Physical Volume and mesh it in 3D",
        low(axis),
        high(axis)
    ))
}

/// Up to four nodes as a set.
pub(super) fn unordered(nodes: &[u32]) -> [u32; 4] {
    let mut set = core::array::from_fn(|i| nodes.get(i).copied().unwrap_or(NONE));
    set.sort_unstable();
    set
}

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
    let (dimension, count) = (
        vertices.dimension,
        classes.iter().filter(|&&class| class != REPEAT).count(),
    );
    let mut simplices = Simplices {
        corners: Buf::with_capacity(heap, count * (dimension + 1))?,
        numbers: Buf::with_capacity(heap, count)?,
        classes: Buf::with_capacity(heap, count)?,
    };
    let mut classes = classes.iter();
    for block in contents.blocks_of(dimension) {
        for ((number, nodes), &class) in contents
            .elements(block)
            .zip(&mut classes)
            .filter(|cell| *cell.1 != REPEAT)
        {
            let mut push = |corners: &[u32]| {
                corners
                    .iter()
                    .try_for_each(|&node| simplices.corners.push(vertices.of(node)))?;
                simplices.numbers.push(number)?;
                simplices.classes.push(class)
            };
            if block.shape.family == Family::Quadrilateral {
                let Some(halves) =
                    split([0, 1, 2, 3].map(|i| vertices.position(&contents.nodes, nodes[i]).xy()))
                else {
                    return Err(error!(
                        Mesh,
                        "quadrilateral {number} is flat or crosses itself"
                    ));
                };
                halves
                    .iter()
                    .try_for_each(|half| push(&half.map(|i| nodes[i])))?;
            } else {
                push(&nodes[..=dimension])?;
            }
        }
    }
    Ok(simplices)
}

/// The two triangles of a quadrilateral. A diagonal is valid if both turn the same way, and the better one has the
/// larger least quality, area / Σ side².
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

/// The vertices and the tags of facets in physical groups.
pub(super) fn facets(
    heap: &Heap,
    contents: &Contents,
    vertices: &Vertices,
) -> Result<(Buf<u32>, Buf<i32>)> {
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
                entries.extend(
                    groups
                        .iter()
                        .map(|&group| ((group, unordered(corners)), corners)),
                )?;
            }
        }
    }
    entries.sort_unstable();
    let (mut facets, mut tags) = (Buf::new(heap), Buf::new(heap));
    for copies in entries.chunk_by(|a, b| a.0 == b.0) {
        let ((group, _), corners) = copies[0];
        facets.extend(corners.iter().map(|&node| vertices.of(node)))?;
        tags.push(group)?;
    }
    Ok((facets, tags))
}

/// The ends and the mid nodes of the edges that are not straight. The diagonal of a quadrilateral is straight.
pub(super) fn curved_edges(
    heap: &Heap,
    contents: &Contents,
    vertices: &Vertices,
) -> Result<(Buf<[u32; 2]>, Buf<f64>)> {
    let position = |node| vertices.position(&contents.nodes, node);
    let mut entries = Buf::new(heap);
    for block in contents
        .blocks_of(vertices.dimension)
        .filter(|block| block.shape.nodes() > block.shape.corners())
    {
        for (_, nodes) in contents.elements(block) {
            for (&[i, j], &middle) in block
                .shape
                .edges()
                .iter()
                .zip(&nodes[block.shape.corners()..])
            {
                let [a, b, m] = [nodes[i], nodes[j], middle].map(position);
                if (m - (a + b) / 2.0).amax() > TOLERANCE * (b - a).amax() + rounding(m.amax()) {
                    entries.push(([nodes[i].min(nodes[j]), nodes[i].max(nodes[j])], middle))?;
                }
            }
        }
    }
    entries.sort_unstable();
    let (mut edges, mut midpoints) = (Buf::new(heap), Buf::new(heap));
    for copies in entries.chunk_by(|a, b| a.0 == b.0) {
        let (ends, middle) = copies[0];
        edges.push(ends.map(|node| vertices.of(node)))?;
        midpoints.extend_from_slice(&position(middle).as_slice()[..vertices.dimension])?;
    }
    Ok((edges, midpoints))
}
