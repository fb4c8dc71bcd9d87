//! Smoothing a matrix that is kept by element, with Chebyshev's polynomials of the fourth kind
//! (Lottes, *Optimal polynomial smoothers for multigrid V-cycles*).
//!
//! They are polynomials in D⁻¹A, where D holds the matrix's bounds. So no eigenvalue is above 1, and
//! none needs to be estimated.

use crate::linalg::elements::ElementMatrices;
use crate::linalg::matrix::chunk_rows;
use crate::runtime::Runtime;

pub(super) struct Chebyshev<'a> {
    pub runtime: &'a Runtime,
    pub matrix: &'a ElementMatrices,
    /// The degree of the polynomial.
    pub steps: usize,
}

impl Chebyshev<'_> {
    /// Smooths A x = b from x = 0, and leaves its residual. `step` is scratch.
    pub fn presmooth(&self, b: &[f64], x: &mut [f64], residual: &mut [f64], step: &mut [f64]) {
        self.copy(b, residual);
        for k in 0..self.steps {
            self.advance(k, k == 0, residual, x, step);
            self.matrix.add_product(self.runtime, -1.0, step, residual);
        }
    }

    /// Smooths A x = b from the x that is given. The other two are scratch.
    pub fn postsmooth(&self, b: &[f64], x: &mut [f64], residual: &mut [f64], step: &mut [f64]) {
        self.copy(b, residual);
        for k in 0..self.steps {
            let moved = if k == 0 { &*x } else { &*step };
            self.matrix.add_product(self.runtime, -1.0, moved, residual);
            self.advance(k, false, residual, x, step);
        }
    }

    fn copy(&self, from: &[f64], to: &mut [f64]) {
        let size = chunk_rows(from.len());
        let chunks = to[..from.len()].chunks_mut(size).zip(from.chunks(size));
        (self.runtime.executor).for_each(chunks, |(to, from)| to.copy_from_slice(from));
    }

    /// Makes step `k` of the recurrence from the one before it, and adds it to x.
    fn advance(
        &self,
        k: usize,
        from_zero: bool,
        residual: &[f64],
        x: &mut [f64],
        step: &mut [f64],
    ) {
        let of_last = (2.0 * k as f64 - 1.0) / (2.0 * k as f64 + 3.0);
        let of_residual = (8.0 * k as f64 + 4.0) / (2.0 * k as f64 + 3.0);
        let size = chunk_rows(x.len());
        let inputs = (residual.chunks(size)).zip(self.matrix.bounds().chunks(size));
        let outputs = x.chunks_mut(size).zip(step.chunks_mut(size));
        let chunks = outputs.zip(inputs);
        (self.runtime.executor).for_each(chunks, |((x, step), (residual, bounds))| {
            vectorize_narrow!(self.runtime.isa, move |_| {
                let count = x.len();
                let (step, residual, bounds) =
                    (&mut step[..count], &residual[..count], &bounds[..count]);
                for i in 0..count {
                    let last = if k == 0 { 0.0 } else { step[i] };
                    step[i] = of_last * last + of_residual * residual[i] / bounds[i];
                    x[i] = step[i] + if from_zero { 0.0 } else { x[i] };
                }
            });
        });
    }
}
