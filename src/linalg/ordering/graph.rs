//! The graph of a symmetric matrix, as the orderings see it.

use super::pattern::Half;
use crate::runtime::{Buf, Heap, Result};

/// Stands for no index.
pub(in crate::linalg) const NONE: u32 = u32::MAX;

/// The graph of a matrix without its dense rows, which would slow minimum degree and mislead
/// dissection.
pub(super) struct Graph<'a> {
    pub half: Half<'a>,
    /// Entries off the diagonal, in the full matrix.
    pub degrees: Buf<u32>,
    /// A row with more of them is dense.
    limit: u32,
    pub has_dense: bool,
}

impl<'a> Graph<'a> {
    pub fn new(heap: &Heap, half: Half<'a>) -> Result<Self> {
        let n = half.order();
        let mut degrees = Buf::filled(heap, n, 0u32)?;
        half.for_each(|i, j, _| {
            // No branch: where a row has its diagonal cannot be predicted.
            degrees[i] += u32::from(i != j);
            degrees[j] += u32::from(i != j);
        });
        // Dense is far above both √n and the mean.
        let total: u64 = degrees.iter().map(|&degree| u64::from(degree)).sum();
        let mean = total / n.max(1) as u64;
        let limit = u32::try_from(10 * mean.max(n.isqrt() as u64)).unwrap_or(u32::MAX);
        let has_dense = degrees.iter().any(|&degree| degree > limit);
        Ok(Self {
            half,
            degrees,
            limit,
            has_dense,
        })
    }

    /// The number of vertices, dense ones included.
    pub fn len(&self) -> usize {
        self.degrees.len()
    }

    pub fn is_sparse(&self, vertex: usize) -> bool {
        self.degrees[vertex] <= self.limit
    }

    /// Visits each edge in one of its directions, as often as the matrix repeats it.
    #[inline(always)]
    pub fn for_each_edge(&self, mut visit: impl FnMut(usize, usize)) {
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
