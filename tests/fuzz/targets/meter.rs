//! An allocator that counts, fills fresh blocks with NaN, and refuses on request.

use std::alloc::{Layout, alloc, dealloc};
use std::ptr::NonNull;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// No input of a few KiB, on meshes of a few hundred elements, has a reason to ask for more.
const PROPORTIONATE: usize = 64 << 20;

#[derive(Default)]
struct Counts {
    live: AtomicUsize,
    most_wanted: AtomicUsize,
    /// The requests up to and including the one to refuse, or 0.
    countdown: AtomicUsize,
}

#[derive(Clone, Default)]
pub struct Meter {
    counts: Arc<Counts>,
}

impl Meter {
    /// Refuses the `nth` request from now, counted from 1.
    pub fn refuse(&self, nth: usize) {
        self.counts.countdown.store(nth, Relaxed);
    }

    /// For when all that drew on this allocator is gone.
    pub fn assert_modest_and_freed(&self) {
        let live = self.counts.live.load(Relaxed);
        assert!(live == 0, "a leak of {live} bytes");
        let wanted = self.counts.most_wanted.load(Relaxed);
        assert!(
            wanted <= PROPORTIONATE,
            "memory out of proportion: {wanted} bytes"
        );
    }

    /// Counts one request, and says whether it is the one to refuse.
    fn count_down(&self) -> bool {
        let countdown = &self.counts.countdown;
        countdown.fetch_update(Relaxed, Relaxed, |n| n.checked_sub(1)) == Ok(1)
    }
}

// SAFETY: the blocks are those of the global allocator.
unsafe impl ailfem::Allocator for Meter {
    fn allocate(&mut self, layout: Layout) -> Option<NonNull<u8>> {
        let wanted = self.counts.live.load(Relaxed).saturating_add(layout.size());
        self.counts.most_wanted.fetch_max(wanted, Relaxed);
        if self.count_down() || wanted > PROPORTIONATE {
            return None;
        }
        // SAFETY: the library never asks for zero bytes.
        let block = NonNull::new(unsafe { alloc(layout) })?;
        // SAFETY: the block is fresh, and this long.
        unsafe { block.write_bytes(0xff, layout.size()) };
        self.counts.live.fetch_add(layout.size(), Relaxed);
        Some(block)
    }

    unsafe fn release(&mut self, block: NonNull<u8>, layout: Layout) {
        self.counts.live.fetch_sub(layout.size(), Relaxed);
        // SAFETY: the contracts are the same.
        unsafe { dealloc(block.as_ptr(), layout) };
    }
}
