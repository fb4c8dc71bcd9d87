//! The pass over the elements that evaluates the law at u + length · δ.
//!
//! A law that depends on u is frozen at u itself.
//!
//! It computes nothing else itself. Whatever is wanted of that point, such as the energy or an
//! estimator's terms, is an [`Observer`], and any number of them share one pass.

use super::kernel::affine::{Companion, mean_product};
use super::kernel::lanes::{EMPTY, at, put};
use super::kernel::{AffineBatch, GeneralBatch, JetScratch, Job, Tables, by_dimension};
use super::magnitudes::largest_size;
use crate::model::{BATCH, Lane, Material, Samples, add_scaled};
use crate::runtime::Result;
use core::ops::Range;

/// The elements in one item of parallel work.
pub(super) const CHUNK: usize = 1 << 12;

/// A step from u along a direction.
#[derive(Clone, Copy)]
pub(super) struct Step<'a> {
    /// δ, by node.
    pub direction: &'a [f64],
    pub length: f64,
}

/// It is shown consecutive batches. The affine kernel shows each at once, the general one point by
/// point.
pub(super) trait Observer {
    fn affine_batch(
        &mut self,
        job: &Job,
        elements: Range<usize>,
        material: &Material,
        trial: &AffineTrial,
    );

    /// If no observer does, W and its gain are not computed.
    fn needs_potential(&self) -> bool {
        true
    }

    /// The frame is that of the straight elements.
    fn begin_batch(&mut self, _batch: &GeneralBatch) {}

    fn point(&mut self, batch: &GeneralBatch, material: &Material, trial: &PointTrial);

    fn end_batch(&mut self, _batch: &GeneralBatch, _material: &Material) {}
}

/// The law at the end of a step.
#[repr(align(64))]
pub(super) struct LawAfterStep {
    /// The step's gradient.
    pub gradient_step: [Lane; 3],
    /// 𝔄.
    pub flux: [Lane; 3],
    /// The law's size, μ or its like.
    pub weight: Lane,
    /// W,
    pub potential: Lane,
    /// and by how much the step raised it.
    pub potential_gain: Lane,
}

impl LawAfterStep {
    const EMPTY: Self = Self {
        gradient_step: [EMPTY; 3],
        flux: [EMPTY; 3],
        weight: EMPTY,
        potential: EMPTY,
        potential_gain: EMPTY,
    };

    /// `before` has the gradients before the step.
    #[inline(always)]
    fn evaluate(&mut self, material: &Material, before: &Samples, with_potential: bool) -> Result {
        if !with_potential {
            return self.evaluate_flux(material, before);
        }
        material.in_region(material.law.advance(
            before,
            &self.gradient_step,
            &mut self.potential_gain,
            &mut self.flux,
            &mut self.weight,
            &mut self.potential,
        ))
    }

    #[inline(never)]
    fn evaluate_flux(&mut self, material: &Material, before: &Samples) -> Result {
        let mut gradient = *before.gradient;
        for (lane, steps) in gradient.iter_mut().zip(&self.gradient_step) {
            for l in 0..before.count.min(BATCH) {
                lane[l] += steps[l];
            }
        }
        let after = Samples {
            gradient: &gradient,
            ..*before
        };
        material.in_region(material.law.flux(&after, &mut self.flux, &mut self.weight))
    }
}

/// A step on a batch of the affine kernel.
#[repr(align(64))]
pub(super) struct AffineTrial {
    /// Before the step.
    pub batch: AffineBatch,
    /// At the vertices.
    pub step: [Lane; 4],
    pub law: LawAfterStep,
}

impl AffineTrial {
    /// The values at the vertices after the step.
    #[inline(always)]
    pub fn u<const V: usize>(&self, l: usize) -> [f64; V] {
        add_scaled(at(&self.batch.u, l), 1.0, at(&self.step, l))
    }

    /// ∇u after the step.
    #[inline(always)]
    pub fn gradient<const D: usize>(&self, l: usize) -> [f64; D] {
        add_scaled(
            at(&self.batch.gradient, l),
            1.0,
            at(&self.law.gradient_step, l),
        )
    }

    /// ∫c u² after the step.
    #[inline(always)]
    pub fn reaction_norm2<const V: usize>(&self, reaction: f64, l: usize) -> f64 {
        let u = self.u::<V>(l);
        reaction * self.batch.frame.volume[l] * mean_product(u, u)
    }
}

/// A step at one quadrature point of the general kernel.
#[repr(align(64))]
pub(super) struct PointTrial {
    /// The value and the gradient before the step.
    pub value: Lane,
    pub gradient_before: [Lane; 3],
    pub step: Lane,
    pub law: LawAfterStep,
    /// If the material has a rate: what the energy and its rise in the step have beyond those of the
    /// terms, which hold the rate's tangent.
    pub beyond_tangent: [Lane; 2],
}

impl PointTrial {
    /// Gives the batch its uptake at the end of the step.
    #[inline(never)]
    fn absorb(
        &mut self,
        batch: &mut GeneralBatch,
        material: &Material,
        with_energy: bool,
    ) -> Result {
        let u = core::array::from_fn(|l| if l < batch.count() { self.u(l) } else { 0.0 });
        batch.absorb(material, &u)?;
        if with_energy && material.uptake.has_rate() {
            material.in_region(material.uptake.need_rise_in(batch.states(&u), &self.step))?;
            let size = batch.job.largest_u.max(largest_size(&u));
            for (beyond, steps) in self.beyond_tangent.iter_mut().zip([&u, &self.step]) {
                let integrals = material
                    .uptake
                    .beyond_tangent(batch.states(&u), steps, size);
                *beyond = material.in_region(integrals)?;
            }
        }
        Ok(())
    }

    /// The value after the step.
    #[inline(always)]
    pub fn u(&self, l: usize) -> f64 {
        self.value[l] + self.step[l]
    }

    /// What the law takes after the step.
    #[inline(always)]
    pub fn gradient<const D: usize>(&self, l: usize) -> [f64; D] {
        add_scaled(
            at(&self.gradient_before, l),
            1.0,
            at(&self.law.gradient_step, l),
        )
    }
}

/// Shows the observers a step on some elements.
pub(super) fn observe(
    job: &Job,
    elements: Range<usize>,
    step: Step,
    scratch: JetScratch,
    observers: &mut [&mut dyn Observer],
) -> Result {
    let dimension = job.level.grid.dimension();
    match job.kernel.tables() {
        None => by_dimension!(dimension, affine(job, elements, step, observers)),
        Some(tables) => by_dimension!(
            dimension,
            general(job, tables, elements, step, scratch, observers)
        ),
    }
}

#[inline(never)]
fn general<const D: usize, const V: usize>(
    job: &Job,
    tables: &Tables,
    mut elements: Range<usize>,
    step: Step,
    jets: JetScratch,
    observers: &mut [&mut dyn Observer],
) -> Result {
    let with_potential = observers.iter().any(|observer| observer.needs_potential());
    vectorize!(job.context.runtime.isa, move || {
        let batch = &mut GeneralBatch::new(job, tables, jets.nodal, jets.coordinates);
        let trial = &mut PointTrial {
            value: EMPTY,
            gradient_before: [EMPTY; 3],
            step: EMPTY,
            law: LawAfterStep::EMPTY,
            beyond_tangent: [EMPTY; 2],
        };
        while !elements.is_empty() {
            let (range, material) = job.next_batch(&mut elements)?;
            batch.start::<D, V>(range);
            for observer in observers.iter_mut() {
                observer.begin_batch(batch);
            }
            batch.jets(&job.level.u, 1.0, jets.u);
            batch.jets(step.direction, step.length, jets.second);
            for (q, (weight, lambda)) in tables.rule.iter().enumerate() {
                batch.visit::<D, V>(&material, q, weight, lambda, jets.u);
                trial.value = *batch.values::<D>(jets.u);
                trial.step = *batch.values::<D>(jets.second);
                batch.gradient::<D>(jets.u, &mut trial.gradient_before);
                batch.gradient::<D>(jets.second, &mut trial.law.gradient_step);
                trial.law.evaluate(
                    &material,
                    &batch.samples(D, &trial.gradient_before),
                    with_potential,
                )?;
                if material.uptake.exists() {
                    trial.absorb(batch, &material, with_potential)?;
                }
                for observer in observers.iter_mut() {
                    observer.point(batch, &material, trial);
                }
            }
            for observer in observers.iter_mut() {
                observer.end_batch(batch, &material);
            }
        }
        Ok(())
    })
}

#[inline(never)]
fn affine<const D: usize, const V: usize>(
    job: &Job,
    mut elements: Range<usize>,
    step: Step,
    observers: &mut [&mut dyn Observer],
) -> Result {
    let isa = job.context.runtime.isa;
    let trial = &mut AffineTrial {
        batch: AffineBatch::EMPTY,
        step: [EMPTY; 4],
        law: LawAfterStep::EMPTY,
    };
    let with_potential = observers.iter().any(|observer| observer.needs_potential());
    vectorize!(isa, move || {
        while !elements.is_empty() {
            let (range, material) = job.next_batch(&mut elements)?;
            let count = range.len().min(BATCH);
            let direction = Companion {
                by_vertex: step.direction,
                into: &mut trial.step,
            };
            trial
                .batch
                .load::<D, V>(job, range.clone(), &material, Some(direction));
            for l in 0..count {
                let scaled = at::<V>(&trial.step, l).map(|value| step.length * value);
                let gradient = trial.batch.frame.linear_gradient::<D, V>(l, scaled);
                put(&mut trial.step, l, scaled);
                put(&mut trial.law.gradient_step, l, gradient);
            }
            trial.law.evaluate(
                &material,
                &trial.batch.samples(isa, D, count),
                with_potential,
            )?;
            for observer in observers.iter_mut() {
                observer.affine_batch(job, range.clone(), &material, trial);
            }
        }
        Ok(())
    })
}
