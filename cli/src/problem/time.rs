//! `[time]`: backward Euler steps of one length.

use super::entry::Section;
use crate::failure::Result;

const MOST_STEPS: f64 = 1e7;

#[derive(Clone, Copy)]
pub struct Timeline {
    pub step: f64,
    pub steps: usize,
    /// u at the time 0. Without it, that is the stationary solution.
    pub initial: Option<f64>,
}

impl Timeline {
    pub fn time_after(&self, steps: usize) -> f64 {
        self.step * steps as f64
    }

    pub fn read(file: &Section) -> Result<Option<Self>> {
        let Some(entry) = file.get("time") else {
            return Ok(None);
        };
        let section = entry.section(&["step", "steps", "initial"])?;
        let (step, steps) = (section.need("step")?, section.need("steps")?);
        if step.number()? <= 0.0 {
            return Err(step.refuse("the step must be positive"));
        }
        let count = steps.number()?;
        if count.fract() != 0.0 || !(1.0..=MOST_STEPS).contains(&count) {
            return Err(steps.refuse(format!("expected a whole number from 1 to {MOST_STEPS}")));
        }
        Ok(Some(Self {
            step: step.number()?,
            steps: count as usize,
            initial: section.get("initial").map(|u| u.number()).transpose()?,
        }))
    }
}
