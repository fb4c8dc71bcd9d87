//! Numbers with either decimal mark, and with thousands separators.

use crate::io::text::{NUMBER_BYTES, parse_real};

/// The decimal mark. The other sign may then separate thousands, as a space or an apostrophe always
/// may.
#[derive(Clone, Copy)]
pub(super) enum Mark {
    Point,
    Comma,
}

impl Mark {
    pub fn name(self) -> &'static str {
        match self {
            Self::Point => "decimal point",
            Self::Comma => "decimal comma",
        }
    }

    /// Takes the name of a mark from the end of the user's `columns`.
    pub fn split_off(columns: &str) -> (&str, Option<Self>) {
        let without =
            |mark: Self| Some((columns.trim_end().strip_suffix(mark.name())?, Some(mark)));
        without(Self::Point)
            .or(without(Self::Comma))
            .unwrap_or((columns, None))
    }

    pub fn parse(self, cell: &str) -> Option<f64> {
        let (decimal, other) = match self {
            Self::Point => (b'.', b','),
            Self::Comma => (b',', b'.'),
        };
        let separates = |byte: &u8| [other, b' ', b'\''].contains(byte);
        let sign_length = if cell.starts_with(['-', '+']) { 1 } else { 0 };
        let (sign, rest) = cell.as_bytes().split_at(sign_length);
        let in_whole = |byte: &&u8| byte.is_ascii_digit() || separates(byte);
        let (whole, tail) = rest.split_at(rest.iter().take_while(in_whole).count());
        if let Some(&separator) = whole.iter().find(|byte| separates(byte)) {
            let has_exponent = tail.iter().any(u8::is_ascii_alphabetic);
            if has_exponent || !is_in_thousands(whole, separator) {
                return None;
            }
        }
        if tail.contains(&other) {
            return None;
        }
        let digits = whole.iter().filter(|byte| !separates(byte));
        let mut plain = heapless::Vec::<u8, NUMBER_BYTES>::new();
        for &byte in sign.iter().chain(digits).chain(tail) {
            plain.push(if byte == decimal { b'.' } else { byte }).ok()?;
        }
        parse_real(&plain)
    }
}

/// One to three digits without a leading zero, and then threes.
fn is_in_thousands(whole: &[u8], separator: u8) -> bool {
    let mut groups = whole.split(|&byte| byte == separator);
    let first = groups.next().unwrap_or_default();
    matches!(first, [b'1'..=b'9', ..])
        && first.len() <= 3
        && groups.all(|group| group.len() == 3 && group.iter().all(u8::is_ascii_digit))
}

pub(super) fn is_number(cell: &str) -> bool {
    Mark::Point
        .parse(cell)
        .or_else(|| Mark::Comma.parse(cell))
        .is_some()
}
