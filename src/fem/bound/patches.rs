//! Balancing the elements around each vertex.
//!
//! Their corners there have imbalances that sum to 0, or else the vertex is held and has an open
//! side. So flows between these elements can take up the imbalances. They are found as the currents
//! in a network, with each side's resistance.

use super::links::Link;
use super::stage::Stage;
use super::store::Store;
use crate::mesh::Side;
use crate::runtime::{Buf, Result};

/// A larger patch is left to the tree, since its network takes the cube of its size to solve.
const LARGEST: usize = 256;
const UNSEEN: u32 = u32::MAX;

/// An element of a patch.
#[derive(Clone, Copy)]
struct Member {
    /// Its side opposite the patch's vertex.
    corner: Side,
    /// −1 beyond an antiperiodic pair.
    sign: f64,
}

/// A side through which a member can send a flow.
#[derive(Clone, Copy)]
struct Branch {
    side: Side,
    from: usize,
    /// The member across it, which comes later; `None` if the side is open.
    to: Option<usize>,
    conductance: f64,
}

struct Patch {
    members: Buf<Member>,
    branches: Buf<Branch>,
    /// By slot: a corner's place in its patch.
    places: Buf<u32>,
    /// For each member a row: its conductances to later members and to the outside, and its load.
    network: Buf<f64>,
    potentials: Buf<f64>,
}

/// The flows, by slot, that take up the `imbalances` of the corners as far as each patch can.
pub(super) fn patch_flows(stage: &Stage, store: &Store, imbalances: &[f64]) -> Result<Buf<f64>> {
    let heap = &stage.context.runtime.heap;
    let mesh = &stage.grid.mesh;
    let mut flows = Buf::filled(heap, imbalances.len(), 0.0)?;
    let mut patch = Patch {
        members: Buf::new(heap),
        branches: Buf::new(heap),
        places: Buf::filled(heap, imbalances.len(), UNSEEN)?,
        network: Buf::new(heap),
        potentials: Buf::new(heap),
    };
    for corner in mesh.element_ids().flat_map(|element| mesh.sides(element)) {
        if patch.places[stage.links.slot(corner)] != UNSEEN {
            continue;
        }
        patch.gather(stage, store, corner)?;
        if patch.members.len() > LARGEST {
            continue;
        }
        patch.solve(|corner| -imbalances[stage.links.slot(corner)])?;
        for branch in patch.branches.iter() {
            let beyond = branch.to.map_or(0.0, |to| patch.potentials[to]);
            let current = branch.conductance * (patch.potentials[branch.from] - beyond);
            let sign = patch.members[branch.from].sign;
            stage.links.send(&mut flows, branch.side, sign * current);
        }
    }
    Ok(flows)
}

impl Patch {
    /// Finds the corners that sides connect with `first`.
    fn gather(&mut self, stage: &Stage, store: &Store, first: Side) -> Result {
        self.members.clear();
        self.branches.clear();
        self.admit(stage, first, 1.0)?;
        let mut from = 0;
        while let Some(&Member { corner, sign }) = self.members.get(from) {
            for (side, link) in stage.links.of_element(corner.element()) {
                let (to, beyond) = match link {
                    _ if side == corner => continue,
                    Link::Given => continue,
                    Link::Open => (None, 0.0),
                    Link::Shared(other) => {
                        let image = other.matching.image(corner.local());
                        let sign = sign * other.sign();
                        let to = self.admit(stage, Side::new(other.side.element(), image), sign)?;
                        // At the apex of an antiperiodic sector the signs do not close.
                        if to <= from || self.members[to].sign != sign {
                            continue;
                        }
                        (Some(to), stage.resistance(store, other.side))
                    }
                };
                self.branches.push(Branch {
                    side,
                    from,
                    to,
                    conductance: 1.0 / (stage.resistance(store, side) + beyond),
                })?;
            }
            from += 1;
        }
        Ok(())
    }

    /// The place of a corner, which joins the patch if it is new.
    #[inline(always)]
    fn admit(&mut self, stage: &Stage, corner: Side, sign: f64) -> Result<usize> {
        let place = &mut self.places[stage.links.slot(corner)];
        if *place == UNSEEN {
            *place = self.members.len() as u32;
            self.members.push(Member { corner, sign })?;
        }
        Ok(*place as usize)
    }

    /// Finds the potentials at which each corner sends out its `load`. Each pivot is a sum of
    /// conductances, so no contrast can make it cancel.
    fn solve(&mut self, load: impl Fn(Side) -> f64) -> Result {
        let count = self.members.len();
        let [outside, loads, width] = [count, count + 1, count + 2];
        self.network.reset(count * width, 0.0)?;
        self.potentials.reset(count, 0.0)?;
        let network = &mut self.network[..];
        for branch in self.branches.iter() {
            network[branch.from * width + branch.to.unwrap_or(outside)] += branch.conductance;
        }
        for (i, member) in self.members.iter().enumerate() {
            network[i * width + loads] = member.sign * load(member.corner);
        }

        // The diagonal takes the pivots' reciprocals. Without an open side the last pivot is 0,
        // and that member keeps what is left.
        for i in 0..count {
            let (row, later_rows) = network[i * width..].split_at_mut(width);
            let pivot: f64 = row[i + 1..=outside].iter().sum();
            row[i] = if pivot > 0.0 { 1.0 / pivot } else { 0.0 };
            for (j, later) in (i + 1..).zip(later_rows.chunks_exact_mut(width)) {
                let share = row[j] * row[i];
                if share > 0.0 {
                    for (sum, entry) in later[j + 1..].iter_mut().zip(&row[j + 1..]) {
                        *sum += share * entry;
                    }
                }
            }
        }
        for (i, row) in network.chunks_exact(width).enumerate().rev() {
            let later = row[i + 1..].iter().zip(&self.potentials[i + 1..]);
            let inflow: f64 = later.map(|(conductance, at)| conductance * at).sum();
            self.potentials[i] = (row[loads] + inflow) * row[i];
        }
        Ok(())
    }
}
