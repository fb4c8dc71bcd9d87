//! The units of B and H, and the ways in which people spell them.

use core::f64::consts::PI;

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
    pub fn units(self) -> impl Iterator<Item = &'static Unit> + Clone {
        UNITS.iter().filter(move |unit| unit.quantity == self)
    }
}

#[derive(PartialEq)]
pub(super) struct Unit {
    pub quantity: Quantity,
    pub symbol: &'static str,
    /// In T or A/m.
    pub size: f64,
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
