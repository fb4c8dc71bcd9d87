//! From a file's nodes to the mesh's vertices, and the plane in which a surface lies.

use super::contents::Contents;
use super::nodes::{NONE, Nodes};
use crate::runtime::{Buf, Heap, Result};
use nalgebra::Vector3;

/// A surface is flat, and an edge straight, within this share of its size. Gmsh's own errors are
/// near 1e-12.
pub(super) const TOLERANCE: f64 = 1e-8;

/// What rounding to 16 digits can do to a difference of coordinates of this size.
pub(super) fn rounding(size: f64) -> f64 {
    8.0 * f64::EPSILON * size
}

/// The nodes that are corners of cells.
pub(super) struct Vertices {
    pub dimension: usize,
    /// The file's axes in the order of the mesh's. In 2D, the last is the one along which the
    /// surface is flat.
    pub axes: [usize; 3],
    /// The constant coordinate of a flat surface, and 0 in 3D.
    pub height: f64,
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
                for &node in corners.iter() {
                    of_node[node as usize] = CORNER;
                }
                for &node in others.iter() {
                    of_node[node as usize] = of_node[node as usize].min(OTHER);
                }
            }
        }
        let mut used = (0..points.len()).filter(|&node| of_node[node] != NONE);
        let (axes, extent) = axes_and_extent(&contents.nodes, used.clone(), dimension)?;
        let height = used
            .next()
            .filter(|_| dimension == 2)
            .map_or(0.0, |node| points[node][axes[2]]);
        let corners = of_node.iter().filter(|&&role| role == CORNER).count();
        let mut coordinates = Buf::with_capacity(heap, dimension * corners)?;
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
            height,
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
                .filter(|&(_, &vertex)| vertex != NONE)
                .map(|(&number, _)| number),
        )?;
        Ok(numbers)
    }

    pub fn contains_all(&self, nodes: &[u32]) -> bool {
        nodes
            .iter()
            .all(|&node| self.of_node[node as usize] != NONE)
    }

    /// The vertex of a node that is one.
    pub fn of(&self, node: u32) -> u32 {
        self.of_node[node as usize]
    }
}

/// The axes and the extent of the nodes that are `used`.
fn axes_and_extent(
    nodes: &Nodes,
    mut used: impl Iterator<Item = usize>,
    dimension: usize,
) -> Result<([usize; 3], f64)> {
    let points = &nodes.points;
    let first = used.next().unwrap_or_default();
    let mut lowest = [first; 3];
    let mut highest = [first; 3];
    for node in used {
        for axis in 0..3 {
            if points[node][axis] < points[lowest[axis]][axis] {
                lowest[axis] = node;
            } else if points[node][axis] > points[highest[axis]][axis] {
                highest[axis] = node;
            }
        }
    }
    let low = |axis: usize| points[lowest[axis]][axis];
    let high = |axis: usize| points[highest[axis]][axis];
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
    let mut axis = 2;
    for other in [1, 0] {
        if width(other) < width(axis) {
            axis = other;
        }
    }
    let name = ["x", "y", "z"][axis];
    let a = nodes.numbers[lowest[axis]];
    let b = nodes.numbers[highest[axis]];
    Err(error!(
        Format,
        "the surface is not flat in a plane of constant x, y or z: node {a} has {name} = {:?} \
         and node {b} has {name} = {:?}; if it bounds a solid, put that in a Physical Volume and \
         mesh it in 3D",
        low(axis),
        high(axis)
    ))
}
