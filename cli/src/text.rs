//! A file's bytes as text, however it was saved.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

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
