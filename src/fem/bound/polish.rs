//! Bringing a balanced flux closer to the discrete one, by conjugate gradients.
//!
//! The directions are sums of fields without divergence: flows around ridges, changes of a facet's
//! outflow that keep its mean, and bubbles. So the flux stays balanced wherever the iteration
//! stops. What the patches leave to gain is local, so the preconditioner needs no coarse level.

use super::cycles::Cycles;
use super::facets::add_flows;
use super::links::Link;
use super::stage::{Scratch, Stage};
use super::store::{CHUNK, Store};
use crate::fem::kernel::by_dimension;
use crate::fem::kernel::lanes::EMPTY;
use crate::linalg::{inner_product, packed};
use crate::model::{BATCH, Lane};
use crate::runtime::{Buf, Result};

/// The iteration stops once it gains less than this share of the energy that is left,
const WORTHWHILE: f64 = 0.04;
/// or this at degree 1, where it converges fastest and costs most beside a step,
const WORTHWHILE_IF_LINEAR: f64 = 0.15;
/// or after so many iterations.
const MOST_ITERATIONS: usize = 200;

/// Vectors over the outflows and bubbles. Each element has its own numbers for its sides. Those of a
/// direction agree across facets, and those of a residual count as their sum.
struct Iteration<'a> {
    stage: &'a Stage<'a>,
    cycles: Cycles,
    residual: Store,
    direction: Store,
    /// The preconditioned residual, and then the image of the direction.
    work: Store,
    /// By slot.
    loads: Buf<f64>,
    flows: Buf<f64>,
    /// By chunk.
    energies: Buf<f64>,
}

pub(super) fn polish(stage: &Stage, store: &mut Store, scratch: &mut [Scratch]) -> Result {
    let runtime = stage.context.runtime;
    let elements = stage.grid.mesh.element_count();
    let vector = || Store::new(runtime, elements, stage.element.free_len);
    let mut cg = Iteration {
        stage,
        cycles: Cycles::new(stage, store)?,
        residual: vector()?,
        direction: vector()?,
        work: vector()?,
        loads: Buf::filled(&runtime.heap, stage.links.slots(), 0.0)?,
        flows: Buf::filled(&runtime.heap, stage.links.slots(), 0.0)?,
        energies: Buf::filled(&runtime.heap, elements.div_ceil(CHUNK), 0.0)?,
    };
    let mut energy = cg.apply(store, Operand::Distance, scratch);
    combine(&mut cg.residual, 0.0, &cg.work, -1.0);
    let worthwhile = match stage.grid.basis.degree() {
        1 => WORTHWHILE_IF_LINEAR,
        _ => WORTHWHILE,
    };
    let mut last_product = 0.0;
    for _ in 0..MOST_ITERATIONS {
        let product = cg.precondition(store);
        if !is_above_rounding(product, energy) {
            break;
        }
        let kept = if last_product > 0.0 {
            product / last_product
        } else {
            0.0
        };
        combine(&mut cg.direction, kept, &cg.work, 1.0);
        let curvature = cg.apply(store, Operand::Direction, scratch);
        if !is_above_rounding(curvature, product) {
            break;
        }
        let length = product / curvature;
        combine(store, 1.0, &cg.direction, length);
        combine(&mut cg.residual, 1.0, &cg.work, -length);
        let gain = length * product;
        energy -= gain;
        last_product = product;
        if gain < worthwhile * energy {
            break;
        }
    }
    Ok(())
}

fn is_above_rounding(value: f64, beside: f64) -> bool {
    value.is_finite() && value > 1e-20 * beside && beside > 0.0
}

/// y ← a y + b x, on the rows that x has.
fn combine(y: &mut Store, a: f64, x: &Store, b: f64) {
    for (y, x) in y.blocks_mut().zip(x.blocks()) {
        for (y, x) in y.as_flattened_mut().iter_mut().zip(x.as_flattened()) {
            *y = a * *y + b * x;
        }
    }
}

/// The flux that the metric is applied to.
#[derive(Clone, Copy, PartialEq)]
enum Operand {
    /// τ̂ − σ̂.
    Distance,
    Direction,
}

impl Iteration<'_> {
    /// Leaves the gradient of half the operand's energy in `work`, and returns that energy.
    fn apply(&mut self, store: &mut Store, operand: Operand, scratch: &mut [Scratch]) -> f64 {
        let stage = self.stage;
        let vectors = self.direction.chunks().zip(self.work.chunks());
        let chunks = store.chunks().zip(vectors).zip(self.energies.iter_mut());
        let executor = &stage.context.runtime.executor;
        executor.for_each_with(scratch, chunks, |scratch, (chunk, energy)| {
            let (blocks, (directions, images)) = chunk;
            *energy = 0.0;
            for ((_, block), ((_, direction), (_, image))) in blocks.zip(directions.zip(images)) {
                let direction = (operand == Operand::Direction).then_some(&*direction);
                *energy += by_dimension!(
                    stage.grid.dimension(),
                    apply_to_block(stage, block, direction, image, &mut scratch.lanes)
                );
            }
        });
        self.energies.iter().sum()
    }

    /// Leaves in `work` the sum of the changes that each field alone would make. Returns its product
    /// with the residual.
    fn precondition(&mut self, store: &Store) -> f64 {
        let stage = self.stage;
        let corners = stage.grid.dimension() + 1;
        let blocks = self.residual.blocks().zip(self.work.blocks_mut());
        let of_elements = store.blocks().zip(self.loads.chunks_mut(corners * BATCH));
        for ((residual, change), (block, loads)) in blocks.zip(of_elements) {
            relax_within_elements(stage, block, residual, change, loads);
        }
        self.relax_facets(store);
        self.cycles.relax(&self.loads, &mut self.flows);
        add_flows(stage, &self.flows, &mut self.work);
        let pairs = self.residual.blocks().zip(self.work.blocks());
        pairs
            .map(|(residual, change)| inner_product(residual.as_flattened(), change.as_flattened()))
            .sum()
    }

    /// From the change that each side would make at a unit resistance to that of its facet.
    fn relax_facets(&mut self, store: &Store) {
        let stage = self.stage;
        let change = &mut self.work;
        for element in stage.grid.mesh.element_ids() {
            for (side, link) in stage.links.of_element(element) {
                let own = stage.resistance(store, side);
                let Link::Shared(other) = link else {
                    let conductance = if link == Link::Open { 1.0 / own } else { 0.0 };
                    for row in stage.element.facet_rows(side.local()) {
                        change[(element, row)] *= conductance;
                    }
                    continue;
                };
                if side < other.side {
                    let conductance = 1.0 / (own + stage.resistance(store, other.side));
                    for (row, image) in stage.row_pairs(side, other) {
                        let image = (other.side.element(), image);
                        let load = change[(element, row)] - other.sign() * change[image];
                        change[(element, row)] = conductance * load;
                        change[image] = -other.sign() * conductance * load;
                    }
                }
            }
        }
    }
}

/// Finds the changes of the bubbles, those of the sides at a unit resistance, and the `loads` on the
/// sides' means.
fn relax_within_elements(
    stage: &Stage,
    block: &[Lane],
    residual: &[Lane],
    change: &mut [Lane],
    loads: &mut [f64],
) {
    let Stage { element, .. } = stage;
    let corners = stage.grid.dimension() + 1;
    let isa = stage.context.runtime.isa;
    (element.relaxation.strided()).times(isa, residual, change, BATCH);
    let bubbles = &mut change[element.nodes.len()..];
    if !bubbles.is_empty() {
        let resistances = sum_of_lanes(&block[stage.layout.resistance.clone()]);
        let conductances = resistances.map(|sum| corners as f64 / sum.max(1e-300));
        for bubble in bubbles {
            for l in 0..BATCH {
                bubble[l] *= conductances[l];
            }
        }
    }
    for facet in 0..corners {
        let sums = sum_of_lanes(&residual[element.facet_rows(facet)]);
        for (loads, sum) in loads.chunks_exact_mut(corners).zip(sums) {
            loads[facet] = sum;
        }
    }
}

fn sum_of_lanes(lanes: &[Lane]) -> Lane {
    let mut sums = EMPTY;
    for lane in lanes {
        for l in 0..BATCH {
            sums[l] += lane[l];
        }
    }
    sums
}

/// [`Iteration::apply`] on one block. Without a `direction` the operand is the distance.
fn apply_to_block<const D: usize, const V: usize>(
    stage: &Stage,
    block: &[Lane],
    direction: Option<&[Lane]>,
    image: &mut [Lane],
    scratch: &mut [Lane],
) -> f64 {
    let Stage {
        element, layout, ..
    } = stage;
    let isa = stage.context.runtime.isa;
    let points = stage.tables.rule.len();
    let (flux, rest) = scratch.split_at_mut(D * points);
    let weighted = &mut rest[..D * points];
    let state = direction.unwrap_or(&block[layout.state.clone()]);
    element.to_points.strided().times(isa, state, flux, BATCH);
    if direction.is_none() {
        let target = block[layout.target.clone()].as_flattened();
        for (value, target) in flux.as_flattened_mut().iter_mut().zip(target) {
            *value -= target;
        }
    }

    let metric = &block[layout.metric.clone()];
    let (flux, products) = (&*flux, &mut *weighted);
    let energy = vectorize!(isa, move || {
        for k in 0..D {
            for q in 0..points {
                let mut sum = EMPTY;
                for j in 0..D {
                    let (entry, value) =
                        (&metric[packed(k, j) * points + q], &flux[j * points + q]);
                    for l in 0..BATCH {
                        sum[l] += entry[l] * value[l];
                    }
                }
                products[k * points + q] = sum;
            }
        }
        inner_product(flux.as_flattened(), products.as_flattened())
    });
    (element.to_points.strided_transpose()).times(isa, weighted, image, BATCH);
    energy
}
