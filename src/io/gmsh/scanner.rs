//! A cursor that reads the values of an MSH file, as text or in binary, and knows where an error
//! happened.

use crate::io::text::{Quoted, parse_real};
use crate::runtime::{Error, Result};

/// How a binary file stores numbers.
#[derive(Clone, Copy)]
pub(super) struct BinaryFormat {
    pub big_endian: bool,
    /// Whether counts have eight bytes, not four.
    pub wide_counts: bool,
    /// The same for the numbers of nodes and elements.
    pub wide_tags: bool,
}

pub(super) struct Scanner<'a> {
    bytes: &'a [u8],
    at: usize,
    /// Where the last value began.
    mark: usize,
    pub binary: Option<BinaryFormat>,
    /// Binary files have stretches of text too.
    as_text: bool,
}

impl<'a> Scanner<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self {
            bytes,
            at: 0,
            mark: 0,
            binary: None,
            as_text: true,
        }
    }

    /// Puts the place of the last value in front of a message. Lines are counted only now, which
    /// keeps reading fast.
    #[cold]
    pub fn locate(&self, error: Error) -> Error {
        if self.binary.is_some() {
            return error.within(format_args!("byte {}", self.mark));
        }
        let ends_line = |&i: &usize| match self.bytes[i] {
            b'\r' => self.bytes.get(i + 1) != Some(&b'\n'),
            byte => byte == b'\n',
        };
        let line = 1 + (0..self.mark).filter(ends_line).count();
        error.within(format_args!("line {line}"))
    }

    /// Where the last value began, for [`Self::report_errors_at`].
    pub fn mark(&self) -> usize {
        self.mark
    }

    pub fn report_errors_at(&mut self, mark: usize) {
        self.mark = mark;
    }

    #[inline(always)]
    fn rest(&self) -> &'a [u8] {
        &self.bytes[self.at..]
    }

    #[inline(always)]
    fn take_while(&mut self, wanted: impl Fn(u8) -> bool) -> &'a [u8] {
        let rest = self.rest();
        let length = rest
            .iter()
            .position(|&byte| !wanted(byte))
            .unwrap_or(rest.len());
        self.at += length;
        &rest[..length]
    }

    #[inline(always)]
    fn skip_blanks(&mut self) {
        self.take_while(|byte| byte <= b' ');
        self.mark = self.at;
    }

    /// The next run of visible characters, which is empty at the end of the file.
    #[inline(always)]
    pub fn word(&mut self) -> &'a [u8] {
        self.skip_blanks();
        self.take_while(|byte| byte > b' ')
    }

    /// Takes the next word if it is this one, or in binary the next bytes if they are these.
    pub fn accept(&mut self, word: &[u8], bytes: &[u8]) -> bool {
        let before = self.at;
        let found = if self.as_text {
            self.word() == word
        } else {
            self.at += bytes.len();
            self.bytes[before..].starts_with(bytes)
        };
        if !found {
            self.at = before;
        }
        found
    }

    /// Whether the word after the next is a number, on the same line.
    pub fn is_second_word_a_number(&mut self) -> bool {
        let before = self.at;
        self.word();
        let line = self.line().trim_ascii();
        self.at = before;
        let mut words = line.split(u8::is_ascii_whitespace);
        words.next().and_then(parse_real).is_some()
    }

    /// The rest of the line. Its end is passed, and no more.
    pub fn line(&mut self) -> &'a [u8] {
        let line = self.take_while(|byte| byte != b'\n' && byte != b'\r');
        self.at += if self.rest().starts_with(b"\r\n") {
            2
        } else {
            self.rest().len().min(1)
        };
        line
    }

    /// In a binary file, what follows is binary until the section ends.
    pub fn begin_data(&mut self) {
        self.as_text = self.binary.is_none();
    }

    /// Checks that a line of text holds no more values, so that a damaged one cannot shift all that
    /// follow.
    #[inline(always)]
    pub fn end_record(&mut self) -> Result {
        if self.as_text {
            self.take_while(|byte| byte == b' ' || byte == b'\t');
            if self.rest().first().is_some_and(|&byte| byte > b' ') {
                self.mark = self.at;
                return Err(self.unexpected(
                    "the end of the line (is a value missing just before, or one too many?)",
                ));
            }
        }
        Ok(())
    }

    /// The name of the next section. Text between sections is passed over, as Gmsh does.
    pub fn begin_section(&mut self) -> Option<&'a [u8]> {
        loop {
            let word = self.word();
            self.line();
            match word {
                [] => return None,
                [b'$', name @ ..] => return Some(name),
                _ => {}
            }
        }
    }

    pub fn end_section(&mut self, name: &[u8]) -> Result {
        self.as_text = true;
        let word = self.word();
        // MSH 1 writes capitals.
        let ended = word.strip_prefix(b"$End").or(word.strip_prefix(b"$END"));
        if ended != Some(name) {
            return Err(self.unexpected(format_args!(
                "the end of section {}, going by its counts",
                Quoted(name)
            )));
        }
        Ok(())
    }

    /// Moves past the end of a section.
    pub fn skip_section(&mut self, name: &[u8]) -> Result {
        let start = self.mark;
        loop {
            self.take_while(|byte| byte != b'$');
            match self.word() {
                [] => break,
                word if word
                    .strip_suffix(name)
                    .is_some_and(|word| word.ends_with(b"$End") || word == b"$END") =>
                {
                    return Ok(());
                }
                _ => {}
            }
        }
        self.mark = start;
        Err(error!(
            Format,
            "section {} never ends: the file is truncated",
            Quoted(name)
        ))
    }

    /// Refuses a truncated file before memory is spent on it. The search runs from the end, where
    /// the word usually is.
    pub fn expect_later(&mut self, word: &str) -> Result {
        let rest = self.rest();
        if !(0..rest.len())
            .rev()
            .any(|i| rest[i] == b'$' && rest[i..].starts_with(word.as_bytes()))
        {
            self.mark = self.bytes.len();
            return Err(error!(
                Format,
                "the file ends without {word}: it is truncated"
            ));
        }
        Ok(())
    }

    #[cold]
    fn unexpected(&mut self, expected: impl core::fmt::Display) -> Error {
        self.at = self.mark;
        match self.word() {
            [] => error!(Format, "the file is truncated: expected {expected}"),
            word => error!(Format, "expected {expected}, found {}", Quoted(word)),
        }
    }

    /// The next N bytes, the least significant first.
    #[inline(always)]
    pub fn raw<const N: usize>(&mut self) -> Result<[u8; N]> {
        self.mark = self.at;
        let Some(&(mut bytes)) = self.rest().first_chunk::<N>() else {
            return Err(error!(Format, "the file is truncated"));
        };
        self.at += N;
        if self.binary.is_some_and(|binary| binary.big_endian) {
            bytes.reverse();
        }
        Ok(bytes)
    }

    /// A whole word of up to 19 digits, which cannot overflow.
    #[inline(always)]
    fn digits(&mut self) -> Option<u64> {
        let rest = self.rest();
        let mut value = 0u64;
        let mut length = 0;
        while let Some(digit @ 0..=9) = rest.get(length).map(|byte| byte.wrapping_sub(b'0')) {
            value = value.wrapping_mul(10).wrapping_add(digit.into());
            length += 1;
        }
        self.at += length;
        let ends_word = rest.get(length).is_none_or(|&byte| byte <= b' ');
        ((1..=19).contains(&length) && ends_word).then_some(value)
    }

    /// A count.
    #[inline(always)]
    pub fn size(&mut self) -> Result<u64> {
        self.unsigned(self.binary.is_some_and(|binary| binary.wide_counts))
    }

    /// The number of a node or element.
    #[inline(always)]
    pub fn tag(&mut self) -> Result<u64> {
        self.unsigned(self.binary.is_some_and(|binary| binary.wide_tags))
    }

    #[inline(always)]
    fn unsigned(&mut self, is_wide: bool) -> Result<u64> {
        if self.as_text {
            self.skip_blanks();
            self.digits()
                .ok_or_else(|| self.unexpected("a whole number, not negative"))
        } else if is_wide {
            self.raw().map(u64::from_le_bytes)
        } else {
            self.raw().map(|bytes| u32::from_le_bytes(bytes).into())
        }
    }

    #[inline(always)]
    pub fn int(&mut self) -> Result<i32> {
        if !self.as_text {
            return self.raw().map(i32::from_le_bytes);
        }
        self.skip_blanks();
        let negative = self.rest().first() == Some(&b'-');
        if negative {
            self.at += 1;
        }
        let size = self.digits().and_then(|size| i32::try_from(size).ok());
        size.map(|size| if negative { -size } else { size })
            .ok_or_else(|| self.unexpected("a 32-bit integer"))
    }

    /// The number of a physical group. Its sign gives an orientation, which does not matter here.
    #[inline(always)]
    pub fn group(&mut self) -> Result<i32> {
        self.int().map(i32::saturating_abs)
    }

    pub fn dimension(&mut self) -> Result<usize> {
        let dimension = self.int()?;
        ensure!(
            (0..=3).contains(&dimension),
            Format,
            "expected a dimension from 0 to 3, found {dimension}"
        );
        Ok(dimension as usize)
    }

    #[inline(always)]
    pub fn real(&mut self) -> Result<f64> {
        if self.as_text {
            return parse_real(self.word()).ok_or_else(|| self.unexpected("a finite number"));
        }
        let value = f64::from_le_bytes(self.raw()?);
        ensure!(
            value.is_finite(),
            Format,
            "expected a finite number, found {value}"
        );
        Ok(value)
    }

    /// Passes numbers that are not needed. They may be infinite, as the bounds of an empty entity
    /// are.
    #[inline(always)]
    pub fn skip_reals(&mut self, count: usize) -> Result {
        for _ in 0..count {
            if !self.as_text {
                self.raw::<8>()?;
            } else if matches!(self.word(), [] | [b'$', ..]) {
                return Err(self.unexpected("a number"));
            }
        }
        Ok(())
    }

    /// A count of things with at least `values` numbers each, for which the rest of the file must
    /// have room.
    #[inline(always)]
    pub fn count(&mut self, things: &str, values: usize) -> Result<usize> {
        let count = self.size()?;
        self.room_for(count, things, values)
    }

    /// The same for a count that has been read.
    #[inline(always)]
    pub fn room_for(&self, count: u64, things: &str, values: usize) -> Result<usize> {
        // A number takes at least a digit and a blank, or four bytes.
        let room = self.rest().len() / if self.as_text { 2 } else { 4 };
        ensure!(
            count.saturating_mul(values as u64) <= room as u64,
            Format,
            "{count} {things} cannot fit in the {} bytes that remain: the file is truncated or \
             the count is wrong",
            self.rest().len()
        );
        Ok(count as usize)
    }
}
