//! Nested dissection from coordinates.
//!
//! Each part is arranged as left, right and separator, and then its left and right in turn. A part
//! that has only poor cuts is put off until it has `keys` of its own.

use super::cut::{Cut, Vertex};
use super::graph::Graph;
use super::keys::{ScaledPoints, keyed_vertices, renew_keys};
use crate::runtime::{Buf, Result, Runtime, Sort};

/// A part of at most this many vertices is not cut.
const LEAF: usize = 20;
/// A part of more vertices must have a good cut.
const LARGE: usize = 1000;
/// How often parts may get new keys.
const RENEWALS: usize = 6;

/// What to do with a part.
enum Verdict {
    Cut(Cut),
    LeaveWhole,
    RenewKeys,
    /// The coordinates say too little about the graph.
    GiveUp,
}

/// Judges the best cut that was found for a part of `len` vertices.
fn judge(len: usize, cut: Option<Cut>, dimension: usize, may_renew: bool) -> Verdict {
    let separator = cut.map_or(len, |cut| cut.size);
    let harmless = if cut.is_some() { LARGE } else { 4 * LEAF };
    if len > harmless {
        // A cut across a uniform mesh has about n^(1 − 1/d) vertices.
        let exponent = if dimension == 3 { 2.0 / 3.0 } else { 0.5 };
        let usual = libm::pow(len as f64, exponent);
        if may_renew && separator as f64 > 1.5 * usual {
            return Verdict::RenewKeys;
        }
        if len > LARGE && separator > len / 3 {
            return Verdict::GiveUp;
        }
    }
    cut.map_or(Verdict::LeaveWhole, Verdict::Cut)
}

/// Moves the dense vertices to the end, and returns the number of the others.
fn set_dense_aside<const K: usize>(graph: &Graph, vertices: &mut [Vertex<K>]) -> usize {
    let mut sparse = vertices.len();
    if graph.has_dense {
        for slot in (0..vertices.len())
            .rev()
            .filter(|&slot| !graph.is_sparse(slot))
        {
            sparse -= 1;
            vertices.swap(slot, sparse);
        }
    }
    sparse
}

/// Appends the sparse vertices to `order`, cutting in `K` directions. Returns false, and appends
/// nothing, if the coordinates say too little about the graph.
pub(super) fn order<const K: usize>(
    rt: &Runtime,
    graph: &Graph,
    dimension: usize,
    coordinates: &[f64],
    order: &mut Buf<u32>,
) -> Result<bool> {
    let points = ScaledPoints::new(dimension, coordinates);
    let mut vertices = keyed_vertices::<K>(&rt.heap, graph, &points)?;
    let sparse = set_dense_aside(graph, &mut vertices);

    let mut pending = Buf::new(&rt.heap);
    let mut deferred = Buf::new(&rt.heap);
    pending.push(0..sparse)?;
    for renewals in 0..=RENEWALS {
        // The parts at the bottom of the stack have just got keys, and new ones would be the same.
        let mut fresh = pending.len();
        while let Some(range) = pending.pop() {
            let may_renew = pending.len() >= fresh && renewals < RENEWALS;
            fresh = fresh.min(pending.len());
            let part = &mut vertices[range.clone()];
            let cut = if part.len() > LEAF {
                Cut::find(rt.isa, part)
            } else {
                None
            };
            match judge(part.len(), cut, dimension, may_renew) {
                Verdict::Cut(cut) => {
                    let middle = range.start + cut.apply(part);
                    pending.extend([middle..range.end - cut.size, range.start..middle])?;
                }
                Verdict::LeaveWhole => {
                    part.order_by_key(|vertex| graph.degrees[vertex.index as usize])
                }
                Verdict::RenewKeys => deferred.push(range)?,
                Verdict::GiveUp => return Ok(false),
            }
        }
        if deferred.is_empty() {
            break;
        }
        renew_keys(&rt.heap, graph, &points, &mut vertices, &deferred)?;
        core::mem::swap(&mut pending, &mut deferred);
    }
    order.extend(vertices[..sparse].iter().map(|vertex| vertex.index))?;
    Ok(true)
}
