//! The time of a run, by phase. Without std there is no clock, and all times are 0.

/// In the order of [`NAMES`].
#[derive(Clone, Copy)]
pub(super) enum Phase {
    Mark,
    Refine,
    Data,
    Setup,
    Assemble,
    Solve,
    Estimate,
}

pub(super) const NAMES: [&str; 7] = [
    "seconds_mark",
    "seconds_refine",
    "seconds_data",
    "seconds_setup",
    "seconds_assemble",
    "seconds_solve",
    "seconds_estimate",
];

#[derive(Clone, Copy, Default)]
pub(super) struct Stopwatch {
    pub seconds: [f64; NAMES.len()],
    #[cfg(feature = "std")]
    last: Option<std::time::Instant>,
}

impl Stopwatch {
    /// The seconds since the last call.
    pub fn lap(&mut self) -> f64 {
        #[cfg(feature = "std")]
        {
            let now = std::time::Instant::now();
            self.last
                .replace(now)
                .map_or(0.0, |last| (now - last).as_secs_f64())
        }
        #[cfg(not(feature = "std"))]
        0.0
    }

    /// Books the time since the last call.
    pub fn book(&mut self, phase: Phase) {
        self.seconds[phase as usize] += self.lap();
    }

    pub fn total(&self) -> f64 {
        self.seconds.iter().sum()
    }
}
