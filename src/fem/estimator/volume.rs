//! The first pass: each element's volume term h_T² ‖g − c u + div σ‖², and its traces.

use super::traces::Traces;
use crate::fem::kernel::affine::{linear_projection, mean_product};
use crate::fem::kernel::lanes::{EMPTY, at, deposit};
use crate::fem::kernel::{
    AffineTerms, GeneralBatch, Job, ProductScratch, StridedMatrix, by_dimension,
};
use crate::fem::terms::Terms;
use crate::fem::trial::{AffineTrial, Observer, PointTrial};
use crate::mesh::VertexId;
use crate::model::{BATCH, Lane, Material, Symmetry, add_scaled, dot, sqrt};
use crate::runtime::built;
use core::ops::Range;

/// What is known of each element of a batch.
#[repr(align(64))]
struct ElementLanes {
    /// For each facet. The affine kernel has the trace here, the general one 1/√|F|.
    facets: [Lane; 4],
    /// h_T.
    size: Lane,
    /// μ_T, and for the affine kernel its reciprocal.
    weight: Lane,
    /// The mean slope of an uptake.
    absorption: Lane,
    /// The affine kernel has the volume term here, the general one the squared norm of the
    /// residual.
    volume: Lane,
}

/// Writes the volume terms and the traces of the elements that it is shown.
pub(in crate::fem) struct VolumeTerms<'a> {
    lanes: ElementLanes,
    /// The element with which `indicators` and `traces` begin.
    first: usize,
    indicators: &'a mut [f64],
    traces: Traces<'a>,
    product: ProductScratch<'a>,
}

impl<'a> VolumeTerms<'a> {
    pub fn new(
        first: usize,
        indicators: &'a mut [f64],
        traces: Traces<'a>,
        product: ProductScratch<'a>,
    ) -> Self {
        let lanes = ElementLanes {
            facets: [EMPTY; 4],
            size: EMPTY,
            weight: EMPTY,
            absorption: EMPTY,
            volume: EMPTY,
        };
        Self {
            lanes,
            first,
            indicators,
            traces,
            product,
        }
    }
}

impl Observer for VolumeTerms<'_> {
    fn begin_batch(&mut self, batch: &GeneralBatch) {
        if !built::GENERAL_KERNEL {
            return;
        }
        vectorize!(batch.job.context.runtime.isa, move || {
            by_dimension!(
                batch.job.level.grid.dimension(),
                measure_elements(&mut self.lanes, batch)
            );
        });
    }

    fn point(&mut self, batch: &GeneralBatch, material: &Material, trial: &PointTrial) {
        if !built::GENERAL_KERNEL {
            return;
        }
        vectorize!(batch.job.context.runtime.isa, move || {
            by_dimension!(
                batch.job.level.grid.dimension(),
                keep_point(
                    &mut self.lanes.weight,
                    self.product.input,
                    batch,
                    material,
                    trial
                )
            );
            if material.uptake.exists() {
                for l in 0..batch.count() {
                    self.lanes.absorption[l] += batch.weight * batch.absorption.slope[l];
                }
            }
        });
    }

    fn end_batch(&mut self, batch: &GeneralBatch, material: &Material) {
        if !built::GENERAL_KERNEL {
            return;
        }
        vectorize!(batch.job.context.runtime.isa, move || {
            let dimension = batch.job.level.grid.dimension();
            integrate_residuals(&mut self.lanes.volume, &mut self.product, batch, dimension);
            by_dimension!(dimension, write_general(self, batch, material));
        });
    }

    fn affine_batch(
        &mut self,
        job: &Job,
        elements: Range<usize>,
        material: &Material,
        trial: &AffineTrial,
    ) {
        let dimension = job.level.grid.dimension();
        let count = elements.len().min(BATCH);
        let weighted = job.context.is_weighted();
        vectorize!(job.context.runtime.isa, move || {
            by_dimension!(
                dimension,
                integrate_exactly(&mut self.lanes, count, weighted, material, trial)
            );
            by_dimension!(
                dimension,
                write_affine(self, elements.start - self.first, count)
            );
        });
    }
}

/// Starts a batch with the sizes of its straight elements and facets, where |F| = D |T| |∇λ|.
#[inline(always)]
fn measure_elements<const D: usize, const V: usize>(
    lanes: &mut ElementLanes,
    batch: &GeneralBatch,
) {
    let frame = &batch.frame;
    lanes.weight = EMPTY;
    lanes.absorption = EMPTY;
    lanes.volume = EMPTY;
    for l in 0..batch.count() {
        lanes.size[l] = frame.size::<D>(l);
        for i in 0..V {
            let area = D as f64 * frame.volume[l] * sqrt(frame.gradient2::<D>(i, l));
            lanes.facets[i][l] = 1.0 / sqrt(area);
        }
    }
}

/// Keeps D + 2 numbers of a point, as `[component][point]`: the flux σ̂ of `kernel/tables.rs`, |T|
/// times the residual without div σ, and the weight of the square of that.
#[inline(always)]
fn keep_point<const D: usize, const V: usize>(
    mean_weight: &mut Lane,
    kept: &mut [Lane],
    batch: &GeneralBatch,
    material: &Material,
    trial: &PointTrial,
) {
    let constant = Terms::<D>::constant_part(material);
    // Around an axis the divergence of a scalar's flux has the further term σ_r / r.
    let radial = f64::from(batch.job.context.problem.symmetry == Symmetry::Axisymmetric);
    let mut local = [EMPTY; 5];
    for l in 0..batch.count() {
        let volume = batch.frame.volume[l];
        let terms = batch.terms(constant, l);
        let sigma = terms.flux(at(&trial.law.flux, l));
        mean_weight[l] += batch.weight * trial.law.weight[l];
        for k in 0..D {
            local[k][l] = volume * dot(sigma, at(&batch.frame.axes[k], l));
        }
        let spreading = radial * sigma[0] * batch.inverse_radius[l];
        local[D][l] = volume * (terms.supply(trial.u(l)) + spreading);
        local[D + 1][l] = batch.measure[l] / volume / volume;
    }
    deposit(&local[..D + 2], kept, batch.tables.rule.len(), batch.point);
}

/// From what [`keep_point`] kept to the squared norms of the residuals. It leaves σ·n on the facets
/// in the product's output, behind div σ.
#[inline(always)]
fn integrate_residuals(
    residual2: &mut Lane,
    product: &mut ProductScratch,
    batch: &GeneralBatch,
    dimension: usize,
) {
    let tables = batch.tables;
    let points = tables.rule.len();
    let count = batch.count();
    let (fluxes, rest) = product.input.split_at(dimension * points);
    let output = &mut product.output[..points + (dimension + 1) * tables.facet_points];
    let residuals = StridedMatrix::by_rows(&tables.residuals, fluxes.len());
    residuals.times(batch.job.context.runtime.isa, fluxes, output, count);
    for q in 0..points {
        let divergence = &output[q];
        let supply = &rest[q];
        let weight = &rest[points + q];
        for l in 0..count {
            let residual = divergence[l] + supply[l];
            residual2[l] += weight[l] * residual * residual;
        }
    }
}

#[inline(always)]
fn write_general<const D: usize, const V: usize>(
    out: &mut VolumeTerms,
    batch: &GeneralBatch,
    material: &Material,
) {
    let context = batch.job.context;
    let mesh = &batch.job.level.grid.mesh;
    let facet_points = batch.tables.facet_points;
    let normal_fluxes = &out.product.output[batch.tables.rule.len()..];
    let absorption = Terms::<D>::constant_part(material).absorption();
    let stride = V * facet_points + 1;
    for (l, element) in (0..BATCH).zip(batch.elements.clone()) {
        let place = element - out.first;
        let record = &mut out.traces.records[place * stride..][..stride];
        for (i, traces) in record[..stride - 1]
            .chunks_exact_mut(facet_points)
            .enumerate()
        {
            let mut scale = out.lanes.facets[i][l];
            if context.is_axisymmetric() {
                let radius = facet_radius(mesh.points::<D>(), mesh.cells::<V>()[element], i);
                scale *= sqrt(context.density(radius));
            }
            for (trace, flux) in traces.iter_mut().zip(&normal_fluxes[i * facet_points..]) {
                *trace = scale * flux[l];
            }
        }
        let h = out.lanes.size[l];
        record[stride - 1] = h;
        out.indicators[place] = h * h * out.lanes.volume[l];
        if context.is_weighted() {
            let weight = out.lanes.weight[l];
            out.traces.inverse_weights[place] = 1.0 / weight;
            out.indicators[place] /= weight + (absorption + out.lanes.absorption[l]) * h * h;
        }
    }
}

/// The first coordinate of the centre of a facet.
#[inline(always)]
fn facet_radius<const D: usize, const V: usize>(
    points: &[[f64; D]],
    cell: [VertexId; V],
    facet: usize,
) -> f64 {
    let radii = (1..V).map(|k| points[cell[(facet + k) % V]][0]);
    radii.sum::<f64>() / D as f64
}

/// The same for elements of degree 1 with a constant flux, so that div σ = 0.
#[inline(always)]
fn integrate_exactly<const D: usize, const V: usize>(
    lanes: &mut ElementLanes,
    count: usize,
    weighted: bool,
    material: &Material,
    trial: &AffineTrial,
) {
    let AffineTerms {
        flux_source,
        reaction: c,
    } = AffineTerms::<D>::of(material);
    let frame = &trial.batch.frame;
    for l in 0..count.min(BATCH) {
        // σ·n √|F|, where n = −∇λ/|∇λ| and |F| = D |T| |∇λ|.
        let sigma = add_scaled(at(&trial.law.flux, l), -1.0, flux_source);
        for i in 0..V {
            let scale = sqrt(D as f64 * frame.volume[l] / sqrt(frame.gradient2::<D>(i, l)));
            lanes.facets[i][l] = -dot(sigma, frame.gradient::<D>(i, l)) * scale;
        }

        // ‖g − c u‖² = ‖g − Πg‖² + ‖Πg − c u‖², in which a large constant in u cancels first.
        let projection = linear_projection(at::<V>(&trial.batch.source, l), V, frame.volume[l]);
        let supply = add_scaled(projection, -c, trial.u::<V>(l));
        let residual2 = trial.batch.source[V][l] + frame.volume[l] * mean_product(supply, supply);
        let h = frame.size::<D>(l);
        let weight = trial.law.weight[l];
        let factor = if weighted {
            1.0 / (weight + c * h * h)
        } else {
            1.0
        };
        lanes.size[l] = h;
        lanes.weight[l] = 1.0 / weight;
        lanes.volume[l] = h * h * factor * residual2;
    }
}

/// Writes `count` elements from `place` on.
#[inline(always)]
fn write_affine<const D: usize, const V: usize>(out: &mut VolumeTerms, place: usize, count: usize) {
    let lanes = &out.lanes;
    let records = &mut out.traces.records[place * (V + 1)..][..count * (V + 1)];
    for (l, record) in (0..BATCH).zip(records.chunks_exact_mut(V + 1)) {
        for i in 0..V {
            record[i] = lanes.facets[i][l];
        }
        record[V] = lanes.size[l];
    }
    if !out.traces.inverse_weights.is_empty() {
        out.traces.inverse_weights[place..][..count].copy_from_slice(&lanes.weight[..count]);
    }
    out.indicators[place..][..count].copy_from_slice(&lanes.volume[..count]);
}
