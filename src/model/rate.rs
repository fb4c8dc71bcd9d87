//! A rate r(x, u) that rises with u: a sink in the domain, or an outflow through its boundary.

use super::formula::{Formula, Inputs, Scope, Variable};
use super::law::quadrature::{self, subset};
use super::law::{BATCH, Lane};
use super::math::is_finite;
use crate::runtime::{Boxed, Error, Heap, Isa, Result};

/// A rate or its slope overflows from here on, since their squares are taken.
const LARGEST: f64 = 1e140;
/// Up to this share of the size of u, two points integrate a step.
const SHORT_STEP: f64 = 1e-5;
/// A step's end is far from its tangent if it is off by this share of the tangent's rise,
const FAR: f64 = 0.1;
/// and by this share of the rate, which is more than rounding explains.
const ROUNDING: f64 = 1e-12;
/// The same for a step that lowers the rate.
const FALL_BY_ROUNDING: f64 = 1e-9;
/// A range of u is scanned in so many batches, for a fall by this share of the rate's own range.
const SCANNED_BATCHES: usize = 4096 / BATCH;
const NOTICEABLE_FALL: f64 = 1e-3;
/// A coarse mesh may undershoot a solution that is positive.
const CURE: &str = "if it is meant for u >= 0, extend it, as in u * abs(u) or u / (k + abs(u))";

/// A request for a sink or an outflow r(x, u). Fill both outputs. A NaN says that u is out of range.
#[derive(Debug)]
#[non_exhaustive]
pub struct RateBatch<'a> {
    /// 2 or 3.
    pub dimension: usize,
    /// x, as `[count][dimension]`.
    pub points: &'a [f64],
    /// u, as `[count]`.
    pub u: &'a [f64],
    /// r(x, u).
    pub rate: &'a mut [f64],
    /// ∂r/∂u, which is not negative.
    pub derivative: &'a mut [f64],
}

pub(crate) type RateFn = dyn Fn(RateBatch<'_>) -> Result + Send + Sync;

pub(crate) enum Rate {
    Formula(Formula),
    Callback(Boxed<RateFn>),
}

/// From 1 to [`BATCH`] points, with the value of u at each.
#[derive(Clone, Copy)]
pub(crate) struct States<'a> {
    pub isa: Isa,
    pub dimension: usize,
    /// `[count][dimension]`.
    pub points: &'a [f64],
    pub u: &'a [f64],
}

/// r and ∂r/∂u.
pub(super) struct Tangent {
    pub rate: Lane,
    pub slope: Lane,
}

impl Tangent {
    const ZERO: Self = Self {
        rate: [0.0; BATCH],
        slope: [0.0; BATCH],
    };
}

fn fall_between(a: f64, b: f64) -> Error {
    let (from, to) = (a.min(b), a.max(b));
    error!(
        Model,
        "it falls with u, but must not: it has a pole or a drop between u = {from:.4e} and \
         {to:.4e}; {CURE}"
    )
}

fn is_in_range(value: f64) -> bool {
    is_finite(value) && value.abs() < LARGEST
}

impl Rate {
    pub fn formula(heap: &Heap, text: &str) -> Result<Self> {
        Formula::new(heap, text, Scope::Value).map(Self::Formula)
    }

    pub fn calls_host(&self) -> bool {
        matches!(self, Self::Callback(_))
    }

    /// Unchecked. A formula's slopes are left out unless they are `wanted`.
    fn evaluate(&self, at: States, are_slopes_wanted: bool, out: &mut Tangent) -> Result {
        let States {
            dimension,
            points,
            u,
            ..
        } = at;
        let (rate, derivative) = (&mut out.rate[..u.len()], &mut out.slope[..u.len()]);
        let inputs = Inputs {
            u,
            ..Inputs::of_points(dimension, points)
        };
        match self {
            Self::Formula(formula) if are_slopes_wanted => {
                formula.differentiate(at.isa, inputs, Variable::U, rate, derivative);
            }
            Self::Formula(formula) => formula.evaluate(at.isa, inputs, rate),
            Self::Callback(callback) => {
                rate.fill(0.0);
                derivative.fill(0.0);
                callback(RateBatch {
                    dimension,
                    points,
                    u,
                    rate,
                    derivative,
                })?;
            }
        }
        Ok(())
    }

    pub(super) fn tangent(&self, at: States) -> Result<Tangent> {
        let mut out = Tangent::ZERO;
        self.evaluate(at, true, &mut out)?;
        for (i, (&u, point)) in at.u.iter().zip(at.points.chunks(at.dimension)).enumerate() {
            let (rate, slope) = (out.rate[i], out.slope[i]);
            ensure!(
                is_in_range(rate) && is_in_range(slope),
                Model,
                "it overflows or has no value at u = {u:?}: it is {rate:e} with the slope {slope:e} \
                 at the point {point:?}"
            );
            ensure!(
                slope >= 0.0,
                Model,
                "it falls with u, but must not: its slope is {slope:e} at u = {u:?}, at the point \
                 {point:?}; {CURE}"
            );
        }
        Ok(out)
    }

    /// Refuses a step that ends at u, if r has gone the other way. It has then passed a pole.
    pub(super) fn need_rise_in(&self, at: States, steps: &[f64]) -> Result {
        let mut starts = [0.0; BATCH];
        for (i, u) in at.u.iter().enumerate() {
            starts[i] = u - steps[i];
        }
        let u = &starts[..at.u.len()];
        let mut before = Tangent::ZERO;
        self.evaluate(States { u, ..at }, false, &mut before)?;
        let after = self.tangent(at)?;
        for (i, &end) in at.u.iter().enumerate() {
            let rise = (after.rate[i] - before.rate[i]) * steps[i].signum();
            let size = after.rate[i].abs() + after.slope[i] * end.abs().max(steps[i].abs());
            if is_in_range(before.rate[i]) && rise < -FALL_BY_ROUNDING * size {
                return Err(fall_between(starts[i], end));
            }
        }
        Ok(())
    }

    /// Refuses a range of u in which r noticeably falls at a point.
    pub(super) fn need_rise_over(&self, isa: Isa, point: &[f64], [low, high]: [f64; 2]) -> Result {
        let dimension = point.len();
        let points: [f64; 3 * BATCH] = core::array::from_fn(|k| point[k % dimension]);
        let spacing = (high - low) / (SCANNED_BATCHES * BATCH - 1) as f64;
        let mut least = f64::MAX;
        let (mut most, mut u_of_most) = (f64::MIN, low);
        let (mut fall, mut between) = (0.0, [low, high]);
        let mut values = Tangent::ZERO;
        for batch in 0..SCANNED_BATCHES {
            let u: Lane = core::array::from_fn(|l| low + spacing * (batch * BATCH + l) as f64);
            let at = States {
                isa,
                dimension,
                points: &points[..BATCH * dimension],
                u: &u,
            };
            self.evaluate(at, false, &mut values)?;
            for (u, rate) in u.into_iter().zip(values.rate) {
                if !is_in_range(rate) {
                    continue;
                }
                least = least.min(rate);
                if rate >= most {
                    (most, u_of_most) = (rate, u);
                } else if most - rate > fall {
                    (fall, between) = (most - rate, [u_of_most, u]);
                }
            }
        }
        if fall > 0.0 && fall > NOTICEABLE_FALL * most.abs().max(least.abs()) {
            return Err(fall_between(between[0], between[1]));
        }
        Ok(())
    }

    /// The integral of r less its tangent at u, over each step that ends at u. Where r has no value
    /// it counts as 0. No u of the problem is much larger than `size`.
    pub(super) fn beyond_tangent(&self, at: States, steps: &[f64], size: f64) -> Result<Lane> {
        let Tangent { rate, slope } = self.tangent(at)?;
        let count = at.u.len();
        // The quadrature's tolerance is relative. With this added it is above the rounding errors.
        let floor = |i: usize| rate[i].abs() + slope[i] * size;
        let mut points = [0.0; 3 * BATCH];
        let mut u = [0.0; BATCH];
        let mut there = Tangent::ZERO;
        let mut integrand = |listed: &[u8], tau: &[f64], values: &mut [f64]| {
            let d = at.dimension;
            for (k, i) in listed.iter().map(|&i| usize::from(i)).enumerate() {
                points[k * d..][..d].copy_from_slice(&at.points[i * d..][..d]);
                u[k] = at.u[i] - tau[k] * steps[i];
            }
            let (points, u) = (&points[..listed.len() * d], &u[..listed.len()]);
            self.evaluate(States { points, u, ..at }, false, &mut there)?;
            for (k, i) in listed.iter().map(|&i| usize::from(i)).enumerate() {
                let own = Some(there.rate[k]).filter(|&own| is_in_range(own));
                let tangent = rate[i] - slope[i] * tau[k] * steps[i];
                values[k] = own.unwrap_or(0.0) - tangent + floor(i);
            }
            Ok(())
        };

        let mut integrals = [0.0; BATCH];
        let is_short = |i: usize| steps[i].abs() <= SHORT_STEP * size;
        let short = subset(count, |i| is_short(i) && steps[i] != 0.0);
        quadrature::short(&short, &mut integrand, &mut integrals)?;
        quadrature::adaptive(
            subset(count, |i| !is_short(i)),
            &mut integrand,
            &mut integrals,
        )?;
        for i in 0..count {
            integrals[i] = (integrals[i] - floor(i)) * steps[i];
        }
        Ok(integrals)
    }

    /// About the energy that is left after each step from u, since r there is not what its tangent
    /// promised. To make that up, u would move by no more than `reach`.
    pub(super) fn shortfalls(&self, at: States, steps: &[f64], reach: f64) -> Result<Lane> {
        let count = at.u.len();
        let mut ends = [0.0; BATCH];
        for i in 0..count {
            ends[i] = at.u[i] + steps[i];
        }
        let before = self.tangent(at)?;
        let after = self.tangent(States {
            u: &ends[..count],
            ..at
        })?;
        let mut energies = [0.0; BATCH];
        for i in 0..count {
            let rise = before.slope[i] * steps[i];
            let missing = (before.rate[i] + rise - after.rate[i]).abs();
            let size = before.rate[i].abs() + before.slope[i] * at.u[i].abs();
            if missing > FAR * rise.abs() + ROUNDING * size {
                let is_within_reach = missing < reach * after.slope[i];
                let way = if is_within_reach {
                    missing / after.slope[i]
                } else {
                    reach
                };
                energies[i] = missing * way;
            }
        }
        Ok(energies)
    }
}
