//! When the steps on one mesh end: the paper's line 6, and what floating point adds to it.

use crate::runtime::{Error, Result};

/// With a fixed damping, this many rises of the energy on one mesh count as divergence.
const MAX_RISES: usize = 8;
/// A slope below the noise is at its end if it is this share of the noise,
const NEGLIGIBLE: f64 = 1e-4;
/// or still this share of the slope before.
const STAGNANT: f64 = 0.9;

/// What one linearization step did.
pub(super) struct TakenStep {
    /// −⟨F(u), δ⟩.
    pub slope: f64,
    /// The slope that rounding errors alone would give, if the step's own is no larger.
    pub noise: Option<f64>,
    /// E(uⁿ⁻¹) − E(uⁿ).
    pub drop: f64,
    /// The drop, or what a full step promised if that is more.
    pub gain: f64,
    /// η(uⁿ)².
    pub eta2: f64,
}

impl TakenStep {
    pub fn need_finite(&self) -> Result {
        ensure!(
            (self.eta2 + self.drop).is_finite(),
            NoConvergence,
            "the energy or the estimator overflowed: the iteration diverges, or the data are out \
             of range"
        );
        Ok(())
    }
}

pub(super) struct StepsOnMesh {
    total_drop: f64,
    rises: usize,
    last_slope: f64,
}

impl StepsOnMesh {
    pub fn new() -> Self {
        Self {
            total_drop: 0.0,
            rises: 0,
            last_slope: f64::MAX,
        }
    }

    /// Counts one more step, and tells whether it is the last. `resolution` is λ²η².
    pub fn count_and_test(&mut self, step: &TakenStep, resolution: f64) -> Result<bool> {
        self.total_drop += step.drop;
        step.need_finite()?;

        let descends = step.drop >= 0.0 && self.total_drop >= 0.0;
        let stagnates = step.slope >= STAGNANT * self.last_slope;
        let solves_mesh = step
            .noise
            .is_some_and(|noise| step.slope <= NEGLIGIBLE * noise || stagnates);
        if solves_mesh || (descends && step.gain <= resolution) {
            return Ok(true);
        }

        self.last_slope = step.slope;
        if step.drop < 0.0 && step.noise.is_none() {
            self.rises += 1;
        }
        ensure!(
            self.rises < MAX_RISES,
            NoConvergence,
            "the iteration diverges: the energy rose in {MAX_RISES} steps; set line_search to 1, \
             or lower damping"
        );
        Ok(false)
    }
}

pub(crate) fn too_slow(max_steps: usize) -> Error {
    error!(
        NoConvergence,
        "the iteration is too slow: {max_steps} steps on one mesh were not enough"
    )
}
