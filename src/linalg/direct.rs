//! Exact solves with a sparse matrix, by Cholesky.

use super::cholesky::Factorization;
use super::compressed::{Compressed, Extent};
use super::ordering::Pattern;
use super::system::{Change, Entries, Positions};
use crate::runtime::{Buf, Heap, Result, Runtime};

pub(super) struct Direct {
    lower: Compressed,
    factorization: Factorization,
}

impl Direct {
    pub fn new(heap: &Heap) -> Self {
        Self {
            lower: Compressed::new(heap),
            factorization: Factorization::new(heap),
        }
    }

    /// Factors a matrix on these `nodes`. It differs by `change` from the one that was factored last.
    pub fn factor(
        &mut self,
        runtime: &Runtime,
        entries: Entries,
        nodes: &[u32],
        positions: Positions,
        change: Change,
    ) -> Result {
        self.lower.copy_from(entries, Extent::Lower)?;
        if change == Change::Pattern {
            let mut points = Buf::new(&runtime.heap);
            positions.gather(nodes, &mut points)?;
            let pattern = Pattern {
                row_starts: &self.lower.row_starts,
                columns: &self.lower.columns,
            };
            self.factorization
                .analyze(runtime, pattern, Some((positions.dimension, &points)))?;
        }
        self.factorization.factor(runtime, &self.lower.values)
    }

    /// Replaces a right-hand side by its solution.
    pub fn solve(&mut self, runtime: &Runtime, x: &mut [f64]) {
        self.factorization.solve(runtime, x);
    }
}
