//! Coefficients whose potential has a closed form, written for one sample and without branches.

use super::isotropic::TINY;
use crate::model::math::{exp, exp_and_expm1, ln_1p, max, min, sqrt};

pub(super) trait ClosedForm: Copy {
    /// μ and μ + 2 t μ′.
    fn at(self, t: f64) -> (f64, f64);
    /// ψ(t₁) − ψ(t₀), μ(t₁) and ψ(t₁), given also dt = t₁ − t₀.
    fn across(self, t0: f64, t1: f64, dt: f64) -> (f64, f64, f64);
}

#[derive(Clone, Copy)]
pub(super) struct Constant(pub f64);

impl ClosedForm for Constant {
    #[inline(always)]
    fn at(self, _: f64) -> (f64, f64) {
        (self.0, self.0)
    }

    #[inline(always)]
    fn across(self, _: f64, t1: f64, dt: f64) -> (f64, f64, f64) {
        (0.5 * self.0 * dt, self.0, 0.5 * self.0 * t1)
    }
}

/// For f(t) = exp(g(t)) with g(0) = 0: f(t₁) − f(t₀), f(t₁) and f(t₁) − 1, all without cancellation.
/// `base` is g at the smaller t, and `gain` is what g adds from there to the larger.
#[inline(always)]
fn exponential_step(base: f64, gain: f64, rising: bool) -> (f64, f64, f64) {
    let ((low, low_m1), (factor, factor_m1)) = (exp_and_expm1(base), exp_and_expm1(gain));
    let gap = low * factor_m1;
    if rising {
        (gap, low * factor, low_m1 + gap)
    } else {
        (-gap, low, low_m1)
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
    /// −ct, cut off where the exponential no longer matters and before products of two become subnormal.
    #[inline(always)]
    fn exponent(self, t: f64) -> f64 {
        max(-self.c * t, -200.0)
    }
}

impl ClosedForm for Exponential {
    #[inline(always)]
    fn at(self, t: f64) -> (f64, f64) {
        let x = self.exponent(t);
        let decay = self.b * exp(x);
        (self.a + decay, self.a + decay * (1.0 + 2.0 * x))
    }

    #[inline(always)]
    fn across(self, t0: f64, t1: f64, dt: f64) -> (f64, f64, f64) {
        let (gap, f, f_m1) = exponential_step(
            self.exponent(min(t0, t1)),
            self.exponent(dt.abs()),
            dt > 0.0,
        );
        let (linear, decaying) = (0.5 * self.a, 0.5 * self.b / self.c);
        (
            linear * dt - decaying * gap,
            self.a + self.b * f,
            linear * t1 - decaying * f_m1,
        )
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
    fn at(self, t: f64) -> (f64, f64) {
        let y = self.r * t;
        let varying = self.k * exp((0.5 * self.p - 1.0) * ln_1p(y));
        (
            self.base + varying,
            self.base + varying * ((1.0 + (self.p - 1.0) * y) / (1.0 + y)),
        )
    }

    #[inline(always)]
    fn across(self, t0: f64, t1: f64, dt: f64) -> (f64, f64, f64) {
        let (y, half_p) = (self.r * min(t0, t1), 0.5 * self.p);
        let (gap, f, f_m1) = exponential_step(
            half_p * ln_1p(y),
            half_p * ln_1p(self.r * dt.abs() / (1.0 + y)),
            dt > 0.0,
        );
        let (linear, varying) = (0.5 * self.base, self.k / (self.r * self.p));
        (
            linear * dt + varying * gap,
            self.base + self.k * (f / (1.0 + self.r * t1)),
            linear * t1 + varying * f_m1,
        )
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
    fn at(self, t: f64) -> (f64, f64) {
        let (mu, resistance) = self.solve(sqrt(t));
        (mu, 1.0 / resistance)
    }

    #[inline(always)]
    fn across(self, t0: f64, t1: f64, dt: f64) -> (f64, f64, f64) {
        let (s0, s1) = (sqrt(t0), sqrt(t1));
        let mu = self.solve(s1).0;
        let (v0, v1) = (self.solve(s0).0 * s0, mu * s1);
        let dv = dt / max((s0 + s1) * (self.a + self.b * (v0 + v1)), TINY);
        let (square, cube) = (0.5 * self.a, 2.0 / 3.0 * self.b);
        (
            dv * (square * (v0 + v1) + cube * (v0 * v0 + v0 * v1 + v1 * v1)),
            mu,
            v1 * v1 * (square + cube * v1),
        )
    }
}
