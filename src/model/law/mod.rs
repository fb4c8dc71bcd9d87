//! Material laws: the flux 𝔄(x, q) of a gradient q, its linearizations, and its potential W.

mod callback;
mod closed;
mod coefficient;
mod fused;
mod general;
mod isotropic;
mod linear;
mod named;
mod piecewise;
mod quadrature;
mod table;
mod tabulate;
#[cfg(test)]
mod tests;

pub use callback::{CoefficientBatch, FluxBatch, Gives};
pub(crate) use callback::{CoefficientFn, FluxFn};

use super::formula::{Formula, Scope};
use super::math::is_positive;
use crate::runtime::{Boxed, Heap, Isa, Result};
use coefficient::UserCoefficient;
use fused::Fused;

/// Laws are evaluated on this many samples at a time.
pub(crate) const BATCH: usize = 64;
/// One number for each sample.
pub(crate) type Lane = [f64; BATCH];

/// A batch of gradients. Entries past `count` may hold any finite value, and so will the outputs there.
#[derive(Clone, Copy)]
pub(crate) struct Samples<'a> {
    pub isa: Isa,
    pub dimension: usize,
    pub count: usize,
    /// `[count][dimension]`, or empty if the law does not need points.
    pub points: &'a [f64],
    pub gradient: &'a [Lane; 3],
}

/// Which linearization of a law is meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Tensor {
    /// Kačanov's: 𝔄(q) = T q.
    Secant,
    /// Newton's: d𝔄/dq.
    Tangent,
}

/// Where entry (i, j) of a symmetric tensor is kept: xx, xy, yy, xz, yz, zz.
const PACKED: [[usize; 3]; 3] = [[0, 1, 3], [1, 2, 4], [3, 4, 5]];

/// A strictly monotone law. Evaluating it allocates nothing.
pub(crate) struct Law(Kind);

enum Kind {
    Constant(Fused<closed::Constant>),
    Exponential(Fused<closed::Exponential>),
    Power(Fused<closed::Power>),
    Forchheimer(Fused<closed::Forchheimer>),
    Table(table::Table),
    User(UserCoefficient),
    Anisotropic(linear::Anisotropic),
    General(general::General),
}

/// What every kind of law computes; see the methods of [`Law`].
trait Response {
    fn flux(&self, s: &Samples, flux: &mut [Lane; 3], weight: &mut Lane) -> Result;
    fn linearize(
        &self,
        s: &Samples,
        kind: Tensor,
        flux: &mut [Lane; 3],
        tensor: &mut [Lane; 6],
    ) -> Result;
    fn potential(&self, s: &Samples, psi: &mut Lane) -> Result;
    fn advance(&self, s: &Samples, step: &[Lane; 3], out: Advanced) -> Result;
}

/// The outputs of [`Law::advance`].
struct Advanced<'a> {
    change: &'a mut Lane,
    flux: &'a mut [Lane; 3],
    weight: &'a mut Lane,
    psi: &'a mut Lane,
}

impl Law {
    /// A built-in law. Parameters for which it is not monotone are refused.
    pub fn named(heap: &Heap, name: &str, parameters: &[f64]) -> Result<Self> {
        named::build(heap, name, parameters).map(Self)
    }

    /// μ = H/B at B = |q|, from points of a magnetization curve in T and A/m.
    pub fn table(heap: &Heap, b: &[f64], h: &[f64]) -> Result<Self> {
        ensure!(
            b.len() == h.len(),
            Argument,
            "the B-H table has {} values of B but {} of H",
            b.len(),
            h.len()
        );
        table::Table::new(heap, b.iter().copied().zip(h.iter().copied()))
            .map(|table| Self(Kind::Table(table)))
    }

    /// μ as a formula in t = |q|², x, y and z.
    pub fn formula(heap: &Heap, text: &str) -> Result<Self> {
        let formula = Formula::new(heap, text, Scope::Law)?;
        let Some(mu) = formula.constant()? else {
            return Ok(Self(Kind::User(UserCoefficient::formula(heap, formula)?)));
        };
        ensure!(is_positive(mu), Model, "mu = {mu:?} is not positive");
        Ok(Self(Kind::Constant(Fused(closed::Constant(mu)))))
    }

    /// The user's μ(x, t).
    pub fn coefficient(callback: Boxed<CoefficientFn>, gives: Gives) -> Self {
        Self(Kind::User(UserCoefficient::Callback(callback, gives)))
    }

    /// The user's 𝔄(x, q).
    pub fn general(callback: Boxed<FluxFn>, gives: Gives) -> Self {
        Self(Kind::General(general::General { callback, gives }))
    }

    pub fn needs_points(&self) -> bool {
        match &self.0 {
            Kind::User(user) => user.needs_points(),
            kind => matches!(kind, Kind::General(_)),
        }
    }

    pub fn calls_host(&self) -> bool {
        matches!(
            self.0,
            Kind::General(_) | Kind::User(UserCoefficient::Callback(..))
        )
    }

    pub fn is_linear(&self) -> bool {
        matches!(
            self.0,
            Kind::Constant(_) | Kind::Anisotropic(_) | Kind::User(UserCoefficient::Linear(_))
        )
    }

    /// Whether the law suits this dimension and this linearization.
    pub fn check(&self, dimension: usize, tensor: Tensor) -> Result {
        match &self.0 {
            Kind::Anisotropic(law) => law.check(dimension),
            Kind::General(_) => general::check(tensor),
            _ => Ok(()),
        }
    }

    fn response(&self) -> &dyn Response {
        match &self.0 {
            Kind::Constant(law) => law,
            Kind::Exponential(law) => law,
            Kind::Power(law) => law,
            Kind::Forchheimer(law) => law,
            Kind::Table(law) => law,
            Kind::User(law) => law,
            Kind::Anisotropic(law) => law,
            Kind::General(law) => law,
        }
    }

    /// 𝔄(q), and as `weight` the law's positive size there: μ(|q|²) or its like.
    pub fn flux(&self, s: &Samples, flux: &mut [Lane; 3], weight: &mut Lane) -> Result {
        self.response().flux(s, flux, weight)
    }

    /// 𝔄(q), and a positive definite tensor as xx, xy, yy, xz, yz, zz.
    pub fn linearize(
        &self,
        s: &Samples,
        kind: Tensor,
        flux: &mut [Lane; 3],
        tensor: &mut [Lane; 6],
    ) -> Result {
        self.response().linearize(s, kind, flux, tensor)
    }

    /// W(q), where W(0) = 0 and W′ = 𝔄.
    pub fn potential(&self, s: &Samples, psi: &mut Lane) -> Result {
        self.response().potential(s, psi)
    }

    /// `change` = W(q + step) − W(q), accurate however small the step; and flux, weight and W at q + step.
    pub fn advance(
        &self,
        s: &Samples,
        step: &[Lane; 3],
        change: &mut Lane,
        flux: &mut [Lane; 3],
        weight: &mut Lane,
        psi: &mut Lane,
    ) -> Result {
        self.response().advance(
            s,
            step,
            Advanced {
                change,
                flux,
                weight,
                psi,
            },
        )
    }
}
