//! The weights of the elements near a jump, and the energy that they take away.
//!
//! With s = r/R, an element's energy 𝔄(q)·q counts as that of the gradient s q: it has the weight
//! s² μ(s q) / μ(q), but at most s².

use crate::fem::kernel::lanes::EMPTY;
use crate::fem::kernel::{GeneralBatch, Job};
use crate::fem::trial::{AffineTrial, LawAfterStep, Observer, PointTrial, Step, observe};
use crate::model::{BATCH, Lane, Material, Samples};
use crate::runtime::{ErrorKind, Result};
use core::ops::Range;

/// Sets the weights of the elements whose `nearness` is below 1, and returns the energy.
pub(super) fn fill(
    job: &Job,
    nearness: &[f64],
    scratch: &mut [f64],
    weights: &mut [f64],
) -> Result<f64> {
    let mut weigher = Weigher {
        nearness,
        weights,
        is_weighted: job.context.is_weighted(),
        energies: EMPTY,
        kept: EMPTY,
        taken: 0.0,
        outcome: Ok(()),
    };
    // Any direction will do for no step.
    let step = Step {
        direction: &job.level.u,
        length: 0.0,
    };
    for (block, shares) in nearness.chunks(BATCH).enumerate() {
        if shares.iter().any(|&share| share < 1.0) {
            let elements = block * BATCH..block * BATCH + shares.len();
            let (jets, _) = job.kernel.split_scratch(scratch);
            observe(job, elements, step, jets, &mut [&mut weigher])?;
        }
    }
    weigher.outcome.map(|()| weigher.taken)
}

struct Weigher<'a> {
    nearness: &'a [f64],
    weights: &'a mut [f64],
    is_weighted: bool,
    /// For each element of the batch: ∫μ(q) |q|², and the same with the lesser of μ(q) and μ(s q).
    energies: Lane,
    kept: Lane,
    taken: f64,
    outcome: Result,
}

impl Weigher<'_> {
    /// Adds one point of each element from `first` on.
    fn add(
        &mut self,
        first: usize,
        material: &Material,
        samples: Samples,
        law: &LawAfterStep,
        measures: &Lane,
    ) {
        let mut gentle = law.weight;
        if !material.law.is_linear() {
            let mut gradient = [EMPTY; 3];
            for d in 0..samples.dimension {
                for l in 0..samples.count {
                    gradient[d][l] = self.nearness[first + l] * samples.gradient[d][l];
                }
            }
            let scaled = Samples {
                gradient: &gradient,
                ..samples
            };
            match material.law.flux(&scaled, &mut [EMPTY; 3], &mut gentle) {
                Ok(()) => {}
                Err(error) if error.kind() == ErrorKind::Model => gentle = law.weight,
                Err(error) => self.outcome = material.in_region(Err(error)),
            }
        }
        for l in 0..samples.count {
            let products = (0..samples.dimension).map(|d| law.flux[d][l] * samples.gradient[d][l]);
            let energy = measures[l] * products.sum::<f64>();
            self.energies[l] += energy;
            self.kept[l] += if gentle[l] < law.weight[l] {
                energy * (gentle[l] / law.weight[l])
            } else {
                energy
            };
        }
    }

    fn finish(&mut self, elements: Range<usize>) {
        for (l, element) in (0..BATCH).zip(elements) {
            let s = self.nearness[element];
            if s >= 1.0 {
                continue;
            }
            let energy = self.energies[l];
            let softening = if energy > 0.0 {
                self.kept[l] / energy
            } else {
                1.0
            };
            self.taken += (1.0 - s * s * softening) * energy;
            // The plain indicator is a squared flux, which has μ twice.
            let again = if self.is_weighted { 1.0 } else { softening };
            self.weights[element] = s * s * softening * again;
        }
        self.energies = EMPTY;
        self.kept = EMPTY;
    }
}

impl Observer for Weigher<'_> {
    fn affine_batch(
        &mut self,
        job: &Job,
        elements: Range<usize>,
        material: &Material,
        trial: &AffineTrial,
    ) {
        let AffineTrial { batch, law, .. } = trial;
        let dimension = job.level.grid.dimension();
        let samples = batch.samples(job.context.runtime.isa, dimension, elements.len());
        self.add(elements.start, material, samples, law, &batch.frame.volume);
        self.finish(elements);
    }

    fn point(&mut self, batch: &GeneralBatch, material: &Material, trial: &PointTrial) {
        let samples = batch.samples(batch.job.level.grid.dimension(), &trial.gradient_before);
        let first = batch.elements.start;
        self.add(first, material, samples, &trial.law, &batch.measure);
    }

    fn end_batch(&mut self, batch: &GeneralBatch, _: &Material) {
        self.finish(batch.elements.clone());
    }
}
