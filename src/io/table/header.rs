//! Finds a table's header, above its data or in the user's `columns`.

use super::columns::{ADVICE, BhColumns, Cells, splits};
use super::label::{Label, Meaning};
use super::layout::Layout;
use super::lines::{Line, Separator};
use super::number::is_number;
use super::units::{Quantity, Unit};
use crate::io::text::Quoted;
use crate::runtime::Result;

/// How far above the data a header is looked for, in lines.
const SEARCHED_LINES: usize = 100;

/// From the user's `columns`.
pub(super) fn given(columns: &str, layout: &Layout) -> Result<BhColumns> {
    let found =
        from_any_split(columns, layout, false).map_err(|error| error.within("`columns`"))?;
    found.ok_or_else(|| {
        let shown = Quoted(columns.as_bytes());
        let count = layout.filled.len();
        error!(
            Argument,
            "`columns` is {shown}, but must name B and H and have an entry for each of the \
             table's {count} columns, as in \"B (T), H (A/m)\" or \"other, H (kA/m), B (mT)\""
        )
    })
}

/// From the nearest line above the data that tells the columns apart. Other lines there may add the
/// units.
pub(super) fn in_file(layout: &Layout) -> Result<BhColumns> {
    let two_columns = layout.filled.len() == 2;
    let above = || lines_above(layout);
    let read = |line: &Line, one_is_enough| {
        let columns = from_line(line, layout, one_is_enough).transpose()?;
        Some(columns.map_err(|error| error.within(format_args!("line {}", line.number))))
    };
    // A row of units alone cannot tell B from J, so the row of names above it goes first.
    let unit_row = above().next().and_then(|line| unit_row(line, layout));
    let found = unit_row
        .as_ref()
        .and_then(|_| read(above().nth(1)?, two_columns))
        .or_else(|| above().find_map(|line| read(line, false)))
        .or_else(|| read(above().next()?, two_columns));
    let mut columns = found.unwrap_or_else(|| without_header(layout))?;
    if let Some(cells) = unit_row
        && columns.ordered
    {
        add_units_of_row(&mut columns, &cells, layout)?;
    }
    add_units_of_titles(&mut columns, layout);
    Ok(columns)
}

/// The nearest first.
fn lines_above<'a>(layout: &Layout<'a>) -> impl Iterator<Item = &'a Line<'a>> {
    layout.preamble.iter().rev().take(SEARCHED_LINES)
}

fn without_header(layout: &Layout) -> Result<BhColumns> {
    let [first, second] = layout.filled[..] else {
        return Err(error!(
            Format,
            "the table has {} columns and no header that names B and H; say which they are with \
             `columns`, as in \"B (T), H (A/m), other\"",
            layout.filled.len()
        ));
    };
    Ok(BhColumns {
        positions: [first, second],
        ordered: false,
        units: [None; 2],
    })
}

/// A cell for each column with data, if at least two of them are bare units.
fn unit_row<'a>(line: &Line<'a>, layout: &Layout) -> Option<Cells<'a>> {
    let text = line.heading();
    let cell = |&at: &usize| layout.separator.cells(text).nth(at).unwrap_or("");
    let in_place = layout.filled.iter().map(cell).collect();
    let units = |cells: &Cells| cells.iter().filter_map(|cell| Unit::named(cell)).count();
    core::iter::once(in_place)
        .chain(splits(text))
        .find(|cells| cells.len() == layout.filled.len() && units(cells) >= 2)
}

fn add_units_of_row(columns: &mut BhColumns, cells: &Cells, layout: &Layout) -> Result {
    for quantity in [Quantity::B, Quantity::H] {
        let position = columns.positions[quantity as usize];
        let column = layout.filled.iter().position(|&at| at == position);
        let Some(unit) = column.and_then(|column| Unit::named(cells.get(column)?)) else {
            continue;
        };
        let known = &mut columns.units[quantity as usize];
        ensure!(
            unit.quantity == quantity && known.is_none_or(|other| other == unit),
            Format,
            "the row of units contradicts the header about {quantity:?}; {ADVICE}"
        );
        *known = Some(unit);
    }
    Ok(())
}

/// Takes the units that are still missing from lines such as "# B in T, H in A/m".
fn add_units_of_titles(columns: &mut BhColumns, layout: &Layout) {
    for line in lines_above(layout).filter(|line| line.numbers(layout.separator) == 0) {
        for label in splits(line.heading()).flatten().map(Label::new) {
            if let Meaning::Named(quantity) | Meaning::ByUnit(quantity) = label.meaning
                && let Ok(unit) = label.unit
            {
                let known = &mut columns.units[quantity as usize];
                *known = known.or(unit);
            }
        }
    }
}

/// Cuts a line at the data's separator, or in other ways if that does not fit the data.
fn from_line(line: &Line, layout: &Layout, one_is_enough: bool) -> Result<Option<BhColumns>> {
    let text = line.heading();
    let cells = || layout.separator.cells(text);
    if layout.separator != Separator::Blanks && cells().nth(1).is_some() {
        let has_data = |position| layout.filled.contains(&position);
        let candidates = cells()
            .enumerate()
            .filter(|&(position, _)| !one_is_enough || has_data(position));
        let Some(columns) = BhColumns::from_cells(candidates, one_is_enough)? else {
            return Ok(None);
        };
        if layout.separator == Separator::Char(',') {
            check_no_row_is_wider(cells().count(), layout)?;
        }
        // "Flux density, T, Field, A/m" has more cells than the data, and needs another split.
        if columns.positions.into_iter().all(has_data) {
            return Ok(Some(columns));
        }
    }
    from_any_split(text, layout, one_is_enough)
}

fn check_no_row_is_wider(width: usize, layout: &Layout) -> Result {
    for row in layout.rows.iter() {
        ensure!(
            !row.cells(layout.separator).skip(width).any(is_number),
            Format,
            "the header has {width} cells and line {} has more; if commas stand inside numbers, \
             separate the cells with semicolons, and otherwise name every column, here or with \
             `columns`",
            row.number
        );
    }
    Ok(())
}

/// From the first way of cutting `text` that has a cell for each column and tells B from H.
fn from_any_split(text: &str, layout: &Layout, one_is_enough: bool) -> Result<Option<BhColumns>> {
    for cells in splits(text).filter(|cells| cells.len() == layout.filled.len()) {
        let placed = layout.filled.iter().copied().zip(cells);
        if let Some(columns) = BhColumns::from_cells(placed, one_is_enough)? {
            return Ok(Some(columns));
        }
    }
    Ok(None)
}
