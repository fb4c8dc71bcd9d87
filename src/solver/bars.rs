//! Giving each level of a run with goals its error bars, and the priorities that it is marked by.

use super::goal_list::{ErrorBar, Goal, GoalResults};
use super::stepper::Stepper;
use super::stopwatch::Phase;
use crate::adapt::GoalStanding;
use crate::fem::{Dual, GoalEstimate, Linearization, Stiffening, estimate_goals};
use crate::linalg::{Strategy, TightSolve, sum};
use crate::model::sqrt;
use crate::runtime::{Buf, ErrorKind, Result};

/// The steps on a mesh go on until the rest of them would change a goal by this share of its bar.
const UNFINISHED: f64 = 0.05;
/// Elements without a part in any goal are still marked by η_T, with this share of the weight.
const BY_ESTIMATOR: f64 = 0.02;
/// No goal weighs more than this in the marking.
const MOST_WEIGHT: f64 = 1e6;
/// A goal is taken for 0 once its bar holds 0, and is this share of what its relative tolerance
/// would ask for a value without cancellation.
const VANISHING: f64 = 1e-4;
/// A linkage's derivative by its own source is wanted to this share, unless the goal asks for less.
const SLOPE_TOLERANCE: f64 = 1e-3;
/// An earlier bar shows how far the value drifts if it was this many times the present one,
const CLEARLY_WIDER: f64 = 2.0;
/// or at least this many.
const A_LITTLE_WIDER: f64 = 1.1;
/// Bars are widened to this multiple of the drift that is still to come, but by this factor at most.
const DRIFT_MARGIN: f64 = 1.5;
const MOST_WIDENING: f64 = 100.0;
/// A singular matrix is stiffened at most so often.
const STIFFENINGS: usize = 4;

/// What is known of the goals on the level under construction, by goal.
pub(super) struct Assessment {
    duals: Buf<Dual>,
    estimates: Buf<GoalEstimate>,
}

impl Stepper<'_> {
    /// Estimates the error in each goal. `None` if the level needs more steps first.
    pub(super) fn assess_goals(&mut self) -> Result<Option<Assessment>> {
        let mut stiffenings = STIFFENINGS;
        loop {
            match self.assess_with_floor() {
                Err(error)
                    if error.kind() == ErrorKind::NotPositiveDefinite
                        && self.context.traits.nonlinear
                        && stiffenings > 0 =>
                {
                    stiffenings -= 1;
                    let largest = self.workspace.largest_weight(&self.level.grid);
                    self.caution.note_singular_dual(largest);
                }
                outcome => {
                    self.stopwatch.book(Phase::Goals);
                    return outcome;
                }
            }
        }
    }

    fn assess_with_floor(&mut self) -> Result<Option<Assessment>> {
        let context = &self.context;
        let form = if self.caution.dual_floor > 0.0 {
            Linearization::Damped(Stiffening::only_floor(self.caution.dual_floor))
        } else {
            Linearization::Tangent
        };
        // The error of a dual is a small part of it, above all for a point.
        let rule = TightSolve {
            enough: f64::MAX,
            resolution: f64::MAX,
            condition: f64::MAX,
        };
        let strategy = Strategy {
            method: self.method_for(self.condition()),
            host: self.host_solver,
            rule: &rule,
        };
        let residual = self.workspace.linearize(context, self.level, form)?;
        let mut duals = Buf::new(&context.runtime.heap);
        for goal in self.goals.list.iter() {
            let Self {
                level, workspace, ..
            } = self;
            let functional = &goal.functional;
            duals.push(Dual::solve(
                context, level, workspace, functional, &residual, strategy,
            )?)?;
        }
        let excess = self.excess_of_unfinished_steps(&duals);
        if excess > 1.0 && self.attempt.slope > self.attempt.noise() {
            self.require_gain(self.attempt.gain() / excess.clamp(4.0, 1e6));
            return Ok(None);
        }

        let functionals = self.goals.list.iter().map(|goal| &goal.functional);
        let estimates = estimate_goals(
            context,
            self.level,
            self.workspace,
            functionals.zip(duals.iter()),
            form,
            strategy,
            self.attempt.noise(),
        )?;
        Ok(Some(Assessment { duals, estimates }))
    }

    /// By what factor the steps have left more of some goal than they may.
    fn excess_of_unfinished_steps(&self, duals: &[Dual]) -> f64 {
        let is_first = self.attempt.record.levels == 1;
        let mut excess: f64 = 0.0;
        for (index, (goal, dual)) in self.goals.list.iter().zip(duals).enumerate() {
            let before = self.goals.last_bars().get(index).filter(|_| !is_first);
            let expected = before.map_or(0.0, |bar| bar.error);
            let allowed = UNFINISHED * expected.max(goal.wanted(dual.value)) + dual.noise;
            excess = excess.max(ratio(dual.unfinished.abs(), allowed));
        }
        excess
    }

    /// Sets the bars, the priorities and how the goals stand. `unseen2` is the η² of data that the
    /// quadrature has missed, and the richer space perhaps too.
    pub(super) fn judge_goals(&mut self, assessment: &Assessment, unseen2: f64) -> Result {
        let heap = &self.context.runtime.heap;
        let unseen = sqrt(unseen2 * self.attempt.energy_of_unit_eta2());
        let mut results = GoalResults::new(heap);
        let mut priorities = Buf::filled(heap, self.level.indicators.len(), 0.0)?;
        let mut standing = GoalStanding::Met;
        // The weight of the η_T², which stand in for what no element accounts for.
        let mut by_estimator = self.target.weight_of_energy(&self.attempt.record);

        let found = assessment.duals.iter().zip(assessment.estimates.iter());
        for (index, (goal, (dual, estimate))) in self.goals.list.iter().zip(found).enumerate() {
            let measured = estimate.error + unseen * dual.norm;
            let earlier = self.goals.history(index, self.attempt.record.levels - 1);
            let widening = widening(earlier, dual.value, measured);
            let bar = ErrorBar {
                value: dual.value,
                error: widening * estimate.error + unseen * dual.norm,
                measured,
            };
            results.bars.push(bar)?;
            results.by_source.extend_from_slice(&estimate.by_source)?;

            let own = standing_of(goal, index, bar, dual);
            standing = standing.and(own);
            let slope_excess = excess_of_slope(goal, dual, estimate);
            if own == GoalStanding::Met && slope_excess > 1.0 {
                standing = standing.and(GoalStanding::Open);
                add_in_proportion(&mut priorities, slope_excess, &estimate.slope_errors);
            }
            if own == GoalStanding::Open {
                let weight = ratio(bar.error, goal.wanted(bar.value)).min(MOST_WEIGHT);
                let accounted = ratio(4.0 * sum(&estimate.priorities), measured).min(1.0);
                add_in_proportion(&mut priorities, weight * accounted, &estimate.priorities);
                by_estimator += weight * (1.0 - accounted).max(BY_ESTIMATOR);
            }
        }

        if standing != GoalStanding::Open {
            // The host may go on with `step`, or with a new run from this mesh.
            for estimate in assessment.estimates.iter() {
                add_in_proportion(&mut priorities, 1.0, &estimate.priorities);
            }
            by_estimator += BY_ESTIMATOR;
        }
        add_in_proportion(&mut priorities, by_estimator, &self.level.indicators);
        if sum(&priorities) == 0.0 {
            priorities.fill(1.0);
        }
        self.goals.hold(results)?;
        self.level.priorities = priorities;
        self.attempt.record.goals = standing;
        Ok(())
    }
}

/// By what factor the bars are too narrow, as earlier levels show. Where bars hold, the value moves
/// by less than they shrink. This compares with the latest that was clearly wider.
fn widening(earlier: impl DoubleEndedIterator<Item = ErrorBar>, value: f64, measured: f64) -> f64 {
    let mut reference = None;
    for bar in earlier
        .rev()
        .filter(|bar| bar.measured > A_LITTLE_WIDER * measured)
    {
        reference = Some(bar);
        if bar.measured >= CLEARLY_WIDER * measured {
            break;
        }
    }
    reference.map_or(1.0, |bar| {
        let moved = ratio((bar.value - value).abs(), bar.measured - measured);
        (DRIFT_MARGIN * moved).clamp(1.0, MOST_WIDENING)
    })
}

/// By what factor a linkage's derivative is less certain than it should be. The bar does not tell,
/// since it is narrow wherever u is right, and 0 if there is no field.
fn excess_of_slope(goal: &Goal, dual: &Dual, estimate: &GoalEstimate) -> f64 {
    let slope = dual.norm * dual.norm;
    let wanted = SLOPE_TOLERANCE.max(goal.relative_tolerance) * slope;
    ratio(sum(&estimate.slope_errors), wanted).min(MOST_WEIGHT)
}

fn standing_of(goal: &Goal, index: usize, bar: ErrorBar, dual: &Dual) -> GoalStanding {
    let holds_zero = bar.value.abs() <= bar.error;
    let is_rounding = bar.error <= 2.0 * dual.noise;
    let vanishes = is_rounding || bar.error <= VANISHING * goal.relative_tolerance * dual.size;
    if bar.error <= goal.wanted(bar.value) {
        GoalStanding::Met
    } else if holds_zero && vanishes && goal.tolerance == 0.0 {
        GoalStanding::Zero(index as u16)
    } else if is_rounding {
        GoalStanding::Rounding(index as u16)
    } else {
        GoalStanding::Open
    }
}

/// Of two numbers that are not negative; vast if the second is 0.
pub(super) fn ratio(numerator: f64, denominator: f64) -> f64 {
    numerator / denominator.max(1e-100 * numerator).max(f64::MIN_POSITIVE)
}

/// Shares out `total` over `sums`, in proportion to `parts`.
fn add_in_proportion(sums: &mut [f64], total: f64, parts: &[f64]) {
    let whole = sum(parts).max(f64::MIN_POSITIVE);
    for (sum, part) in sums.iter_mut().zip(parts) {
        *sum += total * (part / whole);
    }
}
