//! Whether the derivative and the potential of a host's law agree with its values.
//!
//! The host is only asked between zero and the given gradients, unless its potential is suspect.
//! Where the law is out of range its outputs count as NaN, which fails no comparison.

use super::batch::{BATCH, Lane, Samples};
use super::callback::{CoefficientBatch, CoefficientFn, FluxBatch, FluxFn, Gives};
use super::quadrature::{self, Subset, points_of, subset};
use crate::model::math::{dot, max, min, sqrt, two_to};
use crate::runtime::traps::without_traps;
use crate::runtime::{Error, ErrorKind, Result};

/// The gradients are shortened by this factor, so that no difference reaches beyond them.
const INSIDE: f64 = 0.98;
/// The increments of the differences, as fractions of |q|. Single precision resolves them.
const INCREMENTS: [f64; 4] = [two_to(-9), -two_to(-9), two_to(-7), -two_to(-7)];
/// The fraction of the values that may be rounding.
const NOISE: f64 = 1e-6;
/// By these fractions a potential and a derivative may be off.
const POTENTIAL_TOLERANCE: f64 = 1e-3;
const DERIVATIVE_TOLERANCE: f64 = 0.05;
/// What is below this fraction of the largest in its batch does not matter.
const NEGLIGIBLE: f64 = 1e-3;
const AXES: [char; 3] = ['x', 'y', 'z'];

type Vector = [f64; 3];
/// Vectors as the callback has them: `[count][dimension]`.
type Vectors = [f64; 3 * BATCH];

/// What is wrong with a host's law.
pub(crate) struct Disagreement {
    /// Otherwise it only slows the iteration.
    pub spoils_energy: bool,
    pub cause: Error,
}

#[derive(Clone, Copy)]
pub(super) enum HostLaw<'a> {
    Coefficient(&'a CoefficientFn),
    Flux(&'a FluxFn),
}

/// A host's law at a batch of points.
pub(super) struct Examination<'a> {
    pub law: HostLaw<'a>,
    pub gives: Gives,
    pub samples: &'a Samples<'a>,
}

/// The one-sided differences for one entry of the derivative.
#[derive(Clone, Copy)]
struct Differences {
    least: f64,
    most: f64,
    central: f64,
}

impl Differences {
    fn of(quotients: [f64; 4], noise: f64) -> Self {
        let least = quotients.into_iter().fold(f64::INFINITY, min);
        let most = quotients.into_iter().fold(f64::NEG_INFINITY, max);
        // Beside a kink they spread, and say little.
        let uncertainty = most - least + noise + 0.0 * quotients.iter().sum::<f64>();
        Self {
            least: least - uncertainty,
            most: most + uncertainty,
            central: 0.5 * (quotients[0] + quotients[1]),
        }
    }

    /// By how much they miss the range from `least` to `most`.
    fn distance(&self, least: f64, most: f64) -> f64 {
        max(least - self.most, self.least - most)
    }
}

/// Answers a request for a flux from a coefficient. Of the derivative it gives entry (0, 0) alone,
/// for a gradient along the first axis.
fn ask_coefficient(callback: &CoefficientFn, mut batch: FluxBatch) -> Result {
    let d = batch.dimension;
    let n = batch.gradients.len() / d;
    let [mut t, mut mu, mut slope] = [[0.0; BATCH]; 3];
    for (t, q) in t.iter_mut().zip(batch.gradients.chunks_exact(d)) {
        *t = q[0] * q[0];
    }
    callback(CoefficientBatch {
        dimension: d,
        points: batch.points,
        t: &t[..n],
        mu: &mut mu[..n],
        derivative: batch.derivative.is_some().then_some(&mut slope[..n]),
        potential: batch.potential,
    })?;
    for k in 0..n {
        let mu = if mu[k] > 0.0 { mu[k] } else { f64::NAN };
        batch.flux[k * d] = mu * batch.gradients[k * d];
        if let Some(derivative) = &mut batch.derivative {
            derivative[k * d * d] = mu + 2.0 * t[k] * slope[k];
        }
    }
    Ok(())
}

impl Examination<'_> {
    /// The worst that is found.
    pub fn disagreement(&self) -> Result<Option<Disagreement>> {
        let mut found = Ok(None);
        without_traps(&mut || {
            found = match self.wrong_potential() {
                Ok(None) => self.wrong_derivative(),
                other => other,
            };
        });
        found
    }

    /// The gradient at which sample `i` is examined. A coefficient's lies along the first axis.
    fn gradient(&self, i: usize) -> Vector {
        let mut q = [0.0; 3];
        for axis in 0..self.samples.dimension {
            q[axis] = INSIDE * self.samples.gradient[axis][i];
        }
        match self.law {
            HostLaw::Coefficient(_) => [sqrt(dot(q, q)), 0.0, 0.0],
            HostLaw::Flux(_) => q,
        }
    }

    fn size(&self, i: usize) -> f64 {
        sqrt(dot(self.gradient(i), self.gradient(i)))
    }

    /// Says where sample `i` is.
    fn found(&self, i: usize, spoils_energy: bool, what: Error) -> Option<Disagreement> {
        let d = self.samples.dimension;
        let x = &self.samples.points[i * d..][..d];
        let q = &self.gradient(i)[..d];
        let t = q[0] * q[0];
        let cause = match self.law {
            HostLaw::Coefficient(_) => error!(Model, "{what}, at t = {t:.4e} and x = {x:.4?}"),
            HostLaw::Flux(_) => {
                let q: heapless::Vec<f32, 3> = q.iter().map(|&q| q as f32).collect();
                error!(Model, "{what}, at grad u = {q:?} and x = {x:.4?}")
            }
        };
        Some(Disagreement {
            spoils_energy,
            cause,
        })
    }

    /// The fluxes of the listed samples. `gradient(k, i)` is that of sample `i`, the list's `k`-th.
    fn ask(
        &self,
        listed: &[u8],
        gradient: impl Fn(usize, usize) -> Vector,
        derivative: Option<&mut [f64]>,
        potential: Option<&mut [f64]>,
    ) -> Result<Vectors> {
        let d = self.samples.dimension;
        let n = listed.len();
        let [mut room, mut gradients, mut flux] = [[0.0; 3 * BATCH]; 3];
        for (k, &i) in listed.iter().enumerate() {
            gradients[k * d..][..d].copy_from_slice(&gradient(k, i.into())[..d]);
        }
        let batch = FluxBatch {
            dimension: d,
            points: points_of(self.samples, listed, &mut room),
            gradients: &gradients[..n * d],
            flux: &mut flux[..n * d],
            derivative,
            potential,
        };
        let outcome = match self.law {
            HostLaw::Coefficient(callback) => ask_coefficient(callback, batch),
            HostLaw::Flux(callback) => callback(batch),
        };
        match outcome {
            Err(error) if error.kind() == ErrorKind::Model => flux.fill(f64::NAN),
            other => other?,
        }
        Ok(flux)
    }

    /// 𝔄 · q for sample `i`, whose flux is the `k`-th.
    fn power(&self, flux: &Vectors, k: usize, i: usize) -> f64 {
        let d = self.samples.dimension;
        let pairs = flux[k * d..][..d].iter().zip(self.gradient(i));
        pairs.map(|(flux, q)| flux * q).sum()
    }

    /// At `scale` times their gradients: the host's W, and the integral of its flux. By sample.
    fn potentials(&self, listed: Subset, scale: f64) -> Result<[Lane; 2]> {
        let scaled = |factor: f64, i: usize| self.gradient(i).map(|q| factor * scale * q);
        let [mut in_order, mut given, mut integral] = [[0.0; BATCH]; 3];
        let potential = Some(&mut in_order[..listed.len()]);
        let flux = self.ask(&listed, |_, i| scaled(1.0, i), None, potential)?;
        for (k, i) in listed.iter().map(|&i| usize::from(i)).enumerate() {
            let in_range = self.power(&flux, k, i).is_finite() && in_order[k].is_finite();
            given[i] = if in_range { in_order[k] } else { f64::NAN };
        }
        let mut power = |listed: &[u8], tau: &[f64], values: &mut [f64]| {
            let flux = self.ask(listed, |k, i| scaled(tau[k], i), None, None)?;
            for (k, &i) in listed.iter().enumerate() {
                values[k] = scale * self.power(&flux, k, i.into());
            }
            Ok(())
        };
        match quadrature::adaptive(listed, &mut power, &mut integral) {
            Err(error) if error.kind() == ErrorKind::Model => integral.fill(f64::NAN),
            other => other?,
        }
        Ok([given, integral])
    }

    fn wrong_potential(&self) -> Result<Option<Disagreement>> {
        let listed = subset(self.samples.count, |i| self.size(i) > 0.0);
        if !self.gives.potential || listed.is_empty() {
            return Ok(None);
        }
        let [given, integral] = self.potentials(listed, 1.0)?;
        let largest = integral.iter().fold(0.0, |most, w| max(w.abs(), most));
        let excess = |i: usize| (given[i] - integral[i]).abs();
        let allowed = |i: usize| POTENTIAL_TOLERANCE * max(integral[i].abs(), NEGLIGIBLE * largest);
        let worst = (0..self.samples.count)
            .filter(|&i| excess(i) > allowed(i))
            .max_by(|&i, &j| excess(i).total_cmp(&excess(j)));
        let Some(i) = worst.filter(|&i| !self.is_rounding(i)) else {
            return Ok(None);
        };
        let meaning = match self.law {
            HostLaw::Coefficient(_) => "half the integral of its mu over t",
            HostLaw::Flux(_) => "the integral of its flux",
        };
        let what = error!(
            Model,
            "the law's potential is {:.4e}, but {meaning} is {:.4e}", given[i], integral[i]
        );
        Ok(self.found(i, true, what))
    }

    /// A right potential such as 1 − e⁻ᵗ loses its digits where the law is still linear. Unlike a
    /// mistake, that error keeps changing its sign as the gradient grows.
    fn is_rounding(&self, i: usize) -> bool {
        let mut first_secant = None;
        let mut was_above = None;
        let mut changes = 0;
        let mut scale = 1.0;
        for _ in 0..200 {
            let listed = subset(self.samples.count, |other| other == i);
            let Ok([given, integral]) = self.potentials(listed, scale) else {
                return false;
            };
            let secant = integral[i] / (scale * scale);
            let is_linear = (secant / *first_secant.get_or_insert(secant) - 1.0).abs() < 0.1;
            let excess = given[i] - integral[i];
            if !is_linear {
                return false;
            }
            if excess.abs() > NOISE * integral[i].abs() {
                changes += usize::from(was_above.replace(excess > 0.0) == Some(excess < 0.0));
            }
            if changes == 3 {
                return true;
            }
            scale *= 1.25;
        }
        false
    }

    /// The derivative of one sample's flux, by rows and columns. `size` is that of its gradient.
    fn differences(&self, i: usize, axes: usize) -> Result<[[Differences; 3]; 3]> {
        let d = self.samples.dimension;
        let size = self.size(i);
        // The gradient itself, and then each increment along each axis.
        let count = 1 + INCREMENTS.len() * axes;
        let mut points = [0.0; 3 * 13];
        for point in points.chunks_exact_mut(d) {
            point.copy_from_slice(&self.samples.points[i * d..][..d]);
        }
        let samples = &Samples {
            count,
            points: &points[..count * d],
            ..*self.samples
        };
        let moved = |k: usize, _| {
            let mut q = self.gradient(i);
            if let Some(k) = k.checked_sub(1) {
                q[k / 4] += INCREMENTS[k % 4] * size;
            }
            q
        };
        let beside = Examination { samples, ..*self };
        let flux = beside.ask(&subset(count, |_| true), moved, None, None)?;
        let magnitude: f64 = flux[..d].iter().map(|flux| flux.abs()).sum();
        let noise = NOISE * magnitude / (INCREMENTS[0] * size);
        let entry = |row: usize, column: usize| {
            let change = |k: usize| flux[(1 + 4 * column + k) * d + row] - flux[row];
            Differences::of(
                [0, 1, 2, 3].map(|k| change(k) / (INCREMENTS[k] * size)),
                noise,
            )
        };
        Ok([0, 1, 2].map(|row| [0, 1, 2].map(|column| entry(row, column))))
    }

    fn wrong_derivative(&self) -> Result<Option<Disagreement>> {
        let d = self.samples.dimension;
        let axes = match self.law {
            HostLaw::Coefficient(_) if !self.gives.derivative => return Ok(None),
            HostLaw::Coefficient(_) => 1,
            HostLaw::Flux(_) => d,
        };
        let count = self.samples.count;
        let largest = (0..count).map(|i| self.size(i)).fold(0.0, max);
        let mut found = None;
        for i in (0..count).filter(|&i| self.size(i) > NEGLIGIBLE * largest) {
            let differences = self.differences(i, axes)?;
            let mut given = [0.0; 9];
            let derivative = self.gives.derivative.then_some(&mut given[..d * d]);
            let flux = self.ask(&[i as u8], |_, i| self.gradient(i), derivative, None)?;
            for (row, column) in (0..axes * axes).map(|k| (k / axes, k % axes)) {
                let entry = differences[row][column];
                let mirror = differences[column][row];
                let diagonal = differences[row][row].central * differences[column][column].central;
                let allowed = DERIVATIVE_TOLERANCE * sqrt(diagonal.abs());
                let [a, b] = [AXES[row], AXES[column]];
                if entry.distance(mirror.least, mirror.most) > allowed {
                    let what = error!(
                        Model,
                        "the law has no potential, since its derivative is not symmetric: dflux_{a}\
                         /du_{b} is {:.4e}, but dflux_{b}/du_{a} is {:.4e}",
                        entry.central,
                        mirror.central
                    );
                    return Ok(self.found(i, true, what));
                }
                let given = given[row * d + column];
                let is_wrong = self.gives.derivative && entry.distance(given, given) > allowed;
                if found.is_none() && is_wrong {
                    let what = self.about_derivative(i, flux[0], [a, b], [given, entry.central]);
                    found = self.found(i, false, what);
                }
            }
        }
        Ok(found)
    }

    /// In the host's terms. `entries` are the given one and the right one.
    fn about_derivative(&self, i: usize, flux: f64, [a, b]: [char; 2], entries: [f64; 2]) -> Error {
        let s = self.size(i);
        let (name, [given, right]) = match self.law {
            HostLaw::Coefficient(_) => (
                format_args!("dmu/dt"),
                entries.map(|differential| (differential - flux / s) / (2.0 * s * s)),
            ),
            HostLaw::Flux(_) => (format_args!("dflux_{a}/du_{b}"), entries),
        };
        error!(
            Model,
            "the law's derivative {name} is {given:.4e}, but differences of its values give \
             {right:.4e}"
        )
    }
}
