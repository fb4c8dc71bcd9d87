//! What each step of a run left behind.

use crate::runtime::{Buf, Heap, Result};

/// The state after one linearization step. That of a level's last step is the level's.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Record {
    /// The levels of the run so far, this one included.
    pub levels: usize,
    /// The steps on this level so far.
    pub steps: usize,
    /// The steps of the run so far.
    pub total_steps: usize,
    /// The mesh's elements.
    pub elements: usize,
    /// The mesh's vertices.
    pub vertices: usize,
    /// The rows of the linear system.
    pub unknowns: usize,
    /// The CG iterations on this level so far.
    pub linear_iterations: usize,
    /// The most memory that the solver's heap has held.
    pub peak_bytes: usize,
    /// η.
    pub estimator: f64,
    /// E(u).
    pub energy: f64,
    /// E(u) before this level's first step.
    pub initial_energy: f64,
    /// The energy drop of this step.
    pub energy_drop: f64,
    /// The energy norm of u, to which `relative_tolerance` refers.
    pub energy_norm: f64,
    /// ∫u.
    pub integral: f64,
    /// The length of this step.
    pub step_length: f64,
    /// The paper's κ: this step's energy drop over ‖∇(uⁿ − uⁿ⁻¹)‖², or 0 if u did not move.
    pub quotient: f64,
    /// The time spent in the run so far; 0 in a build without std.
    pub seconds: f64,
    /// ‖∇(u* − u)‖, if the exact solution is given.
    pub error: Option<f64>,
    /// Whether this step was its level's last.
    pub finished: bool,
}

impl Record {
    /// The paper's ϰ, (E(u) − E*)/(E(u⁰) − E*), or 0 if the level began at the exact energy E*.
    pub fn contraction(&self, exact_energy: f64) -> f64 {
        let before = self.initial_energy - exact_energy;
        if before == 0.0 {
            0.0
        } else {
            (self.energy - exact_energy) / before
        }
    }
}

/// The records of the finished levels of a run, followed by those of a level under way.
pub(crate) struct History {
    records: Buf<Record>,
    finished: usize,
}

impl History {
    pub fn new(heap: &Heap) -> Self {
        Self {
            records: Buf::new(heap),
            finished: 0,
        }
    }

    pub fn steps(&self) -> &[Record] {
        &self.records[..self.finished]
    }

    pub fn last(&self) -> Option<&Record> {
        self.steps().last()
    }

    /// Drops what an unfinished level left, and makes room so that the steps of the next need not allocate.
    pub fn open(&mut self) -> Result {
        self.records.truncate(self.finished);
        self.records
            .reserve(self.finished.next_multiple_of(16) + 32)
    }

    pub fn push(&mut self, record: Record) -> Result {
        self.records.push(record)
    }

    /// Ends the level under way with `last` in place of its last record. The first level of a run replaces the run before.
    pub fn close(&mut self, last: Record) {
        let first = if last.levels == 1 { self.finished } else { 0 };
        self.records.copy_within(first.., 0);
        self.finished = self.records.len() - first;
        self.records.truncate(self.finished);
        self.records
            .last_mut()
            .into_iter()
            .for_each(|record| *record = last);
    }
}
