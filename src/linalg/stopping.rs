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
