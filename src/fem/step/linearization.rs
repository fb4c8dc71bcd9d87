//! The bilinear forms of the schemes.

use crate::fem::context::Context;
use crate::fem::kernel::by_dimension;
use crate::fem::kernel::lanes::{EMPTY, apply, at, put};
use crate::linalg::packed;
use crate::model::{BATCH, Lane, Material, Samples, Tensor, dot, sqrt};
use crate::runtime::Result;

/// The packed identity tensor.
const IDENTITY: [f64; 6] = [1.0, 0.0, 1.0, 0.0, 0.0, 1.0];

/// The bilinear form of a step, less the terms in c and α, and the uptakes.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Linearization {
    /// (∇v, ∇w): Zarantonello's, as in the paper.
    Laplace,
    /// (𝔄′(0)∇v, ∇w): Zarantonello's, in the units of each material.
    AtRest,
    /// (μ(|∇u|²)∇v, ∇w): Kačanov's.
    Secant,
    /// (𝔄′(∇u)∇v, ∇w): Newton's.
    Tangent,
    /// Newton's, made stiffer where it would overshoot.
    Damped(Stiffening),
    /// The form at rest, in the equation that it makes with no sources and no boundary fluxes.
    /// Laws that depend on u take this value of it.
    Extension { frozen: f64 },
}

/// What is added to Newton's tensor.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Stiffening {
    /// Where a law softens, Newton's step may cross a kink, which Kačanov's never does. So the tensor
    /// moves toward Kačanov's: all the way, or with this by this multiple of the share by which the
    /// last direction changes the gradient there.
    pub by_last_direction: Option<f64>,
    /// Where a law hardens, it may be next to nothing at small gradients. So this multiple of the
    /// identity is added everywhere.
    pub floor: f64,
}

impl Stiffening {
    /// Newton's tensor becomes Kačanov's where the last direction changes the gradient by 1 / this.
    const RECALL: f64 = 1.5;

    pub fn recalling(floor: f64) -> Self {
        Self {
            by_last_direction: Some(Self::RECALL),
            floor,
        }
    }

    /// With Kačanov's tensor wherever that is stiffer.
    pub fn fully(floor: f64) -> Self {
        Self {
            by_last_direction: None,
            floor,
        }
    }

    pub fn only_floor(floor: f64) -> Self {
        Self {
            by_last_direction: Some(0.0),
            floor,
        }
    }
}

/// A law's part of the system at one point of each element.
#[repr(align(64))]
pub(in crate::fem) struct Linearized {
    /// 𝔄(∇u).
    pub flux: [Lane; 3],
    /// The form's tensor T, packed.
    pub tensor: [Lane; 6],
    /// The gradient of the last direction, which the caller fills in if the form recalls it.
    pub last_direction: [Lane; 3],
}

impl Linearized {
    pub const EMPTY: Self = Self {
        flux: [EMPTY; 3],
        tensor: [EMPTY; 6],
        last_direction: [EMPTY; 3],
    };
}

impl Linearization {
    /// Whether the matrix is the same for every u.
    pub(super) fn is_constant(self, context: &Context) -> bool {
        let traits = context.traits;
        let is_fixed = matches!(self, Self::Laplace | Self::AtRest);
        !traits.nonlinear || (is_fixed && !traits.has_rate() && !traits.law_depends_on_u())
    }

    pub(in crate::fem) fn recalls_last_direction(self) -> bool {
        matches!(self, Self::Damped(stiffening) if stiffening.by_last_direction.is_some())
    }

    /// The multiple of the identity that it adds.
    pub(in crate::fem) fn floor(self) -> f64 {
        match self {
            Self::Damped(stiffening) => stiffening.floor,
            _ => 0.0,
        }
    }

    /// Fails unless every law has this form in this dimension.
    pub(super) fn check_laws(self, context: &Context, dimension: usize) -> Result {
        let tensor = if self == Self::Secant {
            Tensor::Secant
        } else {
            Tensor::Tangent
        };
        for class in context.problem.regions.classes() {
            let material = context.problem.material(class)?;
            material.in_region(material.law.check(dimension, tensor))?;
        }
        Ok(())
    }

    #[inline(never)]
    pub(in crate::fem) fn evaluate(
        self,
        material: &Material,
        samples: &Samples,
        out: &mut Linearized,
    ) -> Result {
        let law = material.law;
        let Linearized {
            flux,
            tensor,
            last_direction,
        } = out;
        material.in_region(match self {
            Self::Secant => law.linearize(samples, Tensor::Secant, flux, tensor),
            Self::Tangent => law.linearize(samples, Tensor::Tangent, flux, tensor),
            Self::AtRest => {
                let at_rest = Samples {
                    gradient: &[EMPTY; 3],
                    ..*samples
                };
                law.linearize(&at_rest, Tensor::Tangent, flux, tensor)
                    .and_then(|()| law.flux(samples, flux, &mut [0.0; BATCH]))
            }
            Self::Damped(stiffening) => {
                law.linearize(samples, Tensor::Tangent, flux, tensor)
                    .map(|()| {
                        vectorize!(samples.isa, || by_dimension!(
                            samples.dimension,
                            stiffen(stiffening, samples, flux, last_direction, tensor)
                        ));
                    })
            }
            Self::Extension { .. } => {
                let at_rest = Samples {
                    gradient: &[EMPTY; 3],
                    ..*samples
                };
                law.linearize(&at_rest, Tensor::Tangent, flux, tensor)
                    .map(|()| by_dimension!(samples.dimension, linear_flux(samples, tensor, flux)))
            }
            Self::Laplace => {
                for (lane, entry) in tensor.iter_mut().zip(IDENTITY) {
                    lane.fill(entry);
                }
                law.flux(samples, flux, &mut [0.0; BATCH])
            }
        })
    }
}

/// Along the gradient q, moves the tangent's stiffness toward the secant's if that is larger.
#[inline(always)]
fn stiffen<const D: usize, const V: usize>(
    stiffening: Stiffening,
    samples: &Samples,
    flux: &[Lane; 3],
    last_direction: &[Lane; 3],
    tensor: &mut [Lane; 6],
) {
    const TINY: f64 = 1e-200;
    for l in 0..samples.count.min(BATCH) {
        let q = at::<D>(samples.gradient, l);
        let q2 = dot(q, q).max(TINY);
        let step = at::<D>(last_direction, l);
        let change = sqrt(dot(step, step).min(q2) / q2);
        let share = stiffening
            .by_last_direction
            .map_or(1.0, |factor| (factor * change).min(1.0));
        let softer_by = (dot(at(flux, l), q) - dot(apply(tensor, l, q), q)) / q2;
        let added = share * softer_by.max(0.0);
        for i in 0..D {
            for j in 0..i + 1 {
                tensor[packed(i, j)][l] += added * (q[i] * q[j] / q2);
            }
            tensor[packed(i, i)][l] += stiffening.floor;
        }
    }
}

/// σ = T∇u.
fn linear_flux<const D: usize, const V: usize>(
    samples: &Samples,
    tensor: &[Lane; 6],
    flux: &mut [Lane; 3],
) {
    for l in 0..samples.count {
        put(flux, l, apply(tensor, l, at::<D>(samples.gradient, l)));
    }
}
