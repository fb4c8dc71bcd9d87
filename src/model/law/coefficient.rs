//! The user's μ(x, t), as a formula or a callback, completed by whatever derivative and potential it lacks.

use super::isotropic::{Coefficient, Span, TINY, bad_mu};
use super::quadrature::{self, SHORT_STEP, Subset, points_of, subset};
use super::tabulate::Potential;
use super::{BATCH, CoefficientBatch, CoefficientFn, Gives, Lane, Samples};
use crate::model::formula::{Formula, Inputs, Variable};
use crate::model::math::{is_finite, is_positive, max, min, sqrt, two_to};
use crate::runtime::{Boxed, Heap, Result};

/// The relative increment of |q| in a finite difference.
pub(super) const INCREMENT: f64 = two_to(-22);

pub(super) enum UserCoefficient {
    /// A formula without t.
    Linear(Formula),
    /// A formula in t alone.
    Tabulated(Formula, Potential),
    /// A formula in both t and the point.
    Mixed(Formula),
    Callback(Boxed<CoefficientFn>, Gives),
}

fn check_mu(t: &[f64], mu: &[f64]) -> Result {
    mu.iter()
        .zip(t)
        .find(|(mu, _)| !is_positive(**mu))
        .map_or(Ok(()), |(&mu, &t)| Err(bad_mu(mu, t)))
}

impl UserCoefficient {
    pub fn formula(heap: &Heap, formula: Formula) -> Result<Self> {
        Ok(match (formula.uses_t(), formula.uses_points()) {
            (false, _) => Self::Linear(formula),
            (true, true) => Self::Mixed(formula),
            (true, false) => {
                let potential = Potential::new(heap, &formula)?;
                Self::Tabulated(formula, potential)
            }
        })
    }

    pub fn needs_points(&self) -> bool {
        !matches!(self, Self::Tabulated(..))
    }

    fn gives_potential(&self) -> bool {
        matches!(self, Self::Callback(_, gives) if gives.potential)
    }

    /// μ for each t, checked. Only a callback that gives the potential may be asked for it.
    fn values(
        &self,
        s: &Samples,
        points: &[f64],
        t: &[f64],
        mu: &mut [f64],
        potential: Option<&mut [f64]>,
    ) -> Result {
        let dimension = s.dimension;
        match self {
            Self::Linear(formula) | Self::Tabulated(formula, _) | Self::Mixed(formula) => {
                formula.evaluate(
                    s.isa,
                    Inputs {
                        dimension,
                        points,
                        t,
                    },
                    mu,
                );
            }
            Self::Callback(..) if t.is_empty() => {}
            Self::Callback(callback, _) => {
                mu.fill(0.0);
                callback(CoefficientBatch {
                    dimension,
                    points,
                    t,
                    mu,
                    derivative: None,
                    potential,
                })?;
            }
        }
        check_mu(t, mu)
    }

    /// μ and t μ′.
    fn slopes(&self, s: &Samples, t: &[f64], mu: &mut [f64], slope: &mut [f64]) -> Result {
        let (dimension, points) = (s.dimension, s.points);
        match self {
            Self::Linear(formula) | Self::Tabulated(formula, _) | Self::Mixed(formula) => {
                formula.differentiate(
                    s.isa,
                    Inputs {
                        dimension,
                        points,
                        t,
                    },
                    Variable::T,
                    mu,
                    slope,
                );
            }
            Self::Callback(callback, gives) if gives.derivative && !t.is_empty() => {
                mu.fill(0.0);
                slope.fill(0.0);
                callback(CoefficientBatch {
                    dimension,
                    points,
                    t,
                    mu,
                    derivative: Some(slope),
                    potential: None,
                })?;
                for (slope, &t) in slope.iter_mut().zip(t) {
                    // Masking the bits keeps an infinite derivative at t = 0 out of the product.
                    *slope =
                        t * f64::from_bits(slope.to_bits() & u64::from(t > 0.0).wrapping_neg());
                }
            }
            Self::Callback(..) => {
                // Chosen so that μ + 2 t μ′ becomes the secant of μ s from s to (1 + INCREMENT) s.
                let beside = &mut [0.0; BATCH][..t.len()];
                beside
                    .iter_mut()
                    .zip(t)
                    .for_each(|(beside, t)| *beside = t * ((1.0 + INCREMENT) * (1.0 + INCREMENT)));
                self.values(s, points, t, mu, None)?;
                self.values(s, points, beside, slope, None)?;
                slope
                    .iter_mut()
                    .zip(&*mu)
                    .for_each(|(slope, mu)| *slope = (*slope - mu) * (0.5 + 0.5 / INCREMENT));
            }
        }
        check_mu(t, mu)
    }

    /// ψ(t₁) − ψ(t₀) = ∫ μ(s²) s ds, for the `short` and the `long` samples.
    fn integrate(
        &self,
        s: &Samples,
        span: &Span,
        short: &[u8],
        long: Subset,
        change: &mut Lane,
    ) -> Result {
        if short.is_empty() && long.is_empty() {
            return Ok(());
        }
        let [mut low, mut length, mut t, mut means] = [[0.0; BATCH]; 4];
        for i in 0..s.count {
            let (s0, s1) = (sqrt(span.before[i]), sqrt(span.after[i]));
            (low[i], length[i]) = (min(s0, s1), span.difference[i] / max(s0 + s1, TINY));
        }
        let mut room = [0.0; 3 * BATCH];
        let mut flux = |samples: &[u8], tau: &[f64], values: &mut [f64]| {
            let size = |k: usize| {
                low[usize::from(samples[k])] + tau[k] * length[usize::from(samples[k])].abs()
            };
            (0..samples.len()).for_each(|k| t[k] = size(k) * size(k));
            self.values(
                s,
                points_of(s, samples, &mut room),
                &t[..samples.len()],
                values,
                None,
            )?;
            (0..samples.len()).for_each(|k| values[k] *= size(k));
            Ok(())
        };
        quadrature::short(short, &mut flux, &mut means)?;
        quadrature::adaptive(long.clone(), &mut flux, &mut means)?;
        short
            .iter()
            .chain(&long)
            .map(|&i| usize::from(i))
            .for_each(|i| change[i] = means[i] * length[i]);
        Ok(())
    }

    /// μ and ψ after the span, and ψ's change where that comes cheaply. Returns the samples where it does not.
    fn arrive(
        &self,
        s: &Samples,
        span: &Span,
        change: &mut Lane,
        mu: &mut Lane,
        psi: &mut Lane,
    ) -> Result<Subset> {
        let (n, t) = (s.count, &span.after);
        psi.fill(0.0);
        self.values(
            s,
            s.points,
            &t[..n],
            &mut mu[..n],
            self.gives_potential().then_some(&mut psi[..n]),
        )?;
        let open = match self {
            Self::Linear(_) => {
                (0..n).for_each(|i| {
                    (psi[i], change[i]) = (0.5 * mu[i] * t[i], 0.5 * mu[i] * span.difference[i])
                });
                Subset::new()
            }
            Self::Tabulated(_, potential) => potential.advance(n, span, change, psi),
            _ => subset(n, |_| true),
        };
        if !open.is_empty() && !self.gives_potential() {
            self.integrate(
                s,
                &Span {
                    before: [0.0; BATCH],
                    after: *t,
                    difference: *t,
                },
                &[],
                open.clone(),
                psi,
            )?;
        }
        Ok(open)
    }
}

impl Coefficient for UserCoefficient {
    fn mu(&self, s: &Samples, t: &Lane, mu: &mut Lane, differential: Option<&mut Lane>) -> Result {
        let (t, mu) = (&t[..s.count], &mut mu[..s.count]);
        let Some(differential) = differential else {
            return self.values(s, s.points, t, mu, None);
        };
        self.slopes(s, t, mu, &mut differential[..s.count])?;
        differential
            .iter_mut()
            .zip(mu)
            .for_each(|(slope, mu)| *slope = *mu + 2.0 * *slope);
        Ok(())
    }

    fn psi(&self, s: &Samples, t: &Lane, psi: &mut Lane) -> Result {
        let span = Span {
            before: *t,
            after: *t,
            difference: [0.0; BATCH],
        };
        self.arrive(s, &span, &mut [0.0; BATCH], &mut [0.0; BATCH], psi)
            .map(drop)
    }

    fn advance(
        &self,
        s: &Samples,
        span: &Span,
        change: &mut Lane,
        mu: &mut Lane,
        psi: &mut Lane,
    ) -> Result {
        let mut long = self.arrive(s, span, change, mu, psi)?;
        let is_short = |&i: &u8| {
            span.difference[usize::from(i)].abs() <= 2.0 * SHORT_STEP * span.before[usize::from(i)]
        };
        let short: Subset = long.iter().copied().filter(is_short).collect();
        long.retain(|i| !is_short(i));
        if self.gives_potential() && !long.is_empty() {
            let (n, mut before) = (s.count, [0.0; BATCH]);
            self.values(
                s,
                s.points,
                &span.before[..n],
                &mut [0.0; BATCH][..n],
                Some(&mut before[..n]),
            )?;
            (0..n).for_each(|i| {
                change[i] = if is_finite(before[i]) {
                    psi[i] - before[i]
                } else {
                    before[i]
                }
            });
            long.clear();
        }
        self.integrate(s, span, &short, long, change)
    }
}
