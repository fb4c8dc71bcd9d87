//! Bytes as text: the encodings in which people save files, and numbers as C and Fortran write
//! them.

use crate::runtime::{Buf, Heap, Result};

/// What Windows-1252 puts at 0x80 to 0x9f. Its other bytes are their own code points.
const WINDOWS_1252: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ";

/// The longest number that is read, in bytes. A double needs 24.
pub(super) const NUMBER_BYTES: usize = 128;

/// A growable string on a heap.
pub(super) struct Text {
    utf8: Buf<u8>,
}

impl Text {
    pub fn new(heap: &Heap) -> Self {
        Self {
            utf8: Buf::new(heap),
        }
    }

    /// A whole file, in whichever encoding it has, without its byte-order mark.
    pub fn decode(heap: &Heap, bytes: &[u8]) -> Result<Self> {
        if let Some(text) = Self::from_utf16(heap, bytes)? {
            return Ok(text);
        }
        let mut text = Self::new(heap);
        text.push_bytes(without_bom(bytes))?;
        Ok(text)
    }

    /// The file, if it is in UTF-16. Without a byte-order mark, the zero halves of its ASCII
    /// characters show that.
    pub fn from_utf16(heap: &Heap, bytes: &[u8]) -> Result<Option<Self>> {
        let (start, _) = bytes[..bytes.len().min(1024)].as_chunks::<2>();
        let zeros = |half: usize| start.iter().filter(|unit| unit[half] == 0).count();
        let mostly_zero =
            |half: usize| 2 * zeros(half) > start.len() && 8 * zeros(1 - half) < start.len();
        let (units, unit): (_, fn([u8; 2]) -> u16) = match bytes {
            [0xff, 0xfe, rest @ ..] => (rest, u16::from_le_bytes),
            [0xfe, 0xff, rest @ ..] => (rest, u16::from_be_bytes),
            _ if mostly_zero(1) => (bytes, u16::from_le_bytes),
            _ if mostly_zero(0) => (bytes, u16::from_be_bytes),
            _ => return Ok(None),
        };
        let (units, rest) = units.as_chunks::<2>();
        ensure!(
            rest.is_empty(),
            Format,
            "the file is truncated: it ends in the middle of a UTF-16 character"
        );
        let mut text = Self {
            utf8: Buf::with_capacity(heap, units.len())?,
        };
        for c in char::decode_utf16(units.iter().copied().map(unit)) {
            text.push(c.unwrap_or(char::REPLACEMENT_CHARACTER))?;
        }
        Ok(Some(text))
    }

    pub fn push(&mut self, c: char) -> Result {
        self.utf8
            .extend_from_slice(c.encode_utf8(&mut [0; 4]).as_bytes())
    }

    /// Appends UTF-8, or Windows-1252 if the bytes are not valid as that.
    pub fn push_bytes(&mut self, bytes: &[u8]) -> Result {
        if str::from_utf8(bytes).is_ok() {
            return self.utf8.extend_from_slice(bytes);
        }
        for &byte in bytes {
            let special = byte
                .checked_sub(0x80)
                .and_then(|i| WINDOWS_1252.chars().nth(i.into()));
            self.push(special.unwrap_or(byte.into()))?;
        }
        Ok(())
    }

    pub fn as_bytes(&self) -> &[u8] {
        &self.utf8
    }

    /// Takes time in proportion to the length.
    pub fn as_str(&self) -> &str {
        str::from_utf8(&self.utf8).unwrap_or_default()
    }
}

pub(super) fn without_bom(bytes: &[u8]) -> &[u8] {
    bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes)
}

/// A finite number, whose exponent may be Fortran's `D`.
#[inline]
pub(super) fn parse_real(word: &[u8]) -> Option<f64> {
    let parse = |word: &[u8]| str::from_utf8(word).ok()?.parse::<f64>().ok();
    let fortran = || {
        let mut copy = heapless::Vec::<u8, NUMBER_BYTES>::from_slice(word).ok()?;
        *copy
            .iter_mut()
            .find(|byte| byte.eq_ignore_ascii_case(&b'd'))? = b'e';
        parse(&copy)
    };
    parse(word)
        .or_else(fortran)
        .filter(|value| value.is_finite())
}

/// The start of some of a file's bytes, in quotes, for a message.
pub(super) struct Quoted<'a>(pub &'a [u8]);

impl core::fmt::Display for Quoted<'_> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        let Self(bytes) = self;
        let (shown, rest) = bytes.split_at(bytes.len().min(40));
        f.write_str("\"")?;
        for chunk in shown.utf8_chunks() {
            f.write_str(chunk.valid())?;
            if !chunk.invalid().is_empty() {
                f.write_str("?")?;
            }
        }
        f.write_str(if rest.is_empty() { "\"" } else { "...\"" })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::runtime::testing::heap;
    use std::vec::Vec;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let text = "µ – “€Ÿ” 1.5";
        let utf16 = |text: &str, unit: fn(u16) -> [u8; 2]| {
            text.encode_utf16().flat_map(unit).collect::<Vec<_>>()
        };
        let marked = std::format!("\u{feff}{text}");
        let mut files = std::vec![
            text.into(),
            marked.clone().into(),
            b"\xb5 \x96 \x93\x80\x9f\x94 1.5".into()
        ];
        for unit in [u16::to_le_bytes, u16::to_be_bytes] {
            files.extend([utf16(text, unit), utf16(&marked, unit)]);
        }
        for file in files {
            assert_eq!(Text::decode(&heap(), &file).unwrap().as_str(), text);
        }
    }

    #[test]
    fn only_finite_numbers_are_numbers() {
        assert_eq!(parse_real(b"-1.5D+03"), Some(-1500.0));
        for word in ["nan", "inf", "1e999", "1d", "", "0x10"] {
            assert_eq!(parse_real(word.as_bytes()), None);
        }
    }
}
