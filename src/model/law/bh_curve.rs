//! A magnetization curve H(B) from a table: a monotone C¹ cubic spline, continued toward saturation
//! and the slope of vacuum.

use super::batch::{BATCH, Lane, Samples};
use super::bh_rows::{BhPoint, MU_0, rising_points};
use super::isotropic::{Coefficient, Span, TINY};
use super::piecewise::Piecewise;
use super::response::Properties;
use super::saturation::Approach;
use crate::model::math::{max, sqrt};
use crate::runtime::{Buf, Heap, Result};

/// dH/dB in vacuum, in A/(m T).
const VACUUM: f64 = 1.0 / MU_0;
/// Past the last knot's B, the slope reaches that of vacuum within this fraction of it.
const TRANSITION: f64 = 0.25;
/// The knots of an approach to saturation move away from the table by this factor each,
const GROWTH: f64 = 1.4;
const MOST_KNOTS: usize = 64;
/// until dJ/dH is this fraction of μ₀.
const SATURATED: f64 = 1e-5;

pub(super) struct BhCurve {
    /// H as a function of B.
    h: Piecewise<4>,
    /// The table's last B.
    end: f64,
}

/// Appends points of the law by which the table approaches saturation, if it shows one.
fn saturate(points: &mut Buf<BhPoint>) -> Result {
    let end = points[points.len() - 1];
    let Some(law) = Approach::of(points, 2.0 / 3.0 * TRANSITION * end.b) else {
        return Ok(());
    };
    let mut x = 1.0 / (64.0 * max(law.rate, 1.0));
    for _ in 0..MOST_KNOTS {
        let before = points[points.len() - 1];
        let b = end.b + law.rise(x) + MU_0 * x * end.h;
        let h = end.h + x * end.h;
        // The slope of a narrower piece would be mostly rounding.
        if b - before.b > 1e-8 * b {
            points.push(BhPoint { b, h })?;
            if b - before.b <= (1.0 + SATURATED) * MU_0 * (h - before.h) {
                break;
            }
        }
        x *= GROWTH;
    }
    Ok(())
}

impl BhCurve {
    pub fn new(heap: &Heap, rows: impl Iterator<Item = BhPoint> + Clone) -> Result<Self> {
        let mut points = rising_points(heap, rows)?;
        let last_row = points.len() - 1;
        saturate(&mut points)?;
        let last = points.len() - 1;
        let width = |j: usize| points[j + 1].b - points[j].b;
        let secant = |j: usize| (points[j + 1].h - points[j].h) / width(j);
        // Brodlie's weighted harmonic mean of the secants. Capped at twice each, it keeps dH/dB
        // positive between knots.
        let slope = |j: usize| {
            if j == 0 || j == last {
                return secant(j.min(last - 1));
            }
            if j == last_row {
                // The curve within the table does not depend on the guess beyond it.
                return secant(j - 1).min(2.0 * secant(j));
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
        Ok(Self {
            h: curve,
            end: points[last_row].b,
        })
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
    fn properties(&self) -> Properties {
        Properties {
            table_end: Some(self.end),
            ..Properties::default()
        }
    }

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
