//! The units of B and H, and what physics says about a table that does not give them.

use super::ADVICE;
use super::header::Header;
use crate::runtime::{Buf, Result};
use core::f64::consts::PI;
use core::fmt;

const MU_0: f64 = 4e-7 * PI;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Quantity {
    B,
    H,
}

impl Quantity {
    pub fn unit_names(self) -> &'static str {
        match self {
            Self::B => "T, mT, G or kG",
            Self::H => "A/m, kA/m, A/cm, A/mm, Oe or kOe",
        }
    }

    /// The SI unit comes first.
    fn units(self) -> impl Iterator<Item = &'static Unit> {
        UNITS.iter().filter(move |unit| unit.quantity == self)
    }
}

#[derive(PartialEq)]
pub(super) struct Unit {
    pub quantity: Quantity,
    symbol: &'static str,
    /// In T or A/m.
    size: f64,
    /// In lower case, without punctuation.
    spellings: &'static [&'static str],
}

const fn unit(
    quantity: Quantity,
    symbol: &'static str,
    size: f64,
    spellings: &'static [&'static str],
) -> Unit {
    Unit {
        quantity,
        symbol,
        size,
        spellings,
    }
}

static UNITS: [Unit; 10] = [
    unit(
        Quantity::B,
        "T",
        1.0,
        &["t", "tesla", "teslas", "wbm2", "vsm2", "тл"],
    ),
    unit(Quantity::B, "mT", 1e-3, &["mt", "millitesla", "мтл"]),
    unit(Quantity::B, "G", 1e-4, &["g", "gs", "gauss", "гс"]),
    unit(
        Quantity::B,
        "kG",
        0.1,
        &["kg", "kgs", "kgauss", "kilogauss"],
    ),
    unit(
        Quantity::H,
        "A/m",
        1.0,
        &[
            "am", "atm", "ameter", "ametre", "ampm", "ampsm", "ampmeter", "aturnsm", "ам",
        ],
    ),
    unit(
        Quantity::H,
        "kA/m",
        1e3,
        &["kam", "katm", "kameter", "kametre", "кам"],
    ),
    unit(
        Quantity::H,
        "Oe",
        250.0 / PI,
        &["oe", "oersted", "oersteds"],
    ),
    unit(Quantity::H, "A/cm", 100.0, &["acm", "atcm"]),
    unit(Quantity::H, "A/mm", 1e3, &["amm"]),
    unit(Quantity::H, "kOe", 2.5e5 / PI, &["koe"]),
];

impl Unit {
    /// Takes "A/m", "[A·m⁻¹]", "A m^-1" and "A_per_m" alike.
    pub fn named(text: &str) -> Option<&'static Self> {
        let mut letters = heapless::String::<24>::new();
        let words = text.split(|c: char| c.is_whitespace() || "_/()[],:·⋅*.^-⁻".contains(c));
        for c in words
            .filter(|word| !word.eq_ignore_ascii_case("per"))
            .flat_map(str::chars)
        {
            c.to_lowercase()
                .try_for_each(|c| letters.push(if c == '²' { '2' } else { c }))
                .ok()?;
        }
        let inverse = text.contains("-1") || text.contains("⁻¹");
        let letters = letters
            .strip_suffix(['1', '¹'])
            .filter(|_| inverse)
            .unwrap_or(&letters);
        UNITS.iter().find(|unit| unit.spellings.contains(&letters))
    }
}

/// One way to understand two columns of numbers.
#[derive(Clone, Copy)]
struct Reading {
    /// Whether H is the first of them.
    swapped: bool,
    units: [&'static Unit; 2],
}

impl Reading {
    /// |B| in T and |H| in A/m. Capping the numbers keeps absurd ones from overflowing.
    fn points(self, values: &[Buf<f64>; 2]) -> impl Iterator<Item = (f64, f64)> {
        let column = |i: usize| {
            values[i ^ usize::from(self.swapped)]
                .iter()
                .map(move |value| value.abs().min(1e100) * self.units[i].size)
        };
        column(0).zip(column(1))
    }

    fn largest(self, values: &[Buf<f64>; 2]) -> (f64, f64) {
        self.points(values)
            .fold((0.0, 0.0), |(b_max, h_max), (b, h)| {
                (b.max(b_max), h.max(h_max))
            })
    }

    /// The polarization J = B − µ₀H of a soft magnetic material does not fall, and saturates between 0.25 T (ferrite)
    /// and 2.45 T (cobalt iron). The margins allow for rounded and extrapolated tables.
    fn is_plausible(self, values: &[Buf<f64>; 2]) -> bool {
        let (b_max, h_max) = self.largest(values);
        let peak = self
            .points(values)
            .map(|(b, h)| b - MU_0 * h)
            .fold(0.0, f64::max);
        (0.25..=2.6).contains(&peak) && b_max - MU_0 * h_max >= 0.95 * peak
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

/// Whether the second column is B, and the factors that take B and H to SI units. What the header leaves open is
/// filled in only if a single reading is plausible and that reading is in SI units.
pub(super) fn settle(
    header: &Header,
    values: &[Buf<f64>; 2],
    from_user: bool,
) -> Result<(bool, [f64; 2])> {
    if let (true, [Some(b), Some(h)]) = (header.ordered, header.units) {
        let reading = Reading {
            swapped: false,
            units: [b, h],
        };
        let (b_max, h_max) = reading.largest(values);
        ensure!(
            from_user || b_max < 50.0 || b_max < 10.0 * MU_0 * h_max,
            Format,
            "by the header, B reaches {b_max:.3e} T at H = {h_max:.3e} A/m, which no material does, so the order or \
             the units are others; {ADVICE}"
        );
        return Ok((false, [b.size, h.size]));
    }
    let choices = |quantity: Quantity| {
        let given = header.units[quantity as usize];
        quantity
            .units()
            .filter(move |unit| given.is_none_or(|given| given == *unit))
    };
    let orders = [false, true]
        .into_iter()
        .take(if header.ordered { 1 } else { 2 });
    let readings = orders.flat_map(|swapped| {
        choices(Quantity::B).flat_map(move |b| {
            choices(Quantity::H).map(move |h| Reading {
                swapped,
                units: [b, h],
            })
        })
    });
    let mut plausible =
        readings.filter(|r| r.is_plausible(values) && (header.ordered || r.saturates(values)));
    let lack = match (header.ordered, header.units) {
        (false, _) => "the table has no header that names B and H",
        (_, [Some(_), _]) => "the header gives no unit for H",
        (_, [_, Some(_)]) => "the header gives no unit for B",
        _ => "the header gives no units",
    };
    match (plausible.next(), plausible.next()) {
        (Some(only), None)
            if (0..2).all(|i| header.units[i].is_some() || only.units[i].size == 1.0) =>
        {
            Ok((only.swapped, only.units.map(|unit| unit.size)))
        }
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
