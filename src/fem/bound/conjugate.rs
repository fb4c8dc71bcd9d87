//! The gap at a point, W(q) + W*(s) − s·q.
//!
//! It is the largest value of s·(y − q) − W(y) + W(q), which is taken where 𝔄(y) = s. Newton's
//! method climbs there from y = q, and the gap is the sum of its gains. So it is free of
//! cancellation, and needs no more of a law than a step does.

use super::tensor::{inverse, times, unpack};
use crate::fem::kernel::lanes::{EMPTY, at, put};
use crate::model::{BATCH, Lane, Law, Samples, Tensor, add_scaled, dot, sqrt};
use crate::runtime::{ErrorKind, Result};

/// The climb ends once the flux is off by this share of what it first was, squared,
const CLOSE2: f64 = 1e-5;
/// or by this share of itself, squared.
const ROUNDING2: f64 = 1e-24;
/// The gap is taken as infinite after so many steps, or at this multiple of the usual gradient.
const MOST_STEPS: usize = 200;
const UNBOUNDED: f64 = 1e12;
/// No step is longer than this multiple of the gradient, or of the usual one.
const LONGEST: f64 = 30.0;
/// A step that gains less than this share of what its slope predicts is shortened by this factor.
const SUFFICIENT: f64 = 0.1;
const SHORTENING: f64 = 0.25;
/// Over a step this short beside the gradient, squared, W has too few digits to tell the gain.
const SHORT2: f64 = 1e-10;

/// The climb at each point of a batch.
#[repr(align(64))]
pub(super) struct Climb {
    /// s.
    pub target: [Lane; 3],
    /// y, and the law there.
    pub gradient: [Lane; 3],
    pub flux: [Lane; 3],
    pub tensor: [Lane; 6],
    /// The gains so far.
    pub gap: Lane,
    step: [Lane; 3],
    end: [Lane; 3],
    flux_at_end: [Lane; 3],
    /// The share of Newton's step that is tried next; 0 once the climb has ended.
    length: Lane,
    /// The |s − 𝔄(y)|² at which it ends.
    close2: Lane,
}

impl Climb {
    pub const EMPTY: Self = Self {
        target: [EMPTY; 3],
        gradient: [EMPTY; 3],
        flux: [EMPTY; 3],
        tensor: [EMPTY; 6],
        gap: EMPTY,
        step: [EMPTY; 3],
        end: [EMPTY; 3],
        flux_at_end: [EMPTY; 3],
        length: EMPTY,
        close2: EMPTY,
    };

    #[inline(always)]
    fn missing<const D: usize>(&self, flux: &[Lane; 3], l: usize) -> [f64; D] {
        add_scaled(at(&self.target, l), -1.0, at(flux, l))
    }

    /// Finds the gaps from `target`, and from the law at `gradient`, which this moves. The gradient
    /// of `points` is not read. Returns whether they are all finite.
    #[inline(always)]
    pub fn run<const D: usize>(&mut self, law: &Law, points: &Samples, usual: f64) -> Result<bool> {
        let count = points.count.min(BATCH);
        let is_linear = law.is_linear();
        for l in 0..count {
            let missing = self.missing::<D>(&self.flux, l);
            let step = times(&inverse(unpack::<D>(&self.tensor, l)), missing);
            let target = at::<D>(&self.target, l);
            let noise2 = ROUNDING2 * dot(target, target);
            let is_quadratic = is_linear || dot(missing, missing) <= noise2;
            self.close2[l] = CLOSE2 * dot(missing, missing) + noise2;
            self.gap[l] = if is_quadratic {
                0.5 * dot(missing, step)
            } else {
                0.0
            };
            self.length[l] = if is_quadratic { 0.0 } else { 1.0 };
        }
        for taken in 0..MOST_STEPS {
            if self.length[..count].iter().all(|&length| length == 0.0) {
                return Ok(true);
            }
            if taken > 0 {
                let samples = Samples {
                    gradient: &self.gradient,
                    ..*points
                };
                law.linearize(&samples, Tensor::Tangent, &mut self.flux, &mut self.tensor)?;
            }
            if self.aim::<D>(count, usual) > UNBOUNDED * usual {
                break;
            }
            match self.try_steps::<D>(law, points) {
                // Some step has left the law's range.
                Err(error) if error.kind() == ErrorKind::Model => {
                    for length in &mut self.length[..count] {
                        *length *= SHORTENING;
                    }
                }
                outcome => outcome?,
            }
        }
        Ok(false)
    }

    /// Finds the steps and their ends. Returns how far from 0 the farthest climb has come.
    #[inline(always)]
    fn aim<const D: usize>(&mut self, count: usize, usual: f64) -> f64 {
        let mut farthest = 0.0;
        for l in 0..count {
            let gradient = at::<D>(&self.gradient, l);
            let missing = self.missing::<D>(&self.flux, l);
            let newton = times(&inverse(unpack::<D>(&self.tensor, l)), missing);
            let size = sqrt(dot(gradient, gradient));
            let longest = LONGEST * (size + usual);
            let mut extent = 0.0;
            for component in newton {
                extent += component.abs();
            }
            let share = longest / if extent > longest { extent } else { longest };
            let step = add_scaled([0.0; D], share * self.length[l], newton);
            put(&mut self.step, l, step);
            put(&mut self.end, l, add_scaled(gradient, 1.0, step));
            if self.length[l] > 0.0 && size > farthest {
                farthest = size;
            }
        }
        farthest
    }

    /// Takes the steps that gain enough, and shortens the others.
    #[inline(always)]
    fn try_steps<const D: usize>(&mut self, law: &Law, points: &Samples) -> Result {
        let count = points.count.min(BATCH);
        let ends = Samples {
            gradient: &self.end,
            ..*points
        };
        law.flux(&ends, &mut self.flux_at_end, &mut [0.0; BATCH])?;

        // A step that lands close saw a law that is nearly linear, so the trapezoid has its gain.
        let mut all_arrive = true;
        for l in 0..count {
            let after = self.missing::<D>(&self.flux_at_end, l);
            let step = at::<D>(&self.step, l);
            let before = self.missing::<D>(&self.flux, l);
            let arrives = dot(after, after) <= self.close2[l] && self.length[l] == 1.0;
            let gain = 0.5 * dot(before, step) + dot(after, step).abs();
            self.gap[l] += if arrives { gain } else { 0.0 };
            self.length[l] = if arrives { 0.0 } else { self.length[l] };
            all_arrive &= self.length[l] == 0.0;
        }
        if all_arrive {
            return Ok(());
        }
        self.judge_steps::<D>(law, points)
    }

    #[inline(never)]
    fn judge_steps<const D: usize>(&mut self, law: &Law, points: &Samples) -> Result {
        let starts = Samples {
            gradient: &self.gradient,
            ..*points
        };
        let [mut rise, mut weight, mut psi] = [EMPTY; 3];
        let flux = &mut self.flux_at_end;
        law.advance(&starts, &self.step, &mut rise, flux, &mut weight, &mut psi)?;
        for l in 0..points.count {
            if self.length[l] == 0.0 {
                continue;
            }
            let step = at::<D>(&self.step, l);
            let end = at::<D>(&self.end, l);
            let slope = dot(self.missing::<D>(&self.flux, l), step);
            let after = self.missing::<D>(&self.flux_at_end, l);
            let gain = if dot(step, step) <= SHORT2 * dot(end, end) {
                0.5 * (slope + dot(after, step))
            } else {
                dot(at(&self.target, l), step) - rise[l]
            };
            if gain >= SUFFICIENT * slope {
                self.gap[l] += gain;
                put(&mut self.gradient, l, end);
                let is_stuck =
                    dot(step, step) <= ROUNDING2 * dot(end, end) && self.length[l] == 1.0;
                let has_ended = is_stuck || dot(after, after) <= self.close2[l];
                let longer = (self.length[l] / SHORTENING).min(1.0);
                self.length[l] = if has_ended { 0.0 } else { longer };
            } else {
                self.length[l] *= SHORTENING;
            }
        }
        Ok(())
    }
}
