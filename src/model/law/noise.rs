//! The rounding errors of a formula μ(t). In one such as (coth s − 1/s)/s they grow without bound
//! as t falls, while μ itself has long reached its limit.

use crate::model::formula::{Formula, Inputs};
use crate::model::math::{is_finite, is_positive, max, two_to};
use crate::runtime::Isa;

/// A formula is examined on so many binades of t on either side of 1.
pub(super) const BINADES: i32 = 128;
/// The fractions of a value that may be rounding.
const CLEAN: f64 = 1e-14;
const NOISY: f64 = 1e-12;
const DROWNED: f64 = 1e-8;
/// μ has reached its limit if it is within this fraction of it, or within a few times its noise.
const SETTLED: f64 = 1e-3;

/// μ at one t, and the size of its rounding error.
pub(super) struct Rounded {
    mu: f64,
    pub noise: f64,
}

impl Rounded {
    pub fn at(formula: &Formula, isa: Isa, t: f64) -> Self {
        let [mut mu, mut errors] = [[0.0; 8]; 2];
        formula.rounding_errors(isa, Inputs::of_t(&[t; 8]), &mut mu, &mut errors);
        let size = |error: f64| match is_finite(error) {
            true => error.abs(),
            false => f64::INFINITY,
        };
        Self {
            mu: mu[0],
            noise: errors.map(size).into_iter().fold(0.0, max),
        }
    }

    fn is_noisier_than(&self, fraction: f64) -> bool {
        self.mu.is_infinite() || self.noise > fraction * self.mu.abs()
    }
}

/// The first binade whose noise is `low` again, after it has been `high`.
fn end_of_band(formula: &Formula, isa: Isa, high: f64, low: f64) -> Option<i32> {
    let at = |exponent: i32| Rounded::at(formula, isa, two_to(exponent));
    (-BINADES..BINADES)
        .skip_while(|&exponent| !at(exponent).is_noisier_than(high))
        .find(|&exponent| !at(exponent).is_noisier_than(low))
}

/// The t from which on the formula has all its digits, or 0. Traps must be held.
pub(super) fn end_of_noise(formula: &Formula, isa: Isa) -> f64 {
    end_of_band(formula, isa, NOISY, CLEAN).map_or(0.0, two_to)
}

/// The t whose μ stands in for the drowned values below it, or 0. Traps must be held.
pub(super) fn noise_floor(formula: &Formula, isa: Isa) -> f64 {
    let at = |exponent: i32| Rounded::at(formula, isa, two_to(exponent));
    let Some(floor) = end_of_band(formula, isa, DROWNED, DROWNED) else {
        return 0.0;
    };
    let limit = at(floor).mu;
    let has_settled = |value: Rounded| {
        value.mu.is_infinite() || (value.mu - limit).abs() <= SETTLED * limit + 8.0 * value.noise
    };
    if is_positive(limit) && (-BINADES..floor).map(at).all(has_settled) {
        two_to(floor)
    } else {
        0.0
    }
}
