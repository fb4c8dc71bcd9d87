//! From the cells of one line to the columns of B and H.

use super::label::{Label, Meaning};
use super::lines::{Line, MAX_COLUMNS, Separator, unquoted};
use super::units::{Quantity, Unit};
use crate::io::text::Quoted;
use crate::runtime::Result;

/// How every message about an ambiguous table ends.
pub(super) const ADVICE: &str = "say which with `columns`, as in \"B (T), H (A/m)\"";

/// Words that belong to the unit after a name.
const LINKING_WORDS: &[&str] = &["in", "per", "A", "kA", "m", "m-1", "m^-1", "m⁻¹"];

/// Which columns hold B and H, and in which units.
pub(super) struct BhColumns {
    /// Those of B and H if `ordered`, and otherwise the table's only two.
    pub positions: [usize; 2],
    pub ordered: bool,
    /// Those of B and H.
    pub units: [Option<&'static Unit>; 2],
}

impl BhColumns {
    /// `None` unless the cells tell B from H. If `one_is_enough` there are two cells, and either
    /// decides both.
    pub fn from_cells<'a>(
        cells: impl Iterator<Item = (usize, &'a str)>,
        one_is_enough: bool,
    ) -> Result<Option<Self>> {
        let labelled = cells
            .filter(|(_, cell)| one_is_enough || !cell.is_empty())
            .take(MAX_COLUMNS);
        let labels: heapless::Vec<_, MAX_COLUMNS> = labelled
            .map(|(position, cell)| Heading {
                position,
                label: Label::new(cell),
            })
            .collect();
        let with = |meaning| {
            labels
                .iter()
                .filter(move |heading| heading.label.meaning == meaning)
        };
        let candidates = |quantity| match with(Meaning::Named(quantity)).next() {
            Some(_) => with(Meaning::Named(quantity)),
            None => with(Meaning::ByUnit(quantity)),
        };
        // A title such as "Steel, grade B" is no header.
        let suffices = |label: &Label| {
            one_is_enough && (label.text.len() == 1 || !matches!(label.unit, Ok(None)))
        };
        let other_than = |heading: &Heading| {
            labels
                .iter()
                .find(|other| other.position != heading.position)
        };
        let mut b = candidates(Quantity::B).next();
        let mut h = candidates(Quantity::H).next();
        match (b, h) {
            (Some(b), None) if labels.len() == 2 && suffices(&b.label) => h = other_than(b),
            (None, Some(h)) if labels.len() == 2 && suffices(&h.label) => b = other_than(h),
            _ => {}
        }
        let (Some(b), Some(h)) = (b, h) else {
            return Ok(None);
        };
        let mut units = [None; 2];
        for (quantity, heading) in [(Quantity::B, b), (Quantity::H, h)] {
            if let Some(rival) = candidates(quantity).nth(1) {
                return Err(error!(
                    Format,
                    "columns {} and {} could both be {quantity:?}; say which with `columns`, as in \
                     \"H (A/m), B (T), other\"",
                    heading.position + 1,
                    rival.position + 1
                ));
            }
            units[quantity as usize] = unit_of(&heading.label, quantity)?;
        }
        Ok(Some(Self {
            positions: [b.position, h.position],
            ordered: true,
            units,
        }))
    }
}

/// The label of the column at a position.
struct Heading<'a> {
    position: usize,
    label: Label<'a>,
}

/// The unit, if any, of a label that must stand for `quantity`.
fn unit_of(label: &Label, quantity: Quantity) -> Result<Option<&'static Unit>> {
    let shown = Quoted(label.text.as_bytes());
    ensure!(
        label.meaning != Meaning::Foreign,
        Format,
        "the table needs {quantity:?}, and {shown} is not that"
    );
    match label.unit {
        Ok(unit) if unit.is_none_or(|unit| unit.quantity == quantity) => Ok(unit),
        _ => Err(error!(
            Format,
            "the unit in {shown} is not {}; {ADVICE}",
            quantity.unit_names()
        )),
    }
}

/// Whether a line speaks of both B and H in cells of their own.
pub(super) fn names_both(line: &Line, separator: Separator) -> bool {
    let names = |cells: &mut dyn Iterator<Item = &str>| {
        !matches!(BhColumns::from_cells(cells.enumerate(), false), Ok(None))
    };
    names(&mut separator.cells(line.heading()))
        || splits(line.heading()).any(|cells| names(&mut cells.into_iter()))
}

pub(super) type Cells<'a> = heapless::Vec<&'a str, MAX_COLUMNS>;

/// The ways to cut a header into cells that are not empty, for when the data's separator does not
/// do it.
pub(super) fn splits(text: &str) -> impl Iterator<Item = Cells<'_>> {
    fn cells<'a>(pieces: impl Iterator<Item = &'a str>) -> Cells<'a> {
        pieces
            .map(unquoted)
            .filter(|cell| !cell.is_empty())
            .take(MAX_COLUMNS)
            .collect()
    }
    (0..7).map(move |way| match way {
        0..3 => cells(Separator::Char(['\t', ';', ','][way]).cells(text)),
        3 => cells(text.split("  ")),
        4 => cells(Separator::Blanks.cells(text)),
        5 => cells(text.split_inclusive([')', ']'])),
        _ => cells(names_with_units(text)),
    })
}

/// Cuts at blanks, but keeps a unit with the word before it: "B / T", "H in A/m", "mu [-]".
fn names_with_units(text: &str) -> impl Iterator<Item = &str> {
    let mut rest = text.trim_start();
    core::iter::from_fn(move || {
        let attached = |word: &str| {
            word.starts_with(['(', '[', '/'])
                || LINKING_WORDS.contains(&word)
                || Unit::named(word).is_some()
        };
        let begins_cell = |&i: &usize| {
            rest[i + 1..]
                .split(' ')
                .next()
                .is_some_and(|w| !w.is_empty() && !attached(w))
        };
        let mut blanks = rest.match_indices(' ').map(|(at, _)| at);
        let end = blanks.find(begins_cell).unwrap_or(rest.len());
        let (cell, tail) = rest.split_at(end);
        rest = tail.trim_start();
        Some(cell).filter(|cell| !cell.is_empty())
    })
}
