//! Integrals over 0 ≤ τ ≤ 1, one for each sample, with the integrand evaluated in batches.
//!
//! Each sample adapts on its own, so its result does not depend on its neighbours. All tolerances
//! are relative.

use super::batch::{BATCH, Lane, Samples};
use crate::model::math::two_to;
use crate::runtime::Result;

/// Some of a batch's samples.
pub(in crate::model) type Subset = heapless::Vec<u8, BATCH>;

/// `f(samples, tau, values)` evaluates the integrand of each listed sample at its τ.
pub(in crate::model) type Integrand<'a> = dyn FnMut(&[u8], &[f64], &mut [f64]) -> Result + 'a;

/// Up to this size of a step, relative to the gradient, `short` is as accurate as a difference of
/// potentials.
pub(super) const SHORT_STEP: f64 = 1e-4;
/// Up to this size it is too short to hide a feature of the law between five points.
pub(super) const MODERATE_STEP: f64 = 0.1;

/// The positive nodes of the 12-point Gauss rule on [−1, 1], with their weights.
const GAUSS: [(f64, f64); 6] = [
    (0.125_233_408_511_468_9, 0.249_147_045_813_402_8),
    (0.367_831_498_998_180_2, 0.233_492_536_538_354_8),
    (0.587_317_954_286_617_5, 0.203_167_426_723_065_9),
    (0.769_902_674_194_304_7, 0.160_078_328_543_346_2),
    (0.904_117_256_370_474_9, 0.106_939_325_995_318_4),
    (0.981_560_634_246_719_2, 0.047_175_336_386_511_8),
];
/// The interpolant through the Gauss nodes is compared with the integrand at ±PROBE. That also
/// finds what happens outside the nodes, as on a ray that is a thousand times longer than the law's
/// own scale.
const PROBE: f64 = 1.0 - 2e-5;
/// For the interpolant's error. That of the Gauss rule is about its square, unless the integrand
/// has a kink.
const TOLERANCE: f64 = 1e-8;
const MOST_ROUNDS: i32 = 1000;

/// A point at which the integrand is evaluated.
#[derive(Clone, Copy)]
struct RulePoint {
    /// In [0, 1].
    place: f64,
    weight: f64,
    /// Its weights in the mismatches at the two probes.
    to_left: f64,
    to_right: f64,
}

/// The twelve Gauss nodes, and then the two probes.
const RULE: [RulePoint; 14] = {
    let left_probe = RulePoint {
        place: 0.5 - 0.5 * PROBE,
        weight: 0.0,
        to_left: -1.0,
        to_right: 0.0,
    };
    let mut rule = [left_probe; 14];
    let mut j = 0;
    while j < 12 {
        let (_, weight) = GAUSS[j / 2];
        rule[j] = RulePoint {
            place: 0.5 + 0.5 * node(j),
            weight: 0.5 * weight,
            to_left: lagrange(j, -PROBE),
            to_right: lagrange(j, PROBE),
        };
        j += 1;
    }
    rule[13] = RulePoint {
        place: 0.5 + 0.5 * PROBE,
        weight: 0.0,
        to_left: 0.0,
        to_right: -1.0,
    };
    rule
};

const fn node(j: usize) -> f64 {
    let (positive, _) = GAUSS[j / 2];
    if j.is_multiple_of(2) {
        positive
    } else {
        -positive
    }
}

/// The polynomial that is 1 at node `j` and 0 at the others.
const fn lagrange(j: usize, x: f64) -> f64 {
    let mut product = 1.0;
    let mut k = 0;
    while k < 12 {
        if k != j {
            product *= (x - node(k)) / (node(j) - node(k));
        }
        k += 1;
    }
    product
}

pub(in crate::model) fn subset(count: usize, mut keep: impl FnMut(usize) -> bool) -> Subset {
    (0..count.min(BATCH) as u8)
        .filter(|&i| keep(i.into()))
        .collect()
}

/// The points of the listed samples, copied to `room` if that is necessary.
pub(super) fn points_of<'a>(
    s: &Samples<'a>,
    samples: &[u8],
    room: &'a mut [f64; 3 * BATCH],
) -> &'a [f64] {
    if s.points.is_empty() || samples.len() == s.count {
        return s.points;
    }
    for (point, &i) in room.chunks_exact_mut(s.dimension).zip(samples) {
        point.copy_from_slice(&s.points[usize::from(i) * s.dimension..][..s.dimension]);
    }
    &room[..samples.len() * s.dimension]
}

/// The two-point Gauss rule.
pub(in crate::model) fn short(samples: &[u8], f: &mut Integrand, integrals: &mut Lane) -> Result {
    const OFFSET: f64 = 0.288_675_134_594_812_9;
    let n = samples.len();
    let mut left = [0.0; BATCH];
    let mut right = [0.0; BATCH];
    if n > 0 {
        f(samples, &[0.5 - OFFSET; BATCH][..n], &mut left[..n])?;
        f(samples, &[0.5 + OFFSET; BATCH][..n], &mut right[..n])?;
    }
    for (k, &i) in samples.iter().enumerate() {
        integrals[usize::from(i)] = 0.5 * (left[k] + right[k]);
    }
    Ok(())
}

/// For steps that are not short. Those that `is_moderate` names are tried with fewer points first.
pub(super) fn long(
    mut samples: Subset,
    is_moderate: impl Fn(usize) -> bool,
    f: &mut Integrand,
    integrals: &mut Lane,
) -> Result {
    let tried = samples.iter().copied().filter(|&i| is_moderate(i.into()));
    let mut failed = [false; BATCH];
    for i in moderate(tried.collect(), f, integrals)? {
        failed[usize::from(i)] = true;
    }
    samples.retain(|&i| failed[usize::from(i)] || !is_moderate(i.into()));
    adaptive(samples, f, integrals)
}

/// Lobatto's five points, which are enough for a step of a few per cent. Simpson's rule uses three of
/// them, and is the check. Returns the samples that fail it.
fn moderate(mut samples: Subset, f: &mut Integrand, integrals: &mut Lane) -> Result<Subset> {
    const OFFSET: f64 = 0.327_326_835_353_988_6;
    // The place, Lobatto's weight, and Simpson's.
    const POINTS: [[f64; 3]; 5] = [
        [0.0, 1.0 / 20.0, 1.0 / 6.0],
        [0.5 - OFFSET, 49.0 / 180.0, 0.0],
        [0.5, 16.0 / 45.0, 2.0 / 3.0],
        [0.5 + OFFSET, 49.0 / 180.0, 0.0],
        [1.0, 1.0 / 20.0, 1.0 / 6.0],
    ];
    let n = samples.len();
    if n == 0 {
        return Ok(samples);
    }
    let [mut values, mut mean, mut mismatch] = [[0.0; BATCH]; 3];
    for [place, lobatto, simpson] in POINTS {
        f(&samples, &[place; BATCH][..n], &mut values[..n])?;
        for k in 0..n {
            mean[k] += lobatto * values[k];
            mismatch[k] += (lobatto - simpson) * values[k];
        }
    }
    let mut outcomes = mean.iter().zip(mismatch);
    samples.retain(|&i| {
        outcomes.next().is_some_and(|(&mean, mismatch)| {
            integrals[usize::from(i)] = mean;
            mismatch.abs() > TOLERANCE * mean.abs()
        })
    });
    Ok(samples)
}

/// Walks from 0 to 1 over intervals that halve where the integrand is rough, and double again
/// after.
pub(in crate::model) fn adaptive(
    mut active: Subset,
    f: &mut Integrand,
    integrals: &mut Lane,
) -> Result {
    let mut start = [0.0; BATCH];
    let mut width = [1.0; BATCH];
    let mut size = [0.0f64; BATCH];
    let mut tau = [0.0; BATCH];
    let mut values = [0.0; BATCH];
    for &i in active.iter() {
        integrals[usize::from(i)] = 0.0;
    }
    for round in 0..MOST_ROUNDS {
        let n = active.len();
        if n == 0 {
            return Ok(());
        }
        let [mut mean, mut magnitude, mut left, mut right] = [[0.0; BATCH]; 4];
        for point in RULE {
            for (tau, &i) in tau.iter_mut().zip(&active) {
                *tau = start[usize::from(i)] + point.place * width[usize::from(i)];
            }
            f(&active, &tau[..n], &mut values[..n])?;
            for k in 0..n {
                mean[k] += point.weight * values[k];
                magnitude[k] += point.weight * values[k].abs();
                left[k] += point.to_left * values[k];
                right[k] += point.to_right * values[k];
            }
        }
        // A noisy integrand would never meet a fixed tolerance.
        let tolerance = TOLERANCE * two_to(round / 32);
        for (k, i) in active.iter().map(|&i| usize::from(i)).enumerate() {
            size[i] = size[i].max(width[i] * magnitude[k]);
            let mismatch = width[i] * (left[k].abs() + right[k].abs());
            if mismatch > tolerance * size[i] && width[i] > two_to(-40) {
                width[i] *= 0.5;
                continue;
            }
            integrals[i] += width[i] * mean[k];
            start[i] += width[i];
            while width[i] < 1.0 && ((start[i] / width[i]) as u64).is_multiple_of(2) {
                width[i] *= 2.0;
            }
        }
        active.retain(|&i| start[usize::from(i)] < 1.0);
    }
    Err(error!(
        Model,
        "the law is too rough for its flux to be integrated; give its potential"
    ))
}
