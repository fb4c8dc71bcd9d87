//! What a user's own law is asked for.

use crate::runtime::Result;

/// Which optional outputs a law's callback can fill. The others are computed from its values, at
/// more cost.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Gives {
    /// Without it, finite differences are used.
    pub derivative: bool,
    /// Without it, the flux is integrated.
    pub potential: bool,
}

/// A request for the coefficient of the law 𝔄 = μ(x, |∇u|²) ∇u. Fill `mu`, and each optional output
/// that is present.
#[derive(Debug)]
#[non_exhaustive]
pub struct CoefficientBatch<'a> {
    /// 2 or 3.
    pub dimension: usize,
    /// x, as `[count][dimension]`.
    pub points: &'a [f64],
    /// t = |∇u|², as `[count]`.
    pub t: &'a [f64],
    /// μ(x, t).
    pub mu: &'a mut [f64],
    /// ∂μ/∂t. It is ignored at t = 0, where it may be infinite.
    pub derivative: Option<&'a mut [f64]>,
    /// ½ ∫₀ᵗ μ.
    pub potential: Option<&'a mut [f64]>,
}

/// A request for the coefficient of the law 𝔄 = μ(x, u, |∇u|²) ∇u.
#[derive(Debug)]
#[non_exhaustive]
pub struct ULawBatch<'a> {
    /// 2 or 3.
    pub dimension: usize,
    /// x, as `[count][dimension]`.
    pub points: &'a [f64],
    /// u, as `[count]`.
    pub u: &'a [f64],
    /// t = |∇u|², as `[count]`.
    pub t: &'a [f64],
    /// μ(x, u, t).
    pub mu: &'a mut [f64],
}

/// A request for a general flux 𝔄(x, ∇u). Fill `flux`, and each optional output that is present.
#[derive(Debug)]
#[non_exhaustive]
pub struct FluxBatch<'a> {
    /// 2 or 3.
    pub dimension: usize,
    /// x, as `[count][dimension]`.
    pub points: &'a [f64],
    /// ∇u, as `[count][dimension]`.
    pub gradients: &'a [f64],
    /// 𝔄, as `[count][dimension]`.
    pub flux: &'a mut [f64],
    /// The symmetric matrix ∂𝔄/∂(∇u), as `[count][dimension][dimension]`.
    pub derivative: Option<&'a mut [f64]>,
    /// W, as `[count]`, where W(x, 0) = 0 and ∂W/∂(∇u) = 𝔄.
    pub potential: Option<&'a mut [f64]>,
}

pub(crate) type CoefficientFn = dyn Fn(CoefficientBatch<'_>) -> Result + Send + Sync;
pub(crate) type FluxFn = dyn Fn(FluxBatch<'_>) -> Result + Send + Sync;
pub(crate) type ULawFn = dyn Fn(ULawBatch<'_>) -> Result + Send + Sync;
