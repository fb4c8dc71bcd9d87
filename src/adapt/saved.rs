//! The history in a saved state.

use super::history::History;
use super::record::{GoalStanding, RECORD_FIELDS, Record};
use crate::runtime::{Buf, Decoder, Encoder, Result, Saved, need_valid};

saved_enum!(GoalStanding {
    0 => Open,
    1 => Met,
    2 => Zero(goal),
    3 => Rounding(goal),
});

/// A new result goes last, so a record of an earlier release has the first few.
impl Saved for Record {
    fn encode(&self, out: &mut Encoder) {
        out.put(&RECORD_FIELDS.len());
        for field in RECORD_FIELDS {
            out.put(&(field.get)(self));
        }
        out.put(&self.finished);
        out.put(&self.unaudited_estimator);
        out.put(&self.goals);
    }

    fn decode(input: &mut Decoder) -> Result<Self> {
        let mut record = Self::default();
        let count = input.length()?;
        need_valid(count <= RECORD_FIELDS.len(), "a step")?;
        for field in &RECORD_FIELDS[..count] {
            let value: Option<f64> = input.take()?;
            need_valid(!value.is_some_and(f64::is_nan), field.name)?;
            (field.set)(&mut record, value);
        }
        record.finished = input.take()?;
        record.unaudited_estimator = input.take()?;
        record.goals = input.take()?;
        Ok(record)
    }
}

impl Saved for History {
    fn encode(&self, out: &mut Encoder) {
        out.list(self.steps());
    }

    fn decode(input: &mut Decoder) -> Result<Self> {
        let steps: Buf<Record> = input.take()?;
        let mut level = 1;
        for (before, record) in steps.iter().enumerate() {
            let is_in_order = record.levels == level && record.total_steps == before + 1;
            let estimators = [record.estimator, record.unaudited_estimator, record.scale];
            let is_valid = is_in_order && estimators.iter().all(|&x| x.is_finite() && x >= 0.0);
            need_valid(is_valid, "a step")?;
            level += usize::from(record.finished);
        }
        need_valid(steps.last().is_none_or(|last| last.finished), "the history")?;
        Ok(Self::of_steps(steps))
    }
}
