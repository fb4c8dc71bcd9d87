//! What the progress callback is told, in C's layout.
//!
//! The layout is part of the released ABI. A new result needs no member here, since hosts read
//! results by name. tests/c_api compares each member with the result of the same name.

use crate::adapt::Record;

/// The state after one linearization step, under the names of the results. Only the library makes
/// one; later versions may add members at its end. A result that has no member is read by name.
#[repr(C)]
pub struct StepRecord {
    /// The levels of the run so far, this one included.
    pub levels: i64,
    /// The steps on this level so far.
    pub steps: i64,
    pub total_steps: i64,
    pub elements: i64,
    pub vertices: i64,
    pub unknowns: i64,
    pub linear_iterations: i64,
    pub peak_bytes: i64,
    /// 1 if this step finished its level, else 0.
    pub finished: i64,
    pub estimator: f64,
    pub energy: f64,
    pub initial_energy: f64,
    pub energy_drop: f64,
    pub energy_norm: f64,
    pub integral: f64,
    pub step_length: f64,
    pub quotient: f64,
    pub seconds: f64,
    /// -1 without an exact solution.
    pub error: f64,
}

impl From<&Record> for StepRecord {
    fn from(record: &Record) -> Self {
        Self {
            levels: record.levels as i64,
            steps: record.steps as i64,
            total_steps: record.total_steps as i64,
            elements: record.elements as i64,
            vertices: record.vertices as i64,
            unknowns: record.unknowns as i64,
            linear_iterations: record.linear_iterations as i64,
            peak_bytes: record.peak_bytes as i64,
            finished: record.finished.into(),
            estimator: record.estimator,
            energy: record.energy,
            initial_energy: record.initial_energy,
            energy_drop: record.energy_drop,
            energy_norm: record.energy_norm,
            integral: record.integral,
            step_length: record.step_length,
            quotient: record.quotient,
            seconds: record.seconds,
            error: record.error.unwrap_or(-1.0),
        }
    }
}
