//! The anisotropic linear law 𝔄(q) = T q.

use super::{Advanced, BATCH, Lane, PACKED, Response, Samples, Tensor};
use crate::model::math::{is_positive, sqrt};
use crate::runtime::Result;

/// T may differ from its transpose by this much of its diagonal, as rounded input does.
const ASYMMETRY: f64 = 1e-6;

pub(super) struct Anisotropic {
    dimension: usize,
    packed: [f64; 6],
    /// The geometric mean of the eigenvalues.
    weight: f64,
}

/// The symmetric part of a finite row-major matrix.
pub(super) fn symmetric_part(dimension: usize, matrix: &[f64]) -> [f64; 6] {
    let mut packed = [0.0; 6];
    for i in 0..dimension {
        for j in 0..=i {
            packed[PACKED[i][j]] = 0.5 * matrix[i * dimension + j] + 0.5 * matrix[j * dimension + i];
        }
    }
    packed
}

pub(super) fn is_symmetric(dimension: usize, matrix: &[f64]) -> bool {
    let at = |i: usize, j: usize| matrix[i * dimension + j];
    (0..dimension)
        .all(|i| (0..i).all(|j| (at(i, j) - at(j, i)).abs() <= ASYMMETRY * at(i, i).abs().max(at(j, j).abs())))
}

/// The diagonal of T = L D Lᵀ, if T is positive definite. In two dimensions the third entry is 1.
pub(super) fn pivots(dimension: usize, &[xx, xy, yy, xz, yz, zz]: &[f64; 6]) -> Option<[f64; 3]> {
    let positive = |pivot: f64| is_positive(pivot).then_some(pivot);
    let first = positive(xx)?;
    let second = positive(yy - xy / first * xy)?;
    let coupling = yz - xy / first * xz;
    let third = if dimension == 2 { 1.0 } else { positive(zz - xz / first * xz - coupling / second * coupling)? };
    Some([first, second, third])
}

impl Anisotropic {
    /// From 4 or 9 finite entries.
    pub fn new(matrix: &[f64]) -> Result<Self> {
        let dimension = matrix.len().isqrt();
        ensure!(is_symmetric(dimension, matrix), Model, "{matrix:?} is not symmetric");
        let packed = symmetric_part(dimension, matrix);
        let pivots = pivots(dimension, &packed).ok_or_else(|| error!(Model, "{matrix:?} is not positive definite"))?;
        let weight = pivots.map(if dimension == 2 { sqrt } else { libm::cbrt }).iter().product();
        Ok(Self { dimension, packed, weight })
    }

    pub fn check(&self, dimension: usize) -> Result {
        let (has, needs) = (self.dimension.pow(2), dimension.pow(2));
        ensure!(has == needs, Model, "law 'tensor' has {has} entries, but a mesh in {dimension}D needs {needs}");
        Ok(())
    }

    /// flux = T (q + step), and psi = flux · (q + step) / 2.
    fn apply(&self, s: &Samples, step: &[Lane; 3], flux: &mut [Lane; 3], psi: &mut Lane) {
        s.isa.vectorize(
            #[inline(always)]
            || {
                *psi = [0.0; BATCH];
                for row in 0..s.dimension {
                    let mut sum = [0.0; BATCH];
                    for column in 0..s.dimension {
                        let (entry, q, d) = (self.packed[PACKED[row][column]], &s.gradient[column], &step[column]);
                        for i in 0..s.count.min(BATCH) {
                            sum[i] += entry * (q[i] + d[i]);
                        }
                    }
                    for i in 0..BATCH {
                        psi[i] += 0.5 * sum[i] * (s.gradient[row][i] + step[row][i]);
                    }
                    flux[row] = sum;
                }
            },
        );
    }
}

static NO_STEP: [Lane; 3] = [[0.0; BATCH]; 3];

impl Response for Anisotropic {
    fn flux(&self, s: &Samples, flux: &mut [Lane; 3], weight: &mut Lane) -> Result {
        self.apply(s, &NO_STEP, flux, &mut [0.0; BATCH]);
        weight.fill(self.weight);
        Ok(())
    }

    fn linearize(&self, s: &Samples, _: Tensor, flux: &mut [Lane; 3], tensor: &mut [Lane; 6]) -> Result {
        self.apply(s, &NO_STEP, flux, &mut [0.0; BATCH]);
        tensor.iter_mut().zip(self.packed).take(3 * (s.dimension - 1)).for_each(|(lane, entry)| lane.fill(entry));
        Ok(())
    }

    fn potential(&self, s: &Samples, psi: &mut Lane) -> Result {
        self.apply(s, &NO_STEP, &mut [[0.0; BATCH]; 3], psi);
        Ok(())
    }

    fn advance(&self, s: &Samples, step: &[Lane; 3], out: Advanced) -> Result {
        // W(q + d) − W(q) = d · T (q + d) − W(d).
        self.apply(&Samples { gradient: &NO_STEP, ..*s }, step, out.flux, out.change);
        self.apply(s, step, out.flux, out.psi);
        for i in 0..BATCH {
            out.change[i] = -out.change[i];
        }
        for (flux, d) in out.flux[..s.dimension].iter().zip(step) {
            for i in 0..BATCH {
                out.change[i] += flux[i] * d[i];
            }
        }
        out.weight.fill(self.weight);
        Ok(())
    }
}
