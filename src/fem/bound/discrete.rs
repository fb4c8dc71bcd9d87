//! The flux of one more Newton step, σ′ = σ + T∇δ, which balances the data against the functions
//! of the grid. This fills the store with it, and with the metric in which τ should be close to it.

use super::stage::{Scratch, Stage, carrier};
use super::store::{Store, places_in_block};
use super::tensor::{inverse, times, unpack};
use crate::fem::kernel::lanes::{EMPTY, at, deposit};
use crate::fem::kernel::{GeneralBatch, by_dimension};
use crate::fem::step::{Linearization, Linearized};
use crate::fem::terms::Terms;
use crate::linalg::{packed, packed_len};
use crate::model::{BATCH, Lane, Material, add_scaled, dot};
use crate::runtime::Result;
use core::ops::Range;

/// What one quadrature point leaves.
#[repr(align(64))]
struct PointRecord {
    flux: [Lane; 3],
    metric: [Lane; 6],
    supply: Lane,
}

/// `direction` is δ, which `form` gave. A source that varies is left out.
pub(super) fn fill_store(
    stage: &Stage,
    form: Linearization,
    direction: &[f64],
    store: &mut Store,
    scratch: &mut [Scratch],
) -> Result {
    let executor = stage
        .context
        .executor(stage.context.traits.law_calls_host());
    executor.try_for_each_with(scratch, store.chunks(), |scratch, mut blocks| {
        by_dimension!(
            stage.grid.dimension(),
            fill_blocks(stage, form, direction, &mut blocks, scratch)
        )
    })
}

#[inline(never)]
fn fill_blocks<const D: usize, const V: usize>(
    stage: &Stage,
    form: Linearization,
    direction: &[f64],
    blocks: &mut dyn Iterator<Item = (Range<usize>, &mut [Lane])>,
    scratch: &mut Scratch,
) -> Result {
    let Stage {
        tables,
        layout,
        element,
        ..
    } = stage;
    let isa = stage.context.runtime.isa;
    let points = tables.rule.len();
    let (jets, _) = tables.split_scratch(&mut scratch.jets);
    let (own, supplies) = scratch.lanes.split_at_mut(layout.resistance.end);
    let supplies = &mut supplies[..points];
    vectorize!(isa, move || {
        let batch = &mut GeneralBatch::new(&stage.job, tables, jets.nodal, jets.coordinates);
        let mut gradient = [EMPTY; 3];
        let mut law = Linearized::EMPTY;
        let mut record = PointRecord {
            flux: [EMPTY; 3],
            metric: [EMPTY; 6],
            supply: EMPTY,
        };
        for (mut elements, block) in blocks {
            while !elements.is_empty() {
                let (range, material) = stage.job.next_batch(&mut elements)?;
                let source = material.source.if_constant();
                let material = Material { source, ..material };
                let constant = Terms::<D>::constant_part(&material);
                batch.start::<D, V>(range.clone());
                batch.jets(&stage.level.u, 1.0, jets.u);
                batch.jets(direction, 1.0, jets.second);
                for (q, (weight, lambda)) in tables.rule.iter().enumerate() {
                    batch.visit::<D, V>(&material, q, weight, lambda, jets.u);
                    batch.absorb(&material, batch.values::<D>(jets.u))?;
                    batch.gradient::<D>(jets.u, &mut gradient);
                    batch.gradient::<D>(jets.second, &mut law.last_direction);
                    form.evaluate(&material, &batch.samples(D, &gradient), &mut law)?;
                    let values = [batch.values::<D>(jets.u), batch.values::<D>(jets.second)];
                    at_point::<D>(batch, constant, values, &law, &mut record);
                    let metric = &record.metric[..packed_len(D)];
                    deposit(
                        &record.flux[..D],
                        &mut own[layout.target.clone()],
                        points,
                        q,
                    );
                    deposit(metric, &mut own[layout.metric.clone()], points, q);
                    supplies[q] = record.supply;
                }

                let (state, rest) = own.split_at_mut(layout.state.end);
                let (free, supply) = state.split_at_mut(element.free_len);
                let (target, rest) = rest.split_at_mut(layout.target.len());
                let (metric, resistance) = rest.split_at_mut(layout.metric.len());
                (element.from_points.strided()).times(isa, target, free, range.len());
                (element.projection.strided()).times(isa, supplies, supply, range.len());
                for (facet, resistance) in resistance.iter_mut().enumerate() {
                    *resistance = energy_of::<D>(element.unit_fluxes.row(facet), metric);
                }
                for (to, from) in block.iter_mut().zip(own.iter()) {
                    to[places_in_block(&range)].copy_from_slice(&from[..range.len()]);
                }
            }
        }
        Ok(())
    })
}

/// With K = (∇λⱼ·T∇λₖ), the energy τ·T⁻¹τ is τ̂·K⁻¹τ̂ over the squared carrier.
#[inline(always)]
fn at_point<const D: usize>(
    batch: &GeneralBatch,
    constant: Terms<D>,
    [u, delta]: [&Lane; 2],
    law: &Linearized,
    out: &mut PointRecord,
) {
    for l in 0..batch.count() {
        let carrier = carrier(batch, l);
        let terms = batch.terms(constant, l);
        let tensor = unpack::<D>(&law.tensor, l);
        let flux_step = times(&tensor, at(&law.last_direction, l));
        let flux = add_scaled(terms.flux(at(&law.flux, l)), 1.0, flux_step);
        let mut stiffness = [[0.0; D]; D];
        for k in 0..D {
            let axis = at::<D>(&batch.frame.axes[k], l);
            out.flux[k][l] = carrier * dot(flux, axis);
            let image = times(&tensor, axis);
            for j in 0..D {
                stiffness[k][j] = carrier * dot(image, at(&batch.frame.axes[j], l));
            }
        }
        let compliance = inverse(stiffness);
        let share = batch.measure[l] / carrier;
        for k in 0..D {
            for j in 0..k + 1 {
                out.metric[packed(k, j)][l] = share * compliance[k][j];
            }
        }
        out.supply[l] = carrier * terms.supply(u[l] + delta[l]);
    }
}

/// Σ τ̂·G τ̂ in each lane, for one τ̂ as `[k][point]`.
#[inline(always)]
fn energy_of<const D: usize>(flux: &[f64], metric: &[Lane]) -> Lane {
    let points = flux.len() / D;
    let mut energy = EMPTY;
    for q in 0..points {
        for k in 0..D {
            for j in 0..D {
                let factor = flux[k * points + q] * flux[j * points + q];
                let entry = &metric[packed(k, j) * points + q];
                for l in 0..BATCH {
                    energy[l] += factor * entry[l];
                }
            }
        }
    }
    energy
}
