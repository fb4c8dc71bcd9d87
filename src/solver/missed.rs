//! The errors that an audit has measured and the estimator misses.
//!
//! They are handed down to the next levels, smaller by what each bisection should gain. So marking
//! goes on where they lie, and the next audit waits until they may be gone.

use crate::fem::Grid;
use crate::linalg::sum;
use crate::mesh::{ElementId, child_ranges};
use crate::runtime::{Buf, Heap, Result};

/// An indicator is raised to this multiple of the squared error that is measured there.
const MARGIN: f64 = 4.0;

/// What is added to each η_T²; empty if nothing is.
pub(super) struct MissedErrors(pub Buf<f64>);

impl MissedErrors {
    pub fn new(heap: &Heap) -> Self {
        Self(Buf::new(heap))
    }

    pub fn clear(&mut self) {
        self.0.release();
    }

    /// Adds them to the estimator's indicators, and returns their sum.
    pub fn add_to(&self, indicators: &mut [f64]) -> f64 {
        for (indicator, missed) in indicators.iter_mut().zip(self.0.iter()) {
            *indicator += missed;
        }
        sum(&self.0)
    }

    /// Replaces them, in `indicators` too, by what `errors2` shows: the squared errors in the units of
    /// η_T². Returns by how much that changes the sum.
    pub fn measure(&mut self, mut errors2: Buf<f64>, indicators: &mut [f64]) -> f64 {
        let before = sum(&self.0);
        for (element, (error2, indicator)) in errors2.iter_mut().zip(indicators).enumerate() {
            let estimated = (*indicator - self.0.get(element).unwrap_or(&0.0)).max(0.0);
            *error2 = (MARGIN * *error2 - estimated).max(0.0);
            *indicator = estimated + *error2;
        }
        self.0 = errors2;
        sum(&self.0) - before
    }

    /// Follows a refinement. Splitting an element in n divides its error² by n^(2p/d).
    pub fn refine(&mut self, first_child: &[ElementId], finer: &Grid) -> Result {
        if self.0.is_empty() {
            return Ok(());
        }
        let order = 2.0 * finer.basis.degree() as f64 / finer.dimension() as f64;
        let mut inherited = Buf::filled(self.0.heap(), finer.mesh.element_count(), 0.0)?;
        for (missed, children) in self.0.iter().zip(child_ranges(first_child)) {
            let share = libm::pow(children.len() as f64, -1.0 - order);
            inherited[children].fill(share * missed);
        }
        self.0 = inherited;
        Ok(())
    }
}
