//! The goals of a solver, and what the levels of its run have found for them.

use crate::fem::Functional;
use crate::runtime::{Buf, Heap, Result, built};

/// A goal's value on one level, with its error bar.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ErrorBar {
    /// The quantity, as the solver's u gives it.
    pub value: f64,
    /// The half-width of a bar around that value which should hold the exact one.
    pub error: f64,
    /// The same as this level alone gave it.
    pub(super) measured: f64,
}

pub(super) struct Goal {
    pub functional: Functional,
    pub tolerance: f64,
    pub relative_tolerance: f64,
}

impl Goal {
    /// The error that is asked for at this value.
    pub fn wanted(&self, value: f64) -> f64 {
        self.tolerance.max(self.relative_tolerance * value.abs())
    }
}

/// The results for the goals of one level.
pub(super) struct GoalResults {
    /// By goal.
    pub bars: Buf<ErrorBar>,
    /// `[goal][class]`: the derivative by a uniform source.
    pub by_source: Buf<f64>,
}

impl GoalResults {
    pub fn new(heap: &Heap) -> Self {
        Self {
            bars: Buf::new(heap),
            by_source: Buf::new(heap),
        }
    }
}

pub(super) struct Goals {
    pub list: Buf<Goal>,
    /// `[level][goal]`, for the finished levels of the last run with these goals.
    pub bars: Buf<ErrorBar>,
    /// `[goal][class]`, for the last of those.
    pub by_source: Buf<f64>,
    /// Those of the level under construction.
    pending: GoalResults,
}

impl Goals {
    pub fn new(heap: &Heap) -> Self {
        Self {
            list: Buf::new(heap),
            bars: Buf::new(heap),
            by_source: Buf::new(heap),
            pending: GoalResults::new(heap),
        }
    }

    #[inline(always)]
    pub fn exist(&self) -> bool {
        built::GOALS && !self.list.is_empty()
    }

    pub fn has_linkage(&self) -> bool {
        let is_linkage = |goal: &Goal| matches!(goal.functional, Functional::Linkage(_));
        self.exist() && self.list.iter().any(is_linkage)
    }

    pub fn forget_results(&mut self) {
        self.bars.release();
        self.by_source.release();
    }

    /// The bars of the last finished level; none if there is no such level.
    pub fn last_bars(&self) -> &[ErrorBar] {
        &self.bars[self.bars.len().saturating_sub(self.list.len())..]
    }

    /// A goal's bar on each of the first levels of the last run.
    pub fn history(
        &self,
        index: usize,
        levels: usize,
    ) -> impl DoubleEndedIterator<Item = ErrorBar> {
        let by_level = self.bars.chunks_exact(self.list.len()).take(levels);
        by_level.map(move |bars| bars[index])
    }

    /// Takes the results of the level under construction, and makes room to keep them.
    pub fn hold(&mut self, results: GoalResults) -> Result {
        self.bars.reserve(self.bars.len() + results.bars.len())?;
        self.pending = results;
        Ok(())
    }

    /// Keeps what is held as the results of the run's level with this number, counted from 1.
    pub fn close_level(&mut self, level: usize) {
        self.bars.truncate((level - 1) * self.list.len());
        // `hold` made room.
        let _ = self.bars.extend_from_slice(&self.pending.bars);
        core::mem::swap(&mut self.by_source, &mut self.pending.by_source);
    }
}
