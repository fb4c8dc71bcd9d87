//! From bytes to lines and cells: typographic characters, comments, quotes and separators.

use super::number::is_number;
use crate::io::text::Text;
use crate::runtime::{Buf, Heap, Result};

const MAX_LINES: usize = 200_000;
pub(super) const MAX_COLUMNS: usize = 64;
const COMMENT_MARKS: [&str; 4] = ["#", "%", "!", "//"];

/// The file as text, with one kind of line end and with ASCII for the characters that stand in for
/// it.
pub(super) fn plain_text(heap: &Heap, bytes: &[u8]) -> Result<Text> {
    let workbook = bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0");
    ensure!(
        !workbook,
        Format,
        "the table is a spreadsheet's own file, not text; save it as CSV"
    );
    let decoded = Text::decode(heap, bytes)?;
    let mut plain = Text::new(heap);
    let mut previous = ' ';
    for c in decoded.as_str().chars() {
        match (core::mem::replace(&mut previous, c), c) {
            (_, '\0') => {
                return Err(error!(
                    Format,
                    "the table is not text in UTF-8, UTF-16 or a code page"
                ));
            }
            ('\r', '\n') | (_, '\u{feff}' | '\u{200b}' | '\u{1a}') => {}
            (_, '\r' | '\n') => plain.push('\n')?,
            (_, '−' | '–') => plain.push('-')?,
            (_, '“' | '”') => plain.push('"')?,
            (_, '’') => plain.push('\'')?,
            (_, '！'..='～') => plain.push(char::from((u32::from(c) - 0xfee0) as u8))?,
            _ => plain.push(if c.is_whitespace() && c != '\t' {
                ' '
            } else {
                c
            })?,
        }
    }
    Ok(plain)
}

#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    pub number: usize,
    pub text: &'a str,
    /// The length of the part before any comment.
    content: usize,
}

/// The lines that hold more than separators.
pub(super) fn split<'a>(heap: &Heap, mut rest: &'a str) -> Result<Buf<Line<'a>>> {
    let mut lines = Buf::new(heap);
    let mut number = 1;
    while !rest.is_empty() {
        let text = first_line(rest);
        if text.contains(|c: char| !c.is_whitespace() && !",;\"|".contains(c)) {
            ensure!(
                lines.len() < MAX_LINES,
                Limit,
                "the table has more than {MAX_LINES} lines"
            );
            lines.push(Line {
                number,
                text,
                content: comment_start(text),
            })?;
        }
        rest = rest.get(text.len() + 1..).unwrap_or("");
        number += 1 + text.matches('\n').count();
    }
    Ok(lines)
}

/// The text up to the first line end. A quoted cell may run over a few of those.
fn first_line(text: &str) -> &str {
    let ends = text.match_indices('\n').map(|(end, _)| end);
    let mut candidates = ends.chain([text.len()]).take(8).map(|end| &text[..end]);
    let single = candidates.next().unwrap_or_default();
    let in_quotes = |line: &str| line.matches('"').count() % 2 == 1;
    let opens_cell =
        |(before, _): (&str, _)| before.is_empty() || before.ends_with([',', ';', '\t']);
    if in_quotes(single) && single.rsplit_once('"').is_some_and(opens_cell) {
        candidates.find(|line| !in_quotes(line)).unwrap_or(single)
    } else {
        single
    }
}

/// A comment's mark stands at the start of a line or after a blank, outside quotes.
fn comment_start(text: &str) -> usize {
    let mut quoted = false;
    let mut after_blank = true;
    for (i, c) in text.char_indices() {
        let marked = || {
            COMMENT_MARKS.iter().any(|mark| text[i..].starts_with(mark))
                && !is_error_value(&text[i..])
        };
        if after_blank && !quoted && marked() {
            return i;
        }
        if c == '"' {
            quoted = !quoted;
        }
        after_blank = c.is_whitespace();
    }
    text.len()
}

/// Whether the text begins with what a spreadsheet shows for a failed cell: #DIV/0!, #N/A, or ####
/// for a narrow one.
fn is_error_value(text: &str) -> bool {
    let Some(text) = text.strip_prefix('#') else {
        return false;
    };
    let (cell, rest) = text.split_at(text.find([',', ';', '\t', ' ']).unwrap_or(text.len()));
    let capitals = cell.contains(char::is_uppercase) && !cell.contains(char::is_lowercase);
    let narrow = cell.len() >= 2
        && cell.bytes().all(|byte| byte == b'#')
        && rest.starts_with([',', ';', '\t']);
    let known = cell.ends_with(['!', '?']) || ["N/A", "NV", "N/D", "N/B"].contains(&cell);
    (capitals && known) || narrow
}

impl<'a> Line<'a> {
    pub fn is_comment(&self) -> bool {
        self.text[..self.content].trim_start().is_empty()
    }

    /// What a header would be read from: a comment's text, or any other line up to its comment.
    pub fn heading(&self) -> &'a str {
        let comment = self.text[self.content..].trim_start_matches(['#', '%', '!', '/']);
        if self.is_comment() {
            comment
        } else {
            &self.text[..self.content]
        }
    }

    pub fn cells(&self, separator: Separator) -> impl Iterator<Item = &'a str> + use<'a> {
        separator.cells(&self.text[..self.content])
    }

    pub fn numbers(&self, separator: Separator) -> usize {
        self.cells(separator).filter(|cell| is_number(cell)).count()
    }

    pub fn is_all_numbers(&self, separator: Separator) -> bool {
        self.cells(separator)
            .all(|cell| cell.is_empty() || is_number(cell))
    }

    /// Whether this could be a row of data, though a damaged one, and not a title or a footnote.
    pub fn resembles_row(&self, separator: Separator) -> bool {
        let mut cells = self.cells(separator).filter(|cell| !cell.is_empty());
        let Some(first) = cells.next() else {
            return false;
        };
        let missing = [
            "nan", "inf", "-inf", "infinity", "na", "n/a", "null", "none", "error",
        ];
        let digits = first.trim_start_matches(['-', '+', '.', ',']);
        if is_number(first)
            || is_error_value(first)
            || missing.iter().any(|word| first.eq_ignore_ascii_case(word))
        {
            return separator != Separator::Blanks
                || cells.count() < 2
                || self.numbers(separator) >= 2;
        }
        // "Steel 1010" and "Temperature,20" are titles. "1.5x,900", "about 1.5,900" and "l,900" are
        // not.
        let word = first.chars().count() >= 4 && !first.contains(|c: char| c.is_ascii_digit());
        let pair = cells.next().is_some_and(is_number)
            && (separator != Separator::Blanks || cells.next().is_none());
        let damaged_number = digits.starts_with(|c: char| c.is_ascii_digit())
            && !first.contains(char::is_alphabetic);
        (pair && !word) || damaged_number
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Separator {
    Char(char),
    /// Any run of spaces and tabs.
    Blanks,
}

impl Separator {
    /// The one that Excel's "sep=;" declares, or else the one that makes the most lines into rows
    /// of numbers.
    pub fn detect(lines: &[Line]) -> Self {
        let declared = lines.first().and_then(|line| {
            line.text
                .trim_matches('"')
                .strip_prefix("sep=")?
                .chars()
                .next()
        });
        if let Some(c) = declared {
            return if c == ' ' {
                Self::Blanks
            } else {
                Self::Char(c)
            };
        }
        let score = |separator: &Self| {
            lines
                .iter()
                .map(|line| separator.score(line))
                .sum::<usize>()
        };
        // The last wins a tie: "0,5 100" has a decimal comma, and "1;1 228" a thousands separator.
        let choices = [
            Self::Char(','),
            Self::Blanks,
            Self::Char('|'),
            Self::Char('\t'),
            Self::Char(';'),
        ];
        choices
            .into_iter()
            .max_by_key(score)
            .unwrap_or(Self::Blanks)
    }

    fn score(self, line: &Line) -> usize {
        let stray =
            |cell: &str| cell.starts_with([',', ';', '|']) || cell.ends_with([',', ';', '|']);
        if line.numbers(self) < 2 || self == Self::Blanks && line.cells(self).any(stray) {
            return 0;
        }
        // Two tabs between numbers align them, which makes them blanks.
        let run = line
            .cells(self)
            .skip_while(|cell| cell.is_empty())
            .take_while(|cell| !cell.is_empty())
            .count();
        let aligned = self == Self::Char('\t') && run < line.numbers(self);
        if line.is_all_numbers(self) && !aligned {
            2
        } else {
            1
        }
    }

    /// The cells, without blanks and quotes around them.
    pub fn cells(self, text: &str) -> impl Iterator<Item = &str> {
        let mut quoted = false;
        let separates = move |c: char| {
            if c == '"' {
                quoted = !quoted;
            }
            match self {
                _ if quoted => false,
                Self::Char(separator) => c == separator,
                Self::Blanks => c.is_whitespace(),
            }
        };
        text.split(separates)
            .filter(move |cell| self != Self::Blanks || !cell.is_empty())
            .map(unquoted)
    }
}

pub(super) fn unquoted(cell: &str) -> &str {
    let cell = cell.trim();
    cell.strip_prefix('"')
        .and_then(|cell| cell.strip_suffix('"'))
        .map_or(cell, str::trim)
}
