//! The checks between the paper's stopping test and the end of a level.
//!
//! That test judges the linearization by its progress, and CG judges itself in the same way. Slow
//! progress then looks like convergence. Most levels can afford that hope, since the next makes up
//! for it. One that would end the run must pass an audit that does not rest on it.

use super::state::{Event, Finish};
use super::stepper::{NEWTON_CURE, Stepper};
use super::stopwatch::Phase;
use crate::fem::{Linearization, enrichment_energies};
use crate::linalg::{Method, Strategy, TightSolve};
use crate::model::sqrt;
use crate::runtime::Result;

/// The energy that may be left on the last mesh, as a share of the squared tolerance. The error
/// from that is 3 % of the tolerance.
const LEFT: f64 = 5e-4;
/// The same for a fixed damping, with which the host asks for the paper's own stopping test.
const LEFT_AS_IN_THE_PAPER: f64 = 0.05;
/// The same, as a share of η², on a level that does not end the run.
const LEFT_ON_THE_WAY: f64 = 0.01;
/// Zarantonello's scheme is given up if it leaves this many times λ²η².
const HOPELESS: f64 = 10.0;
/// From this distortion on η may miss the error, which is then measured in a richer space.
pub(super) const DISTORTED: f64 = 500.0;
/// So it is for a law that changes abruptly, up to this many unknowns.
const COARSE: usize = 10_000;
/// η stands still if a step changes it by less than this share.
const STILL: f64 = 0.02;
/// A step that had to be cut may end a level only if it gains less than this share of λ²η².
const NEGLIGIBLE: f64 = 1e-4;
/// From this condition on CG may be blind, so levels are audited on the way too.
const ILL_CONDITIONED: f64 = 1e3;
/// Up to this multiple of what a leap expected, η is as expected.
const AS_EXPECTED: f64 = 1.2;
/// The solves within an iteration of solves leave less energy than one alone would, by this factor.
const BEYOND_THE_ACCURACY: f64 = 1e5;

impl Stepper<'_> {
    /// How the level is finished, or `None` if it needs more steps.
    pub(super) fn audit(&mut self) -> Result<Option<Finish>> {
        if !self.has_settled() {
            return Ok(None);
        }
        let missed = self.missed.add_to(&mut self.level.indicators);
        self.amend_estimator(missed);
        let mut assessment = None;
        if self.goals.exist() {
            let Some(found) = self.assess_goals()? else {
                return Ok(None);
            };
            self.judge_goals(&found, 0.0)?;
            assessment = Some(found);
        }
        if self.may_meet_bound() {
            self.add_bound()?;
        }
        if !self.ends_run() {
            let passes =
                self.is_circling() || !self.is_spot_check_due() || self.is_solved_on_mesh()?;
            return Ok(passes.then_some(Finish::Provisional));
        }
        self.workspace
            .need_balance()
            .inspect_err(|_| self.state.note(Event::ProblemChanged))?;
        let is_papers_run = !self.options.line_search && !self.target.has_tolerance();
        if !is_papers_run && !self.is_solved_on_mesh()? {
            let is_left = self.is_circling() && self.leave_to_finer_mesh();
            return Ok(is_left.then_some(Finish::Provisional));
        }
        if let Some(fall) = self.fall_of_sink()? {
            if !self.leave_to_finer_mesh() {
                return Err(fall);
            }
            return Ok(Some(Finish::Provisional));
        }

        // The audit so far vouches for u on this mesh. What follows vouches for η.
        let eta2 = self.attempt.record.estimator * self.attempt.record.estimator;
        let wanted = self.target.relevant_estimator(&self.attempt.record);
        let unseen = self
            .workspace
            .add_unseen_data(&self.context, self.level, eta2, wanted)?;
        self.amend_estimator(unseen);
        if self.target.is_met_by_estimator(&self.attempt.record) && self.may_be_blind() {
            self.measure_errors()?;
        }
        if let Some(assessment) = &assessment {
            self.judge_goals(assessment, unseen)?;
        }
        self.stopwatch.book(Phase::Estimate);
        Ok(Some(if !self.ends_run() {
            Finish::Provisional
        } else if self.attempt.is_exact() {
            Finish::Exact
        } else {
            Finish::Audited
        }))
    }

    /// Whether η may miss much of the error.
    fn may_be_blind(&self) -> bool {
        let is_coarse = self.attempt.record.unknowns <= COARSE;
        self.workspace.distortion() > DISTORTED || (is_coarse && self.workspace.has_abrupt_law())
    }

    /// Takes into η what has been added to the indicators.
    pub(super) fn amend_estimator(&mut self, added: f64) {
        let eta = &mut self.attempt.record.estimator;
        if added != 0.0 {
            *eta = sqrt((*eta * *eta + added).max(0.0));
        }
    }

    pub(super) fn ends_run(&self) -> bool {
        self.target
            .ends_at(&self.attempt.record, self.attempt.is_exact())
    }

    /// An unfinished linearization inflates η, and by that passes the test against λ²η². It shows
    /// in a step that went badly, or in an η that has risen.
    fn has_settled(&mut self) -> bool {
        let attempt = &*self.attempt;
        if attempt.slope <= attempt.noise() || self.is_circling() {
            return true;
        }
        if attempt
            .required_gain
            .is_some_and(|required| attempt.gain() > required)
        {
            return false;
        }
        if self.context.traits.law_depends_on_u() && self.ends_run() && self.is_still_moving() {
            return false;
        }
        if attempt.is_first_after_leap() && !self.was_one_step_enough() {
            return false;
        }
        if !(self.context.traits.nonlinear && self.options.line_search) {
            return true;
        }
        let record = &attempt.record;
        let change = record.unaudited_estimator - attempt.estimator_before;
        let rose = attempt.estimator_before > 0.0 && change > STILL * attempt.estimator_before;
        let is_newton = self.options.linearization() == Linearization::Tangent;
        let irregular = is_newton && !self.caution.damped && !attempt.was_regular();
        let cut = is_newton && attempt.length < 0.5 * self.options.damping.min(1.0);
        if rose || irregular || cut {
            self.caution.be_wary_from(record.levels);
        }
        if record.levels > self.caution.wary_until {
            return true;
        }

        // The scale bounds an η that is out of all proportion.
        let eta2 = record.estimator * record.estimator * attempt.energy_of_unit_eta2();
        let resolution =
            self.options.lambda * self.options.lambda * eta2.min(attempt.totals.scale2());
        let stands_still = record.steps > 1 && change.abs() <= STILL * record.estimator;
        stands_still && (!cut || attempt.gain() <= NEGLIGIBLE * resolution)
    }

    /// Freezing converges linearly, so the audit is not worth its cost until the steps gain little.
    fn is_still_moving(&self) -> bool {
        self.attempt.gain() > LEFT_ON_THE_WAY * self.relevant_energy() + self.attempt.noise()
    }

    /// That of η or of the tolerance, whichever is larger.
    fn relevant_energy(&self) -> f64 {
        let record = &self.attempt.record;
        let relevant = record.estimator.max(self.target.wanted(record));
        relevant * relevant * self.attempt.energy_of_unit_eta2()
    }

    /// After a leap the first step drops much by design. It leaves little if the energy along it was
    /// nearly the quadratic one of its matrix.
    fn was_one_step_enough(&self) -> bool {
        let attempt = &*self.attempt;
        let eta2 = attempt.record.estimator * attempt.record.estimator;
        let resolution = self.options.lambda * self.options.lambda * eta2;
        let irregularity = (attempt.totals.drop - attempt.slope / 2.0).abs();
        attempt.totals.drop >= 0.0 && attempt.gain().min(irregularity) <= resolution
    }

    /// A blind CG could keep η from ever reaching the goal. So an ill-conditioned run is audited
    /// whenever its mesh passes a power of four, unless η has fallen as a leap expected.
    fn is_spot_check_due(&self) -> bool {
        let due = self.options.line_search && self.passes_power_of_four();
        let eta = self.attempt.record.estimator;
        let expected = self.attempt.expected_estimator;
        let fell_as_expected = expected.is_some_and(|expected| eta <= AS_EXPECTED * expected);
        due && !fell_as_expected && self.condition() > ILL_CONDITIONED
    }

    pub(super) fn passes_power_of_four(&self) -> bool {
        let power = |elements: usize| elements.max(1).ilog2() / 2;
        let before = self.history.last().map_or(0, |last| last.elements);
        power(self.attempt.record.elements) > power(before)
    }

    /// By about this factor at most, multigrid underrates an error.
    pub(super) fn condition(&self) -> f64 {
        self.workspace.contrast() * self.workspace.distortion()
    }

    /// Whether so little energy is left on this mesh that it does not matter beside the goal.
    fn is_solved_on_mesh(&mut self) -> Result<bool> {
        let relevant_energy = self.relevant_energy();
        let share = match self.ends_run() {
            false => LEFT_ON_THE_WAY,
            true if self.options.line_search => LEFT,
            true => LEFT_AS_IN_THE_PAPER,
        };
        let allowed = share * relevant_energy + self.attempt.noise();

        let left = self.energy_left(allowed)?;
        if left <= allowed {
            return Ok(true);
        }
        // That one step would do was only a hope, and its failure teaches nothing.
        if self.attempt.is_first_after_leap() {
            return Ok(false);
        }
        let lambda2 = self.options.lambda * self.options.lambda;
        let is_slow_scheme =
            self.options.linearization() == Linearization::AtRest && self.context.traits.nonlinear;
        ensure!(
            !(is_slow_scheme
                && self.ends_run()
                && left > HOPELESS * lambda2.max(share) * relevant_energy),
            NoConvergence,
            "zarantonello is too slow for this law: its steps are small, but the energy is still \
             {left:.2e} too high; {NEWTON_CURE}"
        );
        self.caution.be_wary_from(self.attempt.record.levels);
        // The gain falls between two audits, but is never asked to vanish.
        let last = self
            .attempt
            .required_gain
            .unwrap_or(f64::MAX)
            .min(self.attempt.gain());
        self.require_gain((0.25 * last).min(allowed).max(1e-6 * allowed));
        Ok(false)
    }

    /// Sends the level back to its steps, which are solved tightly until they gain less than this.
    pub(super) fn require_gain(&mut self, gain: f64) {
        self.caution.tight_solves = true;
        self.caution.condition = self.condition();
        self.attempt.required_gain = Some(gain);
    }

    /// A bound on E(u) less the least energy on this mesh, accurate where it is near `allowed`.
    fn energy_left(&mut self, allowed: f64) -> Result<f64> {
        let rule = TightSolve {
            enough: allowed,
            resolution: allowed,
            condition: self.condition(),
        };
        let method = self.method_for(rule.condition);
        let decrement = self
            .find_direction(Self::form_of_audit, method, &rule)?
            .slope
            / 2.0;
        if decrement > allowed || !self.context.traits.nonlinear {
            return Ok(decrement);
        }
        let form = self.form_of_audit();
        let excess = self
            .workspace
            .gap_beyond_decrement(&self.context, self.level, form)?;
        self.stopwatch.book(Phase::Estimate);
        if decrement + excess > allowed || !self.context.traits.law_depends_on_u() {
            return Ok(decrement + excess);
        }
        Ok(decrement.max(self.whole_decrement(method)?) + excess)
    }

    /// The decrement, with all that freezing the laws anew would go on to change.
    fn whole_decrement(&mut self, method: Method) -> Result<f64> {
        let rule = TightSolve {
            enough: f64::MAX,
            resolution: f64::MAX,
            condition: BEYOND_THE_ACCURACY * self.condition(),
        };
        let strategy = Strategy {
            method,
            host: self.host_solver,
            rule: &rule,
        };
        let form = self.form_of_audit();
        let energy = (self.workspace).whole_decrement(&self.context, self.level, form, strategy);
        self.stopwatch.book(Phase::Solve);
        energy
    }

    /// Raises the indicators that fall short of the error which a richer space shows.
    fn measure_errors(&mut self) -> Result {
        let record = &self.attempt.record;
        let wanted = self.target.wanted(record);
        let unit = self.attempt.energy_of_unit_eta2();
        let rule = TightSolve {
            enough: f64::MAX,
            resolution: 0.01 * wanted * wanted * unit + self.attempt.noise(),
            condition: self.condition(),
        };
        // Multigrid is not made for a distorted problem.
        let strategy = Strategy {
            method: self.method_for(f64::MAX),
            host: None,
            rule: &rule,
        };
        let form = self.form_of_audit();
        let mut errors2 = enrichment_energies(&self.context, self.level, form, strategy)?;
        for error2 in errors2.iter_mut() {
            *error2 /= unit;
        }
        self.workspace.weigh_near_jumps(&mut errors2);
        let added = self.missed.measure(errors2, &mut self.level.indicators);
        self.amend_estimator(added);
        Ok(())
    }

    /// Zarantonello's forms say nothing of a nonlinear law, and Laplace's nothing of any.
    pub(super) fn form_of_audit(&self) -> Linearization {
        match self.form(false) {
            Linearization::AtRest if !self.context.traits.nonlinear => Linearization::AtRest,
            Linearization::AtRest | Linearization::Laplace => Linearization::Tangent,
            own => own,
        }
    }
}
