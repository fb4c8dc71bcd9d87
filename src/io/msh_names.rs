//! Quotes and backslashes in the physical names of an MSH file.
//!
//! The format has no escapes, but meshio reads a name as a shell would. It fails on a quote, and on
//! a backslash at the end. Only such names are escaped, so that all others stay as they are.

use crate::runtime::{Buf, Heap, Result};
use core::fmt::{self, Write};

/// A name as it stands between its quotes.
pub(super) struct Escaped<'a>(pub &'a str);

impl fmt::Display for Escaped<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self(name) = self;
        let needs_escapes = name.contains('"') || name.ends_with('\\');
        for c in name.chars() {
            if needs_escapes && matches!(c, '"' | '\\') {
                f.write_char('\\')?;
            }
            f.write_char(c)?;
        }
        Ok(())
    }
}

pub(super) fn unescaped(heap: &Heap, name: &[u8]) -> Result<Buf<u8>> {
    let has_escapes = name.windows(2).any(|pair| pair == b"\\\"") || name.ends_with(b"\\\\");
    let mut plain = Buf::with_capacity(heap, name.len())?;
    let mut rest = name;
    loop {
        let (&byte, after) = match rest {
            [b'\\', byte @ (b'"' | b'\\'), after @ ..] if has_escapes => (byte, after),
            [byte, after @ ..] => (byte, after),
            [] => return Ok(plain),
        };
        plain.push(byte)?;
        rest = after;
    }
}
