//! One cell of a header: which quantity it names, and in which unit.

use super::units::{Quantity, Unit};

/// Longer cells are prose.
const LABEL_BYTES: usize = 120;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Meaning {
    Named(Quantity),
    /// The name is missing or in another language, but the unit tells.
    ByUnit(Quantity),
    /// A quantity that is easily taken for B or H: polarization, magnetization, permeability.
    Foreign,
    Unknown,
}

/// One cell of a header.
pub(super) struct Label<'a> {
    pub text: &'a str,
    pub meaning: Meaning,
    /// An error if there seems to be a unit or a factor that is not known.
    pub unit: core::result::Result<Option<&'static Unit>, UnknownUnit>,
}

#[derive(Clone, Copy)]
pub(super) struct UnknownUnit;

impl<'a> Label<'a> {
    pub fn new(text: &'a str) -> Self {
        let mut lower = heapless::String::<LABEL_BYTES>::new();
        for c in text.chars().flat_map(char::to_lowercase) {
            if lower.push(c).is_err() {
                return Self {
                    text,
                    meaning: Meaning::Unknown,
                    unit: Ok(None),
                };
            }
        }
        let (name, unit) = split_unit(&lower);
        let meaning = meaning_of(name, unit);
        let unit_is_unknown = match unit {
            Some(_) => has_factor(name) || has_open_bracket(name),
            None => may_end_in_unit(name, meaning),
        };
        Self {
            text,
            meaning,
            unit: if unit_is_unknown {
                Err(UnknownUnit)
            } else {
                Ok(unit)
            },
        }
    }
}

/// The name, and the longest ending that is a unit.
fn split_unit(label: &str) -> (&str, Option<&'static Unit>) {
    let breaks = label
        .match_indices([' ', '_', '/', ',', ':', '(', '[', '\n'])
        .map(|(at, _)| at);
    for start in core::iter::once(0).chain(breaks) {
        if let Some(unit) = Unit::named(&label[start..]) {
            return (&label[..start], Some(unit));
        }
    }
    (label, None)
}

fn words(name: &str) -> impl DoubleEndedIterator<Item = &str> {
    name.split(|c: char| c.is_ascii() && !c.is_ascii_alphanumeric())
        .filter(|word| !word.is_empty())
}

fn meaning_of(name: &str, unit: Option<&Unit>) -> Meaning {
    let has = |list: &[&str]| words(name).any(|word| is_in(list, word));
    // M is the magnetization, and H/m the unit of permeability.
    if words(name).next() == Some("m") || name.contains("h/m") || has(FOREIGN_WORDS) {
        return Meaning::Foreign;
    }
    match (has(B_WORDS), has(H_WORDS), unit) {
        (true, false, _) => Meaning::Named(Quantity::B),
        (false, true, _) => Meaning::Named(Quantity::H),
        (false, false, Some(unit)) => Meaning::ByUnit(unit.quantity),
        _ => Meaning::Unknown,
    }
}

/// As in "H / 10^3 A/m".
fn has_factor(name: &str) -> bool {
    name.contains("10") || words(name).any(|word| word.starts_with("1e"))
}

fn has_open_bracket(name: &str) -> bool {
    name.matches(['(', '[']).count() > name.matches([')', ']']).count()
}

/// As "H (kA/in)" and "B_uT" do.
fn may_end_in_unit(name: &str, meaning: Meaning) -> bool {
    let is_plain = |word| is_in(B_WORDS, word) || is_in(H_WORDS, word) || is_in(PLAIN_WORDS, word);
    let named = matches!(meaning, Meaning::Named(_));
    (named || name.ends_with([')', ']'])) && !words(name).next_back().is_none_or(is_plain)
}

/// A stem that ends in a dash matches every word that begins with it.
fn is_in(stems: &[&str], word: &str) -> bool {
    stems.iter().any(|&stem| match stem.strip_suffix('-') {
        Some(start) => word.starts_with(start),
        None => word == stem,
    })
}

const B_WORDS: &[&str] = &[
    "b",
    "bm",
    "bmax",
    "bpeak",
    "flux",
    "induct-",
    "indukt-",
    "flussdichte",
];
const H_WORDS: &[&str] = &[
    "h",
    "hm",
    "hmax",
    "hpeak",
    "strength",
    "intensity",
    "magnetizing",
    "magnetising",
    "feldst-",
];
const PLAIN_WORDS: &[&str] = &["field", "density", "force", "peak", "max", "value-", "data"];
const FOREIGN_WORDS: &[&str] = &[
    "j",
    "jm",
    "jmax",
    "jpeak",
    "4πm",
    "4pim",
    "bi",
    "br",
    "hc",
    "mu",
    "mu0-",
    "mur",
    "µ-",
    "μ-",
    "nu",
    "db",
    "polari-",
    "magnetiza-",
    "magnetisa-",
    "magnetisierung",
    "intrinsic",
    "permeab-",
    "reluct-",
];
