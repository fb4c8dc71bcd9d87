//! The anisotropic linear law 𝔄(q) = T q, with a constant T.

use super::batch::{Advanced, BATCH, Lane, PACKED, Samples, Tensor};
use super::fused::{Masked, out_of_range};
use super::response::{Properties, Response};
use crate::model::math::{all, is_finite, is_positive, sqrt};
use crate::model::{add_scaled, dot};
use crate::runtime::Result;

/// T may differ from its transpose by this much of its diagonal, as rounded input does.
const ASYMMETRY: f64 = 1e-6;

pub(super) struct Anisotropic {
    dimension: usize,
    pub packed: [f64; 6],
    /// The geometric mean of the eigenvalues.
    pub weight: f64,
}

/// The symmetric part of a finite row-major matrix.
pub(super) fn symmetric_part(dimension: usize, matrix: &[f64]) -> [f64; 6] {
    let mut packed = [0.0; 6];
    for i in 0..dimension {
        for j in 0..=i {
            packed[PACKED[i][j]] =
                0.5 * matrix[i * dimension + j] + 0.5 * matrix[j * dimension + i];
        }
    }
    packed
}

pub(super) fn is_symmetric(dimension: usize, matrix: &[f64]) -> bool {
    let at = |i: usize, j: usize| matrix[i * dimension + j];
    (0..dimension).all(|i| {
        (0..i)
            .all(|j| (at(i, j) - at(j, i)).abs() <= ASYMMETRY * at(i, i).abs().max(at(j, j).abs()))
    })
}

/// The diagonal of T = L D Lᵀ, if T is positive definite. In two dimensions the third entry is 1.
pub(super) fn pivots(dimension: usize, &[xx, xy, yy, xz, yz, zz]: &[f64; 6]) -> Option<[f64; 3]> {
    let positive = |pivot: f64| is_positive(pivot).then_some(pivot);
    let first = positive(xx)?;
    let second = positive(yy - xy / first * xy)?;
    let coupling = yz - xy / first * xz;
    let third = if dimension == 2 {
        1.0
    } else {
        positive(zz - xz / first * xz - coupling / second * coupling)?
    };
    Some([first, second, third])
}

impl Anisotropic {
    /// From 4 or 9 finite entries.
    pub fn new(matrix: &[f64]) -> Result<Self> {
        let dimension = matrix.len().isqrt();
        ensure!(
            is_symmetric(dimension, matrix),
            Model,
            "{matrix:?} is not symmetric"
        );
        let packed = symmetric_part(dimension, matrix);
        let pivots = pivots(dimension, &packed)
            .ok_or_else(|| error!(Model, "{matrix:?} is not positive definite"))?;
        let roots = pivots.map(if dimension == 2 { sqrt } else { libm::cbrt });
        let weight = roots.iter().product();
        Ok(Self {
            dimension,
            packed,
            weight,
        })
    }

    #[inline(always)]
    fn steps<const D: usize>(&self, s: &Samples, step: &[Lane; 3], out: Advanced) {
        let packed = self.packed;
        let gradient = Masked::<D>::new(s.gradient, s.count);
        let step = Masked::new(step, s.count);
        let apply = |q: [f64; D]| {
            let mut product = [0.0; D];
            for row in 0..D {
                for column in 0..D {
                    product[row] += packed[PACKED[row][column]] * q[column];
                }
            }
            product
        };
        for i in 0..BATCH {
            // W(q + d) − W(q) = d · T (2q + d) / 2.
            let q = gradient.get(i);
            let d = step.get(i);
            let flux = apply(add_scaled(q, 1.0, d));
            out.change[i] = 0.5 * dot(d, add_scaled(apply(q), 1.0, flux));
            out.psi[i] = 0.5 * dot(add_scaled(q, 1.0, d), flux);
            for k in 0..D {
                out.flux[k][i] = flux[k];
            }
        }
        *out.weight = [self.weight; BATCH];
    }

    /// The flux, the weight and the potential, as the end of a step of zero.
    fn evaluate(
        &self,
        s: &Samples,
        flux: &mut [Lane; 3],
        weight: &mut Lane,
        psi: &mut Lane,
    ) -> Result {
        let out = Advanced {
            change: &mut [0.0; BATCH],
            flux,
            weight,
            psi,
        };
        self.advance(s, &[[0.0; BATCH]; 3], out)
    }
}

impl Response for Anisotropic {
    fn properties(&self) -> Properties {
        Properties {
            linear: true,
            ..Properties::default()
        }
    }

    fn check(&self, dimension: usize, _: Tensor) -> Result {
        let has = self.dimension.pow(2);
        let needs = dimension.pow(2);
        ensure!(
            has == needs,
            Model,
            "law 'tensor' has {has} entries, but a mesh in {dimension}D needs {needs}"
        );
        Ok(())
    }

    fn flux(&self, s: &Samples, flux: &mut [Lane; 3], weight: &mut Lane) -> Result {
        self.evaluate(s, flux, weight, &mut [0.0; BATCH])
    }

    fn linearize(
        &self,
        s: &Samples,
        _: Tensor,
        flux: &mut [Lane; 3],
        tensor: &mut [Lane; 6],
    ) -> Result {
        for (lane, entry) in tensor
            .iter_mut()
            .zip(self.packed)
            .take(3 * (s.dimension - 1))
        {
            lane.fill(entry);
        }
        self.flux(s, flux, &mut [0.0; BATCH])
    }

    fn potential(&self, s: &Samples, psi: &mut Lane) -> Result {
        self.evaluate(s, &mut [[0.0; BATCH]; 3], &mut [0.0; BATCH], psi)
    }

    fn advance(&self, s: &Samples, step: &[Lane; 3], out: Advanced) -> Result {
        let Advanced {
            change,
            flux,
            weight,
            psi,
        } = out;
        let valid = vectorize!(s.isa, || {
            let out = Advanced {
                change,
                flux,
                weight,
                psi,
            };
            if s.dimension == 2 {
                self.steps::<2>(s, step, out)
            } else {
                self.steps::<3>(s, step, out)
            }
            all(psi, is_finite)
        },);
        if valid {
            Ok(())
        } else {
            Err(out_of_range(s, Some(step)))
        }
    }
}
