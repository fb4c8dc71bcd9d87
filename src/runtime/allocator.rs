//! What a heap needs of the memory behind it.

#![allow(unsafe_code)]

use core::alloc::Layout;
use core::ptr::NonNull;

/// Memory that a host lends. It is never asked for zero bytes.
///
/// Calls to one allocator never overlap: a [`Heap`](crate::Heap) makes them under a lock. So an
/// allocator must not use the heap that it serves, or it waits for itself.
///
/// An allocator may block. That holds up only the threads that use a clone of the same heap
/// meanwhile, since a solver allocates on the thread that called it. With the feature `std` they
/// sleep. Without it there is no scheduler to ask, and they spin: there, share a heap only among
/// threads that cannot keep each other from running, so not with an interrupt handler, nor between
/// tasks of different priority on one core.
///
/// # Safety
/// A block that is returned must fit its layout, and stay valid and unshared until it is released,
/// even if the allocator is moved.
pub unsafe trait Allocator: Send {
    /// A new block, or `None` to refuse.
    fn allocate(&mut self, layout: Layout) -> Option<NonNull<u8>>;

    /// Takes a block back.
    ///
    /// # Safety
    /// `block` came from this allocator with this layout, and is not used again.
    unsafe fn release(&mut self, block: NonNull<u8>, layout: Layout);

    /// Changes a block's size and keeps its contents. On `None` the block is untouched.
    ///
    /// # Safety
    /// `block` came from this allocator with layout `old`, and `new` has the same alignment.
    unsafe fn resize(
        &mut self,
        block: NonNull<u8>,
        old: Layout,
        new: Layout,
    ) -> Option<NonNull<u8>> {
        // SAFETY: the caller's contract is that of `relocate`.
        unsafe { relocate(self, block, old, new) }
    }
}

/// Resizes by allocating, copying and releasing.
///
/// # Safety
/// As for [`Allocator::resize`].
pub(super) unsafe fn relocate<A: Allocator + ?Sized>(
    allocator: &mut A,
    block: NonNull<u8>,
    old: Layout,
    new: Layout,
) -> Option<NonNull<u8>> {
    let moved = allocator.allocate(new)?;
    // SAFETY: both blocks are live, distinct, and at least this long.
    unsafe {
        moved.copy_from_nonoverlapping(block, old.size().min(new.size()));
        allocator.release(block, old);
    }
    Some(moved)
}
