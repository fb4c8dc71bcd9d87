//! When a run ends, and what the host is told.

use super::options::Options;
use super::state::Finish;
use crate::adapt::{History, Record};
use crate::mesh::MAX_ELEMENTS;
use crate::runtime::Error;

/// The goal of a host that sets none.
const DEFAULT_RELATIVE_TOLERANCE: f64 = 0.05;
const DEFAULT_MAX_ELEMENTS: usize = 10_000_000;

/// How a solve or a step ended, short of an error. In each case the last finished level can be
/// read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// The goal is met.
    Done,
    /// A step finished its level, and more are needed.
    More,
    /// The mesh passed `max_elements` before the tolerance was met.
    ElementCap,
    /// Memory ran out after at least one level.
    OutOfMemory,
    /// The progress callback said to stop.
    Cancelled,
    /// The next mesh would be finer than floating point can tell, or larger than indices can count.
    /// Or the mesh cannot reach a curved shape.
    Resolution,
}

pub(super) struct Ending {
    pub status: Status,
    /// Why the run stopped short of its goal, if it did.
    pub reason: Option<Error>,
}

impl Ending {
    pub const DONE: Self = Self {
        status: Status::Done,
        reason: None,
    };
    pub const MORE: Self = Self {
        status: Status::More,
        reason: None,
    };

    pub fn short(status: Status, reason: Error) -> Self {
        Self {
            status,
            reason: Some(reason),
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Goal {
    tolerance: f64,
    relative_tolerance: f64,
    max_elements: usize,
}

impl Goal {
    pub fn of(options: &Options) -> Self {
        let mut goal = Self {
            tolerance: options.tolerance,
            relative_tolerance: options.relative_tolerance,
            max_elements: options.max_elements.min(MAX_ELEMENTS as u64) as usize,
        };
        if goal.max_elements == 0 {
            goal.max_elements = DEFAULT_MAX_ELEMENTS;
            if !goal.has_tolerance() {
                goal.relative_tolerance = DEFAULT_RELATIVE_TOLERANCE;
            }
        }
        goal
    }

    pub fn has_tolerance(&self) -> bool {
        self.tolerance > 0.0 || self.relative_tolerance > 0.0
    }

    /// The η that is asked for on a level.
    pub fn wanted(&self, level: &Record) -> f64 {
        self.tolerance.max(self.relative_tolerance * level.scale)
    }

    /// Whether a level meets a tolerance.
    pub fn is_met(&self, level: &Record) -> bool {
        self.has_tolerance() && level.estimator <= self.wanted(level)
    }

    /// Whether the run ends on this level, by its η or by its size.
    pub fn ends_at(&self, level: &Record) -> bool {
        level.estimator <= self.wanted(level) || level.elements > self.max_elements
    }

    /// Whether it may end on the next, which has this many elements: by its size, or if η falls a
    /// quarter faster than it last did.
    pub fn may_end_next(&self, history: &History, elements: usize) -> bool {
        let mut levels = history.levels().rev();
        let (Some(last), Some(before)) = (levels.next(), levels.next()) else {
            return true;
        };
        let hoped = last.estimator - 1.25 * (before.estimator - last.estimator).abs();
        hoped <= self.wanted(last) || elements > self.max_elements
    }

    /// What a run comes to whose last finished level is this.
    pub fn ending(&self, level: &Record, finish: Finish) -> Ending {
        if finish == Finish::Exact || level.estimator <= self.wanted(level) {
            return Ending::DONE;
        }
        if level.elements <= self.max_elements {
            return Ending::MORE;
        }
        if !self.has_tolerance() {
            return Ending::DONE;
        }
        let reason = error!(
            Limit,
            "the mesh passed max_elements = {} while the estimator was still {:.3e}; raise that, \
             the tolerance or the degree",
            self.max_elements,
            level.estimator
        );
        Ending::short(Status::ElementCap, reason)
    }
}
