//! Each element's load and matrix:
//!
//! bᵢ = ∫(g − c u) φᵢ − σ·∇φᵢ and Aᵢⱼ = ∫∇φᵢ·T∇φⱼ + c φᵢφⱼ.

use super::linearization::{Linearization, Linearized};
use super::sink::{RowSink, SIMPLEX_RECORD, SimplexRecords};
use crate::fem::kernel::affine::mass;
use crate::fem::kernel::lanes::{EMPTY, apply, at, deposit, put};
use crate::fem::kernel::{
    AffineBatch, AffineTerms, GeneralBatch, Job, ProductScratch, StridedMatrix, Tables,
    by_dimension,
};
use crate::fem::terms::Terms;
use crate::linalg::{packed, packed_len};
use crate::model::{BATCH, Lane, add_scaled, dot};
use crate::runtime::Result;
use core::ops::Range;

/// Hands the load and the matrix of each of `elements` to `sink`.
pub(super) fn assemble_elements(
    job: &Job,
    elements: Range<usize>,
    form: Linearization,
    sink: &mut RowSink,
    scratch: &mut [f64],
) -> Result {
    let dimension = job.level.grid.dimension();
    match job.kernel.tables() {
        None => by_dimension!(dimension, affine(job, elements, form, sink)),
        Some(tables) => by_dimension!(
            dimension,
            general(job, tables, elements, form, sink, scratch)
        ),
    }
}

#[inline(never)]
fn general<const D: usize, const V: usize>(
    job: &Job,
    tables: &Tables,
    mut elements: Range<usize>,
    form: Linearization,
    sink: &mut RowSink,
    scratch: &mut [f64],
) -> Result {
    let isa = job.context.runtime.isa;
    let points = tables.rule.len();
    let (jets, mut product) = tables.split_scratch(scratch);
    vectorize!(isa, move || {
        let batch = &mut GeneralBatch::new(job, tables, jets.nodal, jets.coordinates);
        let mut gradient = [EMPTY; 3];
        let mut law = Linearized::EMPTY;
        let mut local = [EMPTY; SIMPLEX_RECORD];
        while !elements.is_empty() {
            let (range, material) = job.next_batch(&mut elements)?;
            let constant = Terms::<D>::constant_part(&material);
            // Without a term in u itself, only the derivatives are paired.
            let uses_values = constant.absorption() > 0.0
                || material.uptake.exists()
                || job.context.is_azimuthal();
            let pairs = packed_len(if uses_values { V } else { D });
            batch.start::<D, V>(range.clone());
            batch.jets(&job.level.u, 1.0, jets.u);
            // At each point the load's jet takes the place of this one.
            if let Some(direction) = job.last_direction {
                batch.jets(direction, 1.0, jets.second);
            }
            for (q, (weight, lambda)) in tables.rule.iter().enumerate() {
                batch.visit::<D, V>(&material, q, weight, lambda, jets.u);
                batch.absorb(&material, batch.values::<D>(jets.u))?;
                batch.gradient::<D>(jets.u, &mut gradient);
                if job.last_direction.is_some() {
                    batch.gradient::<D>(jets.second, &mut law.last_direction);
                }
                form.evaluate(&material, &batch.samples(D, &gradient), &mut law)?;
                at_point::<D, V>(batch, constant, batch.values::<D>(jets.u), &law, &mut local);
                deposit(&local[..V], jets.second, points, q);
                deposit(&local[V..V + pairs], product.input, points, q);
            }

            let count = batch.count();
            let test_functions = StridedMatrix::by_columns(&tables.jets, tables.nodes);
            test_functions.times(isa, jets.second, batch.nodal, count);
            if sink.wants_matrix() {
                integrate_matrices::<V>(batch, pairs, &mut product);
            }
            if tables.nodes == V {
                local[..V].copy_from_slice(batch.nodal);
                for (l, entries) in product.output[..count].iter().enumerate() {
                    for k in 0..packed_len(V) {
                        local[V + k][l] = entries[k];
                    }
                }
                sink.take_simplices::<D, V>(range, &local);
            } else {
                sink.take_general(range, batch.nodal, product.output);
            }
        }
        Ok(())
    })
}

/// One quadrature point's coefficients, on jets.
///
/// Let Bₖ be the gradient that goes with component k of a jet. Then the load's jet is −σ·Bₖ, plus
/// the supply in the value. The matrix pairs jets by Bⱼ·T Bₖ, plus the absorption in the values.
#[inline(always)]
fn at_point<const D: usize, const V: usize>(
    batch: &GeneralBatch,
    constant: Terms<D>,
    u: &Lane,
    law: &Linearized,
    local: &mut SimplexRecords,
) {
    for l in 0..batch.count() {
        let measure = batch.measure[l];
        let terms = batch.terms(constant, l);
        let sigma = terms.flux(at(&law.flux, l));
        let mut b = [[0.0; D]; V];
        for k in 0..D {
            b[k] = at(&batch.frame.axes[k], l);
        }
        b[D][0] = batch.azimuthal * batch.inverse_radius[l];
        for k in 0..V {
            local[k][l] = -measure * dot(sigma, b[k]);
            let image = apply(&law.tensor, l, b[k]);
            for j in 0..k + 1 {
                local[V + packed(k, j)][l] = measure * dot(image, b[j]);
            }
        }
        local[D][l] += measure * terms.supply(u[l]);
        local[V + packed(D, D)][l] += measure * terms.absorption();
    }
}

/// From the first `pairs` coefficients at each point to the element matrices. Here the entries fill
/// the lanes, so that each element's matrix comes out in long pieces.
#[inline(always)]
fn integrate_matrices<const V: usize>(
    batch: &GeneralBatch,
    pairs: usize,
    product: &mut ProductScratch,
) {
    let tables = batch.tables;
    let points = tables.rule.len();
    let coefficients = StridedMatrix::by_columns(product.input.as_flattened(), BATCH);
    let (stiffness, _) = tables.stiffness.as_chunks::<BATCH>();
    let blocks = stiffness.chunks_exact(packed_len(V) * points);
    for (block, (columns, out)) in blocks
        .zip(product.output.chunks_exact_mut(BATCH))
        .enumerate()
    {
        coefficients.times(
            batch.job.context.runtime.isa,
            &columns[..pairs * points],
            &mut out[..batch.count()],
            tables.entries - block * BATCH,
        );
    }
}

#[inline(never)]
fn affine<const D: usize, const V: usize>(
    job: &Job,
    mut elements: Range<usize>,
    form: Linearization,
    sink: &mut RowSink,
) -> Result {
    /// In one place, so that the optimiser sees that they do not overlap.
    #[repr(align(64))]
    struct AffineLanes {
        batch: AffineBatch,
        law: Linearized,
        local: SimplexRecords,
    }
    let isa = job.context.runtime.isa;
    let lanes = &mut AffineLanes {
        batch: AffineBatch::EMPTY,
        law: Linearized::EMPTY,
        local: [EMPTY; SIMPLEX_RECORD],
    };
    vectorize!(isa, move || {
        let AffineLanes { batch, law, local } = lanes;
        while !elements.is_empty() {
            let (range, material) = job.next_batch(&mut elements)?;
            let count = range.len().min(BATCH);
            batch.load::<D, V>(job, range.clone(), &material, None);
            if let Some(direction) = job.last_direction {
                let cells = &job.level.grid.mesh.cells::<V>()[range.clone()];
                for (l, cell) in (0..BATCH).zip(cells) {
                    let gradient = batch
                        .frame
                        .linear_gradient::<D, V>(l, cell.map(|vertex| direction[vertex]));
                    put(&mut law.last_direction, l, gradient);
                }
            }
            form.evaluate(&material, &batch.samples(isa, D, count), law)?;
            integrate_exactly::<D, V>(batch, count, AffineTerms::of(&material), law, local);
            sink.take_simplices::<D, V>(range, local);
        }
        Ok(())
    })
}

#[inline(always)]
fn integrate_exactly<const D: usize, const V: usize>(
    batch: &AffineBatch,
    count: usize,
    terms: AffineTerms<D>,
    law: &Linearized,
    local: &mut SimplexRecords,
) {
    let reaction_mass = terms.reaction * mass::<V>();
    for l in 0..count {
        let volume = batch.frame.volume[l];
        let sigma = add_scaled(at(&law.flux, l), -1.0, terms.flux_source);
        let u = at::<V>(&batch.u, l);
        for i in 0..V {
            let gradient = batch.frame.gradient::<D>(i, l);
            let absorbed = reaction_mass * (u[i] + dot(u, [1.0; V]));
            local[i][l] = batch.source[i][l] - volume * (dot(sigma, gradient) + absorbed);
            let image = apply(&law.tensor, l, gradient);
            for j in 0..i + 1 {
                let reaction = if i == j {
                    2.0 * reaction_mass
                } else {
                    reaction_mass
                };
                let stiffness = dot(image, batch.frame.gradient(j, l));
                local[V + packed(i, j)][l] = volume * (stiffness + reaction);
            }
        }
    }
}
