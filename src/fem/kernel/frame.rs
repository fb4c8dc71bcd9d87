//! The geometry of a batch of elements at one point.

use super::lanes::{EMPTY, at, put};
use crate::mesh::VertexId;
use crate::model::{BATCH, Lane, add_scaled, dot, sqrt};

#[repr(align(64))]
pub(in crate::fem) struct Frame {
    /// `[k][d]`: first the edges from vertex 0, ∂x_d/∂λ_{k+1}; after [`Self::invert`] the gradients
    /// ∂λ_{k+1}/∂x_d.
    pub axes: [[Lane; 3]; 3],
    pub volume: Lane,
}

impl Frame {
    pub const EMPTY: Self = Self {
        axes: [[EMPTY; 3]; 3],
        volume: EMPTY,
    };

    /// Takes the edges of a straight element into lane `l`.
    #[inline(always)]
    pub fn set_edges<const D: usize, const V: usize>(
        &mut self,
        l: usize,
        points: &[[f64; D]],
        cell: [VertexId; V],
    ) {
        let origin = points[cell[0]];
        for k in 0..D {
            put(
                &mut self.axes[k],
                l,
                add_scaled(points[cell[k + 1]], -1.0, origin),
            );
        }
    }

    /// Turns the edges of `count` elements into gradients, and finds their volumes.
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

    /// |∇λᵢ|², the reciprocal of the squared height of vertex i.
    #[inline(always)]
    pub fn gradient2<const D: usize>(&self, i: usize, l: usize) -> f64 {
        let gradient = self.gradient::<D>(i, l);
        dot(gradient, gradient)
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

    /// The gradient of the linear function with these values at the vertices.
    #[inline(always)]
    pub fn linear_gradient<const D: usize, const V: usize>(
        &self,
        l: usize,
        values: [f64; V],
    ) -> [f64; D] {
        let mut slopes = [0.0; D];
        for k in 0..D {
            slopes[k] = values[k + 1] - values[0];
        }
        self.push_forward(l, slopes)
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

/// The cube root of a positive normal number, in a form that vectorises: a third of the exponent,
/// then Halley's method.
#[inline(always)]
fn cbrt(x: f64) -> f64 {
    let high_word = (x.to_bits() >> 32) as u32;
    let mut root = f64::from_bits(u64::from(high_word / 3 + 0x2a9f_7893) << 32);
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
