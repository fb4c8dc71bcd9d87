//! From a C string to a path.

use super::arguments::bytes;
use crate::runtime::Result;
use core::ffi::c_char;
use std::borrow::Cow;
use std::path::Path;

/// # Safety
/// `pointer` is null, or a terminated string for the rest of the C call.
pub(super) unsafe fn path<'a>(pointer: *const c_char) -> Result<Cow<'a, Path>> {
    // SAFETY: the contracts are the same.
    decode(unsafe { bytes(pointer, "path") }?)
}

/// Any bytes will do.
#[cfg(unix)]
fn decode(bytes: &[u8]) -> Result<Cow<'_, Path>> {
    let name: &std::ffi::OsStr = std::os::unix::ffi::OsStrExt::from_bytes(bytes);
    Ok(Path::new(name).into())
}

/// UTF-8, or else the process's code page, which is what `argv` and `fopen` use.
#[cfg(windows)]
fn decode(bytes: &[u8]) -> Result<Cow<'_, Path>> {
    use std::ffi::OsString;
    use std::os::windows::ffi::OsStringExt;
    use windows_sys::Win32::Globalization::{CP_ACP, MB_ERR_INVALID_CHARS, MultiByteToWideChar};

    /// Windows takes no longer path.
    const LONGEST: usize = 1 << 15;

    if let Ok(text) = str::from_utf8(bytes) {
        return Ok(Path::new(text).into());
    }
    ensure!(
        bytes.len() <= LONGEST,
        Argument,
        "path has more than {LONGEST} bytes"
    );
    // No code page makes more than one unit of a byte.
    let mut wide = std::vec![0; bytes.len()];
    let room = bytes.len() as i32;
    let (from, to) = (bytes.as_ptr(), wide.as_mut_ptr());
    // SAFETY: both arrays have `room` entries.
    let length = unsafe { MultiByteToWideChar(CP_ACP, MB_ERR_INVALID_CHARS, from, room, to, room) };
    ensure!(
        length > 0,
        Argument,
        "path is neither UTF-8 nor in the code page of the process"
    );
    let name = OsString::from_wide(&wide[..length as usize]);
    Ok(Cow::Owned(name.into()))
}

#[cfg(not(any(unix, windows)))]
fn decode(bytes: &[u8]) -> Result<Cow<'_, Path>> {
    let text = str::from_utf8(bytes).map_err(|_| error!(Argument, "path is not UTF-8"))?;
    Ok(Path::new(text).into())
}
