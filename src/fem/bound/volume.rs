//! Each element's part of the gap.
//!
//! τ leaves a remainder r = g − c u + div τ. Without a reaction its mean is 0, and by Poincaré's
//! inequality a flux of the norm (h/π) ‖r‖ takes it up. With one, the gap may pay ‖r‖² / 2c instead.
//! A sink is part of r. It pays only for the mean, which is as small as the last step.

use super::conjugate::Climb;
use super::stage::{Scratch, Stage, carrier};
use super::store::{CHUNK, Store, places_in_block};
use super::tensor::{inverse, norm, unpack};
use crate::fem::kernel::lanes::{EMPTY, at, put};
use crate::fem::kernel::{Frame, GeneralBatch, by_dimension};
use crate::fem::terms::Terms;
use crate::model::{BATCH, Lane, Material, Tensor, add_scaled, dot, sqrt};
use crate::runtime::{Buf, Result};
use core::f64::consts::PI;
use core::ops::Range;

/// Quadrature is not exact for the gap of a nonlinear law, which therefore counts this many times.
const NONLINEAR_MARGIN: f64 = 1.2;

/// A sink is flat on an element if it holds u by less than this share of what the law does.
const FLAT: f64 = 1e-16;

#[derive(Clone, Copy, Default)]
pub(super) struct ElementGap {
    pub gap: f64,
    pub diameter: f64,
    /// Bounds on the eigenvalues of 𝔄′.
    pub least_stiffness: f64,
    pub most_stiffness: f64,
}

impl ElementGap {
    /// Takes up a remainder, whose part with mean 0 and whose mean have these squared norms. The
    /// first goes by a flux of `flux_norm` or by the `least` absorption, whichever costs less.
    pub fn take_up(&mut self, flux_norm: f64, [rest2, mean2]: [f64; 2], [least, mean]: [f64; 2]) {
        let root = sqrt(self.gap) + flux_norm / sqrt(2.0 * self.least_stiffness);
        let mut gap = root * root;
        if least > 0.0 {
            gap = gap.min(self.gap + rest2 / (2.0 * least));
        }
        // Beside a sink that is all but flat, the mean is made of rounding errors.
        if least > 0.0 || mean * self.diameter * self.diameter > FLAT * self.least_stiffness {
            gap += mean2 / (2.0 * mean);
        }
        self.gap = gap;
    }
}

/// What the passes need to know of the laws.
#[derive(Clone, Copy)]
pub(super) struct Laws<'a> {
    /// The size of the gradients of u.
    pub usual_gradient: f64,
    /// By class, that of a nonlinear law, if it is known.
    pub least_stiffness: &'a [Option<f64>],
}

/// The sums over the points of a batch.
#[repr(align(64))]
struct Sums {
    gap: Lane,
    /// The mean of r̂, the remainder times the carrier C,
    mean: Lane,
    /// and ∫r², ∫r / C and ∫1 / C².
    moments: [Lane; 3],
    /// The largest norms of 𝔄′ and of its inverse.
    stiffness: Lane,
    compliance: Lane,
    diameter2: Lane,
    /// The mean of c and of an uptake's slope.
    absorption: Lane,
}

impl Sums {
    const ZERO: Self = Self {
        gap: EMPTY,
        mean: EMPTY,
        moments: [EMPTY; 3],
        stiffness: EMPTY,
        compliance: EMPTY,
        diameter2: EMPTY,
        absorption: EMPTY,
    };
}

pub(super) fn volume_gaps(
    stage: &Stage,
    laws: Laws,
    store: &mut Store,
    scratch: &mut [Scratch],
) -> Result<Buf<ElementGap>> {
    let context = stage.context;
    let elements = stage.grid.mesh.element_count();
    let mut gaps = Buf::filled(&context.runtime.heap, elements, ElementGap::default())?;
    let chunks = store.chunks().zip(gaps.chunks_mut(CHUNK));
    let executor = context.executor(context.traits.law_calls_host());
    executor.try_for_each_with(scratch, chunks, |scratch, (mut blocks, gaps)| {
        by_dimension!(
            stage.grid.dimension(),
            of_blocks(stage, laws, &mut blocks, gaps, scratch)
        )
    })?;
    Ok(gaps)
}

#[inline(never)]
fn of_blocks<const D: usize, const V: usize>(
    stage: &Stage,
    laws: Laws,
    blocks: &mut dyn Iterator<Item = (Range<usize>, &mut [Lane])>,
    gaps: &mut [ElementGap],
    scratch: &mut Scratch,
) -> Result {
    let Stage { tables, layout, .. } = stage;
    let isa = stage.context.runtime.isa;
    let points = tables.rule.len();
    let (jets, _) = tables.split_scratch(&mut scratch.jets);
    let (at_points, spare) = scratch.lanes.split_at_mut(V * points);
    vectorize!(isa, move || {
        let batch = &mut GeneralBatch::new(&stage.job, tables, jets.nodal, jets.coordinates);
        let mut climb = Climb::EMPTY;
        let mut edges = Frame::EMPTY;
        for (mut elements, block) in blocks {
            while !elements.is_empty() {
                let (range, material) = stage.job.next_batch(&mut elements)?;
                let source = material.source.if_constant();
                let material = Material { source, ..material };
                let constant = Terms::<D>::constant_part(&material);
                evaluate_flux(stage, block, places_in_block(&range), at_points, spare);
                batch.start::<D, V>(range.clone());
                batch.jets(&stage.level.u, 1.0, jets.u);

                let mut sums = Sums::ZERO;
                let margin = if material.law.is_linear() {
                    1.0
                } else {
                    NONLINEAR_MARGIN
                };
                for (q, (weight, lambda)) in tables.rule.iter().enumerate() {
                    batch.visit::<D, V>(&material, q, weight, lambda, jets.u);
                    batch.absorb(&material, batch.values::<D>(jets.u))?;
                    batch.gradient::<D>(jets.u, &mut climb.gradient);
                    let samples = batch.samples(D, &climb.gradient);
                    let (flux, tensor) = (&mut climb.flux, &mut climb.tensor);
                    let law = material.law;
                    material.in_region(law.linearize(&samples, Tensor::Tangent, flux, tensor))?;
                    // The inverse of the gradients of λ is the Jacobian.
                    edges.axes = batch.frame.axes;
                    edges.invert::<D>(range.len());
                    let point = Point {
                        flux: core::array::from_fn(|k| &at_points[k * points + q]),
                        remainder: &at_points[D * points + q],
                        u: batch.values::<D>(jets.u),
                        edges: &edges,
                    };
                    point.add::<V>(batch, constant, &mut climb, &mut sums);
                    let samples = batch.samples(D, &batch.frame.axes[0]);
                    if !material.in_region(climb.run::<D>(law, &samples, laws.usual_gradient))? {
                        gaps[0].gap = f64::INFINITY;
                        return Ok(());
                    }
                    for l in 0..batch.count() {
                        sums.gap[l] += margin * batch.measure[l] * climb.gap[l];
                    }
                }

                let class = usize::from(stage.grid.mesh.classes()[range.start]);
                let missed = block[layout.source.clone()].last().unwrap_or(&EMPTY);
                let missed = &missed[places_in_block(&range)];
                let own = &mut gaps[range.start % CHUNK..][..range.len()];
                for (l, (gap, &missed2)) in own.iter_mut().zip(missed).enumerate() {
                    *gap = sums.finish(l, missed2, constant, laws.least_stiffness[class]);
                }
            }
        }
        Ok(())
    })
}

/// Fills `at_points` with τ̂ as `[k][point]`, and then with its divergence and the projection of a
/// source that varies.
fn evaluate_flux(
    stage: &Stage,
    block: &[Lane],
    places: Range<usize>,
    at_points: &mut [Lane],
    spare: &mut [Lane],
) {
    let Stage {
        element, layout, ..
    } = stage;
    let isa = stage.context.runtime.isa;
    let count = places.len();
    let fetch = |rows: Range<usize>, into: &mut [Lane]| {
        for (to, from) in into.iter_mut().zip(&block[rows]) {
            to[..count].copy_from_slice(&from[places.clone()]);
        }
    };
    let (flux, divergence) = at_points.split_at_mut(layout.target.len());
    let (state, rest) = spare.split_at_mut(layout.state.len());
    fetch(layout.state.clone(), state);
    element.to_points.strided().times(isa, state, flux, count);
    (element.to_divergence.strided()).times(isa, state, divergence, count);
    if layout.source.is_empty() {
        return;
    }
    let source = &mut state[..element.basis.columns];
    let values = &mut rest[..divergence.len()];
    fetch(layout.source.clone(), source);
    element.basis.strided().times(isa, source, values, count);
    for (sum, value) in divergence
        .as_flattened_mut()
        .iter_mut()
        .zip(values.as_flattened())
    {
        *sum += value;
    }
}

/// One quadrature point of a batch.
struct Point<'a, const D: usize> {
    /// τ̂.
    flux: [&'a Lane; D],
    /// r̂, but for the constant source and the reaction.
    remainder: &'a Lane,
    u: &'a Lane,
    edges: &'a Frame,
}

impl<const D: usize> Point<'_, D> {
    /// Adds all but the gap, and gives the climb its target.
    #[inline(always)]
    fn add<const V: usize>(
        &self,
        batch: &GeneralBatch,
        constant: Terms<D>,
        climb: &mut Climb,
        sums: &mut Sums,
    ) {
        let larger = |a: f64, b: f64| if a > b { a } else { b };
        for l in 0..batch.count().min(BATCH) {
            let carrier = carrier(batch, l);
            let per_carrier = 1.0 / carrier;
            let terms = batch.terms(constant, l);
            let mut on_reference = [0.0; D];
            for k in 0..D {
                on_reference[k] = self.flux[k][l];
            }
            let flux = self.edges.push_forward::<D>(l, on_reference);
            put(
                &mut climb.target,
                l,
                add_scaled(terms.flux_source, per_carrier, flux),
            );

            let remainder = self.remainder[l] * per_carrier + terms.supply(self.u[l]);
            sums.mean[l] += batch.weight * carrier * remainder;
            sums.absorption[l] += batch.weight * terms.absorption();
            sums.moments[0][l] += batch.measure[l] * remainder * remainder;
            sums.moments[1][l] += batch.measure[l] * remainder * per_carrier;
            sums.moments[2][l] += batch.measure[l] * per_carrier * per_carrier;

            let tensor = unpack::<D>(&climb.tensor, l);
            sums.stiffness[l] = larger(sums.stiffness[l], norm(&tensor));
            sums.compliance[l] = larger(sums.compliance[l], norm(&inverse(tensor)));
            for k in 0..D {
                let edge = at::<D>(&self.edges.axes[k], l);
                let next = add_scaled(edge, -1.0, at(&self.edges.axes[(k + 1) % D], l));
                let longer2 = larger(dot(edge, edge), dot(next, next));
                sums.diameter2[l] = larger(sums.diameter2[l], longer2);
            }
        }
    }
}

impl Sums {
    /// `missed2` is what the projection of the source adds to ‖r‖².
    #[inline(always)]
    fn finish<const D: usize>(
        &self,
        l: usize,
        missed2: f64,
        terms: Terms<D>,
        least_stiffness: Option<f64>,
    ) -> ElementGap {
        let [squares, mixed, weights] = at::<3>(&self.moments, l);
        let mean = self.mean[l];
        let of_mean2 = mean * (mean * weights);
        let of_rest2 = (squares - 2.0 * mean * mixed + of_mean2).max(0.0) + missed2;
        let mut element = ElementGap {
            gap: self.gap[l].max(0.0),
            diameter: sqrt(self.diameter2[l]),
            least_stiffness: least_stiffness.unwrap_or(1.0 / self.compliance[l]),
            most_stiffness: self.stiffness[l],
        };
        let flux_norm = element.diameter / PI * sqrt(of_rest2);
        let beyond_mean2 = (squares + missed2 - of_mean2).max(0.0);
        let absorption = [terms.absorption(), self.absorption[l]];
        element.take_up(flux_norm, [beyond_mean2, of_mean2], absorption);
        element
    }
}
