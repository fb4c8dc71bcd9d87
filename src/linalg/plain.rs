//! The linear solver of a build without Cholesky: CG on the diagonal, to the precision of a factor.
//!
//! It needs five vectors and no more. Its iterations grow like the root of the unknowns, and more with
//! the contrast of the laws.

use super::cg::ConjugateGradients;
use super::stopping::{CgProgress, TightSolve};
use super::system::Entries;
use super::vectors::Vectors;
use crate::runtime::{Result, Runtime};

/// Without rounding errors, one for each unknown would do.
const ITERATIONS_PER_UNKNOWN: usize = 50;

/// Such a weak preconditioner can hide any error for long, so no solve is a lax one.
const RULE: TightSolve = TightSolve {
    enough: f64::MAX,
    resolution: f64::MAX,
    condition: f64::MAX,
};

pub(super) fn solve(runtime: &Runtime, matrix: Entries, all: &mut Vectors) -> Result<CgProgress> {
    let diagonal = matrix.diagonal();
    let cg = ConjugateGradients {
        runtime,
        matrix,
        rule: &RULE,
        max_iterations: ITERATIONS_PER_UNKNOWN.saturating_mul(diagonal.len()),
    };
    let (vectors, _) = all.for_cg(&runtime.executor, matrix.image_len(), 0)?;
    // Products of tiny loads would underflow, and pass for a solution.
    let loads = vectors.residual.iter().map(|load| load.abs());
    let (_, exponent) = libm::frexp(loads.fold(0.0, f64::max));
    scale(vectors.residual, -exponent);
    let mut progress = CgProgress::default();
    let is_done = diagonal.iter().all(|&entry| entry > 0.0)
        && cg.run(vectors, &mut progress, |r, z, _| {
            for ((z, r), entry) in z.iter_mut().zip(r).zip(diagonal) {
                *z = r / entry;
            }
        });
    ensure!(
        is_done,
        NotPositiveDefinite,
        "the matrix is not positive definite, as far as CG can tell after {} iterations",
        progress.iterations
    );
    let ([_, x], _) = all.split(&runtime.executor, 0)?;
    scale(x, exponent);
    progress.total_gain = libm::scalbn(progress.total_gain, 2 * exponent);
    Ok(progress)
}

fn scale(vector: &mut [f64], exponent: i32) {
    for entry in vector {
        *entry = libm::scalbn(*entry, exponent);
    }
}
