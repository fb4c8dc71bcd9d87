//! The user's μ(x, u, t), as a formula, a table or a callback, completed by whatever derivative and
//! potential it lacks. Those are by t alone: u is frozen.

use super::agreement::HostLaw;
use super::batch::{BATCH, Lane, Samples};
use super::callback::{CoefficientBatch, CoefficientFn, Gives, ULawBatch, ULawFn};
use super::closed::Constant;
use super::fused::fused;
use super::gentle::gentle_means;
use super::isotropic::{Coefficient, Span, TINY, bad_mu};
use super::quadrature::{self, SHORT_STEP, Subset, points_of, subset};
use super::response::{AnyResponse, Properties, boxed};
use super::tabulate::Potential;
use super::u_table::UTable;
use crate::model::formula::{Formula, Inputs, Scope, Variable};
use crate::model::math::{all, is_finite, is_positive, max, min, sqrt, two_to};
use crate::runtime::{Boxed, Heap, Result};

/// The relative increment of |q| in a finite difference.
pub(super) const INCREMENT: f64 = two_to(-22);

pub(super) enum UserCoefficient {
    /// A formula without t.
    Linear(Formula),
    /// A formula in t alone.
    Tabulated(Formula, Potential),
    /// A formula in t, and in the point or u.
    Mixed(Formula),
    Table(UTable),
    Callback(Boxed<CoefficientFn>, Gives),
    /// One that is given u too.
    UCallback(Boxed<ULawFn>),
}

/// The law of a formula for μ in t, u, x, y and z.
pub(super) fn from_formula(heap: &Heap, text: &str) -> Result<AnyResponse> {
    need!(FORMULAS);
    let formula = Formula::new(heap, text, Scope::Law)?;
    if let Some(mu) = formula.constant()? {
        ensure!(is_positive(mu), Model, "mu = {mu:?} is not positive");
        return fused(heap, Constant { mu });
    }
    let law = if !formula.uses_t() {
        UserCoefficient::Linear(formula)
    } else if formula.uses_points() || formula.uses_u() {
        UserCoefficient::Mixed(formula)
    } else {
        let potential = Potential::new(heap, &formula)?;
        UserCoefficient::Tabulated(formula, potential)
    };
    boxed(heap, law)
}

fn inputs<'a>(s: &Samples<'a>, t: &'a [f64]) -> Inputs<'a> {
    Inputs {
        dimension: s.dimension,
        points: s.points,
        u: s.u,
        t,
    }
}

impl UserCoefficient {
    fn depends_on_u(&self) -> bool {
        match self {
            Self::Linear(formula) | Self::Mixed(formula) => formula.uses_u(),
            Self::Table(_) | Self::UCallback(_) => true,
            Self::Tabulated(..) | Self::Callback(..) => false,
        }
    }

    fn check_mu(&self, s: &Samples, t: &[f64], mu: &[f64]) -> Result {
        if all(mu, is_positive) {
            return Ok(());
        }
        let i = mu.iter().position(|&mu| !is_positive(mu)).unwrap_or(0);
        let error = bad_mu(mu[i], t[i]);
        Err(match self.depends_on_u() {
            true => error.within(format_args!("at u = {:?}", s.u[i])),
            false => error,
        })
    }

    fn gives_potential(&self) -> bool {
        matches!(self, Self::Callback(_, gives) if gives.potential)
    }

    /// μ for each t, checked. Only a callback that gives the potential may be asked for it.
    fn values(
        &self,
        s: &Samples,
        t: &[f64],
        mu: &mut [f64],
        potential: Option<&mut [f64]>,
    ) -> Result {
        let Samples {
            dimension,
            points,
            u,
            ..
        } = *s;
        match self {
            Self::Linear(formula) | Self::Tabulated(formula, _) | Self::Mixed(formula) => {
                formula.evaluate(s.isa, inputs(s, t), mu);
                if let Self::Tabulated(_, table) = self {
                    table.smooth(t, mu, None);
                }
            }
            Self::Table(table) => {
                for (mu, &u) in mu.iter_mut().zip(u) {
                    *mu = table.at(u);
                }
            }
            Self::Callback(..) | Self::UCallback(_) if t.is_empty() => {}
            Self::UCallback(callback) => {
                mu.fill(0.0);
                callback(ULawBatch {
                    dimension,
                    points,
                    u: &u[..t.len()],
                    t,
                    mu,
                })?;
            }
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
        self.check_mu(s, t, mu)
    }

    /// μ and t μ′.
    fn slopes(&self, s: &Samples, t: &[f64], mu: &mut [f64], slope: &mut [f64]) -> Result {
        let dimension = s.dimension;
        let points = s.points;
        match self {
            Self::Linear(formula) | Self::Tabulated(formula, _) | Self::Mixed(formula) => {
                formula.differentiate(s.isa, inputs(s, t), Variable::T, mu, slope);
                if let Self::Tabulated(_, table) = self {
                    table.smooth(t, mu, Some(slope));
                }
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
                    let mask = u64::from(t > 0.0).wrapping_neg();
                    *slope = t * f64::from_bits(slope.to_bits() & mask);
                }
            }
            Self::Table(_) => {
                self.values(s, t, mu, None)?;
                slope.fill(0.0);
            }
            Self::Callback(..) | Self::UCallback(_) => {
                // Chosen so that μ + 2 t μ′ becomes the secant of μ s from s to (1 + INCREMENT) s.
                let beside = &mut [0.0; BATCH][..t.len()];
                for (beside, t) in beside.iter_mut().zip(t) {
                    *beside = t * ((1.0 + INCREMENT) * (1.0 + INCREMENT));
                }
                self.values(s, t, mu, None)?;
                self.values(s, beside, slope, None)?;
                for (slope, mu) in slope.iter_mut().zip(&*mu) {
                    *slope = (*slope - mu) * (0.5 + 0.5 / INCREMENT);
                }
            }
        }
        self.check_mu(s, t, mu)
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
        let [mut low, mut length, mut u, mut t, mut means] = [[0.0; BATCH]; 5];
        for i in 0..s.count {
            let s0 = sqrt(span.before[i]);
            let s1 = sqrt(span.after[i]);
            low[i] = min(s0, s1);
            length[i] = span.difference[i] / max(s0 + s1, TINY);
        }
        let mut room = [0.0; 3 * BATCH];
        let mut flux = |samples: &[u8], tau: &[f64], values: &mut [f64]| {
            let size = |k: usize| {
                low[usize::from(samples[k])] + tau[k] * length[usize::from(samples[k])].abs()
            };
            for k in 0..samples.len() {
                t[k] = size(k) * size(k);
            }
            if !s.u.is_empty() {
                for (u, &i) in u.iter_mut().zip(samples) {
                    *u = s.u[usize::from(i)];
                }
            }
            let listed = Samples {
                points: points_of(s, samples, &mut room),
                u: &u,
                ..*s
            };
            self.values(&listed, &t[..samples.len()], values, None)?;
            for k in 0..samples.len() {
                values[k] *= size(k);
            }
            Ok(())
        };
        quadrature::short(short, &mut flux, &mut means)?;
        quadrature::adaptive(long.clone(), &mut flux, &mut means)?;
        for i in short.iter().chain(&long).map(|&i| usize::from(i)) {
            change[i] = means[i] * length[i];
        }
        Ok(())
    }

    /// The same for those `samples` on whose span μ changes little, which it takes off the list.
    fn integrate_gentle(
        &self,
        s: &Samples,
        span: &Span,
        mu_after: &Lane,
        samples: &mut Subset,
        change: &mut Lane,
    ) -> Result {
        if samples.is_empty() {
            return Ok(());
        }
        let ends = [&span.before[..s.count], &span.after[..s.count]];
        let mut evaluate = |t: &[f64], mu: &mut [f64]| self.values(s, t, mu, None);
        let mut means = [0.0; BATCH];
        let is_gentle = gentle_means(ends, mu_after, &mut evaluate, &mut means)?;
        samples.retain(|&i| {
            let i = usize::from(i);
            if is_gentle[i] {
                change[i] = 0.5 * means[i] * span.difference[i];
            }
            !is_gentle[i]
        });
        Ok(())
    }

    /// μ and ψ after the span, and ψ's change where that comes cheaply. Returns the samples where
    /// it does not.
    fn at_end(
        &self,
        s: &Samples,
        span: &Span,
        change: &mut Lane,
        mu: &mut Lane,
        psi: &mut Lane,
    ) -> Result<Subset> {
        let n = s.count;
        let t = &span.after;
        psi.fill(0.0);
        let potential = self.gives_potential().then_some(&mut psi[..n]);
        self.values(s, &t[..n], &mut mu[..n], potential)?;
        let remaining = match self {
            Self::Linear(_) | Self::Table(_) => {
                for i in 0..n {
                    psi[i] = 0.5 * mu[i] * t[i];
                    change[i] = 0.5 * mu[i] * span.difference[i];
                }
                Subset::new()
            }
            Self::Tabulated(_, potential) => potential.advance(n, span, change, psi),
            _ => subset(n, |_| true),
        };
        if !remaining.is_empty() && !self.gives_potential() {
            let whole = Span::from_zero(t);
            let mut steep = remaining.clone();
            self.integrate_gentle(s, &whole, mu, &mut steep, psi)?;
            self.integrate(s, &whole, &[], steep, psi)?;
        }
        Ok(remaining)
    }
}

impl Coefficient for UserCoefficient {
    fn of_host(&self) -> Option<(HostLaw<'_>, Gives)> {
        match self {
            Self::Callback(callback, gives) => Some((HostLaw::Coefficient(&**callback), *gives)),
            _ => None,
        }
    }

    fn properties(&self) -> Properties {
        Properties {
            linear: matches!(self, Self::Linear(_) | Self::Table(_)),
            needs_points: match self {
                Self::Linear(formula) | Self::Mixed(formula) => formula.uses_points(),
                Self::Tabulated(..) | Self::Table(_) => false,
                Self::Callback(..) | Self::UCallback(_) => true,
            },
            depends_on_u: self.depends_on_u(),
            calls_host: matches!(self, Self::Callback(..) | Self::UCallback(_)),
            u_range: match self {
                Self::Table(table) => Some(table.range()),
                _ => None,
            },
            ..Properties::default()
        }
    }

    fn mu(&self, s: &Samples, t: &Lane, mu: &mut Lane, differential: Option<&mut Lane>) -> Result {
        let t = &t[..s.count];
        let mu = &mut mu[..s.count];
        let Some(differential) = differential else {
            return self.values(s, t, mu, None);
        };
        self.slopes(s, t, mu, &mut differential[..s.count])?;
        for (slope, mu) in differential.iter_mut().zip(mu) {
            *slope = *mu + 2.0 * *slope;
        }
        Ok(())
    }

    fn psi(&self, s: &Samples, t: &Lane, psi: &mut Lane) -> Result {
        let span = Span::at(t);
        self.at_end(s, &span, &mut [0.0; BATCH], &mut [0.0; BATCH], psi)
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
        let mut long = self.at_end(s, span, change, mu, psi)?;
        let is_short = |&i: &u8| {
            span.difference[usize::from(i)].abs() <= 2.0 * SHORT_STEP * span.before[usize::from(i)]
        };
        let short: Subset = long.iter().copied().filter(is_short).collect();
        long.retain(|i| !is_short(i));
        if self.gives_potential() && !long.is_empty() {
            let n = s.count;
            let mut before = [0.0; BATCH];
            self.values(
                s,
                &span.before[..n],
                &mut [0.0; BATCH][..n],
                Some(&mut before[..n]),
            )?;
            for i in 0..n {
                change[i] = if is_finite(before[i]) {
                    psi[i] - before[i]
                } else {
                    before[i]
                }
            }
            long.clear();
        }
        self.integrate_gentle(s, span, mu, &mut long, change)?;
        self.integrate(s, span, &short, long, change)
    }
}
