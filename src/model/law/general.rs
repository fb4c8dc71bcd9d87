//! The user's general flux 𝔄(x, q), completed by whatever derivative and potential it lacks.

use super::agreement::HostLaw;
use super::batch::{Advanced, BATCH, Lane, PACKED, Samples, Tensor};
use super::callback::{FluxBatch, FluxFn, Gives};
use super::coefficient::INCREMENT;
use super::linear::{is_symmetric, pivots, symmetric_part};
use super::quadrature::{self, MODERATE_STEP, SHORT_STEP, Subset, points_of, subset};
use super::response::{Properties, Response};
use crate::model::math::{is_finite, max, sqrt, two_to};
use crate::runtime::{Boxed, Result};

/// Vectors as the callback has them: `[count][dimension]`.
type Vectors = [f64; 3 * BATCH];

/// A gradient below this counts as zero, in any units.
const NEGLIGIBLE: f64 = two_to(-200);
/// A difference of fluxes below this fraction of them is mostly rounding.
const RESOLVED: f64 = two_to(-34);
/// An increment that resolves nothing grows by this factor, at most `GROWTHS` times.
const GROWTH: f64 = two_to(14);
const GROWTHS: usize = 20;

pub(super) struct General {
    pub callback: Boxed<FluxFn>,
    pub gives: Gives,
}

/// a · b for sample `i`.
fn dot_at(dimension: usize, a: &[Lane; 3], b: &[Lane; 3], i: usize) -> f64 {
    (0..dimension).map(|k| a[k][i] * b[k][i]).sum()
}

fn gradient_of(s: &Samples, i: usize) -> heapless::Vec<f64, 3> {
    s.gradient[..s.dimension].iter().map(|q| q[i]).collect()
}

impl General {
    /// Calls the host for the listed samples and checks what it returns. Outputs are in the order
    /// of the list. `gradient(k, i, axis)` is the gradient for sample `i`, the list's `k`-th.
    fn call(
        &self,
        s: &Samples,
        samples: &[u8],
        gradient: impl Fn(usize, usize, usize) -> f64,
        mut derivative: Option<&mut [f64]>,
        mut potential: Option<&mut [f64]>,
    ) -> Result<Vectors> {
        let dimension = s.dimension;
        let n = samples.len();
        let [mut room, mut gradients, mut flux] = [[0.0; 3 * BATCH]; 3];
        if n == 0 {
            return Ok(flux);
        }
        for (k, &i) in samples.iter().enumerate() {
            for axis in 0..dimension {
                gradients[k * dimension + axis] = gradient(k, i.into(), axis);
            }
        }
        (self.callback)(FluxBatch {
            dimension,
            points: points_of(s, samples, &mut room),
            gradients: &gradients[..n * dimension],
            flux: &mut flux[..n * dimension],
            derivative: derivative.as_deref_mut(),
            potential: potential.as_deref_mut(),
        })?;
        let outputs = [
            ("flux", Some(&mut flux[..n * dimension])),
            ("derivative", derivative),
            ("potential", potential),
        ];
        for (name, values) in outputs {
            let values = values.unwrap_or_default();
            if let Some(index) = values.iter().position(|&value| !is_finite(value)) {
                let q = &gradients[index / (values.len() / n) * dimension..][..dimension];
                return Err(error!(
                    Model,
                    "the law's {name} is {} at grad u = {q:?}", values[index]
                ));
            }
        }
        Ok(flux)
    }

    /// 𝔄(q), and W(q) from the host if that is asked for.
    fn values(&self, s: &Samples, flux: &mut [Lane; 3], psi: Option<&mut Lane>) -> Result {
        let psi = psi.map(|psi| {
            psi.fill(0.0);
            &mut psi[..s.count]
        });
        let values = self.call(
            s,
            &subset(s.count, |_| true),
            |_, i, axis| s.gradient[axis][i],
            None,
            psi,
        )?;
        for axis in 0..s.dimension {
            flux[axis] = core::array::from_fn(|i| values[i * s.dimension + axis]);
        }
        Ok(())
    }

    /// Hands the checked d𝔄/dq of each listed sample to `take`. `flux` is 𝔄(q).
    fn tangents(
        &self,
        s: &Samples,
        samples: &Subset,
        flux: &[Lane; 3],
        take: &mut dyn FnMut(usize, [f64; 6]),
    ) -> Result {
        let d = s.dimension;
        let mut matrices = [0.0; 9 * BATCH];
        let matrices = &mut matrices[..samples.len() * d * d];
        if self.gives.derivative {
            self.call(
                s,
                samples,
                |_, i, axis| s.gradient[axis][i],
                Some(matrices),
                None,
            )?;
        } else {
            for axis in 0..d {
                self.differences(s, samples, flux, axis, matrices)?;
            }
        }
        for (matrix, i) in matrices
            .chunks_exact(d * d)
            .zip(samples.iter().map(|&i| usize::from(i)))
        {
            let packed = symmetric_part(d, matrix);
            let fault = if self.gives.derivative && !is_symmetric(d, matrix) {
                "has no potential"
            } else if pivots(d, &packed).is_none() {
                "is not monotone"
            } else {
                take(i, packed);
                continue;
            };
            return Err(error!(
                Model,
                "the law {fault}: at grad u = {:?} its derivative is {matrix:.4?}",
                gradient_of(s, i)
            ));
        }
        Ok(())
    }

    /// One column of each derivative. The increment is a fraction of |q|, and grows until the flux
    /// responds, as it must at q = 0 when 𝔄(0) is not zero.
    fn differences(
        &self,
        s: &Samples,
        samples: &Subset,
        flux: &[Lane; 3],
        column: usize,
        matrices: &mut [f64],
    ) -> Result {
        let d = s.dimension;
        let mut open = samples.clone();
        let mut factor = INCREMENT;
        let mut place = [0u8; BATCH];
        let mut size = [0.0; BATCH];
        for (k, i) in samples.iter().map(|&i| usize::from(i)).enumerate() {
            place[i] = k as u8;
            size[i] = max(sqrt(dot_at(d, s.gradient, s.gradient, i)), NEGLIGIBLE);
        }
        for _ in 0..GROWTHS {
            let moved = |i: usize, axis: usize| {
                let increment = if axis == column {
                    factor * size[i]
                } else {
                    0.0
                };
                s.gradient[axis][i] + increment
            };
            let beside = self.call(s, &open, |_, i, axis| moved(i, axis), None, None)?;
            let mut unresolved = Subset::new();
            for (beside, i) in beside
                .chunks_exact(d)
                .zip(open.iter().map(|&i| usize::from(i)))
            {
                let matrix = &mut matrices[usize::from(place[i]) * d * d..];
                let increment = moved(i, column) - s.gradient[column][i];
                for row in 0..d {
                    matrix[row * d + column] = (beside[row] - flux[row][i]) / increment;
                }
                let response = (beside[column] - flux[column][i]).abs();
                if response < RESOLVED * sqrt(dot_at(d, flux, flux, i)) {
                    unresolved.extend([i as u8]);
                }
            }
            open = unresolved;
            factor *= GROWTH;
            if open.is_empty() {
                break;
            }
        }
        Ok(())
    }

    /// The secant (𝔄(q) − 𝔄(0)) · q / |q|², or the tangent's mean eigenvalue where q is too small
    /// for that.
    fn weights(&self, s: &Samples, flux: &[Lane; 3], weight: &mut Lane) -> Result {
        let d = s.dimension;
        let mut small = Subset::new();
        let at_zero = self.call(s, &subset(s.count, |_| true), |_, _, _| 0.0, None, None)?;
        weight.fill(1.0);
        for i in 0..s.count {
            let t = dot_at(d, s.gradient, s.gradient, i);
            let rise: f64 = (0..d)
                .map(|k| (flux[k][i] - at_zero[i * d + k]) * s.gradient[k][i])
                .sum();
            if t < NEGLIGIBLE * NEGLIGIBLE
                || rise.abs() <= RESOLVED * sqrt(dot_at(d, flux, flux, i)) * sqrt(t)
            {
                small.extend([i as u8]);
                continue;
            }
            weight[i] = rise / max(t, NEGLIGIBLE * NEGLIGIBLE);
            ensure!(
                rise > 0.0,
                Model,
                "the law is not monotone: its secant is {:?} at grad u = {:?}",
                weight[i],
                gradient_of(s, i)
            );
        }
        if small.is_empty() {
            return Ok(());
        }
        self.tangents(s, &small, flux, &mut |i, packed| {
            weight[i] = (0..d).map(|k| packed[PACKED[k][k]]).sum::<f64>() / d as f64
        })
    }

    /// ∫ 𝔄(start + τ step) · step dτ, for the `short` and the `long` samples.
    fn work(
        &self,
        s: &Samples,
        start: Option<&[Lane; 3]>,
        step: &[Lane; 3],
        short: &[u8],
        long: Subset,
        work: &mut Lane,
    ) -> Result {
        let mut power = |samples: &[u8], tau: &[f64], values: &mut [f64]| {
            let gradient = |k: usize, i: usize, axis: usize| {
                start.map_or(0.0, |q| q[axis][i]) + tau[k] * step[axis][i]
            };
            let flux = self.call(s, samples, gradient, None, None)?;
            for ((value, flux), &i) in values
                .iter_mut()
                .zip(flux.chunks_exact(s.dimension))
                .zip(samples)
            {
                *value = flux
                    .iter()
                    .zip(step)
                    .map(|(flux, step)| flux * step[usize::from(i)])
                    .sum();
            }
            Ok(())
        };
        quadrature::short(short, &mut power, work)?;
        let size2 = |q, i| dot_at(s.dimension, q, q, i);
        let is_moderate = |i| {
            start.is_some_and(|q| size2(step, i) <= MODERATE_STEP * MODERATE_STEP * size2(q, i))
        };
        quadrature::long(long, is_moderate, &mut power, work)
    }
}

impl Response for General {
    fn properties(&self) -> Properties {
        Properties {
            needs_points: true,
            calls_host: true,
            ..Properties::default()
        }
    }

    fn of_host(&self) -> Option<(HostLaw<'_>, Gives)> {
        Some((HostLaw::Flux(&*self.callback), self.gives))
    }

    fn check(&self, _: usize, tensor: Tensor) -> Result {
        ensure!(
            tensor == Tensor::Tangent,
            Model,
            "scheme 'kacanov' needs a law of the form mu(x, t) grad u; for a general flux use \
             'newton' or 'zarantonello'"
        );
        Ok(())
    }

    fn flux(&self, s: &Samples, flux: &mut [Lane; 3], weight: &mut Lane) -> Result {
        self.values(s, flux, None)?;
        self.weights(s, flux, weight)
    }

    fn linearize(
        &self,
        s: &Samples,
        kind: Tensor,
        flux: &mut [Lane; 3],
        tensor: &mut [Lane; 6],
    ) -> Result {
        self.check(s.dimension, kind)?;
        self.values(s, flux, None)?;
        let tensor = &mut tensor[..3 * (s.dimension - 1)];
        tensor.as_flattened_mut().fill(0.0);
        let mut store = |i: usize, packed: [f64; 6]| {
            for (lane, entry) in tensor.iter_mut().zip(packed) {
                lane[i] = entry;
            }
        };
        self.tangents(s, &subset(s.count, |_| true), flux, &mut store)
    }

    fn potential(&self, s: &Samples, psi: &mut Lane) -> Result {
        if self.gives.potential {
            return self.values(s, &mut [[0.0; BATCH]; 3], Some(psi));
        }
        psi.fill(0.0);
        self.work(s, None, s.gradient, &[], subset(s.count, |_| true), psi)
    }

    fn advance(&self, s: &Samples, step: &[Lane; 3], out: Advanced) -> Result {
        let d = s.dimension;
        let q = s.gradient;
        let mut moved = [[0.0; BATCH]; 3];
        for axis in 0..d {
            for i in 0..s.count {
                moved[axis][i] = q[axis][i] + step[axis][i];
            }
        }
        let after = Samples {
            gradient: &moved,
            ..*s
        };
        self.values(&after, out.flux, self.gives.potential.then_some(out.psi))?;
        self.weights(&after, out.flux, out.weight)?;
        let is_short =
            |i: usize| dot_at(d, step, step, i) <= SHORT_STEP * SHORT_STEP * dot_at(d, q, q, i);
        let mut long = subset(s.count, |i| !is_short(i));
        out.change.fill(0.0);
        if !self.gives.potential {
            self.potential(&after, out.psi)?;
        } else if !long.is_empty() {
            self.potential(s, out.change)?;
            for i in 0..s.count {
                out.change[i] = out.psi[i] - out.change[i];
            }
            long.clear();
        }
        let short = subset(s.count, is_short);
        self.work(s, Some(q), step, &short, long, out.change)
    }
}
