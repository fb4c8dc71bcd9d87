//! What a header says: which columns hold B and H, and in which units.

use super::lines::{Line, Separator, unquoted};
use super::units::{Quantity, Unit};
use super::{ADVICE, Grid, MAX_COLUMNS};
use crate::io::text::Quoted;
use crate::runtime::Result;

/// How far above the data a header is looked for, in lines.
const SEARCHED_LINES: usize = 100;
/// Longer cells are prose.
const LABEL_BYTES: usize = 120;

pub(super) struct Header {
    /// Those of B and H if `ordered`, and otherwise the table's only two.
    pub positions: [usize; 2],
    pub ordered: bool,
    /// Those of B and H.
    pub units: [Option<&'static Unit>; 2],
}

impl Header {
    /// From the user's `columns`.
    pub fn given(columns: &str, grid: &Grid) -> Result<Self> {
        let (shown, count) = (Quoted(columns.as_bytes()), grid.filled.len());
        let header = splits(columns)
            .filter(|cells| cells.len() == count)
            .find_map(|cells| {
                Self::from_cells(grid.filled.iter().copied().zip(cells), false).transpose()
            });
        header.map(|header| header.map_err(|error| error.within("`columns`"))).unwrap_or_else(|| {
            Err(error!(
                Argument,
                "`columns` is {shown}, but must name B and H and have an entry for each of the table's {count} \
                 columns, as in \"B (T), H (A/m)\" or \"other, H (kA/m), B (mT)\""
            ))
        })
    }

    /// From the nearest line above the data that tells the columns apart. Other lines there may add the units.
    pub fn in_file(grid: &Grid) -> Result<Self> {
        let above = || grid.preamble.iter().rev().take(SEARCHED_LINES);
        let two_columns = grid.filled.len() == 2;
        let read = |line: &Line, one_is_enough| {
            let header = Self::from_line(line, grid, one_is_enough).transpose()?;
            Some(header.map_err(|error| error.within(format_args!("line {}", line.number))))
        };
        // A row of units alone cannot tell B from J, so the row of names above it goes first.
        let unit_row = above().next().and_then(|line| Self::unit_row(line, grid));
        let found = unit_row
            .as_ref()
            .and_then(|_| read(above().nth(1)?, two_columns))
            .or_else(|| above().find_map(|line| read(line, false)))
            .or_else(|| read(above().next()?, two_columns));
        let mut header = match (found, &grid.filled[..]) {
            (Some(header), _) => header?,
            (None, &[first, second]) => Self {
                positions: [first, second],
                ordered: false,
                units: [None; 2],
            },
            (None, filled) => {
                return Err(error!(
                    Format,
                    "the table has {} columns and no header that names B and H; say which they are with `columns`, \
                     as in \"B (T), H (A/m), other\"",
                    filled.len()
                ));
            }
        };
        if let (Some(cells), true) = (unit_row, header.ordered) {
            for (i, quantity) in [Quantity::B, Quantity::H].into_iter().enumerate() {
                let column = grid
                    .filled
                    .iter()
                    .position(|&position| position == header.positions[i]);
                let Some(unit) = column.and_then(|column| Unit::named(cells.get(column)?)) else {
                    continue;
                };
                let agrees =
                    unit.quantity == quantity && header.units[i].is_none_or(|other| other == unit);
                ensure!(
                    agrees,
                    Format,
                    "the row of units contradicts the header about {quantity:?}; {ADVICE}"
                );
                header.units[i] = Some(unit);
            }
        }
        for line in above().filter(|line| line.numbers(grid.separator) == 0) {
            for label in splits(line.heading()).flatten().map(Label::new) {
                if let (Meaning::Named(quantity) | Meaning::ByUnit(quantity), Ok(unit)) =
                    (label.meaning, label.unit)
                {
                    header.units[quantity as usize] = header.units[quantity as usize].or(unit);
                }
            }
        }
        Ok(header)
    }

    /// A cell for each column with data, if at least two of them are bare units.
    fn unit_row<'a>(line: &Line<'a>, grid: &Grid) -> Option<Cells<'a>> {
        let in_place = grid
            .filled
            .iter()
            .map(|&at| grid.separator.cells(line.heading()).nth(at).unwrap_or(""));
        let mut ways = [in_place.collect()]
            .into_iter()
            .chain(splits(line.heading()));
        let units = |cells: &Cells| cells.iter().filter_map(|cell| Unit::named(cell)).count();
        ways.find(|cells| cells.len() == grid.filled.len() && units(cells) >= 2)
    }

    fn from_line(line: &Line, grid: &Grid, one_is_enough: bool) -> Result<Option<Self>> {
        let text = line.heading();
        if grid.separator != Separator::Blanks && grid.separator.cells(text).nth(1).is_some() {
            let cells = || grid.separator.cells(text).enumerate();
            let has_data = |position| grid.filled.contains(&position);
            let header = Self::from_cells(
                cells().filter(|cell| !one_is_enough || has_data(cell.0)),
                one_is_enough,
            )?;
            if header.is_some() && grid.separator == Separator::Char(',') {
                let width = cells().count();
                let too_long = |row: &&Line| {
                    row.cells(grid.separator)
                        .skip(width)
                        .any(super::number::is_number)
                };
                if let Some(row) = grid.rows.iter().find(too_long) {
                    return Err(error!(
                        Format,
                        "the header has {width} cells and line {} has more; if commas stand inside numbers, separate \
                         the cells with semicolons, and otherwise name every column, here or with `columns`",
                        row.number
                    ));
                }
            }
            // "Flux density, T, Field, A/m" has more cells than the data, and needs another split.
            if header
                .as_ref()
                .is_none_or(|header| header.positions.into_iter().all(has_data))
            {
                return Ok(header);
            }
        }
        let mut fitting = splits(text).filter(|cells| cells.len() == grid.filled.len());
        let header = |cells| {
            Self::from_cells(grid.filled.iter().copied().zip(cells), one_is_enough).transpose()
        };
        fitting.find_map(header).transpose()
    }

    /// `None` unless the cells tell B from H. If `one_is_enough` there are two cells, and either settles both.
    fn from_cells<'a>(
        cells: impl Iterator<Item = (usize, &'a str)>,
        one_is_enough: bool,
    ) -> Result<Option<Self>> {
        let labelled = cells
            .filter(|cell| one_is_enough || !cell.1.is_empty())
            .take(MAX_COLUMNS);
        let labels: heapless::Vec<_, MAX_COLUMNS> =
            labelled.map(|(at, cell)| (at, Label::new(cell))).collect();
        let with = |meaning| {
            labels
                .iter()
                .filter(move |(_, label)| label.meaning == meaning)
        };
        let candidates = |quantity| match with(Meaning::Named(quantity)).next() {
            Some(_) => with(Meaning::Named(quantity)),
            None => with(Meaning::ByUnit(quantity)),
        };
        // A title such as "Steel, grade B" is no header.
        let suffices = |label: &Label| {
            one_is_enough && (label.text.len() == 1 || !matches!(label.unit, Ok(None)))
        };
        let (b, h) = match (
            candidates(Quantity::B).next(),
            candidates(Quantity::H).next(),
            &labels[..],
        ) {
            (Some(b), Some(h), _) => (b, h),
            (Some(b), None, [x, y]) if suffices(&b.1) => (b, if b.0 == x.0 { y } else { x }),
            (None, Some(h), [x, y]) if suffices(&h.1) => (if h.0 == x.0 { y } else { x }, h),
            _ => return Ok(None),
        };
        let mut units = [None; 2];
        for (quantity, (position, label)) in [(Quantity::B, b), (Quantity::H, h)] {
            let shown = Quoted(label.text.as_bytes());
            if let Some((other, _)) = candidates(quantity).nth(1) {
                return Err(error!(
                    Format,
                    "columns {} and {} could both be {quantity:?}; say which with `columns`, as in \
                     \"H (A/m), B (T), other\"",
                    position + 1,
                    other + 1
                ));
            }
            ensure!(
                label.meaning != Meaning::Foreign,
                Format,
                "the table needs {quantity:?}, and {shown} is not that"
            );
            units[quantity as usize] = match label.unit {
                Ok(unit) if unit.is_none_or(|unit| unit.quantity == quantity) => unit,
                _ => {
                    return Err(error!(
                        Format,
                        "the unit in {shown} is not {}; {ADVICE}",
                        quantity.unit_names()
                    ));
                }
            };
        }
        Ok(Some(Self {
            positions: [b.0, h.0],
            ordered: true,
            units,
        }))
    }
}

/// Whether a line speaks of both B and H in cells of their own.
pub(super) fn names_both(line: &Line, separator: Separator) -> bool {
    let names = |cells: &mut dyn Iterator<Item = &str>| {
        !matches!(Header::from_cells(cells.enumerate(), false), Ok(None))
    };
    names(&mut separator.cells(line.heading()))
        || splits(line.heading()).any(|cells| names(&mut cells.into_iter()))
}

type Cells<'a> = heapless::Vec<&'a str, MAX_COLUMNS>;

/// The ways to cut a header into cells that are not empty, for when the data's separator does not do it.
fn splits(text: &str) -> impl Iterator<Item = Cells<'_>> {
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
        let (cell, tail) = rest.split_at(
            rest.match_indices(' ')
                .map(|at| at.0)
                .find(begins_cell)
                .unwrap_or(rest.len()),
        );
        rest = tail.trim_start();
        Some(cell).filter(|cell| !cell.is_empty())
    })
}

#[derive(Clone, Copy, PartialEq)]
enum Meaning {
    Named(Quantity),
    /// The name is missing or in another language, but the unit tells.
    ByUnit(Quantity),
    /// A quantity that is easily taken for B or H: polarization, magnetization, permeability.
    Foreign,
    Unknown,
}

/// One cell of a header.
struct Label<'a> {
    text: &'a str,
    meaning: Meaning,
    /// An error if there seems to be a unit or a factor that is not known.
    unit: core::result::Result<Option<&'static Unit>, ()>,
}

impl<'a> Label<'a> {
    fn new(text: &'a str) -> Self {
        let mut lower = heapless::String::<LABEL_BYTES>::new();
        if text
            .chars()
            .flat_map(char::to_lowercase)
            .try_for_each(|c| lower.push(c))
            .is_err()
        {
            return Self {
                text,
                meaning: Meaning::Unknown,
                unit: Ok(None),
            };
        }
        // The unit is the longest ending that is one.
        let starts = lower
            .match_indices([' ', '_', '/', ',', ':', '(', '[', '\n'])
            .map(|at| at.0);
        let known = [0]
            .into_iter()
            .chain(starts)
            .find_map(|i| Some((&lower[..i], Unit::named(&lower[i..])?)));
        let (name, unit) = known.map_or((&lower[..], None), |(name, unit)| (name, Some(unit)));
        let words = || {
            name.split(|c: char| c.is_ascii() && !c.is_ascii_alphanumeric())
                .filter(|word| !word.is_empty())
        };
        let has =
            |list: &[&str]| words().any(|word| list.iter().any(|stem| matches_stem(word, stem)));
        // M is the magnetization, and H/m the unit of permeability.
        let foreign = words().next() == Some("m") || name.contains("h/m");
        let meaning = match (has(B_WORDS), has(H_WORDS), unit) {
            _ if foreign || has(FOREIGN_WORDS) => Meaning::Foreign,
            (true, false, _) => Meaning::Named(Quantity::B),
            (false, true, _) => Meaning::Named(Quantity::H),
            (false, false, Some(unit)) => Meaning::ByUnit(unit.quantity),
            _ => Meaning::Unknown,
        };
        // "H / 10^3 A/m" has a factor. "H (kA/in)" and "B_uT" end in what may be a unit.
        let is_plain = |word| {
            [B_WORDS, H_WORDS, PLAIN_WORDS]
                .into_iter()
                .flatten()
                .any(|stem| matches_stem(word, stem))
        };
        let named = matches!(meaning, Meaning::Named(_));
        let unclosed = name.matches(['(', '[']).count() > name.matches([')', ']']).count();
        let factor = name.contains("10") || words().any(|word| word.starts_with("1e"));
        let doubtful = match unit {
            Some(_) => factor || unclosed,
            None => {
                (named || name.ends_with([')', ']'])) && !words().next_back().is_none_or(is_plain)
            }
        };
        Self {
            text,
            meaning,
            unit: if doubtful { Err(()) } else { Ok(unit) },
        }
    }
}

/// A stem that ends in a dash matches every word that begins with it.
fn matches_stem(word: &str, stem: &str) -> bool {
    stem.strip_suffix('-')
        .map_or(word == stem, |stem| word.starts_with(stem))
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
const LINKING_WORDS: &[&str] = &["in", "per", "A", "kA", "m", "m-1", "m^-1", "m⁻¹"];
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
