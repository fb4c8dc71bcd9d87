//! A step length that meets Goldstein's conditions, which gives every scheme the paper's (F4).
//!
//! Let ρ be the energy drop over its linear prediction, length · slope. For a convex energy ρ falls from 1 as the
//! length grows, and on a parabola the best length has ρ = ½.

use super::{Discretization, Trial};
use crate::model::sqrt;
use crate::runtime::Result;
use core::ops::RangeInclusive;

const ACCEPTED: RangeInclusive<f64> = 0.25..=0.8;
const TRIALS: usize = 60;
/// An energy that still falls steeply at this multiple of the first length is taken to have no minimum.
const FARTHEST: f64 = 1e100;

/// Goes on from a first trial until the last one is acceptable.
pub(super) fn search(
    discretization: &mut dyn Discretization,
    slope: f64,
    mut length: f64,
    mut trial: Trial,
) -> Result<Trial> {
    // The longest step known to be too short, and the shortest known to be too long.
    let (mut short, mut long) = (None, None);
    let first = length;
    for _ in 0..TRIALS {
        let rho = if trial.drop.is_finite() {
            trial.drop / (length * slope)
        } else {
            -1e9
        };
        if ACCEPTED.contains(&rho) {
            return Ok(trial);
        }
        *(if rho > 0.5 { &mut short } else { &mut long }) = Some(length);
        // Far beyond the best length the energy is no parabola; the bracket then closes in from both sides.
        let parabola = length * 0.5 / (1.0 - rho).clamp(0.01, if rho < -1e6 { 1e4 } else { 10.0 });
        length = match (short, long) {
            (Some(short), Some(long)) if long < 1.001 * short => break,
            (Some(short), Some(long)) => sqrt(short) * sqrt(long),
            (Some(_), None) if length / first > FARTHEST => break,
            // While the energy shows no curvature the strides grow, since far trials can be costly.
            (Some(_), None) if rho > 0.99 => parabola.max(length * sqrt(length / first).min(1e15)),
            _ => parabola,
        };
        trial = discretization.try_step(length)?;
    }
    match (short, long) {
        (Some(short), Some(_)) => discretization.try_step(short),
        (Some(_), None) => Err(error!(
            NoConvergence,
            "the energy falls without bound, so there is no solution: the law's flux cannot carry the sources"
        )),
        _ => Err(error!(
            NoConvergence,
            "the iteration stalled: no step lowers the energy; check that the law's potential belongs to its flux"
        )),
    }
}
