//! The source of every byte: a shared handle on an allocator, which also counts what is in use.

#![allow(unsafe_code)]

use super::lock::Lock;
use super::region::Region;
use super::{Allocator, Error, Result};
use core::alloc::Layout;
use core::mem::MaybeUninit;
use core::ptr::NonNull;
use core::sync::atomic::{AtomicUsize, Ordering};

/// The most handles on one heap. Only handles that are forgotten can be so many. The other half of
/// the range is room for the threads that pass the limit at once, each by one.
const MOST_HANDLES: usize = usize::MAX / 2;

/// An allocator, with the bytes that it has handed out.
struct Account<A: ?Sized> {
    live: usize,
    peak: usize,
    allocator: A,
}

impl<A: ?Sized> Account<A> {
    fn record(&mut self, released: usize, taken: usize) {
        self.live = self.live - released + taken;
        self.peak = self.peak.max(self.live);
    }
}

/// The head of the block that a heap keeps in its own allocator.
struct Header {
    handles: AtomicUsize,
    account: Lock<AccountPointer>,
    /// Frees the block; it knows the allocator's type.
    destroy: unsafe fn(NonNull<Header>),
}

struct AccountPointer(NonNull<Account<dyn Allocator>>);

// SAFETY: the account is `Send`, and this is the only pointer to it.
unsafe impl Send for AccountPointer {}

#[repr(C)]
struct Block<A> {
    header: Header,
    account: Account<A>,
}

/// A shared handle on an [`Allocator`]. Clones draw on the same memory.
pub struct Heap(NonNull<Header>);

// SAFETY: the count is atomic and the account is behind a lock.
unsafe impl Send for Heap {}
// SAFETY: as above.
unsafe impl Sync for Heap {}

impl Heap {
    /// A heap on the system's allocator.
    #[cfg(feature = "std")]
    pub fn system() -> Result<Self> {
        Self::new(super::system::SystemAllocator)
    }

    /// A heap inside `buffer`, which calls no other allocator.
    pub fn in_buffer(buffer: &'static mut [MaybeUninit<u8>]) -> Result<Self> {
        Self::new(Region::new(buffer)?)
    }

    /// A heap on the host's allocator.
    pub fn new<A: Allocator + 'static>(mut allocator: A) -> Result<Self> {
        let layout = Layout::new::<Block<A>>();
        let block = allocator
            .allocate(layout)
            .ok_or_else(|| refusal(layout.size(), 0))?
            .cast::<Block<A>>()
            .as_ptr();
        // SAFETY: the block is fresh and fits a `Block<A>`, whose first field is the header.
        unsafe {
            let account = &raw mut (*block).account;
            account.write(Account {
                live: layout.size(),
                peak: layout.size(),
                allocator,
            });
            let account = Lock::new(AccountPointer(NonNull::new_unchecked(account)));
            (&raw mut (*block).header).write(Header {
                handles: AtomicUsize::new(1),
                account,
                destroy: destroy::<A>,
            });
            Ok(Self(NonNull::new_unchecked(block.cast())))
        }
    }

    /// The bytes in use now.
    pub fn live_bytes(&self) -> usize {
        self.with_account(|account| account.live)
    }

    /// The most bytes that were ever in use.
    pub fn peak_bytes(&self) -> usize {
        self.with_account(|account| account.peak)
    }

    fn header(&self) -> &Header {
        // SAFETY: the header lives as long as any handle.
        unsafe { self.0.as_ref() }
    }

    fn with_account<R>(&self, action: impl FnOnce(&mut Account<dyn Allocator>) -> R) -> R {
        self.header().account.with(|AccountPointer(account)| {
            // SAFETY: the account lives with the header, and the lock makes the access exclusive.
            action(unsafe { account.as_mut() })
        })
    }

    /// Turns a block of layout `old` into one of layout `new`. A size of zero stands for no block.
    ///
    /// # Safety
    /// Unless `old` is empty, `block` came from this heap with that layout. The alignments agree.
    pub(super) unsafe fn reallocate(
        &self,
        block: NonNull<u8>,
        old: Layout,
        new: Layout,
    ) -> Result<NonNull<u8>> {
        self.with_account(|account| {
            let allocator = &mut account.allocator;
            let result = match (old.size(), new.size()) {
                (0, 0) => Some(block),
                (0, _) => allocator.allocate(new),
                (_, 0) => {
                    // SAFETY: the caller vouches for the block.
                    unsafe { allocator.release(block, old) };
                    NonNull::new(core::ptr::without_provenance_mut(new.align()))
                }
                // SAFETY: the caller vouches for the block and the alignment.
                _ => unsafe { allocator.resize(block, old, new) },
            };
            let block = result.ok_or_else(|| refusal(new.size(), account.live))?;
            account.record(old.size(), new.size());
            Ok(block)
        })
    }
}

#[cold]
fn refusal(bytes: usize, live: usize) -> Error {
    error!(
        Memory,
        "out of memory: {bytes} bytes were refused, with {live} in use"
    )
}

/// # Safety
/// `header` heads a `Block<A>` to which no handle is left.
unsafe fn destroy<A: Allocator>(header: NonNull<Header>) {
    let block = header.cast::<Block<A>>().as_ptr();
    // SAFETY: the block is alive, and nothing reads its allocator again.
    let mut allocator = unsafe { (&raw const (*block).account.allocator).read() };
    // SAFETY: `Heap::new` took the block from this allocator, which has now moved out of it.
    unsafe { allocator.release(header.cast(), Layout::new::<Block<A>>()) };
}

impl Clone for Heap {
    fn clone(&self) -> Self {
        let handles = &self.header().handles;
        if handles.fetch_add(1, Ordering::Relaxed) >= MOST_HANDLES {
            // A count that wrapped would free the heap under its handles.
            handles.fetch_sub(1, Ordering::Relaxed);
            panic!("too many handles on one heap");
        }
        Self(self.0)
    }
}

impl Drop for Heap {
    fn drop(&mut self) {
        if self.header().handles.fetch_sub(1, Ordering::AcqRel) == 1 {
            // SAFETY: this was the last handle.
            unsafe { (self.header().destroy)(self.0) }
        }
    }
}

#[cfg(all(test, feature = "std"))]
mod tests {
    use super::*;
    use crate::runtime::Buf;
    use crate::runtime::system::SystemAllocator;
    use crate::runtime::testing::heap;
    use std::panic::{AssertUnwindSafe, catch_unwind};
    use std::sync::mpsc;
    use std::thread;
    use std::time::Duration;

    #[test]
    fn the_count_of_handles_cannot_wrap() {
        let heap = heap();
        let handles = &heap.header().handles;
        handles.store(MOST_HANDLES, Ordering::Relaxed);
        assert!(catch_unwind(AssertUnwindSafe(|| heap.clone())).is_err());
        assert_eq!(handles.swap(1, Ordering::Relaxed), MOST_HANDLES);
    }

    const PAUSE: Duration = Duration::from_millis(300);

    /// Blocks in a request for one byte, and tells when that begins and ends.
    struct Slow(mpsc::Sender<&'static str>);

    // SAFETY: the blocks are those of the system's allocator.
    unsafe impl Allocator for Slow {
        fn allocate(&mut self, layout: Layout) -> Option<NonNull<u8>> {
            if layout.size() == 1 {
                self.0.send("begins").unwrap();
                thread::sleep(PAUSE);
                self.0.send("ends").unwrap();
            }
            SystemAllocator.allocate(layout)
        }

        unsafe fn release(&mut self, block: NonNull<u8>, layout: Layout) {
            // SAFETY: the block came from there.
            unsafe { SystemAllocator.release(block, layout) }
        }
    }

    /// The processor time that this thread has used, where that can be read.
    fn processor_time() -> Duration {
        #[cfg(all(target_os = "linux", not(miri)))]
        {
            let mut time = MaybeUninit::<libc::timespec>::zeroed();
            // SAFETY: the call writes one `timespec`, for which zeros are valid too.
            let time = unsafe {
                assert_eq!(
                    libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, time.as_mut_ptr()),
                    0
                );
                time.assume_init()
            };
            Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
        }
        #[cfg(not(all(target_os = "linux", not(miri))))]
        Duration::ZERO
    }

    #[test]
    fn a_thread_sleeps_until_a_blocked_allocator_returns() {
        let (sender, events) = mpsc::channel();
        let heap = Heap::new(Slow(sender)).unwrap();
        thread::scope(|scope| {
            scope.spawn(|| Buf::filled(&heap, 1, 0u8).unwrap());
            assert_eq!(events.recv(), Ok("begins"));
            let before = processor_time();
            Buf::filled(&heap, 2, 0u8).unwrap();
            let used = processor_time() - before;
            assert_eq!(events.try_recv(), Ok("ends"), "the two calls overlapped");
            assert!(used < PAUSE / 15, "waiting took {used:?} of a core");
        });
    }
}
