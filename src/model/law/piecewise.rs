//! A piecewise polynomial f on x ≥ 0, and its integrals without cancellation.

use super::batch::{BATCH, Lane};
use crate::runtime::{Buf, Heap, Result};

struct Polynomial<const N: usize> {
    /// The local coordinate is u = (x − start) · scale.
    scale: f64,
    /// The integral of f from 0 to the start.
    before: f64,
    /// The mean of f from the start to u, in powers of u.
    mean: [f64; N],
}

/// Pieces of `N` coefficients each. The last one goes on for ever.
pub(super) struct Piecewise<const N: usize> {
    starts: Buf<f64>,
    pieces: Buf<Polynomial<N>>,
}

impl<const N: usize> Piecewise<N> {
    pub fn new(heap: &Heap) -> Self {
        Self {
            starts: Buf::new(heap),
            pieces: Buf::new(heap),
        }
    }

    pub fn len(&self) -> usize {
        self.pieces.len()
    }

    /// From `start` on, f = Σ cₖ uᵏ with u = (x − start) / width.
    pub fn push(&mut self, start: f64, width: f64, c: [f64; N]) -> Result {
        let (before, _) = match self.len().checked_sub(1) {
            Some(last) => self.within(last, start, start),
            None => (0.0, 0.0),
        };
        self.starts.push(start)?;
        self.pieces.push(Polynomial {
            scale: 1.0 / width,
            before,
            mean: core::array::from_fn(|k| c[k] / (k + 1) as f64),
        })
    }

    /// The piece that holds x.
    #[inline]
    pub fn find(&self, x: f64) -> usize {
        self.starts
            .partition_point(|&start| start <= x)
            .saturating_sub(1)
    }

    /// The piece of each of the first `count` values. The bisections run side by side, so their
    /// loads overlap.
    pub fn find_each(&self, x: &Lane, count: usize) -> [usize; BATCH] {
        let starts = &self.starts[..];
        let mut found = [0; BATCH];
        let (found_groups, _) = found.as_chunks_mut::<8>();
        let (x_groups, _) = x.as_chunks::<8>();
        for (found, x) in found_groups
            .iter_mut()
            .zip(x_groups)
            .take(count.div_ceil(8))
        {
            let mut low = [0usize; 8];
            let mut size = starts.len();
            while size > 1 {
                let half = size / 2;
                for i in 0..8 {
                    // Numbers that are not negative are ordered as their bits are.
                    let beyond = starts[low[i] + half].to_bits() <= x[i].to_bits();
                    low[i] = core::hint::select_unpredictable(beyond, low[i] + half, low[i]);
                }
                size -= half;
            }
            *found = low;
        }
        found
    }

    /// f(x) and f′(x), in piece `j`.
    #[inline(always)]
    pub fn value_and_slope(&self, j: usize, x: f64) -> (f64, f64) {
        let piece = &self.pieces[j];
        let u = (x - self.starts[j]) * piece.scale;
        let mut value = N as f64 * piece.mean[N - 1];
        let mut slope = 0.0;
        for k in (0..N - 1).rev() {
            slope = slope * u + value;
            value = value * u + (k + 1) as f64 * piece.mean[k];
        }
        (value, slope * piece.scale)
    }

    /// In piece `j`: the integral of f from 0 to `x`, and its mean between `x` and `other`.
    /// The mean is a divided difference, which Horner's scheme gives without dividing.
    #[inline(always)]
    fn within(&self, j: usize, x: f64, other: f64) -> (f64, f64) {
        let piece = &self.pieces[j];
        let start = self.starts[j];
        let u = (x - start) * piece.scale;
        let v = (other - start) * piece.scale;
        let mut from_start = piece.mean[N - 1];
        let mut between = piece.mean[N - 1];
        for k in (0..N - 1).rev() {
            from_start = from_start * u + piece.mean[k];
            between = between * v + from_start;
        }
        (piece.before + (x - start) * from_start, between)
    }

    /// The integral of f from 0 to `x`, which lies in piece `j`, and its mean between `x` and any
    /// `other`.
    #[inline(always)]
    pub fn integral_and_mean(&self, j: usize, x: f64, other: f64) -> (f64, f64) {
        if self.starts[j] <= other && self.starts.get(j + 1).is_none_or(|&end| other < end) {
            self.within(j, x, other)
        } else {
            self.across(j, x, other)
        }
    }

    /// As `within`, when `other` lies in another piece.
    fn across(&self, j: usize, x: f64, other: f64) -> (f64, f64) {
        let k = self.find(other);
        // Each of the two points, its piece, and the piece that starts at the knot facing the other
        // point.
        let (near, far) = if other < x { (j, k + 1) } else { (j + 1, k) };
        let (Some(&near_knot), Some(&far_knot)) = (self.starts.get(near), self.starts.get(far))
        else {
            return self.within(j, x, other);
        };
        let (integral, near_mean) = self.within(j, x, near_knot);
        let (_, far_mean) = self.within(k, other, far_knot);
        let ends = (x - near_knot) * near_mean + (far_knot - other) * far_mean;
        let between = self.pieces[near].before - self.pieces[far].before;
        (integral, (ends + between) / (x - other))
    }
}
