//! The volume terms of elements on which a nonlinear law has all but vanished.
//!
//! Under a large power the discrete solution leaves some elements nearly flat, while their
//! neighbours carry the flux. Their μ is next to nothing, and dividing by it would make η meaningless:
//! the least change of the gradient would stiffen them. So the volume term takes at least a share of
//! the μ around the element.

use super::traces::Traces;
use crate::fem::context::Context;
use crate::fem::level::Level;
use crate::fem::terms::Terms;
use crate::runtime::{Buf, Heap, Result};

/// An element is flat if each of its vertices lies in one whose μ is this many times larger.
const FLAT: f64 = 100.0;

/// The elements around a vertex.
#[derive(Clone, Copy)]
enum VertexPatch {
    Empty,
    /// They are of one class, and this is the least 1/μ among them.
    Inner {
        class: u16,
        inverse_weight: f64,
    },
    Interface,
}

impl VertexPatch {
    fn with(self, own: u16, own_inverse_weight: f64) -> Self {
        match self {
            Self::Empty => Self::Inner {
                class: own,
                inverse_weight: own_inverse_weight,
            },
            Self::Inner {
                class,
                inverse_weight,
            } if class == own => Self::Inner {
                class,
                inverse_weight: inverse_weight.min(own_inverse_weight),
            },
            _ => Self::Interface,
        }
    }

    fn inverse_weight(self) -> Option<f64> {
        match self {
            Self::Inner { inverse_weight, .. } => Some(inverse_weight),
            _ => None,
        }
    }
}

pub(in crate::fem) struct FlatElements {
    /// By vertex.
    patches: Buf<VertexPatch>,
    /// Whether a nonlinear law's μ differed widely between neighbours in the last step.
    pub has_contrast: bool,
}

impl FlatElements {
    pub fn new(heap: &Heap) -> Self {
        Self {
            patches: Buf::new(heap),
            has_contrast: false,
        }
    }

    /// Weighs the volume terms in `level.indicators` anew where elements are flat.
    pub fn reweigh(&mut self, context: &Context, level: &mut Level, traces: &Traces) -> Result {
        let mesh = &level.grid.mesh;
        let classes = mesh.classes();
        let inverse_weights = &*traces.inverse_weights;
        self.has_contrast = context.traits.nonlinear && has_contrast(inverse_weights, classes);
        if !self.has_contrast {
            return Ok(());
        }
        let patches = &mut self.patches;
        patches.reset(mesh.vertex_count(), VertexPatch::Empty)?;
        for element in mesh.element_ids() {
            for &vertex in mesh.element(element) {
                patches[vertex] = patches[vertex].with(classes[element], inverse_weights[element]);
            }
        }

        for element in mesh.element_ids() {
            let inner = mesh
                .element(element)
                .iter()
                .filter_map(|&vertex| patches[vertex].inverse_weight());
            let Some(around) = inner.reduce(f64::max) else {
                continue;
            };
            if inverse_weights[element] / FLAT <= around {
                continue;
            }
            let material = context.problem.material(classes[element])?;
            if !material.law.is_linear() {
                let h = traces.size(element);
                let reaction = Terms::<0>::constant_part(&material).absorption() * h * h;
                let own = 1.0 / inverse_weights[element];
                level.indicators[element] *= (own + reaction) / (1.0 / around / FLAT + reaction);
            }
        }
        Ok(())
    }
}

/// Whether μ changes by that much between two successive elements of one class, which are
/// mostly neighbours.
fn has_contrast(inverse_weights: &[f64], classes: &[u16]) -> bool {
    let pairs = inverse_weights.windows(2).zip(classes.windows(2));
    // Without a branch, this vectorises.
    pairs.fold(false, |any, (weights, classes)| {
        let differs =
            (weights[0] * (1.0 / FLAT) > weights[1]) | (weights[1] * (1.0 / FLAT) > weights[0]);
        any | (differs & (classes[0] == classes[1]))
    })
}
