//! The system's allocator. On Linux, large blocks are mapped directly: they then grow without a copy, and leave no
//! holes in the host's heap. Huge pages are left to the system's policy, because in a virtual machine that returns
//! free memory to its host, fresh ones cost four times as much as small pages.

use super::Allocator;

use core::alloc::{GlobalAlloc, Layout};
use core::ptr::NonNull;

pub(super) struct System;

/// Mid-sized blocks get room to grow in, so that a mesh's buffers seldom move. Room that is not used is not touched.
/// They start on a cache line, as mappings do.
fn roomy(layout: Layout) -> Layout {
    if !(1 << 12..1 << 20).contains(&layout.size()) {
        return layout;
    }
    Layout::from_size_align(
        if layout.size() < 1 << 15 {
            1 << 15
        } else {
            1 << 20
        },
        layout.align().max(64),
    )
    .unwrap_or(layout)
}

// SAFETY: each block comes from `std::alloc::System` or from a private mapping, and its size tells which.
unsafe impl Allocator for System {
    fn allocate(&mut self, layout: Layout) -> Option<NonNull<u8>> {
        #[cfg(target_os = "linux")]
        if pages::serve(layout) {
            return pages::map(layout.size());
        }
        // SAFETY: a heap never asks for zero bytes.
        NonNull::new(unsafe { std::alloc::System.alloc(roomy(layout)) })
    }

    unsafe fn release(&mut self, block: NonNull<u8>, layout: Layout) {
        #[cfg(target_os = "linux")]
        if pages::serve(layout) {
            // SAFETY: a block of this layout is a mapping.
            return unsafe { pages::unmap(block, layout.size()) };
        }
        // SAFETY: the block came from `alloc` with this layout.
        unsafe { std::alloc::System.dealloc(block.as_ptr(), roomy(layout)) }
    }

    unsafe fn resize(
        &mut self,
        block: NonNull<u8>,
        old: Layout,
        new: Layout,
    ) -> Option<NonNull<u8>> {
        #[cfg(target_os = "linux")]
        if pages::serve(old) && pages::serve(new) {
            // SAFETY: a block of this layout is a mapping.
            return unsafe { pages::remap(block, old.size(), new.size()) };
        }
        if roomy(old) == roomy(new) && old.size().max(new.size()) < 1 << 20 {
            return Some(block);
        }
        #[cfg(target_os = "linux")]
        if pages::serve(new) {
            let moved = pages::map(new.size())?;
            // SAFETY: the old block is ours and smaller than the new one, and is not used again.
            unsafe {
                moved.copy_from_nonoverlapping(block, old.size());
                pages::discard(block, old.size());
                self.release(block, old);
            }
            return Some(moved);
        }
        // SAFETY: the caller's contract is that of `relocate`.
        unsafe { super::heap::relocate(self, block, old, new) }
    }
}

#[cfg(target_os = "linux")]
mod pages {
    use core::alloc::Layout;
    use core::ptr::{NonNull, null_mut};

    pub fn serve(layout: Layout) -> bool {
        layout.size() >= 1 << 20 && layout.align() <= 4096
    }

    fn checked(address: *mut libc::c_void) -> Option<NonNull<u8>> {
        NonNull::new(address.cast()).filter(|_| address != libc::MAP_FAILED)
    }

    pub fn map(bytes: usize) -> Option<NonNull<u8>> {
        let (access, kind) = (
            libc::PROT_READ | libc::PROT_WRITE,
            libc::MAP_PRIVATE | libc::MAP_ANONYMOUS,
        );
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
}
