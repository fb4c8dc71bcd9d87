//! From the rows of a B-H table to points that rise in both B and H.

use crate::model::math::{is_finite, max, min};
use crate::runtime::{Buf, Heap, Result};

/// dB/dH in vacuum, in T m/A.
pub(super) const MU_0: f64 = 4e-7 * core::f64::consts::PI;
/// Values that differ by less than this fraction are equal.
const ROUNDING: f64 = 1e-12;
/// The last digit that a table gives of B is worth at most this fraction of its largest B.
const LAST_DIGIT: f64 = 0.1;
/// Values are zero or within this factor of one, so that slopes and energies stay in range.
const LARGEST: f64 = 1e50;

/// A row of a table, in T and A/m.
#[derive(Clone, Copy)]
pub(super) struct BhPoint {
    pub b: f64,
    pub h: f64,
}

/// The origin, and then the distinct points. Rows whose B was rounded to the same value become one
/// point, in the middle of their H. Rows are counted from one.
pub(super) fn rising_points(
    heap: &Heap,
    rows: impl Iterator<Item = BhPoint> + Clone,
) -> Result<Buf<BhPoint>> {
    let mut largest_b = 0.0;
    let mut largest_h = 0.0;
    for (BhPoint { b, h }, row) in rows.clone().zip(1usize..) {
        let valid = is_finite(b) && is_finite(h) && b.abs().max(h.abs()) <= LARGEST;
        ensure!(
            valid,
            Model,
            "row {row} of the B-H table is out of range: B = {b:?}, H = {h:?}"
        );
        largest_b = max(largest_b, b);
        largest_h = max(largest_h, h);
    }
    let zero_b = max(ROUNDING * largest_b, 1.0 / LARGEST);
    let zero_h = max(ROUNDING * largest_h, 1.0 / LARGEST);
    let last_digit = LAST_DIGIT * largest_b;
    let positive_b = rows.clone().map(|row| row.b).filter(|&b| b > zero_b);
    let has_small_b = positive_b.fold(LARGEST, min) <= last_digit;

    let mut previous = BhPoint { b: 0.0, h: 0.0 };
    let mut points = Buf::copy_of(heap, &[previous])?;
    // The H of the first row with the last point's B.
    let mut first_h = 0.0;
    for (BhPoint { b, h }, row) in rows.zip(1usize..) {
        let BhPoint { b: b0, h: h0 } = previous;
        let last = points.len() - 1;
        let h_rises = h - h0 > max(ROUNDING * h0, 1.0 / LARGEST);
        let same_b = (b - b0).abs() <= ROUNDING * b0;
        if last == 0 && b.abs() <= zero_b {
            let rounded_to_zero = row > 1 && has_small_b && h >= h0;
            ensure!(
                h.abs() <= zero_h || rounded_to_zero,
                Model,
                "row {row} of the B-H table has H = {h:?} at B = 0, where H must be 0"
            );
            previous.h = if h > zero_h { h } else { h0 };
        } else if same_b && h_rises && MU_0 * (h - first_h) <= last_digit {
            points[last].h = 0.5 * (first_h + h);
            previous.h = h;
        } else if !same_b || (h - h0).abs() > ROUNDING * h0 {
            let fault = if b < b0 || h < h0 {
                "falls"
            } else {
                "does not rise in both B and H"
            };
            ensure!(
                b - b0 > ROUNDING * b0 && h_rises,
                Model,
                "the B-H table {fault} at row {row}: B = {b:?}, H = {h:?} follows B = {b0:?}, H \
                 = {h0:?}"
            );
            previous = BhPoint { b, h };
            first_h = h;
            points.push(previous)?;
        }
    }
    ensure!(
        points.len() > 1,
        Model,
        "the B-H table has no point besides the origin"
    );
    Ok(points)
}
