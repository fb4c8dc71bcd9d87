//! Extend-add: sums a small symmetric matrix into chosen rows and columns of a larger one.

use super::simd::Simd;
use super::strips::{LANES, Lanes, Strips, Trapezoid};
use crate::runtime::Isa;

/// A lower triangle in strips, whose row and column i belong at `places[i]`. The places ascend.
pub(crate) struct Addend<'a> {
    pub data: &'a [Lanes],
    pub places: &'a [u32],
}

impl Addend<'_> {
    /// Adds the entries that fall into `target`, whose trapezoid begins at row and column `shift`,
    /// a multiple of eight. Entries above the diagonal of a diagonal tile are finite and mean
    /// nothing, in both matrices.
    pub fn add_to(&self, isa: Isa, target: &mut Strips, shift: usize) {
        let places = self.places;
        let shape = Trapezoid::new(places.len(), 0);
        let before = |strip: usize| self.rows_before(strip, target.shape, shift);
        let columns = before(0)..before(target.shape.tiles);
        let mut row = match target.range.start {
            0 => columns.start,
            strip => before(strip),
        };
        let end = before(target.range.end);
        with_simd!(isa, |simd| {
            // Each turn takes the rows that share both their strip here and their strip there.
            while row < end {
                let first = row;
                let strip = places[row] as usize / LANES;
                let mut mask = 0;
                for &place in &places[first..end.min((first / LANES + 1) * LANES)] {
                    // No branch: where a strip ends cannot be predicted.
                    mask |= u8::from(place as usize / LANES == strip) << (place as usize % LANES);
                }
                row += mask.count_ones() as usize;
                let columns = columns.start..columns.end.min(row);
                let from = &self.data[shape.offset(first / LANES)..][columns.clone()];
                let to = target.strip_mut(strip - shift / LANES);
                simd.spread_add(to, mask, from, first % LANES, &places[columns], shift);
            }
        })
    }

    /// How many rows belong before this strip of a target that begins at row `shift`.
    #[inline(always)]
    fn rows_before(&self, strip: usize, target: Trapezoid, shift: usize) -> usize {
        match strip * LANES + shift {
            0 => 0,
            _ if strip == target.strips => self.places.len(),
            bound => self
                .places
                .partition_point(|&place| (place as usize) < bound),
        }
    }
}
