//! What the readers of files had to assume or to give up. It comes out as warnings.

use crate::runtime::{Buf, Heap};

pub(super) struct Caveats {
    /// How far the mesh's edges of high order were moved.
    pub edge_shift: Option<f64>,
    /// The regions whose law is a table that names no units.
    pub unitless_tables: Buf<i32>,
}

saved_struct!(Caveats {
    edge_shift,
    unitless_tables
});

impl Caveats {
    pub fn none(heap: &Heap) -> Self {
        Self {
            edge_shift: None,
            unitless_tables: Buf::new(heap),
        }
    }

    /// Due when a region has lost its law, or got another.
    pub fn forget_table(&mut self, region: i32) {
        let regions = &mut self.unitless_tables;
        if let Some(place) = regions.iter().position(|&other| other == region) {
            regions[place..].rotate_left(1);
            regions.pop();
        }
    }
}
