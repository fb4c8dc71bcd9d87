//! Writes the history as CSV.

use super::sink::{Sink, Writer};
use crate::adapt::Record;
use crate::runtime::{Heap, Result};

/// A row for each record: whether it finished its level, and its `value` for each of `columns`.
pub(crate) fn write_history(
    heap: &Heap,
    records: &[Record],
    columns: impl Iterator<Item = &'static str> + Clone,
    value: impl Fn(&Record, &str) -> Option<f64>,
    out: &mut Writer,
) -> Result {
    let mut sink = Sink::new(heap, out)?;
    write!(sink, "finished");
    for name in columns.clone() {
        write!(sink, ",{name}");
    }
    for record in records {
        write!(sink, "\n{}", u8::from(record.finished));
        for name in columns.clone() {
            match value(record, name) {
                Some(value) if is_whole(value) => write!(sink, ",{}", value as i64),
                Some(value) => write!(sink, ",{value:e}"),
                None => write!(sink, ","),
            }
        }
    }
    writeln!(sink);
    sink.finish()
}

fn is_whole(value: f64) -> bool {
    value.abs() < 1e15 && libm::trunc(value) == value
}
