//! The C ABI. It checks arguments and translates, nothing else.
//!
//! cbindgen makes include/ailfem.h from this folder, in the order of the modules below, so the comments on public
//! items are written for C programmers. All functions have one safety contract, which opens that header: each pointer
//! is null or valid for its count, and each callback is valid for as long as it is set.

/// Runs the body of a C function, a closure, on the object behind its handle, and gives the status.
macro_rules! enter {
    ($handle:expr, $body:expr) => {
        // SAFETY: the handle, and the pointers that the body reads, are under the header's contract.
        unsafe { $crate::capi::handle::enter($handle, $body) }
    };
}

mod arguments;
mod callbacks;
#[cfg(all(feature = "freestanding", not(feature = "std"), not(test)))]
mod freestanding;
mod handle;
mod memory;

mod status;

mod lifetime;

mod mesh;

mod laws;

mod data;

mod run;

mod results;

mod files;

mod cholesky;
