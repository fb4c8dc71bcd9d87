//! What the readers of files had to assume or to give up. It comes out as warnings.

use super::Solver;
use crate::model::ALL;
use crate::runtime::{Buf, Heap, Result, Warnings};
use core::fmt;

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

impl Solver {
    pub(super) fn warn_of_caveats(&self, warnings: &mut Warnings) -> Result {
        if let Some(shift) = self.caveats.edge_shift {
            warnings.add(format_args!(
                "the mesh's edges of high order are followed as parabolas, which lie up to \
                 {shift:.1e} from them; a finer mesh, or one of tetrahedra, is followed more \
                 closely"
            ))?;
        }
        for &region in self.caveats.unitless_tables.iter() {
            let mut add = |owner: fmt::Arguments| {
                warnings.add(format_args!(
                    "the B-H table of {owner} does not name both units, so T and A/m are assumed; \
                     name them in its header or in `columns`, as in \"B (T), H (A/m)\""
                ))
            };
            match self.region_names().find(|&(number, _)| number == region) {
                Some((_, name)) => add(format_args!("region '{name:.40}'"))?,
                None if region == ALL => add(format_args!("the domain"))?,
                None => add(format_args!("region {region}"))?,
            }
        }
        Ok(())
    }
}
