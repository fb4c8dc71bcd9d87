//! The steps from a file's bytes to B and H in SI units.

use super::layout::Layout;
use super::number::Mark;
use super::{header, lines, reading};
use crate::runtime::{Buf, Heap, Result};

pub(crate) const MAX_BYTES: usize = 16 << 20;

/// The rows of a B-H table, in the file's order, for a host that wants to change them before it
/// calls [`Solver::set_law_table`](crate::Solver::set_law_table).
pub struct BhTable {
    pub(crate) b: Buf<f64>,
    pub(crate) h: Buf<f64>,
    pub(crate) assumes_si: bool,
}

impl BhTable {
    /// Reads a text table as [`Solver::read_bh_table`](crate::Solver::read_bh_table) does.
    pub fn read(heap: &Heap, bytes: &[u8], columns: Option<&str>) -> Result<Self> {
        need!(FILES);
        read_bh_table(heap, bytes, columns)
    }

    /// B, in T.
    pub fn b(&self) -> &[f64] {
        &self.b
    }

    /// H, in A/m.
    pub fn h(&self) -> &[f64] {
        &self.h
    }

    /// Whether the table leaves a unit open, which was taken to be T or A/m.
    pub fn assumes_si(&self) -> bool {
        self.assumes_si
    }
}

/// `columns` takes the place of the file's header and is written like one, with an entry for each
/// column. It may end in "decimal point" or "decimal comma".
pub(super) fn read_bh_table(heap: &Heap, bytes: &[u8], columns: Option<&str>) -> Result<BhTable> {
    ensure!(
        bytes.len() <= MAX_BYTES,
        Limit,
        "a table of {} bytes is over the limit of {MAX_BYTES}",
        bytes.len()
    );
    let text = lines::plain_text(heap, bytes)?;
    let lines = lines::split(heap, text.as_str())?;
    let layout = Layout::find(heap, &lines)?;
    let from_user = columns.is_some();
    let (columns, mark) = match columns {
        Some(text) => {
            let (text, mark) = Mark::split_off(text);
            (header::given(text, &layout)?, mark)
        }
        None => (header::in_file(&layout)?, None),
    };
    let mut values = layout.values(heap, columns.positions, mark)?;
    let reading = reading::choose(&columns, &values, from_user)?;
    if reading.swapped {
        values.reverse();
    }
    for (column, unit) in values.iter_mut().zip(reading.units) {
        for (value, row) in column.iter_mut().zip(layout.rows.iter()) {
            ensure!(
                value.abs() <= 1e100,
                Format,
                "line {}: {value:e} is too large for B or H",
                row.number
            );
            *value *= unit.size;
        }
    }
    let [b, h] = values;
    let assumes_si = columns.units.contains(&None);
    Ok(BhTable { b, h, assumes_si })
}
