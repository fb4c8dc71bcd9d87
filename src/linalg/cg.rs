//! Preconditioned conjugate gradients, stopped by the energy that they gain.

use super::matrix::{Matrix, chunk_rows};
use super::sweep::{dot, sum_over};
use crate::runtime::Runtime;

/// An iteration that adds less than this share of the energy that matters is the last: 0.3².
const LAST_GAIN: f64 = 0.09;
/// The same for the energy that is still to come, extrapolated from the last two gains.
const REMAINDER: f64 = 0.01;
/// The same for the gain that a second iteration is predicted to bring.
const PREDICTED: f64 = 0.05;
/// However large the whole gain is, at least this share of it matters.
const FLOOR: f64 = 1e-4;

/// The iterate x, the residual r = b − A x, and three vectors of scratch.
pub(super) struct Vectors<'a> {
    pub x: &'a mut [f64],
    pub r: &'a mut [f64],
    pub z: &'a mut [f64],
    pub p: &'a mut [f64],
    pub q: &'a mut [f64],
}

/// The running state of a solve, which may go on with another preconditioner.
#[derive(Default)]
pub(super) struct Progress {
    pub iterations: usize,
    /// The drop of ½ xᵀA x − bᵀx so far.
    pub gain: f64,
    /// The second iteration's gain over the first's. If it is given from earlier solves, the first may be the last.
    pub contraction: Option<f64>,
}

/// Iterates at most `limit` times more, and tells whether it is done. `precondition(r, z, scratch)` sets z = B r.
///
/// `resolution` is the energy drop at which the caller's own loop would stop. Gains are measured against it, or
/// against the whole gain if that is less; so a step that is far from the end is solved further.
pub(super) fn conjugate_gradients(
    runtime: &Runtime,
    matrix: &Matrix,
    vectors: &mut Vectors,
    progress: &mut Progress,
    (limit, resolution): (usize, f64),
    mut precondition: impl FnMut(&[f64], &mut [f64], &mut [f64]),
) -> bool {
    let (executor, size) = (&runtime.executor, chunk_rows(matrix.rows()));
    let Vectors { x, r, z, p, q } = vectors;
    let (mut last_rz, mut last_gain) = (0.0, 0.0);
    for iteration in 0..limit {
        precondition(r, if iteration == 0 { p } else { z }, q);
        let preconditioned = if iteration == 0 { &**p } else { &**z };
        let rz = sum_over(
            executor,
            r.chunks(size).zip(preconditioned.chunks(size)),
            |(r, z)| dot(r, z),
        );
        if rz == 0.0 {
            if progress.iterations == 0 {
                x.fill(0.0);
            }
            return true;
        }
        if iteration > 0 {
            let beta = rz / last_rz;
            executor.for_each(p.chunks_mut(size).zip(z.chunks(size)), |(p, z)| {
                p.iter_mut().zip(z).for_each(|(p, z)| *p = z + beta * *p);
            });
        }
        let curvature = matrix.multiply(runtime, p, q);
        if !(rz.is_finite() && curvature.is_finite() && rz > 0.0 && curvature > 0.0) {
            return false;
        }
        let alpha = rz / curvature;
        let gain = 0.5 * alpha * rz;
        let first = progress.iterations == 0;
        progress.iterations += 1;
        progress.gain += gain;
        let matters = progress.gain.min(resolution).max(FLOOR * progress.gain);
        if progress.iterations == 2 {
            progress.contraction = Some(if gain < last_gain {
                gain / last_gain
            } else {
                1.0
            });
        }
        let done = match progress.contraction {
            Some(contraction) if first => gain * contraction <= PREDICTED * matters,
            _ => {
                gain < last_gain
                    && gain <= LAST_GAIN * matters
                    && gain * (gain / (last_gain - gain)) <= REMAINDER * matters
            }
        };
        let chunks = x
            .chunks_mut(size)
            .zip(r.chunks_mut(size))
            .zip(p.chunks(size).zip(q.chunks(size)));
        executor.for_each(chunks, |((x, r), (p, q))| {
            x.iter_mut()
                .zip(p)
                .for_each(|(x, p)| *x = if first { alpha * p } else { *x + alpha * p });
            if !done {
                r.iter_mut().zip(q).for_each(|(r, q)| *r -= alpha * q);
            }
        });
        if done {
            return true;
        }
        (last_rz, last_gain) = (rz, gain);
    }
    false
}
