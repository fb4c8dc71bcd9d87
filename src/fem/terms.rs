//! The terms of the equation beside the law, at one point:
//!
//! −div(𝔄(∇u) − f) + c u = g in the domain, and σ·n + α u = h on Robin facets.
//!
//! A sink, an outflow and a c or α that varies enter by their tangents at the point, which add to c
//! and g, or to α and h. Only the energy needs more of them; see `model/uptake.rs`.
//!
//! Assembly, energy, estimator and the derived quantities all take their formulas from here, so a
//! new term is written in this file. Only the affine kernel has formulas of its own, the exact
//! integrals of these; see `kernel/affine.rs`.

use crate::model::{Material, add_scaled, dot};

/// The coefficients at a point of the domain.
#[derive(Clone, Copy)]
pub(super) struct Terms<const D: usize> {
    /// g.
    pub source: f64,
    /// f.
    pub flux_source: [f64; D],
    /// c.
    pub reaction: f64,
}

impl<const D: usize> Terms<D> {
    /// A material's coefficients, with zero for those that may vary in space.
    #[inline(always)]
    pub fn constant_part(material: &Material) -> Self {
        Self {
            source: 0.0,
            flux_source: [0.0; D],
            reaction: material.reaction,
        }
    }

    /// With the tangent `slope` u − `offset` of an uptake.
    #[inline(always)]
    pub fn absorbing(self, slope: f64, offset: f64) -> Self {
        Self {
            source: self.source + offset,
            reaction: self.reaction + slope,
            ..self
        }
    }

    /// σ, from the law's 𝔄(∇u).
    #[inline(always)]
    pub fn flux(&self, law_flux: [f64; D]) -> [f64; D] {
        add_scaled(law_flux, -1.0, self.flux_source)
    }

    /// The net supply, which −div σ equals.
    #[inline(always)]
    pub fn supply(&self, u: f64) -> f64 {
        self.source - self.reaction * u
    }

    /// How fast the supply falls with u. Where it is positive, u needs no boundary to fix it.
    #[inline(always)]
    pub fn absorption(&self) -> f64 {
        self.reaction
    }

    /// The part of the energy density that depends on ∇u, from the law's W(∇u).
    #[inline(always)]
    pub fn gradient_energy(&self, gradient: [f64; D], potential: f64) -> f64 {
        potential - dot(self.flux_source, gradient)
    }

    /// The whole energy density.
    #[inline(always)]
    pub fn energy(&self, u: f64, gradient: [f64; D], potential: f64) -> f64 {
        self.gradient_energy(gradient, potential) - self.supply(0.5 * u) * u
    }

    /// By how much that density drops in a step that ends at `u`, free of cancellation.
    /// `potential_gain` is the rise of W.
    #[inline(always)]
    pub fn drop(&self, u: f64, step: f64, gradient_step: [f64; D], potential_gain: f64) -> f64 {
        self.supply(u - 0.5 * step) * step + dot(self.flux_source, gradient_step) - potential_gain
    }

    /// The terms' part of the squared energy norm.
    #[inline(always)]
    pub fn norm2(&self, u: f64) -> f64 {
        self.absorption() * u * u
    }
}

/// A flux or Robin condition at a quadrature point of a facet.
#[derive(Clone, Copy)]
pub(super) struct RobinPoint {
    /// The point's share of the facet's measure.
    pub measure: f64,
    pub alpha: f64,
    /// h.
    pub value: f64,
}

impl RobinPoint {
    /// With the tangent `slope` u − `offset` of an uptake.
    pub fn absorbing(self, slope: f64, offset: f64) -> Self {
        Self {
            alpha: self.alpha + slope,
            value: self.value + offset,
            ..self
        }
    }

    /// The σ·n that the condition asks for.
    pub fn flux(&self, u: f64) -> f64 {
        self.value - self.alpha * u
    }

    /// The point's share of ∫σ·n.
    pub fn load(&self, u: f64) -> f64 {
        self.measure * self.flux(u)
    }

    /// How fast that falls with u.
    pub fn stiffness(&self) -> f64 {
        self.measure * self.alpha
    }

    pub fn energy(&self, u: f64) -> f64 {
        -self.load(0.5 * u) * u
    }

    /// By how much the energy drops in a step that ends at `u`.
    pub fn drop(&self, u: f64, step: f64) -> f64 {
        self.load(u - 0.5 * step) * step
    }

    /// The point's part of the squared energy norm.
    pub fn norm2(&self, u: f64) -> f64 {
        self.stiffness() * u * u
    }
}
