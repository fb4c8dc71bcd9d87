//! Building one sparse row after another from entries in any order.

use crate::runtime::{Buf, Heap, Result};

#[derive(Clone, Copy, Default)]
pub(super) struct Weight {
    pub column: u32,
    pub value: f64,
}

/// One row under construction, which sums entries with equal columns.
pub(super) struct Accumulator {
    /// Where each column last stood in `entries`.
    places: Buf<u32>,
    /// Clearing them begins the next row.
    pub entries: Buf<Weight>,
}

impl Accumulator {
    pub fn new(heap: &Heap, columns: usize) -> Result<Self> {
        Ok(Self {
            places: Buf::filled(heap, columns, 0)?,
            entries: Buf::new(heap),
        })
    }

    #[inline]
    pub fn add(&mut self, column: u32, value: f64) -> Result {
        let place = &mut self.places[column as usize];
        match self.entries.get_mut(*place as usize) {
            Some(entry) if entry.column == column => entry.value += value,
            _ => {
                *place = self.entries.len() as u32;
                self.entries.push(Weight { column, value })?;
            }
        }
        Ok(())
    }

    #[inline]
    pub fn add_row(&mut self, factor: f64, row: &[Weight]) -> Result {
        row.iter()
            .try_for_each(|entry| self.add(entry.column, factor * entry.value))
    }
}
