//! What is known of the level under construction, and what the run has learnt to be wary of.

use super::stopwatch::Stopwatch;
use crate::adapt::Record;
use crate::fem::Totals;
use crate::model::sqrt;
use crate::runtime::Error;

/// Differences of up to a hundred roundings are noise.
pub(super) const ROUNDING2: f64 = (100.0 * f64::EPSILON) * (100.0 * f64::EPSILON);
/// After a rough step, so many levels are solved until η stands still.
const WARY_LEVELS: usize = 3;
/// A regular step's drop is within this share of a quadratic energy's.
const REGULAR: f64 = 0.2;
/// A Newton step that is cut to less than this calls for a floor under the tensor.
const FAR_TOO_LONG: f64 = 0.03;
/// That begins at this share of the mean μ. Each such step raises it, and each good one lowers it,
const FIRST_FLOOR: f64 = 1e-5;
/// by these factors.
const RAISE: f64 = 10.0;
const LOWER: f64 = 4.0;

#[derive(Default)]
pub(super) struct Attempt {
    /// Whether there is a level under construction.
    pub under_way: bool,
    /// Whether the run may end on it, so that no later solve would make up for a lax one.
    pub may_be_last: bool,
    /// If a leap has made it, the η that this expected.
    pub expected_estimator: Option<f64>,
    /// That of the last step.
    pub record: Record,
    /// Whether the host has been told of that step.
    pub reported: bool,
    /// η before that step, on this level or the one before; 0 at the start of a run.
    pub estimator_before: f64,
    /// The noise of the last step that was taken, on this level or the one before.
    pub noise_before: Option<f64>,
    /// Whether the workspace holds a direction on this level,
    pub has_direction: bool,
    /// and the slope of that of the last step.
    pub slope: f64,
    /// The length and the outcome of the last trial that the law could evaluate.
    pub length: f64,
    pub totals: Totals,
    pub overshoot: Option<Overshoot>,
    /// After a failed audit, the steps on this level go on until they gain less than this.
    pub required_gain: Option<f64>,
    /// The run's times when the host cancelled this level.
    pub stopwatch: Stopwatch,
}

/// A trial that went beyond the range of a law.
pub(super) struct Overshoot {
    pub cause: Error,
    /// Whether no other trial has followed.
    pub is_last: bool,
}

impl Attempt {
    /// Whether the last step was the first on a mesh that a leap has made.
    pub fn is_first_after_leap(&self) -> bool {
        self.expected_estimator.is_some() && self.record.steps == 1
    }

    /// Whether η is no more than rounding errors make it.
    pub fn is_exact(&self) -> bool {
        self.record.estimator <= sqrt(ROUNDING2 * self.totals.estimator_noise2)
    }

    /// The energy of rounding u.
    pub fn noise(&self) -> f64 {
        ROUNDING2 * self.totals.noise2
    }

    /// The same where the last trial began, or 0 if its end says nothing of that. Under a steep law
    /// a trial that is far too long ends in far more noise.
    pub fn noise_at_start(&self) -> f64 {
        let at_end = self.noise();
        let noise = self
            .noise_before
            .map_or(at_end, |before| at_end.min(100.0 * before));
        let small = (1e-9 * self.totals.scale2()).max(1e6 * noise);
        if self.totals.drop.abs() <= small {
            noise
        } else {
            0.0
        }
    }

    /// The energy that goes with a unit of η². It is 1 for the weighted indicator.
    pub fn energy_of_unit_eta2(&self) -> f64 {
        let Totals {
            noise2,
            estimator_noise2,
            ..
        } = self.totals;
        noise2.max(f64::MIN_POSITIVE) / estimator_noise2.max(f64::MIN_POSITIVE)
    }

    /// What the last step gained, or promised if that is more.
    pub fn gain(&self) -> f64 {
        self.totals.drop.max(self.slope / 2.0)
    }

    /// Whether the last step went as a quadratic energy would have it: nearly its full length, with
    /// the drop that goes with that.
    pub fn was_regular(&self) -> bool {
        let predicted = self.slope * self.length * (1.0 - 0.5 * self.length);
        self.length >= 0.25 && (self.totals.drop - predicted).abs() <= REGULAR * predicted
    }
}

/// A run starts out hopeful, and grows careful where that has failed.
#[derive(Clone, Copy, Default)]
pub(super) struct Caution {
    /// An audit has failed, so CG no longer trusts its own progress.
    pub tight_solves: bool,
    /// The condition that it then reckons with.
    pub condition: f64,
    /// Up to this level the steps go on until η stands still.
    pub wary_until: usize,
    /// Newton's method has overshot, so its tensor is stiffened from now on,
    pub damped: bool,
    /// among other things by this multiple of the identity.
    pub floor: f64,
    /// The same for the matrix of the duals, which is otherwise Newton's own.
    pub dual_floor: f64,
    /// On the last level that had the bound, if it was finite: `error_bound` over η.
    pub bound_over_estimator: Option<f64>,
}

fn raised_floor(floor: f64, largest: f64) -> f64 {
    (1e3 * floor).max(1e-12 * largest)
}

impl Caution {
    pub fn be_wary_from(&mut self, level: usize) {
        self.wary_until = level + WARY_LEVELS;
    }

    /// Answers a Newton matrix that rounding has made singular. Its stiffest μ is about `largest`.
    pub fn note_singular_matrix(&mut self, largest: f64) {
        self.damped = true;
        self.floor = raised_floor(self.floor, largest);
    }

    pub fn note_singular_dual(&mut self, largest: f64) {
        self.dual_floor = raised_floor(self.dual_floor, largest);
    }

    /// Learns from the length of a Newton step, as a share of the first try, and from its end.
    pub fn note_step(&mut self, length: f64, totals: &Totals) {
        self.damped |= length < 0.5;
        let mean_weight = totals.flux_norm2 / totals.gradient2.max(f64::MIN_POSITIVE);
        if length < FAR_TOO_LONG {
            let raised = if self.floor > 0.0 {
                RAISE * self.floor
            } else {
                FIRST_FLOOR * mean_weight
            };
            self.floor = raised.min(0.1 * mean_weight);
        } else if length >= 0.5 {
            let lowered = self.floor / LOWER;
            self.floor = if lowered > 1e-30 * mean_weight {
                lowered
            } else {
                0.0
            };
        }
    }
}
