//! The bilinear forms of the schemes.

use crate::fem::context::Context;
use crate::fem::kernel::lanes::EMPTY;
use crate::model::{BATCH, Lane, Material, Samples, Tensor};
use crate::runtime::Result;

/// The packed identity tensor.
const IDENTITY: [f64; 6] = [1.0, 0.0, 1.0, 0.0, 0.0, 1.0];

/// The bilinear form of a step, less the terms in c and α.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Linearization {
    /// (∇v, ∇w): Zarantonello's, as in the paper.
    Laplace,
    /// (𝔄′(0)∇v, ∇w): Zarantonello's, in the units of each material.
    AtRest,
    /// (μ(|∇u|²)∇v, ∇w): Kačanov's.
    Secant,
    /// (𝔄′(∇u)∇v, ∇w): Newton's.
    Tangent,
}

/// A law's part of the system at one point of each element.
#[repr(align(64))]
pub(super) struct Linearized {
    /// 𝔄(∇u).
    pub flux: [Lane; 3],
    /// The form's tensor T, packed.
    pub tensor: [Lane; 6],
}

impl Linearized {
    pub const EMPTY: Self = Self {
        flux: [EMPTY; 3],
        tensor: [EMPTY; 6],
    };
}

impl Linearization {
    /// Whether the matrix is the same for every u.
    pub(super) fn is_constant(self, context: &Context) -> bool {
        !context.traits.nonlinear || matches!(self, Self::Laplace | Self::AtRest)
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
    pub(super) fn evaluate(
        self,
        material: &Material,
        samples: &Samples,
        out: &mut Linearized,
    ) -> Result {
        let law = material.law;
        let Linearized { flux, tensor } = out;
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
            Self::Laplace => {
                for (lane, entry) in tensor.iter_mut().zip(IDENTITY) {
                    lane.fill(entry);
                }
                law.flux(samples, flux, &mut [0.0; BATCH])
            }
        })
    }
}
