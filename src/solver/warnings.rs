//! The warnings that go with the last finished level.

use super::Solver;
use crate::runtime::{Result, Warnings, built};

impl Solver {
    /// What should be known about the result of the last solve, though it changes no status.
    pub fn warnings(&self) -> impl ExactSizeIterator<Item = &str> + Clone {
        self.warnings.iter()
    }

    /// Due when the result that they went with is gone.
    pub(super) fn forget_warnings(&mut self) {
        self.warnings = Warnings::new(&self.runtime.heap);
    }

    /// Due when a run has ended on a finished level.
    pub(super) fn gather_warnings(&mut self) -> Result {
        let mut warnings = Warnings::new(&self.runtime.heap);
        if let Some(jumps) = &self.level.jumps {
            warnings.add(format_args!("{jumps}"))?;
        }
        if built::BOUND
            && let Some(caveat) = self.level.balanced.as_ref().and_then(|flux| flux.caveat)
        {
            warnings.add(format_args!("{caveat}"))?;
        }
        self.warn_of_overlap(&mut warnings)?;
        if built::FILES {
            self.warn_of_caveats(&mut warnings)?;
        }
        if built::PERIODIC {
            self.warn_of_periodic_maps(&mut warnings)?;
        }
        self.check_laws(&mut warnings)?;
        let unreached = self.level.grid.unreached_geometry();
        if let Some(place) = unreached.filter(|place| self.stop_reason() != Some(place)) {
            warnings.add(format_args!("{place}"))?;
        }
        self.warnings = warnings;
        Ok(())
    }
}
