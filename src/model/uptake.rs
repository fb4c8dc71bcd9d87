//! What a region or a boundary takes up beyond a constant multiple of u: a(x) u + r(x, u).
//!
//! At each point that is replaced by its tangent, which has the form of the constant terms.

use super::field::Field;
use super::law::{BATCH, Lane};
use super::rate::{Rate, States};
use crate::runtime::{Isa, Result, built};

#[derive(Clone, Copy)]
pub(crate) struct Uptake<'a> {
    /// a, unless it is constant.
    coefficient: Option<&'a Field>,
    rate: Option<&'a Rate>,
    /// Those of the two, for messages.
    names: &'static [&'static str; 2],
}

/// Near some u, an uptake is `slope` u − `offset`.
#[repr(align(64))]
pub(crate) struct Absorption {
    pub slope: Lane,
    pub offset: Lane,
}

impl Absorption {
    pub const NONE: Self = Self {
        slope: [0.0; BATCH],
        offset: [0.0; BATCH],
    };
}

impl<'a> Uptake<'a> {
    pub const NONE: Self = Self {
        coefficient: None,
        rate: None,
        names: &["", ""],
    };

    pub(super) fn of_region(reaction: &'a Field, sink: Option<&'a Rate>) -> Self {
        Self::new(reaction, sink, &["reaction", "sink"])
    }

    pub(super) fn of_boundary(alpha: &'a Field, outflow: Option<&'a Rate>) -> Self {
        Self::new(alpha, outflow, &["alpha", "outflow"])
    }

    fn new(coefficient: &'a Field, rate: Option<&'a Rate>, names: &'static [&str; 2]) -> Self {
        let coefficient = coefficient.constant().is_none().then_some(coefficient);
        Self {
            coefficient,
            rate,
            names,
        }
    }

    #[inline(always)]
    pub fn exists(&self) -> bool {
        built::TERMS && (self.coefficient.is_some() || self.has_rate())
    }

    #[inline(always)]
    pub fn has_rate(&self) -> bool {
        built::TERMS && self.rate.is_some()
    }

    pub fn calls_host(&self) -> bool {
        self.coefficient.is_some_and(Field::calls_host) || self.rate.is_some_and(Rate::calls_host)
    }

    #[inline(never)]
    pub fn linearize(&self, at: States, out: &mut Absorption) -> Result {
        *out = Absorption::NONE;
        let count = at.u.len();
        if let Some(coefficient) = self.coefficient {
            evaluate_coefficient(coefficient, at, &mut out.slope[..count])
                .map_err(|error| error.within(self.names[0]))?;
        }
        if let Some(rate) = self.rate {
            let tangent = self.naming_rate(rate.tangent(at))?;
            for i in 0..count {
                out.slope[i] += tangent.slope[i];
                out.offset[i] = tangent.slope[i] * at.u[i] - tangent.rate[i];
            }
        }
        Ok(())
    }

    /// Refuses steps that end at u and have passed a pole of the rate.
    #[inline(never)]
    pub fn need_rise_in(&self, at: States, steps: &[f64]) -> Result {
        self.rate.map_or(Ok(()), |rate| {
            self.naming_rate(rate.need_rise_in(at, steps))
        })
    }

    /// Refuses a range of u in which the rate noticeably falls at a point.
    pub fn need_rise_over(&self, isa: Isa, point: &[f64], range: [f64; 2]) -> Result {
        self.rate.map_or(Ok(()), |rate| {
            self.naming_rate(rate.need_rise_over(isa, point, range))
        })
    }

    /// By how much more the energy rises than the tangent at u says, over each step that ends there.
    /// No u of the problem is much larger than `size`.
    #[inline(never)]
    pub fn beyond_tangent(&self, at: States, steps: &[f64], size: f64) -> Result<Lane> {
        self.rate.map_or(Ok([0.0; BATCH]), |rate| {
            self.naming_rate(rate.beyond_tangent(at, steps, size))
        })
    }

    /// About the energy that is left after each step from u, beyond what the tangent there says. No
    /// u would have to move by more than `reach`.
    #[inline(never)]
    pub fn shortfalls(&self, at: States, steps: &[f64], reach: f64) -> Result<Lane> {
        self.rate.map_or(Ok([0.0; BATCH]), |rate| {
            self.naming_rate(rate.shortfalls(at, steps, reach))
        })
    }

    fn naming_rate<T>(&self, result: Result<T>) -> Result<T> {
        result.map_err(|error| error.within(self.names[1]))
    }
}

fn evaluate_coefficient(coefficient: &Field, at: States, values: &mut [f64]) -> Result {
    coefficient.evaluate(at.isa, at.dimension, at.points, values)?;
    for (&value, point) in values.iter().zip(at.points.chunks(at.dimension)) {
        ensure!(
            value >= 0.0,
            Model,
            "the value is {value:e} at the point {point:?}, but must be at least 0"
        );
    }
    Ok(())
}
