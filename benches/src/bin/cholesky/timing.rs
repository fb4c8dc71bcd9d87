//! What is measured of one solver on one matrix.

use std::time::Instant;

/// Seconds in each phase.
#[derive(Clone, Copy, Default)]
pub struct Phases {
    pub analyze: f64,
    pub factor: f64,
    pub solve: f64,
}

impl Phases {
    pub fn total(self) -> f64 {
        self.analyze + self.factor + self.solve
    }

    /// The shorter time of each phase.
    pub fn best(self, other: Self) -> Self {
        Self {
            analyze: self.analyze.min(other.analyze),
            factor: self.factor.min(other.factor),
            solve: self.solve.min(other.solve),
        }
    }
}

pub struct Timing {
    pub solver: String,
    pub phases: Phases,
    pub nonzeros: f64,
    pub residual: f64,
}

pub fn timed<T>(seconds: &mut f64, action: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    let result = action();
    *seconds = start.elapsed().as_secs_f64();
    result
}
