//! When a run ends, and what the host is told.

use super::goal_list::Goals;
use super::options::Options;
use super::state::Finish;
use crate::adapt::{GoalStanding, History, Record};
use crate::mesh::MAX_ELEMENTS;
use crate::runtime::{Error, built};

/// The target of a host that sets none.
const DEFAULT_RELATIVE_TOLERANCE: f64 = 0.05;
const DEFAULT_MAX_ELEMENTS: usize = 10_000_000;

/// How a solve or a step ended, short of an error. In each case the last finished level can be
/// read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// The tolerances are met.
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
    /// Or the mesh cannot reach a curved shape, or a goal its tolerance.
    Resolution,
}

pub(super) struct Ending {
    pub status: Status,
    /// Why the run stopped short of its target, if it did.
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

/// What ends a run: a tolerance on η or on the bound, the goals, or the mesh's size.
#[derive(Clone, Copy)]
pub(super) struct Target {
    tolerance: f64,
    relative_tolerance: f64,
    bound_tolerance: f64,
    has_goals: bool,
    has_linkage: bool,
    max_elements: usize,
    index_base: usize,
}

impl Target {
    /// With goals, each element has `richer_nodes` in the space that their errors are measured in.
    pub fn new(options: &Options, goals: &Goals, richer_nodes: Option<usize>) -> Self {
        let mut target = Self {
            tolerance: options.tolerance,
            relative_tolerance: options.relative_tolerance,
            bound_tolerance: options.bound_tolerance,
            has_goals: richer_nodes.is_some(),
            has_linkage: goals.has_linkage(),
            max_elements: options.max_elements.min(MAX_ELEMENTS as u64) as usize,
            index_base: options.index_base,
        };
        if target.max_elements == 0 {
            target.max_elements = DEFAULT_MAX_ELEMENTS / richer_nodes.unwrap_or(1);
            if !target.has_tolerance() {
                target.relative_tolerance = DEFAULT_RELATIVE_TOLERANCE;
            }
        }
        target
    }

    pub fn max_elements(&self) -> usize {
        self.max_elements
    }

    fn has_tolerance_on_eta(&self) -> bool {
        self.tolerance > 0.0 || self.relative_tolerance > 0.0
    }

    fn has_tolerance_on_energy(&self) -> bool {
        self.has_tolerance_on_eta() || self.bound_tolerance > 0.0
    }

    /// Whether anything but the mesh's size ends the run.
    pub fn has_tolerance(&self) -> bool {
        self.has_tolerance_on_energy() || self.has_goals
    }

    /// The η that is asked for on a level, or 0.
    pub fn wanted(&self, level: &Record) -> f64 {
        self.tolerance.max(self.relative_tolerance * level.scale)
    }

    /// The `error_bound` that is asked for on a level, or 0.
    pub fn wanted_bound(&self, level: &Record) -> f64 {
        self.bound_tolerance * level.scale
    }

    /// The η beside which others matter on a level that ends the run; 0 if its size does that.
    pub fn relevant_estimator(&self, level: &Record) -> f64 {
        if self.has_goals || self.bound_tolerance > 0.0 {
            self.wanted(level).max(level.estimator)
        } else {
            self.wanted(level)
        }
    }

    pub fn is_met_by_estimator(&self, level: &Record) -> bool {
        self.has_tolerance_on_eta() && level.estimator <= self.wanted(level)
    }

    /// Whether no more is asked of the error in energy.
    fn is_energy_met(&self, level: &Record) -> bool {
        let bound = level.error_bound.filter(|_| self.bound_tolerance > 0.0);
        level.estimator <= self.wanted(level)
            || bound.is_some_and(|bound| bound <= self.wanted_bound(level))
            || (self.has_goals && !self.has_tolerance_on_energy())
    }

    /// How much refinement for energy weighs beside that for a goal, which has its bar over its
    /// tolerance.
    pub fn weight_of_energy(&self, level: &Record) -> f64 {
        if self.is_energy_met(level) {
            return 0.0;
        }
        let wanted = self.wanted(level).max(self.wanted_bound(level));
        let excess = level.estimator / wanted.max(1e-3 * level.estimator);
        excess * excess
    }

    /// Whether more refinement would bring no tolerance closer that is still open.
    fn is_settled(&self, level: &Record, is_exact: bool) -> bool {
        let goals_are_open = self.has_goals && level.goals == GoalStanding::Open;
        (is_exact || self.is_energy_met(level)) && !goals_are_open
    }

    /// Whether the run ends on this level. It `is_exact` if its η is made of rounding errors.
    pub fn ends_at(&self, level: &Record, is_exact: bool) -> bool {
        self.is_settled(level, is_exact) || level.elements > self.max_elements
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
        if self.is_settled(level, finish == Finish::Exact) {
            return match self.goal_out_of_reach(level) {
                Some(reason) => Ending::short(Status::Resolution, reason),
                None => Ending::DONE,
            };
        }
        if level.elements <= self.max_elements {
            return Ending::MORE;
        }
        if !self.has_tolerance() {
            return Ending::DONE;
        }
        let reason = if built::GOALS && self.has_linkage && self.is_energy_met(level) {
            error!(
                Limit,
                "the mesh passed max_elements = {} while a goal's error bar was still too wide, or \
                 a linkage's derivative too uncertain; raise that, the goal's relative_tolerance \
                 or the degree",
                self.max_elements
            )
        } else if self.is_energy_met(level) {
            error!(
                Limit,
                "the mesh passed max_elements = {} while a goal's error bar was still too wide; \
                 raise that, the goal's tolerance or the degree",
                self.max_elements
            )
        } else {
            error!(
                Limit,
                "the mesh passed max_elements = {} while the estimator was still {:.3e}; raise \
                 that, the tolerance or the degree",
                self.max_elements,
                level.estimator
            )
        };
        Ending::short(Status::ElementCap, reason)
    }

    fn goal_out_of_reach(&self, level: &Record) -> Option<Error> {
        let number = |place: u16| usize::from(place) + self.index_base;
        match level.goals {
            GoalStanding::Zero(place) => Some(error!(
                Limit,
                "goal {} is 0 within its error bar, so no relative tolerance can be met; give it \
                 an absolute tolerance",
                number(place)
            )),
            GoalStanding::Rounding(place) => Some(error!(
                Limit,
                "the tolerance of goal {} is below its rounding errors",
                number(place)
            )),
            GoalStanding::Open | GoalStanding::Met => None,
        }
    }
}
