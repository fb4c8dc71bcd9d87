//! Blocks that Linux maps directly, for the system's allocator.

#![allow(unsafe_code)]

use core::ptr::{NonNull, null_mut};

fn checked(address: *mut libc::c_void) -> Option<NonNull<u8>> {
    NonNull::new(address.cast()).filter(|_| address != libc::MAP_FAILED)
}

pub fn map(bytes: usize) -> Option<NonNull<u8>> {
    let access = libc::PROT_READ | libc::PROT_WRITE;
    let kind = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
    // SAFETY: a fresh anonymous mapping touches nothing else.
    checked(unsafe { libc::mmap(null_mut(), bytes, access, kind, -1, 0) })
}

/// # Safety
/// `block` was mapped with `old` bytes.
pub unsafe fn remap(block: NonNull<u8>, old: usize, new: usize) -> Option<NonNull<u8>> {
    // SAFETY: the range is one whole mapping of ours.
    checked(unsafe { libc::mremap(block.as_ptr().cast(), old, new, libc::MREMAP_MAYMOVE) })
}

/// # Safety
/// `block` was mapped with `bytes` bytes, and is not used again.
pub unsafe fn unmap(block: NonNull<u8>, bytes: usize) {
    // SAFETY: the range is one whole mapping of ours.
    unsafe { libc::munmap(block.as_ptr().cast(), bytes) };
}

/// Gives the whole pages of a block back to the system, which `free` would keep resident.
///
/// # Safety
/// `block` is ours for `bytes` bytes, and its contents are not needed again.
pub unsafe fn discard(block: NonNull<u8>, bytes: usize) {
    // A multiple of every page size.
    const STEP: usize = 1 << 16;
    let skipped = block.align_offset(STEP).min(bytes);
    // SAFETY: the range lies within the block.
    unsafe {
        libc::madvise(
            block.add(skipped).as_ptr().cast(),
            (bytes - skipped) / STEP * STEP,
            libc::MADV_DONTNEED,
        )
    };
}
