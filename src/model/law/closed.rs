//! Coefficients whose potential has a closed form, written for one sample and without branches.

use super::isotropic::TINY;
use crate::model::math::{exp, exp_and_expm1, ln_1p, max, min, sqrt};

/// μ at some t = s².
pub(super) struct MuAndDifferential {
    pub mu: f64,
    /// d(μ s)/ds = μ + 2 t μ′.
    pub differential: f64,
}

/// The end of a step from t₀ to t₁. The potential is ψ(t) = ½ ∫₀ᵗ μ.
pub(super) struct StepEnd {
    /// ψ(t₁) − ψ(t₀), without cancellation however short the step.
    pub change: f64,
    /// μ(t₁).
    pub mu: f64,
    /// ψ(t₁).
    pub psi: f64,
}

/// A law 𝔄(q) = μ(t) q with t = |q|². Its methods vectorise if they are `#[inline(always)]` and
/// take their functions from `model::math`.
pub(super) trait ClosedForm: Copy + Send + Sync + 'static {
    const LINEAR: bool = false;

    fn at(self, t: f64) -> MuAndDifferential;

    /// `dt` is t₁ − t₀, computed from the step so that it has no cancellation.
    fn across(self, t0: f64, t1: f64, dt: f64) -> StepEnd;
}

/// A constant μ, so ψ = μ t / 2.
#[derive(Clone, Copy)]
pub(super) struct Constant {
    pub mu: f64,
}

impl ClosedForm for Constant {
    const LINEAR: bool = true;

    #[inline(always)]
    fn at(self, _: f64) -> MuAndDifferential {
        MuAndDifferential {
            mu: self.mu,
            differential: self.mu,
        }
    }

    #[inline(always)]
    fn across(self, _: f64, t1: f64, dt: f64) -> StepEnd {
        StepEnd {
            change: 0.5 * self.mu * dt,
            mu: self.mu,
            psi: 0.5 * self.mu * t1,
        }
    }
}

/// f(t) = exp(g(t)) with g(0) = 0, over a step from t₀ to t₁ and without cancellation.
struct ExponentialStep {
    /// f(t₁) − f(t₀).
    change: f64,
    /// f(t₁).
    end: f64,
    /// f(t₁) − 1.
    end_m1: f64,
}

impl ExponentialStep {
    /// `base` is g at the smaller t, and `gain` is what g adds from there to the larger.
    #[inline(always)]
    fn new(base: f64, gain: f64, rising: bool) -> Self {
        let (low, low_m1) = exp_and_expm1(base);
        let (factor, factor_m1) = exp_and_expm1(gain);
        let gap = low * factor_m1;
        if rising {
            Self {
                change: gap,
                end: low * factor,
                end_m1: low_m1 + gap,
            }
        } else {
            Self {
                change: -gap,
                end: low,
                end_m1: low_m1,
            }
        }
    }
}

/// μ = a + b e^(−ct), so ψ = a t / 2 − b (e^(−ct) − 1) / (2c).
#[derive(Clone, Copy)]
pub(super) struct Exponential {
    pub a: f64,
    pub b: f64,
    pub c: f64,
}

impl Exponential {
    /// −ct, cut off where the exponential no longer matters and before products of two become
    /// subnormal.
    #[inline(always)]
    fn exponent(self, t: f64) -> f64 {
        max(-self.c * t, -200.0)
    }
}

impl ClosedForm for Exponential {
    #[inline(always)]
    fn at(self, t: f64) -> MuAndDifferential {
        let x = self.exponent(t);
        let decay = self.b * exp(x);
        MuAndDifferential {
            mu: self.a + decay,
            differential: self.a + decay * (1.0 + 2.0 * x),
        }
    }

    #[inline(always)]
    fn across(self, t0: f64, t1: f64, dt: f64) -> StepEnd {
        let base = self.exponent(min(t0, t1));
        let gain = self.exponent(dt.abs());
        let f = ExponentialStep::new(base, gain, dt > 0.0);
        let linear = 0.5 * self.a;
        let decaying = 0.5 * self.b / self.c;
        StepEnd {
            change: linear * dt - decaying * f.change,
            mu: self.a + self.b * f.end,
            psi: linear * t1 - decaying * f.end_m1,
        }
    }
}

/// μ = base + k (1 + r t)^((p−2)/2), so ψ = base t / 2 + k ((1 + r t)^(p/2) − 1) / (r p).
/// This is the regularised power law, Carreau's law and the minimal surface.
#[derive(Clone, Copy)]
pub(super) struct Power {
    pub base: f64,
    pub k: f64,
    pub r: f64,
    pub p: f64,
}

impl ClosedForm for Power {
    #[inline(always)]
    fn at(self, t: f64) -> MuAndDifferential {
        let y = self.r * t;
        let varying = self.k * exp((0.5 * self.p - 1.0) * ln_1p(y));
        MuAndDifferential {
            mu: self.base + varying,
            differential: self.base + varying * ((1.0 + (self.p - 1.0) * y) / (1.0 + y)),
        }
    }

    #[inline(always)]
    fn across(self, t0: f64, t1: f64, dt: f64) -> StepEnd {
        let y = self.r * min(t0, t1);
        let half_p = 0.5 * self.p;
        let base = half_p * ln_1p(y);
        let gain = half_p * ln_1p(self.r * dt.abs() / (1.0 + y));
        let f = ExponentialStep::new(base, gain, dt > 0.0);
        let linear = 0.5 * self.base;
        let varying = self.k / (self.r * self.p);
        StepEnd {
            change: linear * dt + varying * f.change,
            mu: self.base + self.k * (f.end / (1.0 + self.r * t1)),
            psi: linear * t1 + varying * f.end_m1,
        }
    }
}

/// The flux's size v solves s = a v + b v², so ψ = a v² / 2 + 2 b v³ / 3.
#[derive(Clone, Copy)]
pub(super) struct Forchheimer {
    pub a: f64,
    pub b: f64,
}

impl Forchheimer {
    /// v/s, and ds/dv = a + 2 b v.
    #[inline(always)]
    fn solve(self, s: f64) -> (f64, f64) {
        let root = sqrt(self.a * self.a + 4.0 * self.b * s);
        (2.0 / (self.a + root), root)
    }
}

impl ClosedForm for Forchheimer {
    #[inline(always)]
    fn at(self, t: f64) -> MuAndDifferential {
        let (mu, resistance) = self.solve(sqrt(t));
        MuAndDifferential {
            mu,
            differential: 1.0 / resistance,
        }
    }

    #[inline(always)]
    fn across(self, t0: f64, t1: f64, dt: f64) -> StepEnd {
        let s0 = sqrt(t0);
        let s1 = sqrt(t1);
        let (mu0, _) = self.solve(s0);
        let (mu1, _) = self.solve(s1);
        let v0 = mu0 * s0;
        let v1 = mu1 * s1;
        let dv = dt / max((s0 + s1) * (self.a + self.b * (v0 + v1)), TINY);
        let square = 0.5 * self.a;
        let cube = 2.0 / 3.0 * self.b;
        StepEnd {
            change: dv * (square * (v0 + v1) + cube * (v0 * v0 + v0 * v1 + v1 * v1)),
            mu: mu1,
            psi: v1 * v1 * (square + cube * v1),
        }
    }
}
