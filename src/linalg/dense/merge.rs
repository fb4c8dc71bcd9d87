//! Extend-add: sums a small symmetric matrix into chosen rows and columns of a larger one.

use super::simd::Simd;
use super::{LANES, Lanes, Shape, Strips};
use crate::runtime::Isa;

/// A lower triangle in strips, whose row and column i belong at `places[i]`. The places ascend.
pub(crate) struct Addend<'a> {
    pub data: &'a [Lanes],
    pub places: &'a [u32],
}

impl Addend<'_> {
    /// Adds the entries that fall into `target`, whose trapezoid begins at row and column `shift`, a multiple of eight.
    /// Entries above the diagonal of a diagonal tile are finite and mean nothing, in both matrices.
    pub fn add_to(&self, isa: Isa, target: &mut Strips, shift: usize) {
        let (places, shape) = (self.places, Shape::new(self.places.len(), 0));
        let before = |strip: usize| match strip * LANES + shift {
            0 => 0,
            bound => places.partition_point(|&place| (place as usize) < bound),
        };
        let columns = before(0)..if target.shape.tiles < target.shape.strips {
            before(target.shape.tiles)
        } else {
            places.len()
        };
        let mut row = if target.range.start == 0 {
            columns.start
        } else {
            before(target.range.start)
        };
        let end = if target.range.end == target.shape.strips {
            places.len()
        } else {
            before(target.range.end)
        };
        dispatch!(isa, |simd| {
            // Each turn takes the rows that share both their strip here and their strip there.
            while row < end {
                let (first, strip) = (row, places[row] as usize / LANES);
                let mut mask = 0;
                for &place in &places[first..end.min((first / LANES + 1) * LANES)] {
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
}
