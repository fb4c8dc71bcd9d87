//! Chooses between the two orderings.

use super::graph::Graph;
use super::pattern::Half;
use super::{dissection, minimum_degree};
use crate::runtime::{Buf, Result, Runtime, built};

/// The unknowns in the order of their elimination: by nested dissection if `coordinates` (the
/// dimension, and a point for each unknown) yield separators, else by minimum degree. Dense rows
/// come last.
pub(in crate::linalg) fn order(
    rt: &Runtime,
    half: Half,
    coordinates: Option<(usize, &[f64])>,
) -> Result<Buf<u32>> {
    let graph = Graph::new(&rt.heap, half)?;
    let mut order = Buf::with_capacity(&rt.heap, graph.len())?;
    let dissected = match coordinates {
        Some((dimension @ (1 | 2), points)) => {
            dissection::order::<5>(rt, &graph, dimension, points, &mut order)?
        }
        Some((3, points)) if built::THREE_D => {
            dissection::order::<10>(rt, &graph, 3, points, &mut order)?
        }
        _ => false,
    };
    if !dissected {
        minimum_degree::order(&rt.heap, &graph, &mut order)?;
    }
    let dense = (0..graph.len()).filter(|&vertex| !graph.is_sparse(vertex));
    order.extend(dense.map(|vertex| vertex as u32))?;
    Ok(order)
}
