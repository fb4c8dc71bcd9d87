//! Which lines and cells of a file hold its numbers.

use super::columns::names_both;
use super::lines::{Line, MAX_COLUMNS, Separator};
use super::number::{Mark, is_number};
use crate::io::text::Quoted;
use crate::runtime::{Buf, Heap, Result, Sort};
use core::ops::RangeInclusive;

/// Where the numbers are in a file.
pub(super) struct Layout<'a> {
    pub separator: Separator,
    /// Titles, comments and headers.
    pub preamble: &'a [Line<'a>],
    /// From the first row of data to the last, without comments.
    pub rows: Buf<Line<'a>>,
    /// The positions at which some row has a cell that is not empty, ascending.
    pub filled: Positions,
}

type Positions = heapless::Vec<usize, MAX_COLUMNS>;

/// A cell that should hold a number.
struct Cell<'a> {
    line: usize,
    position: usize,
    text: &'a str,
}

/// From the first line of data to the last.
fn data_lines(lines: &[Line], separator: Separator) -> Result<RangeInclusive<usize>> {
    let is_row = |line: &Line| line.numbers(separator) >= 2;
    let Some(first) = lines.iter().position(is_row) else {
        return Err(error!(
            Format,
            "the table has no row with two numbers, B and H"
        ));
    };
    let last = lines.iter().rposition(is_row).unwrap_or(first);

    // Details such as "Size,77,2" can look like a row, but stand above the header.
    let clean = lines
        .iter()
        .position(|line| is_row(line) && line.is_all_numbers(separator))
        .unwrap_or(first);
    let header = (first..clean).rfind(|&i| names_both(&lines[i], separator));
    let mut start = (header.unwrap_or(0)..=last)
        .find(|&i| is_row(&lines[i]))
        .unwrap_or(first);

    // A damaged row at either end must not pass for a title or a footnote.
    for (i, line) in lines[..start].iter().enumerate().rev() {
        if line.is_comment() {
            continue;
        }
        if !line.resembles_row(separator) || names_both(line, separator) {
            break;
        }
        start = i;
    }
    let end = (last..lines.len())
        .rfind(|&i| lines[i].resembles_row(separator))
        .unwrap_or(last);
    Ok(start..=end)
}

fn filled_positions(rows: &[Line], separator: Separator) -> Result<Positions> {
    let mut filled = Positions::new();
    for row in rows {
        for (position, cell) in row.cells(separator).enumerate() {
            if !cell.is_empty() && !filled.contains(&position) {
                let kept = filled.push(position).is_ok();
                ensure!(
                    kept,
                    Limit,
                    "line {}: the table has more than {MAX_COLUMNS} columns",
                    row.number
                );
            }
        }
    }
    filled.order();
    Ok(filled)
}

impl<'a> Layout<'a> {
    pub fn find(heap: &Heap, lines: &'a [Line<'a>]) -> Result<Self> {
        let separator = Separator::detect(lines);
        let data = data_lines(lines, separator)?;
        let preamble = &lines[..*data.start()];
        let rows = lines[data].iter().filter(|line| !line.is_comment());
        let rows = Buf::collect(heap, rows.copied())?;
        let filled = filled_positions(&rows, separator)?;
        let layout = Self {
            separator,
            preamble,
            rows,
            filled,
        };
        layout.check_widths()?;
        Ok(layout)
    }

    /// Commas and blanks also stand inside numbers, and blanks cannot show an empty cell. With
    /// those as separators, cells may have shifted in a row that has more or fewer of them than is
    /// usual.
    fn check_widths(&self) -> Result {
        let separator = self.separator;
        let advice = match separator {
            Separator::Blanks => "",
            Separator::Char(',') => {
                "; if commas stand inside numbers, separate the cells with semicolons"
            }
            Separator::Char(_) => return Ok(()),
        };
        let Some(model) = self.rows.get(self.rows.len() / 2) else {
            return Ok(());
        };
        let usual = model.cells(separator).count();
        let numbers = model.numbers(separator);
        for row in self.rows.iter() {
            // After a comma, a note at the end of a row shifts nothing.
            let cells = row.cells(separator).count();
            let found = row.numbers(separator);
            ensure!(
                cells == usual || separator != Separator::Blanks && found <= numbers,
                Format,
                "line {}: {} has {cells} cells where line {} has {usual}{advice}",
                row.number,
                Quoted(row.text.as_bytes()),
                model.number
            );
        }
        Ok(())
    }

    /// The cells of two columns, row after row.
    fn cells(&self, positions: [usize; 2]) -> impl Iterator<Item = Cell<'a>> {
        self.rows.iter().flat_map(move |row| {
            positions.map(|position| Cell {
                line: row.number,
                position,
                text: row.cells(self.separator).nth(position).unwrap_or(""),
            })
        })
    }

    /// The decimal mark that fits the most cells. If both fit all, they must give the same numbers.
    fn detect_mark(&self, positions: [usize; 2]) -> Result<Mark> {
        let misfits = |mark: Mark| {
            self.cells(positions)
                .filter(|cell| mark.parse(cell.text).is_none())
                .count()
        };
        let point = misfits(Mark::Point);
        let comma = misfits(Mark::Comma);
        if comma < point {
            return Ok(Mark::Comma);
        }
        if comma == 0 {
            for Cell { line, text, .. } in self.cells(positions) {
                // Between commas, a point is a decimal point.
                let certain = self.separator == Separator::Char(',') && !text.contains(',');
                ensure!(
                    certain || Mark::Point.parse(text) == Mark::Comma.parse(text),
                    Format,
                    "line {line}: {} may have a decimal mark or a thousands separator; say which \
                     with `columns`, as in \"B (T), H (A/m), decimal point\" or \"B (T), H (A/m), \
                     decimal comma\"",
                    Quoted(text.as_bytes())
                );
            }
        }
        Ok(Mark::Point)
    }

    /// The numbers in two columns. One decimal mark must serve them all.
    pub fn values(
        &self,
        heap: &Heap,
        positions: [usize; 2],
        mark: Option<Mark>,
    ) -> Result<[Buf<f64>; 2]> {
        let mark = mark.map_or_else(|| self.detect_mark(positions), Ok)?;
        let mut values = [
            Buf::with_capacity(heap, self.rows.len())?,
            Buf::with_capacity(heap, self.rows.len())?,
        ];
        for (i, cell) in self.cells(positions).enumerate() {
            values[i % 2].push(cell.number(mark)?)?;
        }
        Ok(values)
    }
}

impl Cell<'_> {
    fn number(&self, mark: Mark) -> Result<f64> {
        if let Some(value) = mark.parse(self.text) {
            return Ok(value);
        }
        let line = self.line;
        let column = self.position + 1;
        let shown = Quoted(self.text.as_bytes());
        Err(if self.text.is_empty() {
            error!(Format, "line {line}: column {column} has no value")
        } else if is_number(self.text) {
            error!(
                Format,
                "line {line}: {shown} in column {column} does not fit the table's {}",
                mark.name()
            )
        } else {
            error!(
                Format,
                "line {line}: {shown} in column {column} is not a finite number"
            )
        })
    }
}
