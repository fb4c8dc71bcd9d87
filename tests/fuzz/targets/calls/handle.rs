//! The life of a handle, in a guarded buffer or on a meter.

use super::abi::{AllocateFn, Handle, ReleaseFn};
use super::bytes::Bytes;
use super::host;
use crate::targets::meter::Meter;
use std::ffi::c_void;

/// The bytes on each side of a buffer, which must stay as they were.
const GUARD: usize = 64;

/// The functions that create and destroy one kind of handle.
pub struct Lifetime {
    pub in_buffer: unsafe extern "C" fn(*mut c_void, usize, *mut Handle) -> i32,
    pub with_allocator:
        unsafe extern "C" fn(AllocateFn, ReleaseFn, *mut c_void, *mut Handle) -> i32,
    pub destroy: unsafe extern "C" fn(Handle),
}

/// Runs `job` on a new handle, which lives in a small buffer or on a meter.
pub fn with_handle(
    bytes: &mut Bytes,
    lifetime: &Lifetime,
    job: impl FnOnce(Handle, &Meter, &mut Bytes) -> bool,
) -> bool {
    let size_code = usize::from(bytes.byte()).checked_sub(192);
    let size = size_code.map(|code| 97 * code * code);
    let meter = Meter::default();
    let mut buffer = vec![0xff_u8; size.unwrap_or(0) + 2 * GUARD];
    let mut handle = Handle::default();
    let status = if let Some(size) = size {
        let start = buffer[GUARD..].as_mut_ptr().cast();
        // SAFETY: the buffer is that long, and outlives the handle.
        unsafe { (lifetime.in_buffer)(start, size, &mut handle) }
    } else {
        let user = (&raw const meter).cast_mut().cast();
        // SAFETY: the meter outlives the handle.
        unsafe {
            (lifetime.with_allocator)(Some(host::allocate), Some(host::release), user, &mut handle)
        }
    };
    assert!(
        (status == 0) != handle.is_null(),
        "creation gave the status {status}"
    );

    let solved = status == 0 && job(handle, &meter, bytes);

    // SAFETY: the handle is null or alive.
    unsafe { (lifetime.destroy)(handle) };
    for guard in [&buffer[..GUARD], &buffer[buffer.len() - GUARD..]] {
        assert!(guard == [0xff; GUARD], "a write outside the buffer");
    }
    meter.assert_modest_and_freed();
    solved
}
