//! When CG stops. It minimises ½ xᵀA x − bᵀx, so its progress is the energy that it gains.

/// How far a solve has come. It may go on with another preconditioner.
#[derive(Clone, Copy, Default)]
pub(crate) struct CgProgress {
    pub iterations: usize,
    /// The gain of all iterations.
    pub total_gain: f64,
    /// That of the latest,
    pub gain: f64,
    /// and of the one before it, or 0 if that had another preconditioner or there is none.
    pub previous_gain: f64,
    /// The second iteration's gain over the first's. Before the second it is that of earlier
    /// solves, if they were like this one.
    pub contraction: Option<f64>,
}

impl CgProgress {
    /// Counts one more iteration.
    pub(super) fn count(&mut self, gain: f64) {
        self.iterations += 1;
        self.total_gain += gain;
        self.previous_gain = self.gain;
        self.gain = gain;
        if self.iterations == 2 {
            let fell = gain < self.previous_gain;
            self.contraction = Some(if fell { gain / self.previous_gain } else { 1.0 });
        }
    }
}

/// Asked after each iteration of CG.
pub(crate) trait StoppingRule {
    fn is_met(&self, progress: &CgProgress) -> bool;

    /// How many times more iterations it takes than a step's rule, before CG counts as stalled.
    fn effort(&self) -> usize {
        1
    }
}

/// The rule for a step of a nonlinear iteration, whose next step takes up what is left.
///
/// Gains are measured against the resolution, or against the whole gain if that is less. So a step
/// that is far from the end is solved further.
pub(crate) struct InexactStep {
    /// The energy drop at which the nonlinear iteration stops.
    pub resolution: f64,
    /// Whether the contraction of earlier solves may spare a second iteration.
    pub may_predict: bool,
}

impl InexactStep {
    /// The last iteration adds less than this share of the energy that matters: 0.3².
    const LAST_GAIN: f64 = 0.09;
    /// The same for the energy that is still to come, extrapolated from the last two gains.
    const REMAINDER: f64 = 0.01;
    /// The same for the gain that a second iteration is predicted to bring.
    const PREDICTED: f64 = 0.05;
    /// However large the whole gain is, at least this share of it matters.
    const FLOOR: f64 = 1e-4;
}

impl StoppingRule for InexactStep {
    fn is_met(&self, progress: &CgProgress) -> bool {
        let CgProgress {
            total_gain,
            gain,
            previous_gain,
            ..
        } = *progress;
        let matters = total_gain
            .min(self.resolution)
            .max(Self::FLOOR * total_gain);
        if progress.iterations == 1 {
            let predicted = progress.contraction.filter(|_| self.may_predict);
            return predicted.is_some_and(|ratio| gain * ratio <= Self::PREDICTED * matters);
        }
        // The sum of a geometric series with the ratio of the last two gains.
        let remainder = gain * (gain / (previous_gain - gain));
        gain < previous_gain
            && gain <= Self::LAST_GAIN * matters
            && remainder <= Self::REMAINDER * matters
    }
}

/// The rule for a solve that must not mistake slow progress for convergence.
///
/// An error that the preconditioner underrates by some factor shows only once the gains have fallen
/// by that factor. Until then they look as if they were about to end.
pub(crate) struct TightSolve {
    /// The caller needs to know no more once the gains have passed this.
    pub enough: f64,
    /// The energy that matters, unless the whole gain is far less.
    pub resolution: f64,
    /// That factor at worst.
    pub condition: f64,
}

impl TightSolve {
    /// The share of the energy that matters which may be left.
    const LEFT: f64 = 0.1;
    /// A larger condition is beyond the precision of the residual.
    const WORST_CONDITION: f64 = 1e14;
}

impl StoppingRule for TightSolve {
    fn is_met(&self, progress: &CgProgress) -> bool {
        let CgProgress {
            total_gain,
            gain,
            previous_gain,
            ..
        } = *progress;
        // Where only a verdict is wanted, the gains need not be known better than that.
        let is_verdict = self.enough < f64::MAX;
        let matters = if is_verdict {
            self.resolution
        } else {
            self.resolution.min(total_gain)
        };
        let hidden = Self::LEFT * matters / self.condition.clamp(1.0, Self::WORST_CONDITION);
        total_gain > self.enough || (gain < previous_gain && gain <= hidden)
    }

    fn effort(&self) -> usize {
        4
    }
}
