//! Preconditioned conjugate gradients.

use super::matrix::chunk_rows;
use super::stopping::{CgProgress, StoppingRule};
use super::sums::{inner_product, sum_over};
use super::system::Entries;
use super::vectors::CgVectors;
use crate::runtime::Runtime;

pub(super) struct ConjugateGradients<'a> {
    pub runtime: &'a Runtime,
    pub matrix: Entries<'a>,
    pub rule: &'a dyn StoppingRule,
    pub max_iterations: usize,
}

impl ConjugateGradients<'_> {
    /// Iterates until the rule is met, and tells whether it is. It starts from x = 0, or goes on
    /// from x and its residual if `progress` has iterations already.
    ///
    /// `precondition(r, z, scratch)` sets z = B r.
    pub fn run(
        &self,
        vectors: CgVectors,
        progress: &mut CgProgress,
        mut precondition: impl FnMut(&[f64], &mut [f64], &mut [f64]),
    ) -> bool {
        let executor = &self.runtime.executor;
        let size = chunk_rows(vectors.x.len());
        let CgVectors {
            residual: r,
            x,
            preconditioned: z,
            direction: p,
            image: q,
        } = vectors;
        let mut previous_rz = 0.0;
        progress.gain = 0.0;
        for iteration in 0..self.max_iterations {
            // z = B r, and the first direction is z itself.
            let preconditioned = if iteration == 0 { &mut *p } else { &mut *z };
            precondition(r, preconditioned, q);
            let chunks = r.chunks(size).zip(preconditioned.chunks(size));
            let rz = sum_over(executor, chunks, |(r, z)| inner_product(r, z));
            if rz == 0.0 {
                if progress.iterations == 0 {
                    x.fill(0.0);
                }
                return true;
            }
            if iteration > 0 {
                let beta = rz / previous_rz;
                executor.for_each(p.chunks_mut(size).zip(z.chunks(size)), |(p, z)| {
                    for (p, z) in p.iter_mut().zip(z) {
                        *p = z + beta * *p;
                    }
                });
            }

            // q = A p, and the step α p gains ½ α r·z.
            let curvature = self.multiply(p, q);
            if !(rz.is_finite() && curvature.is_finite() && rz > 0.0 && curvature > 0.0) {
                return false;
            }
            let alpha = rz / curvature;
            let from_zero = progress.iterations == 0;
            progress.count(0.5 * alpha * rz);
            let done = self.rule.is_met(progress);

            let outputs = x.chunks_mut(size).zip(r.chunks_mut(size));
            let inputs = p.chunks(size).zip(q.chunks(size));
            executor.for_each(outputs.zip(inputs), |((x, r), (p, q))| {
                for (x, p) in x.iter_mut().zip(p) {
                    *x = if from_zero { alpha * p } else { *x + alpha * p };
                }
                if !done {
                    for (r, q) in r.iter_mut().zip(q) {
                        *r -= alpha * q;
                    }
                }
            });
            if done {
                return true;
            }
            previous_rz = rz;
        }
        false
    }

    /// Sets q = A p and returns p · q.
    fn multiply(&self, p: &[f64], q: &mut [f64]) -> f64 {
        let executor = &self.runtime.executor;
        let size = chunk_rows(p.len());
        match self.matrix {
            Entries::ByRow(matrix) => matrix.multiply(self.runtime, p, q),
            Entries::ByElement(matrix) => {
                executor.for_each(q.chunks_mut(size), |q| q.fill(0.0));
                matrix.add_product(self.runtime, 1.0, p, q);
                let chunks = p.chunks(size).zip(q[..p.len()].chunks(size));
                sum_over(executor, chunks, |(p, q)| inner_product(p, q))
            }
        }
    }
}
