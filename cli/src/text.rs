//! A file's bytes, and those as text, however it was saved.

use crate::failure::{Failure, Result};
use ailfem::ErrorKind;
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::io::Read;
use std::path::Path;

/// At most `length` bytes.
pub fn read_start(path: &Path, length: u64) -> std::io::Result<Vec<u8>> {
    // Opening a pipe could wait for ever.
    if !path.metadata()?.is_file() {
        return Err(std::io::Error::other("it is not a regular file"));
    }
    let mut bytes = Vec::new();
    std::fs::File::open(path)?
        .take(length)
        .read_to_end(&mut bytes)?;
    Ok(bytes)
}

pub fn read_whole(path: &Path, limit: u64) -> Result<Vec<u8>> {
    if path.metadata().is_ok_and(|about| about.len() > limit) {
        let message = format!("{} is over the limit of {limit} bytes", path.display());
        return Err(Failure::refused_as(ErrorKind::Limit, message));
    }
    read_start(path, limit).map_err(|error| {
        let message = format!("cannot read {}: {error}", path.display());
        Failure::refused_as(ErrorKind::Io, message)
    })
}

/// The text, and whether any of it was taken for Windows-1252. Without a byte-order mark, the zero
/// half of a first character in ASCII shows UTF-16.
fn decode(bytes: &[u8]) -> (String, bool) {
    let marked = match bytes {
        [1..=127, 0, ..] => Some(UTF_16LE),
        [0, 1..=127, ..] => Some(UTF_16BE),
        _ => Encoding::for_bom(bytes).map(|(encoding, _)| encoding),
    };
    if let Some(encoding) = marked {
        let (text, ..) = encoding.decode(bytes);
        return (text.into(), false);
    }
    // Line by line, since one that was pasted in must not spoil the others.
    let lines = bytes.split_inclusive(|&byte| byte == b'\n');
    let text = lines.map(|line| match str::from_utf8(line) {
        Ok(text) => text.into(),
        Err(_) => {
            let (text, ..) = WINDOWS_1252.decode(line);
            text
        }
    });
    (text.collect(), str::from_utf8(bytes).is_err())
}

/// The same with `\n` for each line end.
pub fn lines_of(bytes: &[u8]) -> (String, bool) {
    let (text, legacy) = decode(bytes);
    // DOS ends a file with Ctrl-Z.
    let text = text.trim_end_matches('\x1a').replace("\r\n", "\n");
    (text.replace('\r', "\n"), legacy)
}
