//! The records of a run.

use super::record::Record;
use crate::runtime::{Buf, Heap, Result, built};

/// A level may take this many steps without allocating for its records.
const SPARE: usize = if built::SPEED { 32 } else { 2 };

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

    /// The last of the `records` must have finished its level.
    pub(super) fn of_steps(records: Buf<Record>) -> Self {
        Self {
            finished: records.len(),
            records,
        }
    }

    /// Of each step of the finished levels.
    pub fn steps(&self) -> &[Record] {
        &self.records[..self.finished]
    }

    /// Of the last step of each.
    pub fn levels(&self) -> impl DoubleEndedIterator<Item = &Record> + Clone {
        self.steps().iter().filter(|record| record.finished)
    }

    pub fn last(&self) -> Option<&Record> {
        self.steps().last()
    }

    /// Drops what an unfinished level left, and makes room for the next.
    pub fn open_level(&mut self) -> Result {
        self.records.truncate(self.finished);
        self.records
            .reserve(self.finished.next_multiple_of(16) + SPARE)
    }

    pub fn push(&mut self, record: Record) -> Result {
        self.records.push(record)
    }

    /// Ends the level under way with `last` in place of its last record. The first level of a run
    /// replaces the run before.
    pub fn close_level(&mut self, last: Record) {
        let first = if last.levels == 1 { self.finished } else { 0 };
        self.records.copy_within(first.., 0);
        self.finished = self.records.len() - first;
        self.records.truncate(self.finished);
        if let Some(record) = self.records.last_mut() {
            *record = last;
        }
    }
}
