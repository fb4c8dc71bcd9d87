//! From C's pointers and counts to slices and strings. A count is judged before any memory is
//! touched.
//!
//! Each unsafe function here needs its pointer to be null, or valid for the count and for the rest
//! of the C call.

use crate::runtime::{Result, Suggestion};
use core::ffi::{CStr, c_char};

/// The most items in one call: that of a mesh's elements.
const MOST_ITEMS: usize = crate::mesh::MAX_ELEMENTS;

/// A count from 0 to `most`.
pub(super) fn count_to(value: impl Into<i64>, most: usize, name: &str) -> Result<usize> {
    let value = value.into();
    ensure!(
        value >= 0,
        Argument,
        "{name} is {value}, but cannot be negative"
    );
    ensure!(
        value as u64 <= most as u64,
        Argument,
        "{name} is {value}, but can be at most {most}"
    );
    Ok(value as usize)
}

/// A count of vertices, elements, points or rows. Four numbers for each still fit a `usize`.
pub(super) fn items(value: i32, name: &str) -> Result<usize> {
    count_to(value, MOST_ITEMS, name)
}

/// A count that must be `wanted`, the number of `what`.
pub(super) fn exactly(count: i32, wanted: usize, what: &str) -> Result<usize> {
    ensure!(
        usize::try_from(count) == Ok(wanted),
        Argument,
        "count is {count}, but there are {wanted} {what}"
    );
    Ok(wanted)
}

/// The place of the one among `count` things that a host calls `index`.
pub(super) fn place(index: i32, base: usize, count: usize, what: &str) -> Result<usize> {
    let place = usize::try_from(index)
        .ok()
        .and_then(|index| index.checked_sub(base))
        .filter(|&place| place < count);
    place.ok_or_else(|| {
        error!(
            Argument,
            "there is no {what} {index}: there are {count}, counted from {base}"
        )
    })
}

/// The value beside `name` in a table of each `what`.
pub(super) fn look_up<T: Copy>(name: &str, table: &[(&str, T)], what: &str) -> Result<T> {
    if let Some(&(_, value)) = table.iter().find(|&&(known, _)| known == name) {
        return Ok(value);
    }
    let suggestion = Suggestion::new(name, table.iter().map(|&(known, _)| known));
    Err(error!(Argument, "unknown {what} '{name}'{suggestion}"))
}

/// Refuses what can be seen to be no array of `len` entries.
fn check<T>(pointer: *const T, len: usize, name: &str) -> Result {
    ensure!(!pointer.is_null(), Argument, "{name} is NULL");
    ensure!(
        pointer.is_aligned(),
        Argument,
        "{name} is not aligned to {} bytes",
        align_of::<T>()
    );
    let bytes = len
        .checked_mul(size_of::<T>())
        .filter(|&bytes| bytes <= isize::MAX as usize);
    let fits = bytes.is_some_and(|bytes| pointer.addr().checked_add(bytes).is_some());
    ensure!(
        fits,
        Argument,
        "{name} cannot have {len} entries: they do not fit the address space"
    );
    Ok(())
}

/// An array that the call reads.
pub(super) unsafe fn input<'a, T>(pointer: *const T, len: usize, name: &str) -> Result<&'a [T]> {
    if len == 0 {
        return Ok(&[]);
    }
    check(pointer, len, name)?;
    // SAFETY: the caller vouches for what `check` cannot see.
    Ok(unsafe { core::slice::from_raw_parts(pointer, len) })
}

/// As [`input`], where NULL stands for no array.
pub(super) unsafe fn optional_input<'a, T>(
    pointer: *const T,
    len: usize,
    name: &str,
) -> Result<Option<&'a [T]>> {
    if pointer.is_null() {
        return Ok(None);
    }
    // SAFETY: the contracts are the same.
    unsafe { input(pointer, len, name) }.map(Some)
}

/// An array that the call reads and overwrites.
pub(super) unsafe fn in_out<'a, T>(pointer: *mut T, len: usize, name: &str) -> Result<&'a mut [T]> {
    if len == 0 {
        return Ok(&mut []);
    }
    check(pointer, len, name)?;
    // SAFETY: the caller vouches for what `check` cannot see.
    Ok(unsafe { core::slice::from_raw_parts_mut(pointer, len) })
}

/// A copy of `N` numbers.
pub(super) unsafe fn vector<const N: usize>(pointer: *const f64, name: &str) -> Result<[f64; N]> {
    check(pointer, N, name)?;
    // SAFETY: the caller vouches for `N` values.
    Ok(unsafe { pointer.cast::<[f64; N]>().read() })
}

pub(super) unsafe fn bytes<'a>(pointer: *const c_char, name: &str) -> Result<&'a [u8]> {
    check(pointer, 1, name)?;
    // SAFETY: the caller vouches for a terminated string.
    Ok(unsafe { CStr::from_ptr(pointer) }.to_bytes())
}

/// A terminated string, which must be UTF-8.
pub(super) unsafe fn text<'a>(pointer: *const c_char, name: &str) -> Result<&'a str> {
    // SAFETY: the contracts are the same.
    let bytes = unsafe { bytes(pointer, name) }?;
    str::from_utf8(bytes).map_err(|cause| {
        error!(
            Argument,
            "{name} is not UTF-8 after {} bytes",
            cause.valid_up_to()
        )
    })
}

/// As [`text`], where NULL stands for no string.
pub(super) unsafe fn optional_text<'a>(
    pointer: *const c_char,
    name: &str,
) -> Result<Option<&'a str>> {
    if pointer.is_null() {
        return Ok(None);
    }
    // SAFETY: the contracts are the same.
    unsafe { text(pointer, name) }.map(Some)
}

/// The host's array for a result, which need not be initialised. Without a pointer it drops what it
/// is given.
pub(super) struct Output<T> {
    pointer: *mut T,
    len: usize,
}

impl<T> Output<T> {
    pub unsafe fn new(pointer: *mut T, len: usize, name: &str) -> Result<Self> {
        if len > 0 {
            check(pointer, len, name)?;
        }
        Ok(Self { pointer, len })
    }

    /// As [`Self::new`], where NULL says that the host does not want the result.
    pub unsafe fn optional(pointer: *mut T, len: usize, name: &str) -> Result<Self> {
        let len = if pointer.is_null() { 0 } else { len };
        // SAFETY: the contracts are the same.
        unsafe { Self::new(pointer, len, name) }
    }

    /// An array for `len` entries, of which the host says that it has `capacity`.
    pub unsafe fn within(pointer: *mut T, capacity: i64, len: usize, name: &str) -> Result<Self> {
        ensure!(
            capacity >= len as i64,
            Argument,
            "{name} has a capacity of {capacity}, but needs {len} entries"
        );
        // SAFETY: the contracts are the same.
        unsafe { Self::new(pointer, len, name) }
    }

    /// Stores a single result.
    pub fn set(&self, value: T) {
        self.put(0, [value]);
    }

    /// Stores values from the place `start` on, as far as the array reaches.
    pub fn put(&self, start: usize, values: impl IntoIterator<Item = T>) {
        for (place, value) in (start..self.len).zip(values) {
            // SAFETY: the array has `len` entries.
            unsafe { self.pointer.add(place).write(value) };
        }
    }
}

/// Stores a string with its terminator.
pub(super) unsafe fn store_text(
    pointer: *mut c_char,
    capacity: i64,
    name: &str,
    text: &str,
) -> Result {
    // SAFETY: the contracts are the same.
    let out = unsafe { Output::within(pointer.cast::<u8>(), capacity, text.len() + 1, name) }?;
    out.put(0, text.bytes().chain([0]));
    Ok(())
}
