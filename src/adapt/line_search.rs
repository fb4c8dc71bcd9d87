//! A step length that meets Goldstein's conditions, which gives every scheme the paper's (F4).
//!
//! Let ρ be the energy drop over its linear prediction, length · slope. For a convex energy ρ falls
//! from 1 as the length grows, and on a parabola the best length has ρ = ½.

use super::discretization::{Discretization, Trial};
use crate::model::sqrt;
use crate::runtime::Result;
use core::ops::RangeInclusive;

/// The values of ρ that are accepted.
const ACCEPTED: RangeInclusive<f64> = 0.25..=0.8;
/// The ρ of a trial whose energy is not finite.
const OVERFLOWED: f64 = -1e9;
const MAX_TRIALS: usize = 60;
/// An energy that still falls steeply at this multiple of the first length is taken to have no
/// minimum.
const FARTHEST: f64 = 1e100;

/// What the trials so far say of the length.
struct Bracket {
    first: f64,
    /// The longest that is known to be too short,
    too_short: Option<f64>,
    /// and the shortest that is known to be too long.
    too_long: Option<f64>,
}

impl Bracket {
    /// Takes in a rejected length, and gives the next to try unless there is none.
    fn next(&mut self, length: f64, rho: f64) -> Option<f64> {
        if rho > 0.5 {
            self.too_short = Some(length);
        } else {
            self.too_long = Some(length);
        }
        // The minimum of a parabola, within bounds: far from the best length the energy is none.
        let strongest_cut = if rho < -1e6 { 1e4 } else { 10.0 };
        let parabola = length * 0.5 / (1.0 - rho).clamp(0.01, strongest_cut);
        let growth = length / self.first;
        match (self.too_short, self.too_long) {
            (Some(short), Some(long)) if long < 1.001 * short => None,
            (Some(short), Some(long)) => Some(sqrt(short) * sqrt(long)),
            (Some(_), None) if growth > FARTHEST => None,
            // While the energy shows no curvature the strides grow, since far trials can be costly.
            (Some(_), None) if rho > 0.99 => Some(parabola.max(length * sqrt(growth).min(1e15))),
            _ => Some(parabola),
        }
    }
}

/// Goes on from a first trial until the last one is acceptable.
pub(super) fn search(
    discretization: &mut dyn Discretization,
    slope: f64,
    mut length: f64,
    mut trial: Trial,
) -> Result<Trial> {
    let mut bracket = Bracket {
        first: length,
        too_short: None,
        too_long: None,
    };
    for _ in 0..MAX_TRIALS {
        let rho = if trial.drop.is_finite() {
            trial.drop / (length * slope)
        } else {
            OVERFLOWED
        };
        if ACCEPTED.contains(&rho) {
            return Ok(trial);
        }
        let Some(next) = bracket.next(length, rho) else {
            break;
        };
        length = next;
        trial = discretization.try_step(length)?;
    }
    match (bracket.too_short, bracket.too_long) {
        (Some(short), Some(_)) => discretization.try_step(short),
        (Some(_), None) => Err(error!(
            NoConvergence,
            "the energy falls without bound, so there is no solution: the law's flux cannot carry \
             the sources"
        )),
        (None, _) if !(trial.drop + slope).is_finite() => Err(error!(
            NoConvergence,
            "the energy overflows on every step: the data are out of range"
        )),
        (None, _) => Err(error!(
            NoConvergence,
            "the iteration stalled: no step lowers the energy; check that the law's potential \
             belongs to its flux"
        )),
    }
}
