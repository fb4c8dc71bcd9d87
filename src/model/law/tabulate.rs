//! The potential of a formula μ(t), from polynomials fitted to μ when the law is made.
//!
//! Each binade of t is halved until Chebyshev interpolation converges on every part, and neighbours
//! on which μ is the same constant merge. The table ends where μ stops being positive and finite,
//! which may be far beyond any use.

use super::batch::Lane;
use super::isotropic::Span;
use super::noise::{BINADES, Rounded, end_of_noise, noise_floor};
use super::piecewise::Piecewise;
use super::quadrature::Subset;
use crate::model::formula::{Formula, Inputs};
use crate::model::math::{all, is_positive, max, two_to};
use crate::runtime::traps::without_traps;
use crate::runtime::{Heap, Isa, Result};

const TERMS: usize = 14;
/// The binades run from the inverse of this to this.
const RANGE: f64 = two_to(BINADES);
/// The last two Chebyshev coefficients may be this fraction of μ, or a few times its noise.
const TOLERANCE: f64 = 2e-12;
/// Below this fraction of μ, a variation is rounding.
const FLAT: f64 = 1e-14;
/// Halving stops at this fraction of t, around a jump.
const NARROWEST: f64 = two_to(-44);
const MOST_PIECES: usize = 1024;

pub(super) struct Potential {
    mu: Piecewise<TERMS>,
    /// The table holds for t = 0 and for t in this range.
    valid: core::ops::Range<f64>,
    /// Below this t the table is better than the formula.
    noisy_below: f64,
}

/// Interpolation at the extrema of a Chebyshev polynomial. They include both ends, so no kink can
/// hide beside one.
struct Fitter<'a> {
    formula: &'a Formula,
    isa: Isa,
    /// cos(π k / (TERMS − 1)) over a full period.
    cosines: [f64; 2 * (TERMS - 1)],
}

impl Fitter<'_> {
    /// Chebyshev coefficients of μ on [start, start + width], where it is constant below `floor`.
    fn fit(&self, start: f64, width: f64, floor: f64) -> Option<[f64; TERMS]> {
        let t: [f64; TERMS] =
            core::array::from_fn(|j| max(start + 0.5 * width * (1.0 + self.cosines[j]), floor));
        let mut mu = [0.0; TERMS];
        self.formula.evaluate(self.isa, Inputs::of_t(&t), &mut mu);
        if !all(&mu, |mu| is_positive(mu) && (1e-200..1e200).contains(&mu)) {
            return None;
        }
        let halved_at_ends = |k: usize| if k == 0 || k == TERMS - 1 { 0.5 } else { 1.0 };
        let mut c: [f64; TERMS] = core::array::from_fn(|k| {
            let term = |j: usize| {
                halved_at_ends(j) * (mu[j] - mu[0]) * self.cosines[j * k % self.cosines.len()]
            };
            halved_at_ends(k) * 2.0 / (TERMS - 1) as f64 * (0..TERMS).map(term).sum::<f64>()
        });
        c[0] += mu[0];
        Some(c)
    }

    /// What rounding alone leaves in the last two coefficients. No halving would lessen it.
    fn noise(&self, t: f64) -> f64 {
        4.0 * Rounded::at(self.formula, self.isa, t).noise
    }
}

/// Σ cₖ Tₖ(2u − 1) in powers of u, by Tₖ₊₁ = (4u − 2) Tₖ − Tₖ₋₁.
fn monomials(c: &[f64; TERMS]) -> [f64; TERMS] {
    let mut previous = [0.0; TERMS];
    let mut current = [0.0; TERMS];
    let mut sum = [0.0; TERMS];
    // T₋₁ = T₁ = 2u − 1, and T₀ = 1.
    previous[..2].copy_from_slice(&[-1.0, 2.0]);
    current[0] = 1.0;
    for coefficient in c {
        let mut next = [0.0; TERMS];
        for j in 0..TERMS {
            sum[j] += coefficient * current[j];
            let raised = if j == 0 { 0.0 } else { 4.0 * current[j - 1] };
            next[j] = raised - 2.0 * current[j] - previous[j];
        }
        previous = current;
        current = next;
    }
    sum
}

impl Potential {
    pub fn new(heap: &Heap, formula: &Formula) -> Result<Self> {
        let mut table = Self {
            mu: Piecewise::new(heap),
            valid: 0.0..0.0,
            noisy_below: 0.0,
        };
        let cosines = core::array::from_fn(|k| {
            libm::cos(core::f64::consts::PI * k as f64 / (TERMS - 1) as f64)
        });
        let fitter = Fitter {
            formula,
            isa: Isa::detect(),
            cosines,
        };
        let mut result = Ok(());
        without_traps(&mut || result = table.fill(&fitter));
        result.map(|()| table)
    }

    fn fill(&mut self, fitter: &Fitter) -> Result {
        self.noisy_below = end_of_noise(fitter.formula, fitter.isa);
        let floor = noise_floor(fitter.formula, fitter.isa);
        let mut width = 1.0 / RANGE;
        // The value of the last piece, if that is constant.
        let mut constant: Option<f64> = None;
        while self.valid.end < RANGE && self.mu.len() < MOST_PIECES {
            let start = self.valid.end;
            let Some(mut c) = fitter.fit(start, width, floor) else {
                break;
            };
            let tail = c[TERMS - 2].abs() + c[TERMS - 1].abs();
            if tail > TOLERANCE * c[0] {
                if start == 0.0 {
                    // μ is singular at 0. The first piece's error is negligible from here on.
                    self.valid.start = width / TOLERANCE;
                } else if width > NARROWEST * start && tail > fitter.noise(start + 0.5 * width) {
                    width *= 0.5;
                    continue;
                }
            }
            let flat = all(&c[1..], |term| term.abs() <= FLAT * c[0]);
            let continues = |value: f64| (c[0] - value).abs() <= FLAT * value;
            if !(flat && constant.is_some_and(continues)) {
                constant = flat.then_some(c[0]);
                if flat {
                    c[1..].fill(0.0);
                }
                self.mu.push(start, width, monomials(&c))?;
            }
            self.valid.end += width;
            if libm::fmod(self.valid.end, 2.0 * width) == 0.0 {
                width *= 2.0;
            }
        }
        Ok(())
    }

    /// Replaces the formula's μ and t μ′ where they are noisy. The table's are smooth, and belong
    /// to its potential.
    pub fn smooth(&self, t: &[f64], mu: &mut [f64], mut slopes: Option<&mut [f64]>) {
        if self.noisy_below == 0.0 {
            return;
        }
        for (i, &t) in t.iter().enumerate() {
            if t < self.noisy_below && self.valid.contains(&t) {
                let (value, slope) = self.mu.value_and_slope(self.mu.find(t), t);
                mu[i] = value;
                if let Some(slopes) = &mut slopes {
                    slopes[i] = t * slope;
                }
            }
        }
    }

    fn covers(&self, t: f64) -> bool {
        self.valid.contains(&t) || (t == 0.0 && self.valid.end > 0.0)
    }

    /// ψ after the span and its change over it. Returns the samples that the table does not cover.
    pub fn advance(&self, count: usize, span: &Span, change: &mut Lane, psi: &mut Lane) -> Subset {
        let mut uncovered = Subset::new();
        let pieces = self.mu.find_each(&span.after, count);
        for (i, &piece) in pieces.iter().enumerate().take(count) {
            if self.covers(span.before[i]) && self.covers(span.after[i]) {
                let (integral, mean) =
                    self.mu
                        .integral_and_mean(piece, span.after[i], span.before[i]);
                psi[i] = 0.5 * integral;
                change[i] = 0.5 * mean * span.difference[i];
            } else {
                uncovered.extend([i as u8]);
            }
        }
        uncovered
    }
}
