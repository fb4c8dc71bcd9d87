//! An allocator inside a caller's buffer: two-level segregated fit, with its bookkeeping at the
//! buffer's start.

#![allow(unsafe_code)]

use super::{Allocator, Result};
use core::alloc::Layout;
use core::mem::MaybeUninit;
use core::ptr::NonNull;

/// 26 size classes of 8 steps each: single blocks of up to 2 GiB on a 64-bit host, in 2 KiB of
/// bookkeeping.
type Tlsf = rlsf::Tlsf<'static, u32, u8, 26, 8>;

pub(super) struct Region(&'static mut Tlsf);

impl Region {
    pub fn new(buffer: &'static mut [MaybeUninit<u8>]) -> Result<Self> {
        let head = buffer
            .as_ptr()
            .align_offset(align_of::<Tlsf>())
            .saturating_add(size_of::<Tlsf>());
        ensure!(
            buffer.len() > head,
            Memory,
            "a buffer of {} bytes is too small to hold a solver",
            buffer.len()
        );
        let (front, pool) = buffer.split_at_mut(head);
        // SAFETY: the last `size_of::<Tlsf>()` bytes of `front` are aligned for it, and ours for
        // good.
        let tlsf = unsafe {
            let place = front
                .as_mut_ptr()
                .add(head - size_of::<Tlsf>())
                .cast::<Tlsf>();
            place.write(Tlsf::new());
            &mut *place
        };
        tlsf.insert_free_block(pool);
        Ok(Self(tlsf))
    }
}

// SAFETY: the blocks lie in the buffer, which outlives the allocator, and `Tlsf` keeps them apart.
unsafe impl Allocator for Region {
    fn allocate(&mut self, layout: Layout) -> Option<NonNull<u8>> {
        self.0.allocate(layout)
    }

    unsafe fn release(&mut self, block: NonNull<u8>, layout: Layout) {
        // SAFETY: the caller passes a block of ours with its layout.
        unsafe { self.0.deallocate(block, layout.align()) }
    }

    unsafe fn resize(&mut self, block: NonNull<u8>, _: Layout, new: Layout) -> Option<NonNull<u8>> {
        // SAFETY: the caller passes a block of ours, and the alignment is unchanged.
        unsafe { self.0.reallocate(block, new) }
    }
}
