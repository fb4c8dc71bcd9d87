//! Reads a B-H table as people save it. Where a file has two readings it is refused, and the message says why.

mod header;
mod lines;
mod number;
#[cfg(test)]
mod tests;
mod units;

use super::text::Quoted;
use crate::runtime::{Buf, Heap, Result};
use header::Header;
use lines::{Line, Separator};
use number::Mark;

pub(super) const MAX_BYTES: usize = 16 << 20;
const MAX_COLUMNS: usize = 64;

/// How every message about an ambiguous table ends.
const ADVICE: &str = "say which with `columns`, as in \"B (T), H (A/m)\"";

/// The rows of a table, in the file's order.
pub(crate) struct BhTable {
    /// In T.
    pub b: Buf<f64>,
    /// In A/m.
    pub h: Buf<f64>,
}

/// `columns` takes the place of the file's header and is written like one, with an entry for each column. It may end
/// in "decimal point" or "decimal comma".
pub(crate) fn read_bh_table(heap: &Heap, bytes: &[u8], columns: Option<&str>) -> Result<BhTable> {
    ensure!(
        bytes.len() <= MAX_BYTES,
        Limit,
        "a table of {} bytes is over the limit of {MAX_BYTES}",
        bytes.len()
    );
    let text = lines::plain_text(heap, bytes)?;
    let lines = lines::split(heap, text.as_str())?;
    let grid = Grid::find(heap, &lines)?;
    let (header, mark) = match columns {
        Some(columns) => {
            let (columns, mark) = Mark::split_off(columns);
            (Header::given(columns, &grid)?, mark)
        }
        None => (Header::in_file(&grid)?, None),
    };
    let mut values = grid.values(heap, header.positions, mark)?;
    let (swapped, factors) = units::settle(&header, &values, columns.is_some())?;
    if swapped {
        values.reverse();
    }
    for (column, factor) in values.iter_mut().zip(factors) {
        for (value, row) in column.iter_mut().zip(grid.rows.iter()) {
            ensure!(
                value.abs() <= 1e100,
                Format,
                "line {}: {value:e} is too large for B or H",
                row.number
            );
            *value *= factor;
        }
    }
    let [b, h] = values;
    Ok(BhTable { b, h })
}

/// Where the numbers are in a file.
struct Grid<'a> {
    separator: Separator,
    /// Titles, comments and headers.
    preamble: &'a [Line<'a>],
    /// From the first row of data to the last, without comments.
    rows: Buf<Line<'a>>,
    /// The positions at which some row has a cell that is not empty.
    filled: heapless::Vec<usize, MAX_COLUMNS>,
}

impl<'a> Grid<'a> {
    fn find(heap: &Heap, lines: &'a [Line<'a>]) -> Result<Self> {
        let separator = Separator::detect(lines);
        let is_row = |line: &Line| line.numbers(separator) >= 2;
        let (Some(first), Some(last)) = (
            lines.iter().position(is_row),
            lines.iter().rposition(is_row),
        ) else {
            return Err(error!(
                Format,
                "the table has no row with two numbers, B and H"
            ));
        };
        // Details such as "Size,77,2" can look like a row, but stand above the header.
        let clean = lines
            .iter()
            .position(|line| is_row(line) && line.is_all_numbers(separator))
            .unwrap_or(first);
        let header = (first..clean).rfind(|&i| header::names_both(&lines[i], separator));
        let mut start = (header.unwrap_or(0)..=last)
            .find(|&i| is_row(&lines[i]))
            .unwrap_or(first);

        // A damaged row at either end must not pass for a title or a footnote.
        for (i, line) in lines[..start]
            .iter()
            .enumerate()
            .rev()
            .filter(|(_, line)| !line.is_comment())
        {
            if !line.resembles_row(separator) || header::names_both(line, separator) {
                break;
            }
            start = i;
        }
        let end = (last..lines.len())
            .rfind(|&i| lines[i].resembles_row(separator))
            .unwrap_or(last);
        let rows = Buf::collect(
            heap,
            lines[start..=end]
                .iter()
                .copied()
                .filter(|line| !line.is_comment()),
        )?;

        let mut filled = heapless::Vec::new();
        for row in rows.iter() {
            for (position, _) in row
                .cells(separator)
                .enumerate()
                .filter(|(_, cell)| !cell.is_empty())
            {
                let kept = filled.contains(&position) || filled.push(position).is_ok();
                ensure!(
                    kept,
                    Limit,
                    "line {}: the table has more than {MAX_COLUMNS} columns",
                    row.number
                );
            }
        }
        filled.sort_unstable();
        let grid = Self {
            separator,
            preamble: &lines[..start],
            rows,
            filled,
        };
        grid.check_widths()?;
        Ok(grid)
    }

    /// Commas and blanks also stand inside numbers, and blanks cannot show an empty cell. With those as separators,
    /// cells may have shifted in a row that has more or fewer of them than is usual.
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
        let (usual, numbers) = (model.cells(separator).count(), model.numbers(separator));
        for row in self.rows.iter() {
            // After a comma, a note at the end of a row shifts nothing.
            let (cells, found) = (row.cells(separator).count(), row.numbers(separator));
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

    /// The numbers in two columns. One decimal mark must serve them all.
    fn values(
        &self,
        heap: &Heap,
        positions: [usize; 2],
        mark: Option<Mark>,
    ) -> Result<[Buf<f64>; 2]> {
        let cells = || {
            self.rows.iter().flat_map(|row| {
                positions.map(|position| {
                    (
                        row.number,
                        position,
                        row.cells(self.separator).nth(position).unwrap_or(""),
                    )
                })
            })
        };
        let misfits = |mark: Mark| cells().filter(|cell| mark.parse(cell.2).is_none()).count();
        let mark = match (mark, misfits(Mark::Point), misfits(Mark::Comma)) {
            (Some(mark), ..) => mark,
            (None, 0, 0) => {
                // Between commas, a point is a decimal point.
                let doubtful =
                    |cell: &str| cell.contains(',') || self.separator != Separator::Char(',');
                let differs = |cell: &str| Mark::Point.parse(cell) != Mark::Comma.parse(cell);
                if let Some((line, _, cell)) =
                    cells().find(|cell| doubtful(cell.2) && differs(cell.2))
                {
                    return Err(error!(
                        Format,
                        "line {line}: {} may have a decimal mark or a thousands separator; say which with `columns`, \
                         as in \"B (T), H (A/m), decimal point\" or \"B (T), H (A/m), decimal comma\"",
                        Quoted(cell.as_bytes())
                    ));
                }
                Mark::Point
            }
            (None, point, comma) if comma < point => Mark::Comma,
            _ => Mark::Point,
        };
        let mut values = [
            Buf::with_capacity(heap, self.rows.len())?,
            Buf::with_capacity(heap, self.rows.len())?,
        ];
        for (i, (line, position, cell)) in cells().enumerate() {
            let (column, shown) = (position + 1, Quoted(cell.as_bytes()));
            values[i % 2].push(mark.parse(cell).ok_or_else(|| match cell {
                "" => error!(Format, "line {line}: column {column} has no value"),
                _ if number::is_number(cell) => {
                    error!(
                        Format,
                        "line {line}: {shown} in column {column} does not fit the table's {}",
                        mark.name()
                    )
                }
                _ => error!(
                    Format,
                    "line {line}: {shown} in column {column} is not a finite number"
                ),
            })?)?;
        }
        Ok(values)
    }
}
