//! Small vectors that are kept across lanes: entry k of element l is `lanes[k][l]`.

use crate::linalg::packed;
use crate::model::{BATCH, Lane};

pub const EMPTY: Lane = [0.0; BATCH];

/// Entry `l` of the first `N` lanes.
#[inline(always)]
pub fn at<const N: usize>(lanes: &[Lane], l: usize) -> [f64; N] {
    let mut entries = [0.0; N];
    for k in 0..N {
        entries[k] = lanes[k][l];
    }
    entries
}

/// The inverse of [`at`].
#[inline(always)]
pub fn put<const N: usize>(lanes: &mut [Lane], l: usize, entries: [f64; N]) {
    for k in 0..N {
        lanes[k][l] = entries[k];
    }
}

/// The packed symmetric tensor in lane `l`, times v.
#[inline(always)]
pub fn apply<const D: usize>(tensor: &[Lane; 6], l: usize, v: [f64; D]) -> [f64; D] {
    let mut product = [0.0; D];
    for i in 0..D {
        product[i] = tensor[packed(i, 0)][l] * v[0];
        for j in 1..D {
            product[i] += tensor[packed(i, j)][l] * v[j];
        }
    }
    product
}

/// Spreads consecutive records of `length` numbers across the lanes.
#[inline(always)]
pub fn transpose(records: &[f64], length: usize, into: &mut [Lane]) {
    for (l, record) in (0..BATCH).zip(records.chunks_exact(length)) {
        for k in 0..length {
            into[k][l] = record[k];
        }
    }
}

/// Copies lanes to point `q` of an array `[component][point]`.
#[inline(always)]
pub fn deposit(lanes: &[Lane], into: &mut [Lane], points: usize, q: usize) {
    for (component, lane) in lanes.iter().enumerate() {
        into[component * points + q] = *lane;
    }
}
