//! The keys by which nested dissection cuts.
//!
//! Parts are cut by planes normal to the axes and their diagonals, and by boxes around the finest
//! spot of the mesh, which are the short cuts where it is strongly graded. A vertex's key in a
//! direction is the least coordinate among itself and its neighbours. Every vertex of a separator
//! then touches both sides, and for elements of higher degree the separator runs along their faces
//! instead of filling them.

use super::cut::Vertex;
use super::graph::{Graph, NONE};
use crate::runtime::{Buf, Heap, Result};
use core::ops::Range;

/// The finest spot is sought at about this many vertices.
const SAMPLE: usize = 8192;

/// The coordinates, with the factor that brings them into [−1, 1] so that no difference overflows.
pub(super) struct ScaledPoints<'a> {
    dimension: usize,
    coordinates: &'a [f64],
    scale: f64,
}

impl<'a> ScaledPoints<'a> {
    pub fn new(dimension: usize, coordinates: &'a [f64]) -> Self {
        let largest = coordinates
            .iter()
            .map(|x| x.abs().to_bits())
            .fold(0, u64::max);
        // A power of two, so that points on a line stay on it.
        let scale = libm::scalbn(1.0, 1022 - (largest >> 52) as i32);
        Self {
            dimension,
            coordinates,
            scale,
        }
    }

    #[inline(always)]
    fn get(&self, vertex: usize) -> [f64; 3] {
        let point = &self.coordinates[vertex * self.dimension..][..self.dimension];
        core::array::from_fn(|axis| point.get(axis).map_or(0.0, |x| x * self.scale))
    }

    /// A vertex whose key and reach are its own position in each direction, seen from `origin`.
    #[inline(always)]
    fn project<const K: usize>(&self, vertex: usize, origin: [f64; 3]) -> Vertex<K> {
        let point = self.get(vertex);
        let [x, y, z] = core::array::from_fn(|axis| point[axis] - origin[axis]);
        let box_size = x.abs().max(y.abs()).max(z.abs());
        let all = [x, y, x + y, x - y, box_size, z, x + z, x - z, y + z, y - z];
        let key = core::array::from_fn(|d| all[d] as f32);
        Vertex {
            key,
            reach: key,
            index: vertex as u32,
        }
    }
}

#[inline(always)]
fn least<const K: usize>(a: [f32; K], b: [f32; K]) -> [f32; K] {
    core::array::from_fn(|d| if b[d] < a[d] { b[d] } else { a[d] })
}

#[inline(always)]
fn most<const K: usize>(a: [f32; K], b: [f32; K]) -> [f32; K] {
    core::array::from_fn(|d| if b[d] > a[d] { b[d] } else { a[d] })
}

/// Sets keys and reaches in `vertices`, which holds vertex v at `slot(v)`. Edges count if `within`
/// a part.
#[inline(always)]
fn spread<const K: usize>(
    graph: &Graph,
    vertices: &mut [Vertex<K>],
    slot: impl Fn(usize) -> usize,
    within: impl Fn(usize, usize) -> bool,
) {
    // On entry both fields hold the vertex's own position.
    graph.for_each_edge(|i, j| {
        if within(i, j) {
            let i = slot(i);
            let j = slot(j);
            vertices[i].key = least(vertices[i].key, vertices[j].reach);
            vertices[j].key = least(vertices[j].key, vertices[i].reach);
        }
    });
    for vertex in vertices.iter_mut() {
        vertex.reach = vertex.key;
    }
    graph.for_each_edge(|i, j| {
        if within(i, j) {
            let i = slot(i);
            let j = slot(j);
            vertices[i].reach = most(vertices[i].reach, vertices[j].key);
            vertices[j].reach = most(vertices[j].reach, vertices[i].key);
        }
    });
}

/// An end of the shortest among a sample of the edges of `part`.
fn finest_spot(
    graph: &Graph,
    points: &ScaledPoints,
    part: impl ExactSizeIterator<Item = usize>,
) -> [f64; 3] {
    let stride = part.len() / SAMPLE + 1;
    let mut spot = [0.0; 3];
    let mut shortest = f64::MAX;
    for i in part.step_by(stride) {
        let here = points.get(i);
        for &j in graph.half.pattern.row(i) {
            let there = points.get(j as usize);
            let length: f64 = (0..3).map(|axis| (there[axis] - here[axis]).abs()).sum();
            if length > 0.0 && length < shortest {
                spot = here;
                shortest = length;
            }
        }
    }
    spot
}

/// All vertices, in their order, with keys around the finest spot of the graph.
pub(super) fn keyed_vertices<const K: usize>(
    heap: &Heap,
    graph: &Graph,
    points: &ScaledPoints,
) -> Result<Buf<Vertex<K>>> {
    let origin = finest_spot(graph, points, 0..graph.len());
    let mut vertices = Buf::with_capacity(heap, graph.len())?;
    for vertex in 0..graph.len() {
        vertices.push(points.project(vertex, origin))?;
    }
    spread(graph, &mut vertices, |vertex| vertex, |_, _| true);
    Ok(vertices)
}

/// Gives each of `parts` new keys around its own finest spot.
pub(super) fn renew_keys<const K: usize>(
    heap: &Heap,
    graph: &Graph,
    points: &ScaledPoints,
    vertices: &mut [Vertex<K>],
    parts: &[Range<usize>],
) -> Result {
    let mut slots = Buf::filled(heap, graph.len(), NONE)?;
    for part in parts {
        let members = vertices[part.clone()]
            .iter()
            .map(|vertex| vertex.index as usize);
        let origin = finest_spot(graph, points, members);
        for slot in part.clone() {
            let vertex = vertices[slot].index as usize;
            vertices[slot] = points.project(vertex, origin);
            slots[vertex] = slot as u32;
        }
    }
    // No edge joins two different parts.
    let within = |i: usize, j: usize| slots[i] != NONE && slots[j] != NONE;
    spread(graph, vertices, |vertex| slots[vertex] as usize, within);
    Ok(())
}
