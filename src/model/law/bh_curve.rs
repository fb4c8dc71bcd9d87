//! A magnetization curve H(B) from a table: a monotone C¹ cubic spline, continued toward the slope
//! of vacuum.

use super::batch::{BATCH, Lane, Samples};
use super::isotropic::{Coefficient, Span, TINY};
use super::piecewise::Piecewise;
use crate::model::math::{is_finite, max, sqrt};
use crate::runtime::{Buf, Heap, Result};

/// dH/dB in vacuum, in A/(m T).
const VACUUM: f64 = 1.0 / (4e-7 * core::f64::consts::PI);
/// Past the last B, the slope reaches that of vacuum within this fraction of it.
const TRANSITION: f64 = 0.25;
/// Values that differ by less than this fraction are equal.
const ROUNDING: f64 = 1e-12;
/// Values are zero or within this factor of one, so that slopes and energies stay in range.
const LARGEST: f64 = 1e50;

/// A row of a table, in T and A/m.
#[derive(Clone, Copy)]
pub(super) struct BhPoint {
    pub b: f64,
    pub h: f64,
}

pub(super) struct BhCurve {
    /// H as a function of B.
    h: Piecewise<4>,
}

/// The origin, and then the distinct points. Rows are counted from one.
fn rising_points(heap: &Heap, rows: impl Iterator<Item = BhPoint> + Clone) -> Result<Buf<BhPoint>> {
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
    let mut points = Buf::copy_of(heap, &[BhPoint { b: 0.0, h: 0.0 }])?;
    for (BhPoint { b, h }, row) in rows.zip(1usize..) {
        let BhPoint { b: b0, h: h0 } = points[points.len() - 1];
        if points.len() == 1 && b.abs() <= zero_b {
            ensure!(
                h.abs() <= zero_h,
                Model,
                "row {row} of the B-H table has H = {h:?} at B = 0, where H must be 0"
            );
        } else if (b - b0).abs() > ROUNDING * b0 || (h - h0).abs() > ROUNDING * h0 {
            let fault = if b < b0 || h < h0 {
                "falls"
            } else {
                "does not rise in both B and H"
            };
            let rises = b - b0 > ROUNDING * b0 && h - h0 > max(ROUNDING * h0, 1.0 / LARGEST);
            ensure!(
                rises,
                Model,
                "the B-H table {fault} at row {row}: B = {b:?}, H = {h:?} follows B = {b0:?}, H \
                 = {h0:?}"
            );
            points.push(BhPoint { b, h })?;
        }
    }
    ensure!(
        points.len() > 1,
        Model,
        "the B-H table has no point besides the origin"
    );
    Ok(points)
}

impl BhCurve {
    pub fn new(heap: &Heap, rows: impl Iterator<Item = BhPoint> + Clone) -> Result<Self> {
        let points = rising_points(heap, rows)?;
        let last = points.len() - 1;
        let width = |j: usize| points[j + 1].b - points[j].b;
        let secant = |j: usize| (points[j + 1].h - points[j].h) / width(j);
        // Brodlie's weighted harmonic mean of the secants. Capped at twice each, it keeps dH/dB
        // positive between knots.
        let slope = |j: usize| {
            if j == 0 || j == last {
                return secant(j.min(last - 1));
            }
            let left = width(j - 1) + 2.0 * width(j);
            let right = 2.0 * width(j - 1) + width(j);
            let mean = (left + right) / (left / secant(j - 1) + right / secant(j));
            mean.min(2.0 * secant(j - 1).min(secant(j)))
        };
        let mut curve = Piecewise::new(heap);
        for j in 0..last {
            let rise = points[j + 1].h - points[j].h;
            let d0 = slope(j) * width(j);
            let d1 = slope(j + 1) * width(j);
            // Hermite's cubic with the slopes d₀ and d₁, in the piece's own coordinate.
            let quadratic = 3.0 * rise - 2.0 * d0 - d1;
            let cubic = d0 + d1 - 2.0 * rise;
            curve.push(points[j].b, width(j), [points[j].h, d0, quadratic, cubic])?;
        }
        // The slope moves to that of vacuum along a parabola, and stays there.
        let BhPoint { b, h } = points[last];
        let length = TRANSITION * b;
        let linear = slope(last) * length;
        let cubic = (VACUUM - slope(last)) * length / 3.0;
        curve.push(b, length, [h, linear, 0.0, cubic])?;
        curve.push(b + length, 1.0, [h + linear + cubic, VACUUM, 0.0, 0.0])?;
        Ok(Self { h: curve })
    }
}

/// B = √t. At the origin H/B is taken just beside it.
fn inductions(s: &Samples, t: &Lane) -> Lane {
    let mut b = [0.0; BATCH];
    vectorize!(s.isa, || {
        for i in 0..BATCH {
            b[i] = sqrt(max(t[i], TINY));
        }
    },);
    b
}

impl Coefficient for BhCurve {
    fn mu(
        &self,
        s: &Samples,
        t: &Lane,
        mu: &mut Lane,
        mut differential: Option<&mut Lane>,
    ) -> Result {
        let b = inductions(s, t);
        let pieces = self.h.find_each(&b, s.count);
        for (i, &piece) in pieces.iter().enumerate().take(s.count) {
            let (h, slope) = self.h.value_and_slope(piece, b[i]);
            mu[i] = h / b[i];
            if let Some(differential) = &mut differential {
                differential[i] = slope;
            }
        }
        Ok(())
    }

    fn advance(
        &self,
        s: &Samples,
        span: &Span,
        change: &mut Lane,
        mu: &mut Lane,
        psi: &mut Lane,
    ) -> Result {
        let b0 = inductions(s, &span.before);
        let b1 = inductions(s, &span.after);
        let pieces = self.h.find_each(&b1, s.count);
        for (i, &piece) in pieces.iter().enumerate().take(s.count) {
            let (integral, mean) = self.h.integral_and_mean(piece, b1[i], b0[i]);
            change[i] = mean * (span.difference[i] / (b0[i] + b1[i]));
            let (h, _) = self.h.value_and_slope(piece, b1[i]);
            mu[i] = h / b1[i];
            psi[i] = if span.after[i] == 0.0 { 0.0 } else { integral };
        }
        Ok(())
    }
}
