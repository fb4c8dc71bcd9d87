//! The adaptive loop. Line numbers are those of the paper's Algorithm 1:
//!
//! ```text
//!  1  Prescribe λ > 0 and 0 < θ ≤ 1, a first mesh and a first guess.
//!  2  while true
//!  3      repeat
//!  4          Take one linearization step from uⁿ to uⁿ⁺¹.
//!  5          n ← n + 1
//!  6      until E(uⁿ⁻¹) − E(uⁿ) ≤ λ² η(uⁿ)²
//!  7      Mark the fewest elements M with θ η ≤ η(M), and refine them.
//!  8      Carry uⁿ over to the new mesh.
//! ```

use super::discretization::Discretization;
use super::line_search::search;
use super::marking::Marker;
use super::steps::{StepsOnMesh, TakenStep, too_slow};
use crate::runtime::{Buf, Executor, Heap, Result, built};

/// The adaptive loop and its parameters.
pub struct Algorithm {
    /// Dörfler's θ, in (0, 1].
    pub theta: f64,
    /// The linearization stops once the energy drops by at most λ²η².
    pub lambda: f64,
    /// The step length δ, or with a line search its first try.
    pub damping: f64,
    /// Whether to search for a step length that lowers the energy enough.
    pub line_search: bool,
    /// The most steps on one mesh.
    pub max_steps: usize,
    marker: Marker,
    marks: Buf<u8>,
}

/// Where the loop is taken up.
#[derive(Clone, Copy)]
pub(crate) struct Start {
    /// Whether the present mesh is solved already, so that the loop begins at line 7.
    pub solved: bool,
    /// The last η² that is known, or 0.
    pub eta2: f64,
}

/// What follows once the steps on a mesh have met the test of line 6.
pub(crate) enum Sequel<T> {
    /// They go on nevertheless.
    Iterate,
    Refine,
    Stop(T),
}

impl Algorithm {
    /// The loop with θ = 0.5, λ = 0.1, δ = 1, a line search and at most 500 steps a mesh.
    pub fn new(heap: &Heap) -> Self {
        Self {
            theta: 0.5,
            lambda: 0.1,
            damping: 1.0,
            line_search: true,
            max_steps: 500,
            marker: Marker::new(heap),
            marks: Buf::new(heap),
        }
    }

    /// Solves, estimates, marks and refines until `done(discretization, η²)` says so, or η is 0.
    /// Returns the last η².
    pub fn run<D: Discretization>(
        &mut self,
        discretization: &mut D,
        mut done: impl FnMut(&D, f64) -> bool,
    ) -> Result<f64> {
        let start = Start {
            solved: false,
            eta2: 0.0,
        };
        self.adapt(
            &Executor::serial(),
            discretization,
            start,
            |_| Ok(None),
            |discretization, eta2| {
                if done(discretization, eta2) || eta2 <= 0.0 {
                    Sequel::Stop(eta2)
                } else {
                    Sequel::Refine
                }
            },
        )
    }

    /// Lines 2 to 8. Where the paper goes on for ever, `after_level(discretization, η²)` says when
    /// to stop.
    ///
    /// `leap` may take the place of lines 7 and 8, and then returns the η² that it expects. The first
    /// step after a leap drops much by design, so `after_level` judges it in place of line 6.
    pub(crate) fn adapt<D: Discretization, T>(
        &mut self,
        executor: &Executor,
        discretization: &mut D,
        start: Start,
        mut leap: impl FnMut(&mut D) -> Result<Option<f64>>,
        mut after_level: impl FnMut(&mut D, f64) -> Sequel<T>,
    ) -> Result<T> {
        let mut eta2 = start.eta2;
        let mut sequel = if start.solved {
            Sequel::Refine
        } else {
            Sequel::Iterate
        };
        loop {
            eta2 = match sequel {
                Sequel::Stop(outcome) => return Ok(outcome),
                Sequel::Iterate => self.iterate(discretization, eta2)?,
                Sequel::Refine => match leap(discretization)? {
                    Some(expected) => self.step_once(discretization, expected)?,
                    None => {
                        self.mark_and_refine(executor, discretization)?;
                        self.iterate(discretization, eta2)?
                    }
                },
            };
            sequel = after_level(discretization, eta2);
        }
    }

    /// Line 4 without the test of line 6. Returns the new η².
    fn step_once(&self, discretization: &mut dyn Discretization, eta2: f64) -> Result<f64> {
        let step = self.step(discretization, self.lambda * self.lambda * eta2)?;
        step.need_finite().map(|()| step.eta2)
    }

    /// Lines 3 to 6. `eta2` is the last that is known, or 0, and the new one is returned.
    fn iterate(&self, discretization: &mut dyn Discretization, mut eta2: f64) -> Result<f64> {
        let lambda2 = self.lambda * self.lambda;
        let mut steps = StepsOnMesh::new();
        for _ in 0..self.max_steps {
            let step = self.step(discretization, lambda2 * eta2)?;
            eta2 = step.eta2;
            if steps.count_and_test(&step, lambda2 * eta2)? {
                return Ok(eta2);
            }
        }
        Err(too_slow(self.max_steps))
    }

    /// Line 4.
    fn step(&self, discretization: &mut dyn Discretization, resolution: f64) -> Result<TakenStep> {
        let slope = discretization.linearize(resolution)?;
        let mut trial = discretization.try_step(self.damping)?;
        // Where rounding errors make up the slope, a search would follow them.
        let noise = Some(trial.noise).filter(|&noise| slope <= noise && noise.is_finite());
        if self.line_search && noise.is_none() {
            trial = search(discretization, slope, self.damping, trial)?;
        }
        // A step that the search cut short drops little however far the solution is. The slope
        // still tells.
        let gain = if self.line_search {
            trial.drop.max(slope / 2.0)
        } else {
            trial.drop
        };
        Ok(TakenStep {
            slope,
            noise,
            drop: trial.drop,
            gain,
            eta2: discretization.accept()?,
        })
    }

    /// Lines 7 and 8.
    fn mark_and_refine(
        &mut self,
        executor: &Executor,
        discretization: &mut dyn Discretization,
    ) -> Result {
        self.marker.mark(
            executor,
            discretization.indicators(),
            self.theta,
            &mut self.marks,
        )?;
        ensure!(
            self.marks.contains(&1),
            Model,
            "the indicators underflow: the data are out of range"
        );
        discretization.refine(&self.marks)?;
        if !built::SPEED {
            self.marker = Marker::new(self.marks.heap());
            self.marks.release();
        }
        Ok(())
    }
}
