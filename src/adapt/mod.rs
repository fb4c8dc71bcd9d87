//! Algorithm 1 of Heid, Praetorius and Wihler, for any discretization. Start at `algorithm.rs`.

mod algorithm;
mod discretization;
mod history;
mod line_search;
mod marking;
mod record;
mod saved;
mod steps;

pub use algorithm::Algorithm;
pub(crate) use algorithm::{Sequel, Start};
pub use discretization::{Discretization, Trial};
pub(crate) use history::History;
pub use record::Record;
pub(crate) use record::{GoalStanding, RECORD_FIELDS, RESULT_MEANINGS, RecordField};
pub(crate) use steps::too_slow;
