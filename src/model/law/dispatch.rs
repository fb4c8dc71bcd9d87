//! [`Law`], the one type behind which every kind of law stands.

use super::agreement::{Disagreement, Examination};
use super::batch::{Advanced, Lane, Samples, Tensor};
use super::bh_curve::BhCurve;
use super::bh_rows::BhPoint;
use super::callback::{CoefficientFn, FluxFn, Gives, ULawFn};
use super::coefficient::{self, UserCoefficient};
use super::general::General;
use super::named;
use super::response::{AnyResponse, Response, boxed};
use super::u_table::UTable;
use super::varying_tensor::VaryingTensor;
use crate::runtime::{Boxed, Buf, Heap, Result};

/// A strictly monotone law. Evaluating it allocates nothing.
pub(crate) struct Law {
    response: AnyResponse,
    pub(in crate::model) definition: Definition,
}

/// A law as it was given.
pub(in crate::model) enum Definition {
    Callback,
    Named { name: Buf<u8>, parameters: Buf<f64> },
    Formula(Buf<u8>),
    Tensor(Buf<u8>),
    BhTable { b: Buf<f64>, h: Buf<f64> },
    UTable { u: Buf<f64>, mu: Buf<f64> },
}

impl Law {
    fn defined(response: AnyResponse, definition: Definition) -> Self {
        Self {
            response,
            definition,
        }
    }

    fn of_host(heap: &Heap, law: impl Response + 'static) -> Result<Self> {
        Ok(Self::defined(boxed(heap, law)?, Definition::Callback))
    }

    /// A built-in law. Parameters for which it is not monotone are refused.
    pub fn named(heap: &Heap, name: &str, parameters: &[f64]) -> Result<Self> {
        let law = named::build(heap, name, parameters)?;
        let name = Buf::copy_of(heap, name.as_bytes())?;
        let parameters = Buf::copy_of(heap, parameters)?;
        Ok(Self::defined(law, Definition::Named { name, parameters }))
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
        let law = boxed(heap, BhCurve::new(heap, rows)?)?;
        let b = Buf::copy_of(heap, b)?;
        let h = Buf::copy_of(heap, h)?;
        Ok(Self::defined(law, Definition::BhTable { b, h }))
    }

    /// μ as a formula in t = |q|², u, x, y and z.
    pub fn formula(heap: &Heap, text: &str) -> Result<Self> {
        let law = coefficient::from_formula(heap, text)?;
        let text = Buf::copy_of(heap, text.as_bytes())?;
        Ok(Self::defined(law, Definition::Formula(text)))
    }

    /// The user's μ(x, t).
    pub fn coefficient(heap: &Heap, callback: Boxed<CoefficientFn>, gives: Gives) -> Result<Self> {
        Self::of_host(heap, UserCoefficient::Callback(callback, gives))
    }

    /// The user's μ(x, u, t).
    pub fn of_u(heap: &Heap, callback: Boxed<ULawFn>) -> Result<Self> {
        Self::of_host(heap, UserCoefficient::UCallback(callback))
    }

    /// μ(u), from its values at some u.
    pub fn u_table(heap: &Heap, u: &[f64], mu: &[f64]) -> Result<Self> {
        let table = UserCoefficient::Table(UTable::new(heap, u, mu)?);
        let law = boxed(heap, table)?;
        let u = Buf::copy_of(heap, u)?;
        let mu = Buf::copy_of(heap, mu)?;
        Ok(Self::defined(law, Definition::UTable { u, mu }))
    }

    /// 𝔄 = T q, with formulas in u, x, y and z for the entries of T.
    pub fn tensor_formulas(heap: &Heap, text: &str) -> Result<Self> {
        let law = boxed(heap, VaryingTensor::new(heap, text)?)?;
        let text = Buf::copy_of(heap, text.as_bytes())?;
        Ok(Self::defined(law, Definition::Tensor(text)))
    }

    /// The user's 𝔄(x, q).
    pub fn general(heap: &Heap, callback: Boxed<FluxFn>, gives: Gives) -> Result<Self> {
        Self::of_host(heap, General { callback, gives })
    }

    /// Whether [`Samples::points`] must be filled.
    pub fn needs_points(&self) -> bool {
        self.response.properties().needs_points
    }

    pub fn calls_host(&self) -> bool {
        self.response.properties().calls_host
    }

    /// Whether [`Samples::u`] must be filled.
    pub fn depends_on_u(&self) -> bool {
        self.response.properties().depends_on_u
    }

    pub fn is_varying_tensor(&self) -> bool {
        self.response.properties().is_varying_tensor
    }

    /// The first and the last u of the table, if the law is one of μ(u).
    pub fn u_range(&self) -> Option<[f64; 2]> {
        self.response.properties().u_range
    }

    /// In the gradient.
    pub fn is_linear(&self) -> bool {
        self.response.properties().linear
    }

    /// The last B of the table, if the law is one.
    pub fn table_end(&self) -> Option<f64> {
        self.response.properties().table_end
    }

    /// Where a host's derivative or potential disagrees with its values, near these gradients.
    pub fn disagreement(&self, samples: &Samples) -> Result<Option<Disagreement>> {
        let Some((law, gives)) = self.response.of_host() else {
            return Ok(None);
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
        self.response.check(dimension, tensor)
    }

    /// 𝔄(q), and as `weight` the law's positive size there: μ(|q|²) or its like.
    pub fn flux(&self, s: &Samples, flux: &mut [Lane; 3], weight: &mut Lane) -> Result {
        self.response.flux(s, flux, weight)?;
        scale(s, flux.iter_mut().take(s.dimension).chain([weight]));
        Ok(())
    }

    /// 𝔄(q), and a positive definite tensor as xx, xy, yy, xz, yz, zz.
    pub fn linearize(
        &self,
        s: &Samples,
        kind: Tensor,
        flux: &mut [Lane; 3],
        tensor: &mut [Lane; 6],
    ) -> Result {
        self.response.linearize(s, kind, flux, tensor)?;
        scale(s, flux.iter_mut().take(s.dimension));
        scale(s, tensor.iter_mut().take(3 * (s.dimension - 1)));
        Ok(())
    }

    /// W(q), where W(0) = 0 and W′ = 𝔄.
    pub fn potential(&self, s: &Samples, psi: &mut Lane) -> Result {
        self.response.potential(s, psi)?;
        scale(s, [psi]);
        Ok(())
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
        self.response.advance(s, step, out)?;
        scale(
            s,
            flux.iter_mut()
                .take(s.dimension)
                .chain([change, weight, psi]),
        );
        Ok(())
    }
}

/// Multiplies a law's outputs by the samples' factors.
fn scale<'a>(s: &Samples, outputs: impl IntoIterator<Item = &'a mut Lane>) {
    if s.factors.is_empty() {
        return;
    }
    for lane in outputs {
        for (value, factor) in lane.iter_mut().zip(s.factors) {
            *value *= factor;
        }
    }
}
