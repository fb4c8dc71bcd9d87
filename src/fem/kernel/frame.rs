//! The geometry of a batch of elements, and the small vector algebra within one lane.

use super::{EMPTY, packed};
use crate::mesh::Mesh;
use crate::model::{BATCH, Lane, sqrt};

use core::ops::Range;

/// Entry `l` of the first `N` lanes.
#[inline(always)]
pub(super) fn at<const N: usize>(lanes: &[Lane], l: usize) -> [f64; N] {
    let mut entries = [0.0; N];
    for k in 0..N {
        entries[k] = lanes[k][l];
    }
    entries
}

#[inline(always)]
pub(super) fn put<const N: usize>(lanes: &mut [Lane], l: usize, entries: [f64; N]) {
    for k in 0..N {
        lanes[k][l] = entries[k];
    }
}

#[inline(always)]
pub(super) fn dot<const N: usize>(a: [f64; N], b: [f64; N]) -> f64 {
    let mut sum = a[0] * b[0];
    for k in 1..N {
        sum += a[k] * b[k];
    }
    sum
}

/// a + s b.
#[inline(always)]
pub(super) fn add<const N: usize>(mut a: [f64; N], s: f64, b: [f64; N]) -> [f64; N] {
    for k in 0..N {
        a[k] += s * b[k];
    }
    a
}

/// The packed symmetric tensor in lane `l`, times v.
#[inline(always)]
pub(super) fn apply<const D: usize>(tensor: &[Lane; 6], l: usize, v: [f64; D]) -> [f64; D] {
    let mut product = [0.0; D];
    for i in 0..D {
        product[i] = tensor[packed(i, 0)][l] * v[0];
        for j in 1..D {
            product[i] += tensor[packed(i, j)][l] * v[j];
        }
    }
    product
}

#[repr(align(64))]
pub(super) struct Frame {
    /// `[k][d]`: first the edges from vertex 0, ∂x_d/∂λ_{k+1}; after [`Self::invert`] the gradients ∂λ_{k+1}/∂x_d.
    pub axes: [[Lane; 3]; 3],
    pub volume: Lane,
}

impl Frame {
    pub const EMPTY: Self = Self {
        axes: [[EMPTY; 3]; 3],
        volume: EMPTY,
    };

    /// Takes the straight geometry of `elements`.
    #[inline(always)]
    pub fn gather<const D: usize, const V: usize>(&mut self, mesh: &Mesh, elements: Range<usize>) {
        let (points, cells) = (mesh.points::<D>(), &mesh.cells::<V>()[elements]);
        for (l, cell) in (0..BATCH).zip(cells) {
            self.set_corners::<D, V>(l, points, cell.map(|vertex| vertex.index()));
        }
        self.invert::<D>(cells.len());
    }

    #[inline(always)]
    pub fn set_corners<const D: usize, const V: usize>(
        &mut self,
        l: usize,
        points: &[[f64; D]],
        cell: [usize; V],
    ) {
        let origin = points[cell[0]];
        for k in 0..D {
            put(&mut self.axes[k], l, add(points[cell[k + 1]], -1.0, origin));
        }
    }

    #[inline(always)]
    pub fn invert<const D: usize>(&mut self, count: usize) {
        for l in 0..count.min(BATCH) {
            let e = |k: usize, d: usize| self.axes[k % 3][d % 3][l];
            let mut cofactors = [[0.0; D]; D];
            for k in 0..D {
                for d in 0..D {
                    cofactors[k][d] = match D {
                        2 if k == d => e(1 - k, 1 - d),
                        2 => -e(1 - k, 1 - d),
                        _ => e(k + 1, d + 1) * e(k + 2, d + 2) - e(k + 1, d + 2) * e(k + 2, d + 1),
                    };
                }
            }
            let determinant = dot(at::<D>(&self.axes[0], l), cofactors[0]);
            let inverse = 1.0 / determinant;
            for k in 0..D {
                for d in 0..D {
                    self.axes[k][d][l] = cofactors[k][d] * inverse;
                }
            }
            self.volume[l] = determinant.abs() * if D == 2 { 0.5 } else { 1.0 / 6.0 };
        }
    }

    /// ∇λᵢ, for i from 0 to D.
    #[inline(always)]
    pub fn gradient<const D: usize>(&self, i: usize, l: usize) -> [f64; D] {
        if i > 0 {
            at(&self.axes[i - 1], l)
        } else {
            self.push_forward(l, [-1.0; D])
        }
    }

    /// The gradient of a function with these derivatives by λ₁ … λ_D.
    #[inline(always)]
    pub fn push_forward<const D: usize>(&self, l: usize, slopes: [f64; D]) -> [f64; D] {
        let mut gradient = [0.0; D];
        for d in 0..D {
            gradient[d] = slopes[0] * self.axes[0][d][l];
            for k in 1..D {
                gradient[d] += slopes[k] * self.axes[k][d][l];
            }
        }
        gradient
    }

    /// h_T = |T|^(1/D).
    #[inline(always)]
    pub fn size<const D: usize>(&self, l: usize) -> f64 {
        if D == 2 {
            sqrt(self.volume[l])
        } else {
            cbrt(self.volume[l])
        }
    }
}

/// The cube root of a positive normal number, in a form that vectorises: a third of the exponent, then Halley's method.
#[inline(always)]
fn cbrt(x: f64) -> f64 {
    let mut root = f64::from_bits(u64::from((x.to_bits() >> 32) as u32 / 3 + 0x2a9f_7893) << 32);
    for _ in 0..3 {
        let cube = root * root * root;
        root *= (cube + 2.0 * x) / (2.0 * cube + x);
    }
    root
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_cube_root_is_right_to_rounding() {
        for x in (-900..900).map(|k| 1.7f64.powi(k)) {
            assert!((super::cbrt(x) / x.cbrt() - 1.0).abs() < 1e-15, "{x}");
        }
    }
}
