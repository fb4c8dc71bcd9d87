//! The system's allocator. On Linux, large blocks are mapped directly: they then grow without a copy and lie on huge
//! pages, which spares most of the page faults of a growing mesh.

use super::Allocator;
use super::heap::relocate;
use core::alloc::{GlobalAlloc, Layout};
use core::ptr::NonNull;

pub(super) struct System;

// SAFETY: each block comes from `std::alloc::System` or from a private mapping, and its size tells which.
unsafe impl Allocator for System {
    fn allocate(&mut self, layout: Layout) -> Option<NonNull<u8>> {
        #[cfg(target_os = "linux")]
        if pages::serve(layout) {
            return pages::map(layout.size());
        }
        // SAFETY: a heap never asks for zero bytes.
        NonNull::new(unsafe { std::alloc::System.alloc(layout) })
    }

    unsafe fn release(&mut self, block: NonNull<u8>, layout: Layout) {
        #[cfg(target_os = "linux")]
        if pages::serve(layout) {
            // SAFETY: a block of this layout is a mapping.
            return unsafe { pages::unmap(block, layout.size()) };
        }
        // SAFETY: the block came from `alloc` with this layout.
        unsafe { std::alloc::System.dealloc(block.as_ptr(), layout) }
    }

    unsafe fn resize(&mut self, block: NonNull<u8>, old: Layout, new: Layout) -> Option<NonNull<u8>> {
        #[cfg(target_os = "linux")]
        if pages::serve(old) && pages::serve(new) {
            // SAFETY: a block of this layout is a mapping.
            return unsafe { pages::remap(block, old.size(), new.size()) };
        }
        // SAFETY: the caller's contract is that of `relocate`.
        unsafe { relocate(self, block, old, new) }
    }
}

#[cfg(target_os = "linux")]
mod pages {
    use core::alloc::Layout;
    use core::ptr::{NonNull, null_mut};

    const HUGE_PAGE: usize = 2 << 20;

    pub fn serve(layout: Layout) -> bool {
        layout.size() >= HUGE_PAGE / 2 && layout.align() <= 4096
    }

    fn whole(bytes: usize) -> usize {
        bytes.next_multiple_of(HUGE_PAGE)
    }

    fn checked(address: *mut libc::c_void) -> Option<NonNull<u8>> {
        NonNull::new(address.cast()).filter(|_| address != libc::MAP_FAILED)
    }

    pub fn map(bytes: usize) -> Option<NonNull<u8>> {
        let (access, kind) = (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_PRIVATE | libc::MAP_ANONYMOUS);
        // SAFETY: a fresh anonymous mapping touches nothing else, and the advice is only a hint.
        unsafe {
            let block = checked(libc::mmap(null_mut(), whole(bytes), access, kind, -1, 0))?;
            libc::madvise(block.as_ptr().cast(), whole(bytes), libc::MADV_HUGEPAGE);
            Some(block)
        }
    }

    /// # Safety
    /// `block` was mapped with `old` bytes.
    pub unsafe fn remap(block: NonNull<u8>, old: usize, new: usize) -> Option<NonNull<u8>> {
        if whole(old) == whole(new) {
            return Some(block);
        }
        // SAFETY: the range is one whole mapping of ours.
        checked(unsafe { libc::mremap(block.as_ptr().cast(), whole(old), whole(new), libc::MREMAP_MAYMOVE) })
    }

    /// # Safety
    /// `block` was mapped with `bytes` bytes, and is not used again.
    pub unsafe fn unmap(block: NonNull<u8>, bytes: usize) {
        // SAFETY: the range is one whole mapping of ours.
        unsafe { libc::munmap(block.as_ptr().cast(), whole(bytes)) };
    }
}
