//! Laws of the form 𝔄(q) = μ(t) q with t = |q|²: from the scalar coefficient to fluxes and tensors.
//!
//! With s = |q|, the law is monotone if μ and the differential d(μ s)/ds = μ + 2 t μ′ are positive.

use super::agreement::HostLaw;
use super::batch::{Advanced, BATCH, Lane, PACKED, Samples, Tensor};
use super::callback::Gives;
use super::response::{Properties, Response};
use crate::model::math::{all, is_finite, is_positive, max};
use crate::runtime::{Error, Result};

/// Stands in for a zero divisor whose numerator vanishes too.
pub(super) const TINY: f64 = 1e-300;
/// The least ratio of differential to μ for which the rounded tangent is still positive definite.
const LEAST_DIFFERENTIAL: f64 = 1e-14;

/// t before and after a step. Their difference is computed from the step, so it has no
/// cancellation.
pub(super) struct Span {
    pub before: Lane,
    pub after: Lane,
    pub difference: Lane,
}

impl Span {
    /// A step of zero.
    pub fn at(t: &Lane) -> Self {
        Self {
            before: *t,
            after: *t,
            difference: [0.0; BATCH],
        }
    }

    /// The step from zero to t.
    pub fn from_zero(t: &Lane) -> Self {
        Self {
            before: [0.0; BATCH],
            after: *t,
            difference: *t,
        }
    }
}

/// A scalar coefficient. Past `s.count` every t is zero, and the outputs there may be left alone.
pub(super) trait Coefficient: Send + Sync {
    fn properties(&self) -> Properties {
        Properties::default()
    }

    fn of_host(&self) -> Option<(HostLaw<'_>, Gives)> {
        None
    }

    /// μ(t), and μ + 2 t μ′ if that is asked for.
    fn mu(&self, s: &Samples, t: &Lane, mu: &mut Lane, differential: Option<&mut Lane>) -> Result;

    /// ψ(t) = ½ ∫₀ᵗ μ: its change over the span, and μ and ψ after it.
    fn advance(
        &self,
        s: &Samples,
        span: &Span,
        change: &mut Lane,
        mu: &mut Lane,
        psi: &mut Lane,
    ) -> Result;

    fn psi(&self, s: &Samples, t: &Lane, psi: &mut Lane) -> Result {
        let span = Span::at(t);
        self.advance(s, &span, &mut [0.0; BATCH], &mut [0.0; BATCH], psi)
    }
}

impl<C: Coefficient> Response for C {
    fn properties(&self) -> Properties {
        Coefficient::properties(self)
    }

    fn of_host(&self) -> Option<(HostLaw<'_>, Gives)> {
        Coefficient::of_host(self)
    }

    fn flux(&self, s: &Samples, flux: &mut [Lane; 3], weight: &mut Lane) -> Result {
        let t = squares(s);
        self.mu(s, &t, weight, None)?;
        set_flux(s, &t, weight, None, flux)
    }

    fn linearize(
        &self,
        s: &Samples,
        kind: Tensor,
        flux: &mut [Lane; 3],
        tensor: &mut [Lane; 6],
    ) -> Result {
        let t = squares(s);
        let mut mu = [1.0; BATCH];
        let mut differential = [1.0; BATCH];
        self.mu(s, &t, &mut mu, Some(&mut differential))?;
        set_flux(s, &t, &mut mu, None, flux)?;
        if let Some(i) = first_failure(s, &differential, is_positive) {
            let value = differential[i];
            let t = t[i];
            return Err(error!(
                Model,
                "the law is not monotone: mu + 2 t dmu/dt = {value:?} at t = {t:?}"
            ));
        }
        tensors(s, kind, &t, &mu, &differential, tensor);
        Ok(())
    }

    fn potential(&self, s: &Samples, psi: &mut Lane) -> Result {
        let t = squares(s);
        self.psi(s, &t, psi)?;
        check_energy(s, &t, psi)
    }

    fn advance(&self, s: &Samples, step: &[Lane; 3], out: Advanced) -> Result {
        let mut span = Span {
            before: [0.0; BATCH],
            after: [0.0; BATCH],
            difference: [0.0; BATCH],
        };
        span.measure(s, step);
        Coefficient::advance(self, s, &span, out.change, out.weight, out.psi)?;
        set_flux(s, &span.after, out.weight, Some(step), out.flux)?;
        check_energy(s, &span.after, out.psi)?;
        check_energy(s, &span.before, out.change)
    }
}

/// t = |q|².
fn squares(s: &Samples) -> Lane {
    let mut t = [0.0; BATCH];
    vectorize!(s.isa, || {
        for q in &s.gradient[..s.dimension] {
            for i in 0..s.count.min(BATCH) {
                t[i] += q[i] * q[i];
            }
        }
    },);
    t
}

impl Span {
    /// Adds |q|², |q + d|² and d · (2q + d).
    fn measure(&mut self, s: &Samples, step: &[Lane; 3]) {
        vectorize!(s.isa, || {
            for (q, d) in s.gradient[..s.dimension].iter().zip(step) {
                for i in 0..s.count.min(BATCH) {
                    let q = q[i];
                    let d = d[i];
                    self.before[i] += q * q;
                    self.after[i] += (q + d) * (q + d);
                    self.difference[i] += d * (q + (q + d));
                }
            }
        },);
    }
}

/// The first sample whose value fails the test.
#[inline(always)]
fn first_failure(s: &Samples, values: &Lane, test: impl Fn(f64) -> bool + Copy) -> Option<usize> {
    let holds = vectorize!(s.isa, || all(values, test),);
    if holds {
        None
    } else {
        values[..s.count].iter().position(|&value| !test(value))
    }
}

#[cold]
pub(super) fn bad_mu(mu: f64, t: f64) -> Error {
    error!(
        Model,
        "the law gives mu = {mu:?} at t = {t:?}, but mu must be positive and finite"
    )
}

fn check_energy(s: &Samples, t: &Lane, energy: &mut Lane) -> Result {
    energy[s.count..].fill(0.0);
    match first_failure(s, energy, is_finite) {
        Some(i) => Err(error!(
            Model,
            "the law's potential is {} at t = {:?}", energy[i], t[i]
        )),
        None => Ok(()),
    }
}

/// Checks μ, and sets the flux to μ (q + step).
fn set_flux(
    s: &Samples,
    t: &Lane,
    mu: &mut Lane,
    step: Option<&[Lane; 3]>,
    flux: &mut [Lane; 3],
) -> Result {
    mu[s.count..].fill(1.0);
    if let Some(i) = first_failure(s, t, is_finite) {
        return Err(error!(Model, "the law was asked for t = {}", t[i]));
    }
    if let Some(i) = first_failure(s, mu, is_positive) {
        return Err(bad_mu(mu[i], t[i]));
    }
    vectorize!(s.isa, || {
        for (k, (flux, q)) in flux.iter_mut().zip(&s.gradient[..s.dimension]).enumerate() {
            let step = step.map_or(&[0.0; BATCH], |step| &step[k]);
            for i in 0..BATCH {
                flux[i] = mu[i] * (q[i] + step[i]);
            }
        }
    },);
    Ok(())
}

/// The tangent is μ I + excess · q qᵀ, with excess = (differential − μ) / t.
#[inline(always)]
pub(super) fn radial_excess(t: f64, mu: f64, differential: f64) -> f64 {
    (max(differential, LEAST_DIFFERENTIAL * mu) - mu) / max(t, TINY)
}

/// The secant μ I, or the tangent.
fn tensors(
    s: &Samples,
    kind: Tensor,
    t: &Lane,
    mu: &Lane,
    differential: &Lane,
    tensor: &mut [Lane; 6],
) {
    vectorize!(s.isa, || {
        let mut along = [0.0; BATCH];
        if kind == Tensor::Tangent {
            for i in 0..s.count.min(BATCH) {
                along[i] = radial_excess(t[i], mu[i], differential[i]);
            }
        }
        for row in 0..s.dimension {
            for column in 0..=row {
                let entry = &mut tensor[PACKED[row][column]];
                let a = &s.gradient[row];
                let b = &s.gradient[column];
                let diagonal = if row == column { mu } else { &[0.0; BATCH] };
                for i in 0..BATCH {
                    entry[i] = diagonal[i] + along[i] * a[i] * b[i];
                }
            }
        }
    },);
}
