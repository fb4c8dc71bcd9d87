//! For unit tests: an allocator that hands out garbage and can be told to refuse, and seeded random
//! numbers.

#![allow(unsafe_code)]

use super::{Allocator, ErrorKind, Heap, Result, Runtime};
use core::alloc::Layout;
use core::ptr::NonNull;

struct Hostile {
    /// How many more requests succeed.
    grants: usize,
}

// SAFETY: the blocks are those of the global allocator.
unsafe impl Allocator for Hostile {
    fn allocate(&mut self, layout: Layout) -> Option<NonNull<u8>> {
        self.grants = self.grants.checked_sub(1)?;
        // SAFETY: the size is not zero, and the block is that long. All ones is a NaN, and no valid
        // index.
        unsafe {
            NonNull::new(std::alloc::alloc(layout))
                .inspect(|block| block.write_bytes(0xff, layout.size()))
        }
    }

    unsafe fn release(&mut self, block: NonNull<u8>, layout: Layout) {
        // SAFETY: the block came from `alloc` with this layout.
        unsafe { std::alloc::dealloc(block.as_ptr(), layout) }
    }
}

pub fn heap() -> Heap {
    Heap::new(Hostile { grants: usize::MAX }).unwrap()
}

pub fn runtime(threads: usize) -> Runtime {
    let mut runtime = Runtime::new(&heap());
    runtime.executor.set_threads(threads).unwrap();
    runtime
}

/// Runs `job` with the first, second, … request refused, until it succeeds, and returns how many it
/// needs. Each refusal must come back as a memory error, and leak nothing.
pub fn fail_each_allocation(job: impl Fn(&Heap) -> Result) -> usize {
    let succeeds = |&requests: &usize| {
        // The heap itself takes one block.
        let grants = requests + 1;
        let heap = Heap::new(Hostile { grants }).unwrap();
        let before = heap.live_bytes();
        let result = job(&heap);
        assert_eq!(
            heap.live_bytes(),
            before,
            "a leak after {requests} requests"
        );
        result
            .inspect_err(|error| assert_eq!(error.kind(), ErrorKind::Memory, "{error}"))
            .is_ok()
    };
    (0..usize::MAX).find(succeeds).unwrap()
}

/// SplitMix64.
pub struct Random(pub u64);

impl Random {
    pub fn bits(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let z = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        z ^ (z >> 31)
    }

    pub fn below(&mut self, bound: usize) -> usize {
        (self.bits() % bound as u64) as usize
    }

    /// Uniform in [0, 1).
    pub fn unit(&mut self) -> f64 {
        (self.bits() >> 11) as f64 / (1u64 << 53) as f64
    }
}
