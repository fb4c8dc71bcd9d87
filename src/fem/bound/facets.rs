//! Making the outflows agree across facets, and changing their means.

use super::links::Link;
use super::stage::Stage;
use super::store::Store;
use crate::fem::kernel::lanes::EMPTY;
use crate::mesh::Side;
use crate::model::BATCH;
use crate::runtime::{Buf, Result};

/// Gives the two sides of each facet one outflow, nearer to that of the side with more resistance.
/// Where a condition gives the outflow, that becomes 0.
pub(super) fn average_outflows(stage: &Stage, store: &mut Store) {
    for element in stage.grid.mesh.element_ids() {
        for (side, link) in stage.links.of_element(element) {
            match link {
                Link::Given => {
                    for row in stage.element.facet_rows(side.local()) {
                        store[(element, row)] = 0.0;
                    }
                }
                Link::Shared(other) if side < other.side => {
                    let [own, across] =
                        [side, other.side].map(|side| stage.resistance(store, side));
                    let [own, across] = [own / (own + across), across / (own + across)];
                    for (row, image) in stage.row_pairs(side, other) {
                        let image = (other.side.element(), image);
                        let mean =
                            own * store[(element, row)] - across * other.sign() * store[image];
                        store[(element, row)] = mean;
                        store[image] = -other.sign() * mean;
                    }
                }
                _ => {}
            }
        }
    }
}

/// By slot of a corner: the outflow and the supply of its element, less what the discrete flux has
/// there, all tested with the corner's λ. Around each free vertex they sum to its residual.
pub(super) fn corner_imbalances(stage: &Stage, store: &Store) -> Result<Buf<f64>> {
    let Stage {
        element, layout, ..
    } = stage;
    let runtime = stage.context.runtime;
    let corners = stage.grid.dimension() + 1;
    let mut imbalances = Buf::filled(&runtime.heap, stage.links.slots(), 0.0)?;
    let of_state = &mut [EMPTY; 4][..corners];
    let of_target = &mut [EMPTY; 4][..corners];
    for (block, out) in store.blocks().zip(imbalances.chunks_mut(corners * BATCH)) {
        let [state, target] = [&layout.state, &layout.target].map(|rows| &block[rows.clone()]);
        (element.state_to_corners.strided()).times(runtime.isa, state, of_state, BATCH);
        (element.points_to_corners.strided()).times(runtime.isa, target, of_target, BATCH);
        for (l, out) in out.chunks_exact_mut(corners).enumerate() {
            for (a, imbalance) in out.iter_mut().enumerate() {
                *imbalance = of_state[a][l] - of_target[a][l];
            }
        }
    }
    Ok(imbalances)
}

/// Adds a uniform outflow to each side, from `flows` by slot.
pub(super) fn add_flows(stage: &Stage, flows: &[f64], store: &mut Store) {
    let corners = stage.grid.dimension() + 1;
    for (block, flows) in store.blocks_mut().zip(flows.chunks(corners * BATCH)) {
        for facet in 0..corners {
            for lane in &mut block[stage.element.facet_rows(facet)] {
                for (value, flows) in lane.iter_mut().zip(flows.chunks_exact(corners)) {
                    *value += flows[facet];
                }
            }
        }
    }
}

/// ∫τ·n over a side.
pub(super) fn outflow(stage: &Stage, store: &Store, side: Side) -> f64 {
    let rows = stage.element.facet_rows(side.local());
    rows.map(|row| stage.element.weights[row] * store[(side.element(), row)])
        .sum()
}
