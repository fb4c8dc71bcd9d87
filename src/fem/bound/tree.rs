//! Carrying off what the patches leave, along a spanning tree of the elements.
//!
//! That is the residual of the linear solve. It is small after a good solve, but the bound holds
//! only once it is gone.

use super::links::{Link, Links};
use super::stage::Stage;
use crate::fem::sample::{Needs, centre_sites, sample};
use crate::mesh::{ElementId, Side};
use crate::runtime::{Buf, Result};

/// What a floating part has left is negligible below this share of the flows in it.
const NEGLIGIBLE: f64 = 1e-9;

/// How an element takes up an imbalance, in proportion to ∫c or to ∫α on one of its sides.
#[derive(Clone, Copy, Default)]
struct Sink {
    capacity: f64,
    side: Option<Side>,
}

struct Forest<'a> {
    links: &'a Links,
    /// For each element that has been reached, in that order: its side toward the root.
    order: Buf<Side>,
    /// By element: 1, or −1 beyond an antiperiodic pair, or 0 until it is reached.
    signs: Buf<i8>,
    /// By element.
    imbalances: Buf<f64>,
    /// By slot.
    flows: &'a mut [f64],
}

/// Adds to `flows` so that they balance the sum of each element's `corner_imbalances`. Returns
/// whether that was possible.
pub(super) fn carry_off(
    stage: &Stage,
    corner_imbalances: &[f64],
    flows: &mut [f64],
) -> Result<bool> {
    let heap = &stage.context.runtime.heap;
    let mesh = &stage.grid.mesh;
    let corners = mesh.dimension() + 1;
    let parts = corner_imbalances
        .chunks_exact(corners)
        .zip(flows.chunks_exact(corners));
    let imbalances = parts.map(|(own, flows)| own.iter().chain(flows).sum());
    let mut forest = Forest {
        links: &stage.links,
        order: Buf::with_capacity(heap, mesh.element_count())?,
        signs: Buf::filled(heap, mesh.element_count(), 0)?,
        imbalances: Buf::collect(heap, imbalances)?,
        flows,
    };
    for element in mesh.element_ids() {
        let mut links = stage.links.of_element(element);
        if let Some((side, _)) = links.find(|&(_, link)| link == Link::Open) {
            forest.reach(side, 1)?;
        }
    }
    forest.grow(0)?;
    forest.drain(0);
    if forest.order.len() == mesh.element_count() {
        return Ok(true);
    }

    let sinks = sinks(stage)?;
    let mut is_balanced = true;
    for root in mesh.element_ids() {
        if forest.signs[root] == 0 {
            let first = forest.order.len();
            forest.reach(Side::new(root, 0), 1)?;
            forest.grow(first)?;
            is_balanced &= forest.dispose_of_sum(first, &sinks, corner_imbalances);
            forest.drain(first + 1);
        }
    }
    Ok(is_balanced)
}

fn sinks(stage: &Stage) -> Result<Buf<Sink>> {
    let Stage { grid, context, .. } = *stage;
    let mut sinks = Buf::filled(
        &context.runtime.heap,
        grid.mesh.element_count(),
        Sink::default(),
    )?;
    let needs = Needs {
        source: context.traits.has_uptake(),
        ..Needs::NOTHING
    };
    let centres = &mut centre_sites(grid);
    sample(context, stage.level, needs, centres, &mut |at| {
        sinks[at.site.element].capacity = at.measure() * at.terms.absorption();
    })?;
    for face in stage.boundary.loaded_faces() {
        let points = stage.boundary.points(grid, face);
        let capacity = points.map(|point| point.data.stiffness()).sum();
        let sink = &mut sinks[face.side.element()];
        if capacity > sink.capacity {
            let side = Some(face.side);
            *sink = Sink { capacity, side };
        }
    }
    Ok(sinks)
}

impl Forest<'_> {
    #[inline(always)]
    fn reach(&mut self, toward_root: Side, sign: i8) -> Result {
        self.signs[toward_root.element()] = sign;
        self.order.push(toward_root)
    }

    /// Reaches all that is connected with the elements from `next` on in the order.
    fn grow(&mut self, mut next: usize) -> Result {
        while let Some(side) = self.order.get(next) {
            let element = side.element();
            for (_, link) in self.links.of_element(element) {
                if let Link::Shared(other) = link
                    && self.signs[other.side.element()] == 0
                {
                    self.reach(other.side, self.signs[element] * other.sign() as i8)?;
                }
            }
            next += 1;
        }
        Ok(())
    }

    #[inline(always)]
    fn send(&mut self, side: Side, amount: f64) {
        self.links.send(self.flows, side, amount);
        self.imbalances[side.element()] += amount;
        if let Link::Shared(other) = self.links.of(side) {
            self.imbalances[other.side.element()] -= other.sign() * amount;
        }
    }

    /// Sends the imbalance of each element from `first` on in the order toward the root.
    fn drain(&mut self, first: usize) {
        for place in (first..self.order.len()).rev() {
            let side = self.order[place];
            self.send(side, -self.imbalances[side.element()]);
        }
    }

    /// A part without an open side must be rid of the sum of its imbalances before it is drained.
    /// Returns whether it is.
    fn dispose_of_sum(&mut self, first: usize, sinks: &[Sink], corner_imbalances: &[f64]) -> bool {
        let part = || self.order[first..].iter().map(|side| side.element());
        let sign = |element: ElementId| f64::from(self.signs[element]);
        let sum: f64 = part()
            .map(|element| sign(element) * self.imbalances[element])
            .sum();

        // A flow across an antiperiodic pair leaves the part on both sides.
        let is_twisted = |&(side, link): &(Side, Link)| {
            matches!(link, Link::Shared(other)
                if sign(other.side.element()) != other.sign() * sign(side.element()))
        };
        let twisted = part()
            .flat_map(|element| self.links.of_element(element))
            .find(is_twisted);
        if let Some((side, _)) = twisted {
            self.send(side, -0.5 * sign(side.element()) * sum);
            return true;
        }

        let capacity: f64 = part().map(|element| sinks[element].capacity).sum();
        if capacity == 0.0 {
            let sides = part().flat_map(|element| self.links.of_element(element));
            let size: f64 = sides
                .map(|(side, _)| corner_imbalances[self.links.slot(side)].abs())
                .sum();
            return sum.abs() <= NEGLIGIBLE * size;
        }
        // The gap pays for what a sink takes, as it does for any mismatch there.
        for side in self.order[first..].iter() {
            let element = side.element();
            let sink = sinks[element];
            let taken = f64::from(self.signs[element]) * sum * (sink.capacity / capacity);
            self.imbalances[element] -= taken;
            if let Some(side) = sink.side {
                self.flows[self.links.slot(side)] -= taken;
            }
        }
        true
    }
}
