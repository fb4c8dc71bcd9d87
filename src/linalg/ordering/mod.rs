//! Orders of elimination that keep the Cholesky factor sparse.

mod cut;
mod dissection;
mod minimum_degree;
mod pattern;

pub(crate) use pattern::{Half, Pattern, Triangle};

use crate::runtime::{Buf, Result, Runtime};

/// Stands for no index.
pub(super) const NONE: u32 = u32::MAX;

/// The graph of a matrix without its dense rows, which would slow minimum degree and mislead dissection.
struct Graph<'a> {
    half: Half<'a>,
    /// Entries off the diagonal, in the full matrix.
    degrees: &'a [u32],
    /// A row with more of them is dense.
    limit: u32,
    has_dense: bool,
}

impl Graph<'_> {
    fn is_sparse(&self, vertex: usize) -> bool {
        self.degrees[vertex] <= self.limit
    }

    /// Visits each edge in one of its directions, as often as the matrix repeats it.
    #[inline(always)]
    fn for_each_edge(&self, mut visit: impl FnMut(usize, usize)) {
        self.half.for_each(
            #[inline(always)]
            |i, j, _| {
                if i != j && (!self.has_dense || (self.is_sparse(i) && self.is_sparse(j))) {
                    visit(i, j);
                }
            },
        );
    }
}

/// The unknowns in the order of their elimination: by nested dissection if `coordinates` (the dimension, and a point
/// for each unknown) yield separators, else by minimum degree. Dense rows come last.
pub(super) fn order(
    rt: &Runtime,
    half: Half,
    coordinates: Option<(usize, &[f64])>,
) -> Result<Buf<u32>> {
    let n = half.order();
    let mut degrees = Buf::filled(&rt.heap, n, 0u32)?;
    half.for_each(|i, j, _| {
        degrees[i] += u32::from(i != j);
        degrees[j] += u32::from(i != j);
    });
    // Dense is far above both √n and the mean.
    let mean = degrees.iter().map(|&degree| u64::from(degree)).sum::<u64>() / n.max(1) as u64;
    let limit = u32::try_from(10 * mean.max(n.isqrt() as u64)).unwrap_or(u32::MAX);
    let graph = Graph {
        half,
        degrees: &degrees,
        limit,
        has_dense: degrees.iter().any(|&degree| degree > limit),
    };

    let mut order = Buf::with_capacity(&rt.heap, n)?;
    let dissected = match coordinates {
        Some((dimension @ (1 | 2), points)) => {
            dissection::order::<5>(rt, &graph, dimension, points, &mut order)?
        }
        Some((3, points)) => dissection::order::<10>(rt, &graph, 3, points, &mut order)?,
        _ => false,
    };
    if !dissected {
        minimum_degree::order(&rt.heap, &graph, &mut order)?;
    }
    order.extend((0..n as u32).filter(|&vertex| !graph.is_sparse(vertex as usize)))?;
    Ok(order)
}
