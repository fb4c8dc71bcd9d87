//! The three kinds of memory that a handle can live on.

use super::arguments::in_out;
use super::gate::Host;
use super::handle::{Handle, Opaque};
use super::signatures::{AllocateFn, ReleaseFn};
use crate::runtime::{Allocator, Heap, Result};
use core::alloc::Layout;
use core::ffi::c_void;
use core::mem::MaybeUninit;
use core::ptr::NonNull;

pub(super) fn system() -> Result<Heap> {
    #[cfg(feature = "std")]
    return Heap::system();
    #[cfg(not(feature = "std"))]
    Err(error!(State, "this build has no allocator of its own"))
}

/// # Safety
/// `buffer` is null, or has `bytes` bytes that nothing else uses until the heap is gone.
pub(super) unsafe fn in_buffer(buffer: *mut c_void, bytes: usize) -> Result<Heap> {
    ensure!(!buffer.is_null(), Argument, "buffer is NULL");
    // SAFETY: the caller vouches for the buffer.
    let buffer = unsafe { in_out(buffer.cast::<MaybeUninit<u8>>(), bytes, "buffer") }?;
    Heap::in_buffer(buffer)
}

/// A heap on the host's callbacks, for one handle of type `H`.
///
/// # Safety
/// The callbacks keep the header's contract, and the heap goes straight to `handle::create`.
pub(super) unsafe fn lent<H: Opaque>(
    allocate: AllocateFn,
    release: ReleaseFn,
    user: *mut c_void,
) -> Result<Heap> {
    let (Some(allocate), Some(release)) = (allocate, release) else {
        return Err(error!(Argument, "allocate or release is NULL"));
    };
    Heap::new(HostAllocator {
        allocate,
        release,
        user,
        handle_layout: Layout::new::<Handle<H::Object>>(),
        handle: None,
    })
}

/// The host's allocator. It gives the handle's block back last of all, so that the gate is there to
/// refuse a call from any release.
struct HostAllocator {
    allocate: unsafe extern "C" fn(*mut c_void, usize, usize) -> *mut c_void,
    release: unsafe extern "C" fn(*mut c_void, *mut c_void, usize, usize),
    user: *mut c_void,
    handle_layout: Layout,
    /// The first block of that layout.
    handle: Option<NonNull<u8>>,
}

// SAFETY: the header says that the allocator runs on whichever thread calls the handle.
unsafe impl Send for HostAllocator {}

impl HostAllocator {
    fn run(&self, mut code: impl FnMut()) {
        match self.handle {
            // SAFETY: the gate heads the handle, which is filled before the next request and
            // released last.
            Some(handle) => unsafe { Host::new(handle.cast()) }.run(code),
            None => code(),
        }
    }

    /// # Safety
    /// `block` came from `allocate` with this layout.
    unsafe fn give_back(&self, block: NonNull<u8>, layout: Layout) {
        // SAFETY: the caller vouches for the block.
        self.run(|| unsafe {
            (self.release)(
                self.user,
                block.as_ptr().cast(),
                layout.size(),
                layout.align(),
            )
        });
    }
}

// SAFETY: the host promises blocks of the size asked for, and their alignment is checked.
unsafe impl Allocator for HostAllocator {
    fn allocate(&mut self, layout: Layout) -> Option<NonNull<u8>> {
        let mut block = core::ptr::null_mut();
        // SAFETY: the callback is valid as long as its handle.
        self.run(|| block = unsafe { (self.allocate)(self.user, layout.size(), layout.align()) });
        let block = NonNull::new(block.cast::<u8>())?;
        if !block.addr().get().is_multiple_of(layout.align()) {
            // SAFETY: the block has just come from there.
            unsafe { self.give_back(block, layout) };
            return None;
        }
        if self.handle.is_none() && layout == self.handle_layout {
            self.handle = Some(block);
        }
        Some(block)
    }

    unsafe fn release(&mut self, block: NonNull<u8>, layout: Layout) {
        if Some(block) != self.handle {
            // SAFETY: the contracts are the same.
            unsafe { self.give_back(block, layout) };
        }
    }
}

impl Drop for HostAllocator {
    fn drop(&mut self) {
        if let Some(handle) = self.handle.take() {
            // SAFETY: `release` kept this block, and the heap is gone.
            unsafe { self.give_back(handle, self.handle_layout) };
        }
    }
}
