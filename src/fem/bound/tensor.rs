//! Symmetric tensors of the size of the dimension.

use crate::linalg::packed;
use crate::model::{Lane, dot};

pub(super) type Tensor<const D: usize> = [[f64; D]; D];

/// The packed tensor in lane `l`.
#[inline(always)]
pub(super) fn unpack<const D: usize>(lanes: &[Lane; 6], l: usize) -> Tensor<D> {
    let mut tensor = [[0.0; D]; D];
    for i in 0..D {
        for j in 0..D {
            tensor[i][j] = lanes[packed(i, j)][l];
        }
    }
    tensor
}

#[inline(always)]
pub(super) fn times<const D: usize>(tensor: &Tensor<D>, v: [f64; D]) -> [f64; D] {
    let mut product = [0.0; D];
    for i in 0..D {
        product[i] = dot(tensor[i], v);
    }
    product
}

/// Of a positive definite tensor. Where rounding has made it singular, it is taken as barely
/// definite.
#[inline(always)]
pub(super) fn inverse<const D: usize>(tensor: Tensor<D>) -> Tensor<D> {
    let mut a = tensor;
    for pivot in 0..D {
        let least = 1e-15 * tensor[pivot][pivot] + 1e-250;
        let scale = 1.0
            / if a[pivot][pivot] > least {
                a[pivot][pivot]
            } else {
                least
            };
        a[pivot][pivot] = 1.0;
        for j in 0..D {
            a[pivot][j] *= scale;
        }
        for i in 0..D {
            if i != pivot {
                let factor = a[i][pivot];
                a[i][pivot] = 0.0;
                for j in 0..D {
                    a[i][j] -= factor * a[pivot][j];
                }
            }
        }
    }
    a
}

/// The largest sum of sizes in a row, which no eigenvalue exceeds.
#[inline(always)]
pub(super) fn norm<const D: usize>(tensor: &Tensor<D>) -> f64 {
    let mut largest = 0.0;
    for row in tensor {
        let mut sum = 0.0;
        for entry in row {
            sum += entry.abs();
        }
        largest = if sum > largest { sum } else { largest };
    }
    largest
}
