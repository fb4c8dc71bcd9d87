//! [`Law`], the one type behind which every kind of law stands.

use super::agreement::{Disagreement, Examination, HostLaw};
use super::batch::{Advanced, Lane, Samples, Tensor};
use super::bh_curve::BhCurve;
use super::bh_rows::BhPoint;
use super::callback::{CoefficientFn, FluxFn, Gives};
use super::coefficient::{self, UserCoefficient};
use super::general::General;
use super::named;
use super::response::{AnyResponse, Response, boxed};
use crate::runtime::{Boxed, Heap, Result};

/// A strictly monotone law. Evaluating it allocates nothing.
pub(crate) struct Law {
    kind: LawKind,
}

/// The host's callbacks come in a box of their own, and need no second one.
enum LawKind {
    Boxed(AnyResponse),
    Coefficient(UserCoefficient),
    General(General),
}

impl Law {
    fn from_boxed(law: AnyResponse) -> Self {
        Self {
            kind: LawKind::Boxed(law),
        }
    }

    /// A built-in law. Parameters for which it is not monotone are refused.
    pub fn named(heap: &Heap, name: &str, parameters: &[f64]) -> Result<Self> {
        named::build(heap, name, parameters).map(Self::from_boxed)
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
        let rows = b.iter().zip(h).map(|(&b, &h)| BhPoint { b, h });
        let curve = BhCurve::new(heap, rows)?;
        boxed(heap, curve).map(Self::from_boxed)
    }

    /// μ as a formula in t = |q|², x, y and z.
    pub fn formula(heap: &Heap, text: &str) -> Result<Self> {
        coefficient::from_formula(heap, text).map(Self::from_boxed)
    }

    /// The user's μ(x, t).
    pub fn coefficient(callback: Boxed<CoefficientFn>, gives: Gives) -> Self {
        let kind = LawKind::Coefficient(UserCoefficient::Callback(callback, gives));
        Self { kind }
    }

    /// The user's 𝔄(x, q).
    pub fn general(callback: Boxed<FluxFn>, gives: Gives) -> Self {
        Self {
            kind: LawKind::General(General { callback, gives }),
        }
    }

    /// Whether [`Samples::points`] must be filled.
    pub fn needs_points(&self) -> bool {
        self.response().properties().needs_points
    }

    pub fn calls_host(&self) -> bool {
        self.response().properties().calls_host
    }

    pub fn is_linear(&self) -> bool {
        self.response().properties().linear
    }

    /// The last B of the table, if the law is one.
    pub fn table_end(&self) -> Option<f64> {
        self.response().properties().table_end
    }

    /// Where a host's derivative or potential disagrees with its values, near these gradients.
    pub fn disagreement(&self, samples: &Samples) -> Result<Option<Disagreement>> {
        let (law, gives) = match &self.kind {
            LawKind::Coefficient(UserCoefficient::Callback(callback, gives)) => {
                (HostLaw::Coefficient(&**callback), *gives)
            }
            LawKind::General(law) => (HostLaw::Flux(&*law.callback), law.gives),
            _ => return Ok(None),
        };
        let examination = Examination {
            law,
            gives,
            samples,
        };
        examination.disagreement()
    }

    /// Whether the law suits this dimension and this linearization.
    pub fn check(&self, dimension: usize, tensor: Tensor) -> Result {
        self.response().check(dimension, tensor)
    }

    fn response(&self) -> &dyn Response {
        match &self.kind {
            LawKind::Boxed(law) => &**law,
            LawKind::Coefficient(law) => law,
            LawKind::General(law) => law,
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

    /// `change` = W(q + step) − W(q), accurate however small the step; and flux, weight and W at
    /// q + step.
    pub fn advance(
        &self,
        s: &Samples,
        step: &[Lane; 3],
        change: &mut Lane,
        flux: &mut [Lane; 3],
        weight: &mut Lane,
        psi: &mut Lane,
    ) -> Result {
        let out = Advanced {
            change,
            flux,
            weight,
            psi,
        };
        self.response().advance(s, step, out)
    }
}
