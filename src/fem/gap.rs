//! How far a level is from the solution on its own mesh, measured without trusting the
//! linearization.
//!
//! Let δ solve a step's linear system, with the tensor T. Its flux σ′ = 𝔄(∇u) + T∇δ balances the
//! data on this mesh. So E(u) exceeds the least energy there by at most the duality gap
//! ∫W(∇u) + W*(σ′) − σ′·∇u. Where the law is as stiff as T says, that is ½∇δ·T∇δ: Newton's
//! decrement. But a law may yield far more easily, as a plug of a yield-stress fluid does once σ′
//! passes the yield stress. This file adds what the decrement misses there, and where a sink leaves
//! its tangent.

use super::kernel::lanes::{EMPTY, apply, at, put};
use super::kernel::{GeneralBatch, Job, by_dimension};
use super::step::{Linearization, Linearized};
use super::trial::{AffineTrial, LawAfterStep, Observer, PointTrial};
use crate::linalg::inner_product;
use crate::model::{BATCH, Lane, Material, Samples, add_scaled, dot, sqrt};
use crate::runtime::Result;
use core::ops::Range;

/// A point is searched if the law's flux falls short of σ′ by this share of T∇δ, squared,
const SHORTFALL2: f64 = 0.01;
/// and by this share of σ′, squared, which is more than rounding explains.
const ROUNDING2: f64 = 1e-24;
/// The search for the gradient that has the flux σ′ lengthens its stride by this factor,
const GROWTH: f64 = 4.0;
/// at most so often.
const STRIDES: usize = 24;

/// It observes the full step δ.
pub(super) struct Gap<'a> {
    form: Linearization,
    /// What the gap has beyond the decrement.
    pub excess: f64,
    /// If it is not empty, this gets for each element from `first` on ∫∇δ·T∇δ, and twice the excess
    /// where the law yields.
    energies: &'a mut [f64],
    first: usize,
    pub failure: Result,
}

impl<'a> Gap<'a> {
    pub fn new(form: Linearization, first: usize, energies: &'a mut [f64]) -> Self {
        energies.fill(0.0);
        Self {
            form,
            excess: 0.0,
            energies,
            first,
            failure: Ok(()),
        }
    }

    fn add(
        &mut self,
        element: usize,
        material: &Material,
        before: &Samples,
        after: &LawAfterStep,
        measure: &Lane,
    ) {
        let mut law = Linearized::EMPTY;
        if let Err(error) = self.form.evaluate(material, before, &mut law) {
            self.failure = Err(error);
            return;
        }
        let mut points = Shortfalls::EMPTY;
        vectorize!(before.isa, || by_dimension!(
            before.dimension,
            compare(&mut points, before.count, &law, after)
        ));
        let first_strides = points.stride;
        if first_strides[..before.count]
            .iter()
            .any(|&stride| stride != 0.0)
        {
            by_dimension!(
                before.dimension,
                search(&mut points, material, before, after)
            );
        }

        // The energy of the search's way is half the shortfall times its length.
        for l in 0..before.count {
            let way = 0.5 * points.shortfall[l] * points.stride[l];
            let excess = measure[l] * way.min(points.most[l]);
            self.excess += excess;
            if let Some(energy) = self.energies.get_mut(element - self.first + l) {
                // Where a law hardens instead, the excess is above the truth.
                let yields = points.shortfall[l] > 0.0 && points.stride[l] > first_strides[l];
                *energy += measure[l] * points.energy[l] + if yields { 2.0 * excess } else { 0.0 };
            }
        }
    }
}

impl Observer for Gap<'_> {
    fn needs_potential(&self) -> bool {
        false
    }

    fn affine_batch(
        &mut self,
        job: &Job,
        elements: Range<usize>,
        material: &Material,
        trial: &AffineTrial,
    ) {
        let dimension = job.level.grid.dimension();
        let before = trial
            .batch
            .samples(job.context.runtime.isa, dimension, elements.len());
        self.add(
            elements.start,
            material,
            &before,
            &trial.law,
            &trial.batch.frame.volume,
        );
    }

    fn point(&mut self, batch: &GeneralBatch, material: &Material, trial: &PointTrial) {
        let before = batch.samples(batch.job.level.grid.dimension(), &trial.gradient_before);
        self.add(
            batch.elements.start,
            material,
            &before,
            &trial.law,
            &batch.measure,
        );
        if material.uptake.has_rate() {
            let at = batch.states(&trial.value);
            match material
                .uptake
                .shortfalls(at, &trial.step, batch.job.largest_u)
            {
                Ok(left) => {
                    self.excess += inner_product(&left[..at.u.len()], &batch.measure[..at.u.len()])
                }
                Err(error) => self.failure = material.in_region(Err(error)),
            }
        }
    }
}

/// How the law at the end of the step stands to the flux σ′ that the step expected.
#[repr(align(64))]
struct Shortfalls {
    /// σ′.
    expected: [Lane; 3],
    /// (σ′ − 𝔄)·σ′.
    shortfall: Lane,
    /// The multiple of σ′ by which T would move the gradient on to make that up; 0 if it is small.
    stride: Lane,
    /// ∇δ·T∇δ.
    energy: Lane,
    /// A bound on the excess.
    most: Lane,
}

impl Shortfalls {
    const EMPTY: Self = Self {
        expected: [EMPTY; 3],
        shortfall: EMPTY,
        stride: EMPTY,
        energy: EMPTY,
        most: EMPTY,
    };
}

#[inline(always)]
fn compare<const D: usize, const V: usize>(
    out: &mut Shortfalls,
    count: usize,
    law: &Linearized,
    after: &LawAfterStep,
) {
    for l in 0..count.min(BATCH) {
        let step = at::<D>(&after.gradient_step, l);
        let flux_step = apply(&law.tensor, l, step);
        let expected = add_scaled(at(&law.flux, l), 1.0, flux_step);
        let missing = add_scaled(expected, -1.0, at(&after.flux, l));
        let small2 = SHORTFALL2 * dot(flux_step, flux_step) + ROUNDING2 * dot(expected, expected);
        let stiffness = dot(expected, apply(&law.tensor, l, expected));
        let searched = dot(missing, missing) > small2 && stiffness > 0.0;
        let shortfall = if searched {
            dot(missing, expected)
        } else {
            0.0
        };
        put(&mut out.expected, l, expected);
        out.shortfall[l] = shortfall;
        out.stride[l] = shortfall / stiffness.max(f64::MIN_POSITIVE);
        // If the flux has risen past σ′, the gradient that has σ′ lies within the step.
        let before = at::<D>(&law.flux, l);
        let has_passed = shortfall < 0.0 && dot(expected, expected) >= dot(before, before);
        out.most[l] = if has_passed {
            sqrt(dot(flux_step, flux_step)) * sqrt(dot(step, step))
        } else {
            f64::INFINITY
        };
        out.energy[l] = dot(step, flux_step);
    }
}

/// Lengthens each stride along σ′ until the law's flux has passed σ′.
fn search<const D: usize, const V: usize>(
    points: &mut Shortfalls,
    material: &Material,
    before: &Samples,
    after: &LawAfterStep,
) {
    let count = before.count;
    let mut gradient = [EMPTY; 3];
    let mut flux = [EMPTY; 3];
    let mut open = points.stride.map(|stride| stride != 0.0);
    for _ in 0..STRIDES {
        for l in 0..count {
            let end = add_scaled::<D>(at(before.gradient, l), 1.0, at(&after.gradient_step, l));
            let stride = if open[l] { points.stride[l] } else { 0.0 };
            put(
                &mut gradient,
                l,
                add_scaled(end, stride, at(&points.expected, l)),
            );
        }
        // Beyond its range a law counts as rigid.
        let samples = Samples {
            gradient: &gradient,
            ..*before
        };
        if material
            .law
            .flux(&samples, &mut flux, &mut [0.0; BATCH])
            .is_err()
        {
            break;
        }
        for l in 0..count {
            let expected = at::<D>(&points.expected, l);
            let left = dot(add_scaled(expected, -1.0, at(&flux, l)), expected);
            // With half of the shortfall made up, twice the stride would about do.
            open[l] &= left.signum() == points.shortfall[l].signum()
                && 2.0 * left.abs() > points.shortfall[l].abs();
            if open[l] {
                points.stride[l] *= GROWTH;
            }
        }
        if !open[..count].contains(&true) {
            break;
        }
    }
}
