//! The C ABI. It checks arguments and translates, nothing else.
//!
//! cbindgen makes include/ailfem.h from this folder, in the order of the modules below, so the
//! comments on public items are written for C programmers. All functions have one safety contract,
//! which opens that header: each pointer is null or valid for its count, and each callback is valid
//! for as long as it is set. Each `SAFETY` comment in a function's body names the part of it that
//! one step relies on.

// Every file here handles C's pointers or exports a symbol.
#![allow(unsafe_code)]

// What the functions are built from.
mod arguments;
mod callbacks;
#[cfg(all(feature = "freestanding", not(feature = "std"), not(test)))]
mod freestanding;
mod gate;
#[macro_use]
mod handle;
mod memory;
#[cfg(feature = "std")]
mod path;
mod record;
mod threads;

// The header's parts. The blank lines keep rustfmt from sorting them.
mod status;

mod lifetime;

mod mesh;

mod laws;

mod data;

mod sinks;

mod signatures;

mod run;

mod results;

mod arrays;

mod coupling;

mod queries;

mod goals;

#[macro_use]
mod files;

mod saved;

mod names;

mod cholesky;
