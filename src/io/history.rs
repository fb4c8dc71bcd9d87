//! Writes the history as CSV.

use super::sink::Sink;
use crate::runtime::Result;
use crate::{Solver, result_names};

impl Solver {
    /// Writes a CSV table with a row for each step of the finished levels. Its columns are `finished`, which is 1 on
    /// a level's last step, and [`result_names`]. A result that is not known has an empty cell.
    pub fn write_history(&self, out: &mut dyn FnMut(&[u8]) -> Result) -> Result {
        let mut sink = Sink::new(&self.runtime.heap, out)?;
        write!(sink, "finished");
        result_names().for_each(|name| write!(sink, ",{name}"));
        for record in self.steps() {
            write!(sink, "\n{}", u8::from(record.finished));
            for name in result_names() {
                match self.get_recorded(record, name) {
                    Ok(value) if value.abs() < 1e15 && libm::trunc(value) == value => {
                        write!(sink, ",{}", value as i64)
                    }
                    Ok(value) => write!(sink, ",{value:e}"),
                    Err(_) => write!(sink, ","),
                }
            }
        }
        writeln!(sink);
        sink.finish()
    }
}
