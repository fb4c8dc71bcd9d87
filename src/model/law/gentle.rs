//! The mean of μ over a span of t on which it changes little, from five values.
//!
//! All samples of a batch are evaluated together, which is far sooner than adapting each.

use super::batch::{BATCH, Lane};
use crate::model::min;
use crate::runtime::Result;

/// A span is gentle if μ differs between its ends by at most this share,
const GENTLE: f64 = 0.1;
/// and Simpson's rule agrees with Lobatto's to this share of μ,
const TOLERANCE: f64 = 1e-8;
/// and to this share of that difference. Lobatto's is then closer by about as much again.
const SMOOTH: f64 = 1e-3;
/// This share of μ is rounding.
const ROUNDING: f64 = 1e-14;
/// The first value is taken this share of the way in, since μ(0) may be infinite.
const INSET: f64 = 1e-12;
/// The inner points of Lobatto's rule: the place, its weight, and that in Simpson's rule.
const INNER: [[f64; 3]; 3] = [
    [0.172_673_164_646_011_4, 49.0 / 180.0, 0.0],
    [0.5, 16.0 / 45.0, 2.0 / 3.0],
    [0.827_326_835_353_988_6, 49.0 / 180.0, 0.0],
];

/// Sets the mean of μ from `start` to `end`, where it is `mu_at_end`, and tells for which samples
/// that is right. `evaluate(t, mu)` gives μ for them all.
pub(super) fn gentle_means(
    [start, end]: [&[f64]; 2],
    mu_at_end: &[f64],
    evaluate: &mut dyn FnMut(&[f64], &mut [f64]) -> Result,
    means: &mut Lane,
) -> Result<[bool; BATCH]> {
    let count = start.len().min(BATCH);
    let (start, end, mu_at_end) = (&start[..count], &end[..count], &mu_at_end[..count]);
    let [mut t, mut mu, mut difference, mut mismatch] = [[0.0; BATCH]; 4];
    let mut sample = |place: f64, mu: &mut Lane| {
        for i in 0..count {
            t[i] = start[i] + place * (end[i] - start[i]);
        }
        evaluate(&t[..count], &mut mu[..count])
    };

    sample(INSET, &mut mu)?;
    let mut is_gentle = [false; BATCH];
    for i in 0..count {
        difference[i] = (mu[i] - mu_at_end[i]).abs();
        is_gentle[i] = difference[i] <= GENTLE * mu_at_end[i];
        let at_ends = 0.5 * mu[i] + 0.5 * mu_at_end[i];
        means[i] = at_ends * (1.0 / 10.0);
        mismatch[i] = at_ends * (1.0 / 10.0 - 1.0 / 3.0);
    }
    if !is_gentle.contains(&true) {
        return Ok(is_gentle);
    }
    for [place, lobatto, simpson] in INNER {
        sample(place, &mut mu)?;
        for i in 0..count {
            means[i] += lobatto * mu[i];
            mismatch[i] += (lobatto - simpson) * mu[i];
        }
    }
    for i in 0..count {
        let allowed = min(TOLERANCE * means[i], SMOOTH * difference[i]) + ROUNDING * means[i];
        is_gentle[i] &= mismatch[i].abs() <= allowed;
    }
    Ok(is_gentle)
}
