//! The loops over elements, a batch of one material at a time, with one element in each lane of the vectors.
//!
//! [`general`] serves every degree, curved elements, axisymmetry and laws that depend on x. [`affine`] is the fast
//! path for degree 1 where the flux is constant on each element.

mod affine;
mod frame;
mod general;
mod product;
mod tables;

use super::assembly::Sink;
use super::{Context, Level};
use crate::linalg::packed;
use crate::model::{BATCH, Lane, Material, Samples, Tensor};
use crate::runtime::{Result, prefetch};
use core::ops::Range;
pub(super) use tables::Tables;

const EMPTY: Lane = [0.0; BATCH];

/// The bilinear form of a step.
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

/// Integrals after a step from u to u + δ.
#[derive(Clone, Copy, Default)]
pub(crate) struct Totals {
    /// E(u) − E(u + δ), summed from local differences.
    pub drop: f64,
    pub energy: f64,
    pub integral: f64,
    /// The squared energy norm, ∫𝔄(∇u)·∇u + c u², with ∫α u² over the boundary.
    pub norm2: f64,
    /// ∫|∇δ|².
    pub step2: f64,
    /// ∫|∇u − ∇u*|².
    pub error2: f64,
    /// Times ε², the energy of rounding u,
    pub noise2: f64,
    /// and the η² of that.
    pub estimator_noise2: f64,
}

impl Totals {
    const COUNT: usize = 8;

    fn from_array(
        [
            drop,
            energy,
            integral,
            norm2,
            step2,
            error2,
            noise2,
            estimator_noise2,
        ]: [f64; Self::COUNT],
    ) -> Self {
        Self {
            drop,
            energy,
            integral,
            norm2,
            step2,
            error2,
            noise2,
            estimator_noise2,
        }
    }

    #[inline(always)]
    fn to_array(self) -> [f64; Self::COUNT] {
        let Self {
            drop,
            energy,
            integral,
            norm2,
            step2,
            error2,
            noise2,
            estimator_noise2,
        } = self;
        [
            drop,
            energy,
            integral,
            norm2,
            step2,
            error2,
            noise2,
            estimator_noise2,
        ]
    }

    pub fn plus(self, other: Self) -> Self {
        Self::from_array(core::array::from_fn(|k| {
            self.to_array()[k] + other.to_array()[k]
        }))
    }
}

/// [`Totals`], summed in each lane apart.
#[repr(align(64))]
struct Sums([Lane; Totals::COUNT]);

impl Sums {
    fn new() -> Self {
        Self([EMPTY; Totals::COUNT])
    }

    #[inline(always)]
    fn add(&mut self, lane: usize, terms: Totals) {
        let terms = terms.to_array();
        for k in 0..Totals::COUNT {
            self.0[k][lane] += terms[k];
        }
    }

    fn total(&self) -> Totals {
        Totals::from_array(core::array::from_fn(|k| crate::linalg::sum(&self.0[k])))
    }
}

/// What the kernels read.
pub(super) struct Job<'a> {
    pub context: &'a Context<'a>,
    pub level: &'a Level,
    /// `None` on the affine path.
    pub tables: Option<&'a Tables>,
}

/// A trial step of `length` times `direction`, and where its results go for some elements.
pub(super) struct Advance<'a> {
    pub direction: &'a [f64],
    pub length: f64,
    /// The estimator's volume terms.
    pub indicators: &'a mut [f64],
    /// For each element: the traces of σ·n on each facet, then h_T.
    pub traces: &'a mut [f64],
    /// For each element, the reciprocal of the estimator's weight; empty for the plain indicator.
    pub softness: &'a mut [f64],
}

impl Job<'_> {
    /// Hands the residual and the matrix of each of `elements` to `sink`.
    pub fn assemble(
        &self,
        elements: Range<usize>,
        form: Linearization,
        sink: &mut Sink,
        scratch: &mut [f64],
    ) -> Result {
        match (self.tables, self.level.grid.dimension()) {
            (None, 2) => affine::assemble::<2, 3>(self, elements, form, sink),
            (None, _) => affine::assemble::<3, 4>(self, elements, form, sink),
            (Some(tables), 2) => {
                general::assemble::<2, 3>(self, tables, elements, form, sink, scratch)
            }
            (Some(tables), _) => {
                general::assemble::<3, 4>(self, tables, elements, form, sink, scratch)
            }
        }
    }

    pub fn advance(
        &self,
        elements: Range<usize>,
        step: Advance,
        scratch: &mut [f64],
    ) -> Result<Totals> {
        match (self.tables, self.level.grid.dimension()) {
            (None, 2) => affine::advance::<2, 3>(self, elements, step),
            (None, _) => affine::advance::<3, 4>(self, elements, step),
            (Some(tables), 2) => general::advance::<2, 3>(self, tables, elements, step, scratch),
            (Some(tables), _) => general::advance::<3, 4>(self, tables, elements, step, scratch),
        }
    }

    /// Takes the next batch off the front of `elements`.
    #[inline(always)]
    fn next_batch(&self, elements: &mut Range<usize>) -> Result<(Range<usize>, Material<'_>)> {
        let classes = &self.level.grid.mesh.classes()
            [elements.start..elements.end.min(elements.start + BATCH)];
        let mixed = classes
            .iter()
            .fold(0, |mixed, class| mixed | (class ^ classes[0]))
            != 0;
        let count = if mixed {
            classes
                .iter()
                .take_while(|&&class| class == classes[0])
                .count()
        } else {
            classes.len()
        };
        elements.start += count;
        // Three batches ahead, a cache line at a time.
        let (cells, corners) = (
            self.level.grid.mesh.elements(),
            self.level.grid.dimension() + 1,
        );
        (0..4 * corners)
            .for_each(|line| prefetch(cells, (elements.start + 2 * BATCH) * corners + 16 * line));
        (2..4).for_each(|line| prefetch(classes, 2 * BATCH + 32 * line));
        Ok((
            elements.start - count..elements.start,
            self.context.problem.material(classes[0])?,
        ))
    }
}

/// The flux at `samples`, and the tensor of `form`.
#[inline(never)]
fn linearize(
    material: &Material,
    samples: &Samples,
    form: Linearization,
    flux: &mut [Lane; 3],
    tensor: &mut [Lane; 6],
) -> Result {
    let law = material.law;
    material.blame(match form {
        Linearization::Secant => law.linearize(samples, Tensor::Secant, flux, tensor),
        Linearization::Tangent => law.linearize(samples, Tensor::Tangent, flux, tensor),
        Linearization::AtRest => law
            .linearize(
                &Samples {
                    gradient: &[EMPTY; 3],
                    ..*samples
                },
                Tensor::Tangent,
                flux,
                tensor,
            )
            .and_then(|()| law.flux(samples, flux, &mut [0.0; BATCH])),
        Linearization::Laplace => {
            tensor
                .iter_mut()
                .zip([1.0, 0.0, 1.0, 0.0, 0.0, 1.0])
                .for_each(|(lane, entry)| lane.fill(entry));
            law.flux(samples, flux, &mut [0.0; BATCH])
        }
    })
}
