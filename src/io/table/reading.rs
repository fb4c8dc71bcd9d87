//! What physics says about a table whose header leaves the order or the units open.

use super::columns::{ADVICE, BhColumns};
use super::units::{Quantity, Unit};
use crate::runtime::{Buf, Result};
use core::f64::consts::PI;
use core::fmt;

const MU_0: f64 = 4e-7 * PI;

/// One way to understand two columns of numbers.
#[derive(Clone, Copy)]
pub(super) struct Reading {
    /// Whether H is the first of them.
    pub swapped: bool,
    /// Those of B and H.
    pub units: [&'static Unit; 2],
}

impl Reading {
    /// |B| in T and |H| in A/m. Capping the numbers keeps absurd ones from overflowing.
    fn points(self, values: &[Buf<f64>; 2]) -> impl Iterator<Item = (f64, f64)> {
        let [first, second] = values;
        let [b, h] = if self.swapped {
            [second, first]
        } else {
            [first, second]
        };
        let [b_unit, h_unit] = self.units;
        let in_si = |value: &f64, unit: &Unit| value.abs().min(1e100) * unit.size;
        b.iter()
            .zip(h.iter())
            .map(move |(b, h)| (in_si(b, b_unit), in_si(h, h_unit)))
    }

    fn largest(self, values: &[Buf<f64>; 2]) -> (f64, f64) {
        self.points(values)
            .fold((0.0, 0.0), |(b_max, h_max), (b, h)| {
                (b.max(b_max), h.max(h_max))
            })
    }

    /// The polarization J = B − µ₀H of a soft magnetic material does not fall, and saturates
    /// between 0.25 T (ferrite) and 2.45 T (cobalt iron). The margins allow for rounded and
    /// extrapolated tables.
    fn is_plausible(self, values: &[Buf<f64>; 2]) -> bool {
        let (b_max, h_max) = self.largest(values);
        let peak = self
            .points(values)
            .map(|(b, h)| b - MU_0 * h)
            .fold(0.0, f64::max);
        (0.25..=2.6).contains(&peak) && b_max - MU_0 * h_max >= 0.95 * peak
    }

    /// Whether the curve is no steeper than those of the best alloys. A steel's is, if H is in kA/m
    /// and is read in A/m.
    fn is_attainable(self, values: &[Buf<f64>; 2]) -> bool {
        let is_too_steep = |(b, h): (f64, f64)| b > 1e6 * MU_0 * h || (b >= 1.7 && h < 20.0);
        !(self.points(values).filter(|&(_, h)| h > 0.0)).any(is_too_steep)
    }

    /// Whether B(H) lies above its chord on the whole. With the columns exchanged, it lies below.
    fn saturates(self, values: &[Buf<f64>; 2]) -> bool {
        let (b_max, h_max) = self.largest(values);
        self.points(values)
            .map(|(b, h)| b * h_max - h * b_max)
            .sum::<f64>()
            > 1e-3 * b_max * h_max
    }
}

impl fmt::Display for Reading {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "B in {} with H in {}",
            self.units[0].symbol, self.units[1].symbol
        )
    }
}

/// Every reading that agrees with the header.
fn readings(columns: &BhColumns) -> impl Iterator<Item = Reading> + Clone {
    let choices = |quantity: Quantity| {
        let given = columns.units[quantity as usize];
        quantity
            .units()
            .filter(move |unit| given.is_none_or(|given| given == *unit))
    };
    let orders: &[bool] = if columns.ordered {
        &[false]
    } else {
        &[false, true]
    };
    orders.iter().flat_map(move |&swapped| {
        choices(Quantity::B).flat_map(move |b| {
            choices(Quantity::H).map(move |h| Reading {
                swapped,
                units: [b, h],
            })
        })
    })
}

/// How to understand the values. Units that the header leaves open are T and A/m, if that is
/// plausible and all plausible readings agree on the order.
pub(super) fn choose(
    columns: &BhColumns,
    values: &[Buf<f64>; 2],
    from_user: bool,
) -> Result<Reading> {
    if columns.ordered
        && let [Some(b), Some(h)] = columns.units
    {
        let reading = Reading {
            swapped: false,
            units: [b, h],
        };
        let (b_max, h_max) = reading.largest(values);
        ensure!(
            from_user || b_max < 50.0 || b_max < 10.0 * MU_0 * h_max,
            Format,
            "by the header, B reaches {b_max:.3e} T at H = {h_max:.3e} A/m, which no material \
             does, so the order or the units are others; {ADVICE}"
        );
        return Ok(reading);
    }
    let mut plausible = readings(columns)
        .filter(|r| r.is_plausible(values) && (columns.ordered || r.saturates(values)));
    let lack = match (columns.ordered, columns.units) {
        (false, _) => "the table has no header that names B and H",
        (_, [Some(_), _]) => "the header gives no unit for H",
        (_, [_, Some(_)]) => "the header gives no unit for B",
        _ => "the header gives no units",
    };
    let is_si = |reading: &Reading| {
        (0..2).all(|i| columns.units[i].is_some() || reading.units[i].size == 1.0)
    };
    if let Some(si) = plausible.clone().find(is_si) {
        let is_alone = plausible.clone().count() == 1;
        let is_order_known = plausible.clone().all(|other| other.swapped == si.swapped);
        if is_alone || (is_order_known && si.is_attainable(values)) {
            return Ok(si);
        }
    }
    match (plausible.next(), plausible.next()) {
        (Some(only), None) => Err(error!(
            Format,
            "{lack}, and the numbers suggest {only}, not SI units; {ADVICE}"
        )),
        (Some(one), Some(other)) => Err(error!(
            Format,
            "{lack}, and the numbers fit {one} as well as {other}; {ADVICE}"
        )),
        (None, _) => Err(error!(
            Format,
            "{lack}, and the numbers do not show the order and the units; {ADVICE}"
        )),
    }
}
