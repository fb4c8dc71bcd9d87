//! What surrounds the contents of a saved state, in every version of the format.
//!
//! | bytes | meaning |
//! |---|---|
//! | 8 | [`MAGIC`] |
//! | 4 | the version |
//! | 8 | the length of the whole |
//! | any | the contents |
//! | 4 | the CRC-32 of all before |

use super::sink::{Sink, Writer};
use crate::runtime::{Encoder, Heap, Result};
use crc32fast::Hasher;

const MAGIC: &[u8; 8] = b"\x89AILFEM\n";
const VERSION: u32 = 2;
const HEAD: usize = 20;
const TAIL: usize = 4;

/// Writes the state that `contents` encodes. That is called twice, first to measure it.
pub(crate) fn write(
    heap: &Heap,
    contents: &dyn Fn(&mut Encoder) -> Result,
    out: &mut Writer,
) -> Result {
    let mut length = (HEAD + TAIL) as u64;
    contents(&mut Encoder(&mut |bytes| length += bytes.len() as u64))?;

    let mut hasher = Hasher::new();
    let mut hashed = |bytes: &[u8]| {
        hasher.update(bytes);
        out(bytes)
    };
    let mut sink = Sink::new(heap, &mut hashed)?;
    sink.put(MAGIC);
    sink.put(&VERSION.to_le_bytes());
    sink.put(&length.to_le_bytes());
    contents(&mut Encoder(&mut |bytes| sink.put(bytes)))?;
    sink.finish()?;
    out(&hasher.finalize().to_le_bytes())
}

fn number(bytes: &[u8]) -> u64 {
    (bytes.iter()).rfold(0, |high, &low| high << 8 | u64::from(low))
}

/// Checks the first bytes of a state that has this `length`.
fn check_head(start: &[u8], length: u64) -> Result {
    ensure!(length > 0, Format, "the saved state is empty");
    ensure!(
        start.starts_with(MAGIC) || MAGIC.starts_with(start),
        Format,
        "this is no saved state of ailfem, or its first bytes are damaged"
    );
    ensure!(
        length >= (HEAD + TAIL) as u64,
        Format,
        "the saved state is cut off after {length} bytes"
    );
    let (version, stated) = (number(&start[8..12]), number(&start[12..HEAD]));
    ensure!(
        version <= VERSION.into(),
        Format,
        "the saved state has format version {version}, so a newer ailfem wrote it; this one reads \
         up to version {VERSION}"
    );
    ensure!(
        length >= stated,
        Format,
        "the saved state is cut off: it has {length} of its {stated} bytes"
    );
    ensure!(
        length == stated,
        Format,
        "the saved state is damaged: it has {length} bytes, but should have {stated}"
    );
    ensure!(version > 0, Format, "the saved state is damaged");
    Ok(())
}

fn check_tail(all_before: Hasher, tail: &[u8]) -> Result {
    ensure!(
        tail == all_before.finalize().to_le_bytes(),
        Format,
        "the saved state is damaged: its checksum is wrong"
    );
    Ok(())
}

/// The version and the contents of a state that is whole.
pub(crate) fn contents(bytes: &[u8]) -> Result<(u64, &[u8])> {
    check_head(bytes, bytes.len() as u64)?;
    let (before, tail) = bytes.split_at(bytes.len() - TAIL);
    let mut hasher = Hasher::new();
    hasher.update(before);
    check_tail(hasher, tail)?;
    Ok((number(&bytes[8..12]), &before[HEAD..]))
}

/// Refuses a file as [`contents`] would, without taking memory for it.
#[cfg(feature = "std")]
pub(crate) fn check_file(path: &std::path::Path) -> Result {
    use super::paths;
    use std::io::Read;

    let (mut file, length) = paths::open(path)?;
    let mut read = |piece: &mut [u8]| {
        let read = file.read_exact(piece);
        read.map_err(|error| paths::unreadable(path, error))
    };
    let mut buffer = [0; 1 << 13];
    let head = &mut buffer[..length.min(HEAD as u64) as usize];
    read(head)?;
    paths::in_file(path, check_head(head, length))?;

    let mut hasher = Hasher::new();
    hasher.update(head);
    let mut left = length - (HEAD + TAIL) as u64;
    while left > 0 {
        let count = left.min(buffer.len() as u64);
        let piece = &mut buffer[..count as usize];
        read(piece)?;
        hasher.update(piece);
        left -= count;
    }
    let tail = &mut buffer[..TAIL];
    read(tail)?;
    paths::in_file(path, check_tail(hasher, tail))
}
