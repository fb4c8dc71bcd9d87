//! What the host lends: memory, threads and the processor's vector units. Also the error type that
//! all else returns.

#[macro_use]
mod error;
mod allocator;
mod bits;
mod boxed;
mod buf;
pub(crate) mod built;
#[macro_use]
mod codec;
mod executor;
mod heap;
mod index;
#[macro_use]
pub(crate) mod isa;
mod lock;
mod message;
#[cfg(all(feature = "std", target_os = "linux"))]
mod pages;
#[cfg(feature = "std")]
mod pool;
mod region;
mod sort;
mod suggest;
#[cfg(feature = "std")]
mod system;
#[cfg(test)]
pub(crate) mod testing;
pub(crate) mod traps;
mod warnings;

pub use allocator::Allocator;
pub(crate) use bits::pack_flags;
pub(crate) use boxed::Boxed;
pub(crate) use buf::Buf;
pub(crate) use codec::{Decoder, Encoder, Saved, malformed, need_valid};
pub use error::{Error, ErrorKind, Result};
pub(crate) use executor::Executor;
pub use executor::ParallelFor;
pub use heap::Heap;
pub(crate) use index::index_type;
pub(crate) use isa::{Isa, prefetch};
pub(crate) use sort::Sort;
pub(crate) use suggest::Suggestion;
pub use suggest::nearest_name;
pub(crate) use warnings::Warnings;

/// The three resources that numerical routines draw on.
pub(crate) struct Runtime {
    pub heap: Heap,
    pub executor: Executor,
    pub isa: Isa,
}

impl Runtime {
    /// One thread, and the widest vectors that this processor has.
    pub fn new(heap: &Heap) -> Self {
        Self {
            heap: heap.clone(),
            executor: Executor::serial(),
            isa: Isa::detect(),
        }
    }
}
