//! How far a run that predicts leaps from one level to the next.
//!
//! It plans backward from the mesh that should just meet the tolerances, so that the last leap is a
//! long one and the levels before it cost little.

use super::audit::DISTORTED;
use super::bars::ratio;
use super::goal_list::{ErrorBar, Goal};
use super::stepper::Stepper;
use super::stopwatch::Phase;
use crate::adapt::Record;
use crate::fem::{Aim, Context, Leap};
use crate::model::sqrt;
use crate::runtime::{Result, built};

/// A forecast is trusted if the last one was right within this factor.
const TRUSTED: f64 = 1.6;
/// A run stops leaping after a level of more damped steps than this, which smaller refinements avoid.
const MANY_STEPS: usize = 6;
/// The growth of the mesh in a leap: with a trusted forecast, the same where u may be rough along
/// lines, and otherwise.
const LONG_STRIDE: f64 = 4.0;
const ROUGH_STRIDE: f64 = 3.0;
const SHORT_STRIDE: f64 = 2.0;
/// A run's first leap may be longer than its stride by this factor, if that saves a level.
const STRETCH: f64 = 1.5;
/// The last leap may grow the mesh by so many strides, if it turns out to need them.
const OVERRUN: f64 = 1.6;
/// The last leap aims at this share of the η² that is asked for. A higher degree takes the power of it
/// that costs as few elements.
const MARGIN: f64 = 0.94;
/// The same share of an error bar, which is less regular.
const MARGIN_FOR_GOALS: f64 = 0.7;
/// Every leap aims at this share of the present error, or less.
const LEAST_REDUCTION: f64 = 0.9;
/// The most passes in a leap, and the same where u may be rough. Too deep a grading costs many
/// elements along an edge in 3D, and many Newton steps where a steep law saturates. In 2D each
/// further degree needs one more, unless goals shorten the stride.
const DEEP: usize = 48;
const SHALLOW: usize = 4;
/// From this contrast on, a nonlinear law is taken for steep.
const STEEP: f64 = 100.0;

/// How a level's error stands to what is asked for. Both fall like η².
pub(super) struct Standing {
    pub size: f64,
    /// 0 if nothing is.
    pub wanted: f64,
}

/// How the leaps up to the end of the run are to be made.
struct Pace {
    stride: f64,
    /// The share of the present error at which the run is to end.
    reduction: f64,
}

impl Stepper<'_> {
    /// Makes the next level from the last finished one, unless that is left to the paper's marking.
    /// Returns the η² that is expected.
    pub(super) fn advance(&mut self) -> Result<Option<f64>> {
        let Some(&last) = self.history.last() else {
            return Ok(None);
        };
        let reduction = if self.should_raise_degree(&last)? {
            self.raise_degree()?;
            1.0
        } else if self.may_leap(&last) {
            self.leap(&last)?
        } else {
            self.prediction.track.expected = None;
            return Ok(None);
        };
        let expected = reduction * last.estimator * last.estimator;
        self.attempt.expected_estimator = Some(sqrt(expected));
        // The wariness was meant for small refinements. The first step tells whether it is still due.
        self.caution.wary_until = 0;
        Ok(Some(expected))
    }

    /// On a distorted problem η rises wherever the mesh changes its size, so it cannot be forecast.
    fn may_leap(&mut self, last: &Record) -> bool {
        let took_long = last.levels > 1 && last.steps > MANY_STEPS;
        self.prediction.track.has_struggled |= took_long && self.caution.damped;
        built::PREDICTION
            && self.predicts
            && self.workspace.distortion() <= DISTORTED
            && self.prediction.is_worth_a_leap(last.elements as f64)
    }

    /// Whether u may be singular along lines: the edges of a body, or where a steep law turns.
    pub(super) fn may_be_rough(&self) -> bool {
        let is_steep = self.context.traits.nonlinear && self.workspace.contrast() > STEEP;
        self.finished.grid.dimension() == 3 || self.caution.damped || is_steep
    }

    /// Returns the share of the error that is expected to remain.
    fn leap(&mut self, last: &Record) -> Result<f64> {
        let standing = self.standing(last);
        let Pace { stride, reduction } = self.pace(&standing);
        let depth = self.allowed_depth();
        let elements = last.elements as f64;
        let cap = self.target.max_elements() as f64 + 1.0;
        // A mesh that the host has stepped past its cap grows by a stride.
        let cap = if elements < cap {
            cap
        } else {
            stride * elements
        };
        let prediction = &mut *self.prediction;
        prediction.note_outcome(standing.size);
        let most_elements = prediction.most_elements(elements);
        // If the forecast itself finds no room, the paper's marking may.
        prediction.attempted = Some(elements);
        let mut leap = Leap::new(self.finished, standing.size, &mut prediction.orders)?;

        let needed = leap.elements_for(reduction).min(cap) / elements;
        let growth = first_growth(needed, stride);
        let lands = growth == needed;
        let limit = if lands { OVERRUN * stride } else { growth };
        let cap = cap.min(most_elements);
        prediction.attempted = Some((growth * elements).min(cap));
        leap.aim_at(Aim {
            reduction,
            elements: (limit * elements).min(cap),
            is_exact: lands,
            depth,
            cap,
        })?;
        self.stopwatch.book(Phase::Mark);

        let Context {
            runtime, shapes, ..
        } = self.context;
        self.level
            .leap_from(self.finished, runtime, shapes, &mut leap, self.refinement)?;
        let reduction = leap.reduction();
        prediction.track.depth = leap.depth;
        prediction.track.expected = Some(reduction * standing.size);
        drop(leap);
        self.begin_refined_level()?;
        self.attempt.may_be_last = lands;
        Ok(reduction)
    }

    fn pace(&self, &Standing { size, wanted }: &Standing) -> Pace {
        let surprise = (self.prediction.track.expected).map(|expected| ratio(size, expected));
        let slight_surprise = surprise.filter(|ratio| (1.0 / TRUSTED..TRUSTED).contains(ratio));
        // About half of the last forecast's error comes again.
        let grid = &self.finished.grid;
        let order = 2.0 * grid.basis.degree() as f64 / grid.dimension() as f64;
        let margin = libm::pow(MARGIN, order.max(1.0));
        let corrected = |ratio: f64| margin / sqrt(ratio.max(1.0 / TRUSTED));
        let (stride, margin) = match slight_surprise {
            _ if self.goals.exist() => (SHORT_STRIDE, MARGIN_FOR_GOALS),
            Some(ratio) if self.may_be_rough() => (ROUGH_STRIDE, corrected(ratio)),
            Some(ratio) => (LONG_STRIDE, corrected(ratio)),
            None => (SHORT_STRIDE, margin),
        };
        Pace {
            stride,
            reduction: (margin * wanted / size).min(LEAST_REDUCTION),
        }
    }

    /// The order at a singular vertex is trusted about twice as deep as it has been seen.
    fn allowed_depth(&self) -> usize {
        let grid = &self.finished.grid;
        let most = match (self.may_be_rough(), grid.dimension()) {
            (false, _) => DEEP,
            (true, 2) if !self.goals.exist() => SHALLOW + grid.basis.degree() - 1,
            (true, _) => SHALLOW,
        };
        (2 * self.prediction.track.depth + 4).min(most)
    }

    pub(super) fn standing(&self, last: &Record) -> Standing {
        if !self.goals.exist() {
            let by_bound = (self.caution.bound_over_estimator)
                .map_or(0.0, |factor| ratio(self.target.wanted_bound(last), factor));
            let wanted = self.target.wanted(last).max(by_bound);
            return Standing {
                size: last.estimator * last.estimator,
                wanted: wanted * wanted,
            };
        }
        let excess = |(goal, bar): (&Goal, &ErrorBar)| ratio(bar.error, goal.wanted(bar.value));
        let bars = self.goals.list.iter().zip(self.goals.last_bars());
        let of_goals = bars.map(excess).fold(1.0, f64::max);
        Standing {
            size: of_goals.max(self.target.weight_of_energy(last)),
            wanted: 1.0,
        }
    }
}

/// The first of the leaps that grow a mesh by `needed`. Each later one is a `stride`.
fn first_growth(needed: f64, stride: f64) -> f64 {
    let later_leaps = libm::ceil(libm::log(needed / STRETCH) / libm::log(stride) - 1.0);
    needed / libm::pow(stride, later_leaps.max(0.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_odd_part_of_the_growth_comes_first() {
        assert_eq!(first_growth(1.1, 4.0), 1.1);
        assert_eq!(first_growth(5.0, 4.0), 5.0);
        assert_eq!(first_growth(8.0, 4.0), 2.0);
        assert_eq!(first_growth(80.0, 4.0), 5.0);
    }
}
