//! The ways around each *ridge*: a vertex in 2D, an edge in 3D. A flow along one has no divergence.

use super::links::Link;
use super::stage::Stage;
use super::store::Store;
use crate::mesh::Side;
use crate::runtime::{Buf, Result};

/// The slots of the sides by which a flow enters and leaves one element.
#[derive(Clone, Copy)]
struct Passage {
    entry: u32,
    exit: u32,
}

#[derive(Clone, Copy)]
struct Cycle {
    /// Its passages end here.
    end: usize,
    /// The reciprocal of the energy of a unit flow along it, about.
    conductance: f64,
}

pub(super) struct Cycles {
    cycles: Buf<Cycle>,
    passages: Buf<Passage>,
}

/// Where a walk around a ridge stands.
#[derive(Clone, Copy, PartialEq)]
struct Position {
    entry: Side,
    exit: Side,
    /// Whether the flow goes against the walk.
    backward: bool,
}

impl Position {
    /// The bit of its ridge among those of its element.
    fn ridge(self) -> u16 {
        let [a, b] = [self.entry.local(), self.exit.local()];
        1 << (4 * a.min(b) + a.max(b))
    }
}

/// How a walk ends.
#[derive(PartialEq)]
enum End {
    Closed,
    Open,
    Blocked,
}

struct Walker<'a> {
    stage: &'a Stage<'a>,
    store: &'a Store,
    /// By element, the ridges that have been passed.
    passed: Buf<u16>,
    passages: Buf<Passage>,
    resistance: f64,
}

impl Walker<'_> {
    #[inline(always)]
    fn pass(&mut self, at: Position) -> Result {
        self.passed[at.entry.element()] |= at.ridge();
        self.resistance += self.stage.resistance(self.store, at.entry)
            + self.stage.resistance(self.store, at.exit);
        let [first, second] = [at.entry, at.exit].map(|side| self.stage.links.slot(side) as u32);
        let [entry, exit] = if at.backward {
            [second, first]
        } else {
            [first, second]
        };
        self.passages.push(Passage { entry, exit })
    }

    /// Passes the elements that follow `start`.
    fn walk_from(&mut self, start: Position) -> Result<End> {
        let mut at = start;
        loop {
            let other = match self.stage.links.of(at.exit) {
                Link::Open => return Ok(End::Open),
                Link::Given => return Ok(End::Blocked),
                Link::Shared(other) => other,
            };
            at = Position {
                entry: other.side,
                exit: Side::new(other.side.element(), other.matching.image(at.entry.local())),
                backward: at.backward != (other.sign() < 0.0),
            };
            if self.passed[at.entry.element()] & at.ridge() != 0 {
                return Ok(if at == start {
                    End::Closed
                } else {
                    End::Blocked
                });
            }
            self.pass(at)?;
        }
    }

    /// Passes all elements around the ridge between two sides. Returns whether a flow can.
    fn circle(&mut self, entry: Side, exit: Side) -> Result<bool> {
        let start = Position {
            entry,
            exit,
            backward: false,
        };
        if self.passed[entry.element()] & start.ridge() != 0 {
            return Ok(false);
        }
        self.resistance = 0.0;
        self.pass(start)?;
        let ahead = self.walk_from(start)?;
        if ahead == End::Closed {
            return Ok(true);
        }
        let behind = self.walk_from(Position {
            entry: exit,
            exit: entry,
            backward: true,
        })?;
        Ok(ahead == End::Open && behind == End::Open)
    }
}

impl Cycles {
    pub fn new(stage: &Stage, store: &Store) -> Result<Self> {
        let heap = &stage.context.runtime.heap;
        let mesh = &stage.grid.mesh;
        let ridges = stage.links.slots() * mesh.dimension() / 2;
        let mut cycles = Buf::new(heap);
        let mut walker = Walker {
            stage,
            store,
            passed: Buf::filled(heap, mesh.element_count(), 0)?,
            passages: Buf::with_capacity(heap, ridges)?,
            resistance: 0.0,
        };
        for entry in mesh.element_ids().flat_map(|element| mesh.sides(element)) {
            for exit in mesh.sides(entry.element()).take(entry.local()) {
                let first = walker.passages.len();
                if walker.circle(entry, exit)? {
                    cycles.push(Cycle {
                        end: walker.passages.len(),
                        conductance: 1.0 / (stage.element.through_flow * walker.resistance),
                    })?;
                } else {
                    walker.passages.truncate(first);
                }
            }
        }
        Ok(Self {
            cycles,
            passages: walker.passages,
        })
    }

    /// Sets `flows` to the sum of those that each cycle alone would take under the `loads` on the
    /// outflows. Both are by slot.
    pub fn relax(&self, loads: &[f64], flows: &mut [f64]) {
        flows.fill(0.0);
        let mut start = 0;
        for cycle in self.cycles.iter() {
            let passages = &self.passages[start..cycle.end];
            let load = |way: &Passage| loads[way.exit as usize] - loads[way.entry as usize];
            let flow = cycle.conductance * passages.iter().map(load).sum::<f64>();
            for way in passages {
                flows[way.exit as usize] += flow;
                flows[way.entry as usize] -= flow;
            }
            start = cycle.end;
        }
    }
}
