//! The system's allocator. On Linux, large blocks are mapped directly: they then grow without a
//! copy, and leave no holes in the host's heap. Huge pages are left to the system's policy, because
//! in a virtual machine that returns free memory to its host, fresh ones cost four times as much as
//! small pages.

#![allow(unsafe_code)]

use super::allocator::{Allocator, relocate};
#[cfg(target_os = "linux")]
use super::pages;
use core::alloc::{GlobalAlloc, Layout};
use core::ptr::NonNull;

pub(super) struct SystemAllocator;

/// Smaller blocks get just what they ask for.
const SMALL: usize = 1 << 12;
/// The room of a block from `SMALL` up to this size.
const MEDIUM: usize = 1 << 15;
/// The room of a block from `MEDIUM` up to this size. From here on, Linux maps blocks.
const LARGE: usize = 1 << 20;
const CACHE_LINE: usize = 64;

/// Mid-sized blocks get room to grow in, so that a mesh's buffers seldom move. Room that is not
/// used is not touched. They start on a cache line, as mappings do.
fn roomy(layout: Layout) -> Layout {
    let room = match layout.size() {
        SMALL..MEDIUM => MEDIUM,
        MEDIUM..LARGE => LARGE,
        _ => return layout,
    };
    Layout::from_size_align(room, layout.align().max(CACHE_LINE)).unwrap_or(layout)
}

#[cfg(target_os = "linux")]
fn is_mapped(layout: Layout) -> bool {
    layout.size() >= LARGE && layout.align() <= 4096
}

// SAFETY: each block comes from `std::alloc::System` or from a private mapping, and its size tells
// which.
unsafe impl Allocator for SystemAllocator {
    fn allocate(&mut self, layout: Layout) -> Option<NonNull<u8>> {
        #[cfg(target_os = "linux")]
        if is_mapped(layout) {
            return pages::map(layout.size());
        }
        // SAFETY: a heap never asks for zero bytes.
        NonNull::new(unsafe { std::alloc::System.alloc(roomy(layout)) })
    }

    unsafe fn release(&mut self, block: NonNull<u8>, layout: Layout) {
        #[cfg(target_os = "linux")]
        if is_mapped(layout) {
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
        if is_mapped(old) && is_mapped(new) {
            // SAFETY: a block of this layout is a mapping.
            return unsafe { pages::remap(block, old.size(), new.size()) };
        }
        if roomy(old) == roomy(new) && old.size().max(new.size()) < LARGE {
            return Some(block);
        }
        #[cfg(target_os = "linux")]
        if is_mapped(new) {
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
        unsafe { relocate(self, block, old, new) }
    }
}
