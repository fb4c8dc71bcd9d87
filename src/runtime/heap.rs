//! The source of every byte: a shared handle on an allocator, which also counts what is in use.

use super::Result;
use super::lock::Lock;
use super::region::Region;
use core::alloc::Layout;
use core::mem::MaybeUninit;
use core::ptr::NonNull;
use core::sync::atomic::{AtomicUsize, Ordering};

/// Memory that a host lends. It is called from one thread at a time, and never for zero bytes.
///
/// # Safety
/// A block that is returned must fit its layout, and stay valid and unshared until it is released, even if the
/// allocator is moved.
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
        Self::new(super::system::System)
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
        // SAFETY: the account lives with the header, and the lock makes the access exclusive.
        self.header()
            .account
            .with(|account| action(unsafe { account.0.as_mut() }))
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
            // SAFETY: the caller vouches for the block.
            let result = unsafe {
                match (old.size(), new.size()) {
                    (0, 0) => Some(block),
                    (0, _) => account.allocator.allocate(new),
                    (_, 0) => {
                        account.allocator.release(block, old);
                        NonNull::new(core::ptr::without_provenance_mut(new.align()))
                    }
                    _ => account.allocator.resize(block, old, new),
                }
            };
            let block = result.ok_or_else(|| refusal(new.size(), account.live))?;
            account.record(old.size(), new.size());
            Ok(block)
        })
    }
}

#[cold]
fn refusal(bytes: usize, live: usize) -> super::Error {
    error!(
        Memory,
        "out of memory: {bytes} bytes were refused, with {live} in use"
    )
}

/// # Safety
/// `header` heads a `Block<A>` to which no handle is left.
unsafe fn destroy<A: Allocator>(header: NonNull<Header>) {
    // SAFETY: the allocator is moved out before the block that held it goes back.
    unsafe {
        let mut allocator =
            (&raw const (*header.cast::<Block<A>>().as_ptr()).account.allocator).read();
        allocator.release(header.cast(), Layout::new::<Block<A>>());
    }
}

impl Clone for Heap {
    fn clone(&self) -> Self {
        self.header().handles.fetch_add(1, Ordering::Relaxed);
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
