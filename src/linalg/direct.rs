//! Exact solves with a [`Matrix`], by sparse Cholesky.

use super::matrix::{Compressed, Matrix};
use super::{Factorization, Pattern};
use crate::runtime::{Buf, Heap, Result, Runtime};

/// Where the nodes lie.
#[derive(Clone, Copy)]
pub(crate) struct Positions<'a> {
    pub dimension: usize,
    pub coordinates: &'a [f64],
}

impl Positions<'_> {
    /// The points of `nodes`, one after the other.
    pub fn gather(&self, nodes: &[u32], into: &mut Buf<f64>) -> Result {
        into.resize(nodes.len() * self.dimension, 0.0)?;
        for (point, &node) in into.chunks_exact_mut(self.dimension).zip(nodes) {
            point.copy_from_slice(
                &self.coordinates[node as usize * self.dimension..][..self.dimension],
            );
        }
        Ok(())
    }
}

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

    /// Factors `matrix`. A new pattern comes with the node of each row and the nodes' positions.
    pub fn factor(
        &mut self,
        runtime: &Runtime,
        matrix: &Matrix,
        new_pattern: Option<(&[u32], Positions)>,
    ) -> Result {
        matrix.export(false, &mut self.lower)?;
        if let Some((nodes, positions)) = new_pattern {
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

    pub fn solve(&mut self, runtime: &Runtime, x: &mut [f64]) {
        self.factorization.solve(runtime, x);
    }
}
