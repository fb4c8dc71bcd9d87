//! Nested dissection from coordinates.
//!
//! Parts are cut by planes normal to the axes and their diagonals, and by boxes around the finest spot of the mesh,
//! which are the short cuts where it is strongly graded. A vertex's key in a direction is the least coordinate among
//! itself and its neighbours. Every vertex of a separator then touches both sides, and for elements of higher degree
//! the separator runs along their faces instead of filling them.

use super::cut::{Cut, Vertex};
use super::{Graph, NONE};
use crate::runtime::{Buf, Result, Runtime};
use core::ops::Range;

/// A part of at most this many vertices is not cut.
const LEAF: usize = 20;
/// A part of more vertices must have a good cut.
const LARGE: usize = 1000;
/// How often parts may get new keys, around a finest spot of their own.
const SURVEYS: usize = 6;

/// The coordinates, with the factor that brings them into [−1, 1] so that no difference overflows.
struct Points<'a> {
    dimension: usize,
    coordinates: &'a [f64],
    scale: f64,
}

impl Points<'_> {
    #[inline(always)]
    fn get(&self, vertex: usize) -> [f64; 3] {
        let point = &self.coordinates[vertex * self.dimension..][..self.dimension];
        core::array::from_fn(|axis| point.get(axis).map_or(0.0, |x| x * self.scale))
    }

    /// The position of `vertex` in each direction, seen from `origin`.
    #[inline(always)]
    fn project<const K: usize>(&self, vertex: usize, origin: [f64; 3]) -> [f32; K] {
        let point = self.get(vertex);
        let [x, y, z] = core::array::from_fn(|axis| point[axis] - origin[axis]);
        let all = [
            x,
            y,
            x + y,
            x - y,
            x.abs().max(y.abs()).max(z.abs()),
            z,
            x + z,
            x - z,
            y + z,
            y - z,
        ];
        core::array::from_fn(|d| all[d] as f32)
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

/// Sets keys and reaches in `vertices`, which holds vertex v at `slot(v)`. Edges count if `within` a part.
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
            let (i, j) = (slot(i), slot(j));
            vertices[i].key = least(vertices[i].key, vertices[j].reach);
            vertices[j].key = least(vertices[j].key, vertices[i].reach);
        }
    });
    vertices
        .iter_mut()
        .for_each(|vertex| vertex.reach = vertex.key);
    graph.for_each_edge(|i, j| {
        if within(i, j) {
            let (i, j) = (slot(i), slot(j));
            vertices[i].reach = most(vertices[i].reach, vertices[j].key);
            vertices[j].reach = most(vertices[j].reach, vertices[i].key);
        }
    });
}

/// An end of the shortest among a sample of the edges of `part`.
fn finest_spot(
    graph: &Graph,
    points: &Points,
    part: impl ExactSizeIterator<Item = usize>,
) -> [f64; 3] {
    let (pattern, stride) = (graph.half.pattern, part.len() / 8192 + 1);
    let (mut spot, mut shortest) = ([0.0; 3], f64::MAX);
    for i in part.step_by(stride) {
        let here = points.get(i);
        for &j in
            &pattern.columns[pattern.row_starts[i] as usize..pattern.row_starts[i + 1] as usize]
        {
            let length: f64 = points
                .get(j as usize)
                .iter()
                .zip(here)
                .map(|(a, b)| (a - b).abs())
                .sum();
            if length > 0.0 && length < shortest {
                (spot, shortest) = (here, length);
            }
        }
    }
    spot
}

/// Gives each of `parts` new keys around its own finest spot.
fn survey_again<const K: usize>(
    rt: &Runtime,
    graph: &Graph,
    points: &Points,
    vertices: &mut [Vertex<K>],
    parts: &[Range<usize>],
) -> Result {
    let mut slots = Buf::filled(&rt.heap, graph.degrees.len(), NONE)?;
    for part in parts {
        let origin = finest_spot(
            graph,
            points,
            vertices[part.clone()]
                .iter()
                .map(|vertex| vertex.index as usize),
        );
        for slot in part.clone() {
            let (index, vertex) = (vertices[slot].index as usize, &mut vertices[slot]);
            vertex.key = points.project(index, origin);
            (vertex.reach, slots[index]) = (vertex.key, slot as u32);
        }
    }
    // No edge joins two different parts.
    spread(
        graph,
        vertices,
        |vertex| slots[vertex] as usize,
        |i, j| slots[i] != NONE && slots[j] != NONE,
    );
    Ok(())
}

/// Appends the sparse vertices to `order`, cutting in `K` directions. Returns false, and appends nothing, if the
/// coordinates say too little about the graph.
pub(super) fn order<const K: usize>(
    rt: &Runtime,
    graph: &Graph,
    dimension: usize,
    coordinates: &[f64],
    order: &mut Buf<u32>,
) -> Result<bool> {
    let n = graph.degrees.len();
    let largest = coordinates
        .iter()
        .fold(0, |most, x| x.abs().to_bits().max(most));
    // A power of two, so that points on a line stay on it.
    let scale = libm::scalbn(1.0, 1022 - (largest >> 52) as i32);
    let points = Points {
        dimension,
        coordinates,
        scale,
    };
    let origin = finest_spot(graph, &points, 0..n);
    let mut vertices = Buf::with_capacity(&rt.heap, n)?;
    for index in 0..n {
        let key = points.project(index, origin);
        vertices.push(Vertex::<K> {
            key,
            reach: key,
            index: index as u32,
        })?;
    }
    spread(graph, &mut vertices, |vertex| vertex, |_, _| true);
    let mut sparse = n;
    for slot in (0..if graph.has_dense { n } else { 0 })
        .rev()
        .filter(|&slot| !graph.is_sparse(slot))
    {
        sparse -= 1;
        vertices.swap(slot, sparse);
    }

    let (mut pending, mut deferred) = (Buf::new(&rt.heap), Buf::new(&rt.heap));
    pending.push(0..sparse)?;
    for survey in 0..=SURVEYS {
        // A part that has just been surveyed has nothing to gain from another survey.
        let mut fresh = pending.len();
        while let Some(range) = pending.pop() {
            let is_final = pending.len() < fresh || survey == SURVEYS;
            fresh = fresh.min(pending.len());
            let part = &mut vertices[range.clone()];
            let cut = if part.len() > LEAF {
                Cut::find(rt.isa, part)
            } else {
                None
            };
            let size = cut.map_or(part.len(), |cut| cut.size);
            if part.len() > if cut.is_some() { LARGE } else { 4 * LEAF } {
                // A cut across a uniform mesh has about n^(1 − 1/d) vertices.
                let usual = libm::pow(
                    part.len() as f64,
                    if dimension == 3 { 2.0 / 3.0 } else { 0.5 },
                );
                if !is_final && size as f64 > 1.5 * usual {
                    deferred.push(range)?;
                    continue;
                } else if part.len() > LARGE && size > part.len() / 3 {
                    return Ok(false);
                }
            }
            if let Some(cut) = cut {
                let middle = range.start + cut.apply(part);
                pending.extend([middle..range.end - cut.size, range.start..middle])?;
            } else {
                part.sort_unstable_by_key(|vertex| graph.degrees[vertex.index as usize]);
            }
        }
        if deferred.is_empty() {
            break;
        }
        survey_again(rt, graph, &points, &mut vertices, &deferred)?;
        core::mem::swap(&mut pending, &mut deferred);
    }
    order.extend(vertices[..sparse].iter().map(|vertex| vertex.index))?;
    Ok(true)
}
