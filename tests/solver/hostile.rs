//! A solver whose allocator counts, and refuses on request.

use ailfem::{Allocator, Heap, Solver};
use std::alloc::Layout;
use std::ops::Range;
use std::ptr::NonNull;
use std::sync::{Arc, Mutex};

#[derive(Default)]
pub struct Books {
    pub requests: usize,
    pub refused: Range<usize>,
    pub live: usize,
}

/// Hands out blocks of all ones, which is a NaN and no valid index, and refuses the requests that
/// it is told to.
struct Hostile {
    books: Arc<Mutex<Books>>,
}

// SAFETY: the blocks are those of the global allocator.
unsafe impl Allocator for Hostile {
    fn allocate(&mut self, layout: Layout) -> Option<NonNull<u8>> {
        let mut books = self.books.lock().unwrap();
        books.requests += 1;
        if books.refused.contains(&books.requests) {
            return None;
        }
        books.live += layout.size();
        // SAFETY: the size is not zero, and the block is that long.
        unsafe {
            NonNull::new(std::alloc::alloc(layout))
                .inspect(|block| block.write_bytes(0xff, layout.size()))
        }
    }

    unsafe fn release(&mut self, block: NonNull<u8>, layout: Layout) {
        self.books.lock().unwrap().live -= layout.size();
        // SAFETY: the block came from `alloc` with this layout.
        unsafe {
            block.write_bytes(0xff, layout.size());
            std::alloc::dealloc(block.as_ptr(), layout)
        }
    }
}

pub fn hostile() -> (Solver, Arc<Mutex<Books>>) {
    let books = Arc::<Mutex<Books>>::default();
    let allocator = Hostile {
        books: books.clone(),
    };
    let heap = Heap::new(allocator).unwrap();
    (Solver::with_heap(&heap), books)
}
