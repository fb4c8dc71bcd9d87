//! Algorithm 1 of Heid, Praetorius and Wihler, for any discretization.

mod history;
mod line_search;
mod marking;

use crate::runtime::{Buf, Executor, Heap, Result};
pub(crate) use history::History;
pub use history::Record;
use marking::Marker;

/// With a fixed damping, this many rises of the energy on one mesh count as divergence.
const RISES: usize = 8;

/// What [`Algorithm`] asks of a discretization: an iterate u in a space that can be refined, and an energy E.
pub trait Discretization {
    /// Solves a(u; δ, v) = −⟨F(u), v⟩ for a direction δ, and returns the slope −⟨F(u), δ⟩, which is not negative.
    /// Energy drops well below `resolution` will not matter, which an iterative solver may use.
    fn linearize(&mut self, resolution: f64) -> Result<f64>;

    /// Looks at u + length · δ, without moving there.
    fn try_step(&mut self, length: f64) -> Result<Trial>;

    /// Moves to the point that was last tried, and returns η² there.
    fn accept(&mut self) -> Result<f64>;

    /// η_T² for each element.
    fn indicators(&self) -> &[f64];

    /// Refines the elements whose mark is not zero, and carries u over.
    fn refine(&mut self, marks: &[u8]) -> Result;
}

/// The outcome of [`Discretization::try_step`].
#[derive(Clone, Copy, Debug)]
pub struct Trial {
    /// E(u) − E(u + length · δ).
    pub drop: f64,
    /// The slope that rounding errors alone would give. Below it, the iteration ends once the slope stops falling.
    pub noise: f64,
}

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

impl Algorithm {
    /// The loop with θ = 0.5, λ = 0.1, δ = 1, a line search and at most 500 steps a mesh.
    pub fn new(heap: &Heap) -> Self {
        let (marker, marks) = (Marker::new(heap), Buf::new(heap));
        Self {
            theta: 0.5,
            lambda: 0.1,
            damping: 1.0,
            line_search: true,
            max_steps: 500,
            marker,
            marks,
        }
    }

    /// Solves, estimates, marks and refines until `done(discretization, η²)` says so, or η is 0. Returns the last η².
    pub fn run<D: Discretization>(
        &mut self,
        discretization: &mut D,
        mut done: impl FnMut(&D, f64) -> bool,
    ) -> Result<f64> {
        let mut eta2 = self.iterate(discretization, 0.0)?;
        while !done(discretization, eta2) && eta2 > 0.0 {
            self.refine(&Executor::serial(), discretization)?;
            eta2 = self.iterate(discretization, eta2)?;
        }
        Ok(eta2)
    }

    /// Lines 3 to 6: steps until E(uⁿ⁻¹) − E(uⁿ) ≤ λ²η². `eta2` is the last that is known, or 0.
    pub(crate) fn iterate(
        &self,
        discretization: &mut dyn Discretization,
        mut eta2: f64,
    ) -> Result<f64> {
        let (lambda2, mut dropped, mut rises) = (self.lambda * self.lambda, 0.0, 0);
        let mut last_slope = f64::MAX;
        for _ in 0..self.max_steps {
            let slope = discretization.linearize(lambda2 * eta2)?;
            let mut trial = discretization.try_step(self.damping)?;
            let noisy = slope <= trial.noise && trial.noise.is_finite();
            let at_solution = noisy && (slope <= 1e-4 * trial.noise || slope >= 0.9 * last_slope);
            last_slope = slope;
            if self.line_search && !noisy {
                trial = line_search::search(discretization, slope, self.damping, trial)?;
            }
            eta2 = discretization.accept()?;
            (dropped, rises) = (
                dropped + trial.drop,
                rises + usize::from(trial.drop < 0.0 && !noisy),
            );
            ensure!(
                (eta2 + dropped).is_finite(),
                NoConvergence,
                "the energy or the estimator overflowed: the iteration diverges, or the data are out of range"
            );
            // A step that the search cut short drops little however far the solution is; the slope still tells.
            let gain = if self.line_search {
                trial.drop.max(slope / 2.0)
            } else {
                trial.drop
            };
            if at_solution || (trial.drop >= 0.0 && dropped >= 0.0 && gain <= lambda2 * eta2) {
                return Ok(eta2);
            }
            ensure!(
                rises < RISES,
                NoConvergence,
                "the iteration diverges: the energy rose in {RISES} steps; set line_search to 1, or lower damping"
            );
        }
        Err(error!(
            NoConvergence,
            "the iteration is too slow: {} steps on one mesh were not enough", self.max_steps
        ))
    }

    /// Line 7: Dörfler marking, and refinement.
    pub(crate) fn refine(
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
        discretization.refine(&self.marks)
    }
}
