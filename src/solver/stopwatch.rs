//! The time of a run, by phase. Without std there is no clock, and all times are 0.

#[derive(Clone, Copy)]
pub(super) enum Phase {
    Mark,
    Refine,
    Data,
    Setup,
    Assemble,
    Solve,
    Estimate,
    Goals,
    Bound,
}

/// The result that gives each phase's time.
pub(super) const PHASES: [(&str, Phase); 9] = [
    ("seconds_mark", Phase::Mark),
    ("seconds_refine", Phase::Refine),
    ("seconds_data", Phase::Data),
    ("seconds_setup", Phase::Setup),
    ("seconds_assemble", Phase::Assemble),
    ("seconds_solve", Phase::Solve),
    ("seconds_estimate", Phase::Estimate),
    ("seconds_goals", Phase::Goals),
    ("seconds_bound", Phase::Bound),
];

#[derive(Clone, Copy, Default)]
pub(super) struct Stopwatch {
    pub seconds: [f64; PHASES.len()],
    #[cfg(feature = "std")]
    last: Option<std::time::Instant>,
}

impl Stopwatch {
    /// The seconds since the last call.
    fn lap(&mut self) -> f64 {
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

    /// Leaves out the time since the last call.
    pub fn skip(&mut self) {
        self.lap();
    }

    /// Books the time since the last call.
    pub fn book(&mut self, phase: Phase) {
        self.seconds[phase as usize] += self.lap();
    }

    /// Books all the time since it stood at `before`, whatever phases that went to.
    pub fn book_all_since(&mut self, before: &Self, phase: Phase) {
        self.book(phase);
        let elapsed = self.total() - before.total();
        self.seconds = before.seconds;
        self.seconds[phase as usize] += elapsed;
    }

    pub fn seconds(&self, phase: Phase) -> f64 {
        self.seconds[phase as usize]
    }

    pub fn total(&self) -> f64 {
        self.seconds.iter().sum()
    }
}
