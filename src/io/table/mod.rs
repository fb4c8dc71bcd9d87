//! Reads a B-H table as people save it. Where a file has two readings it is refused, and the
//! message says why.

mod columns;
mod header;
mod label;
mod layout;
mod lines;
mod number;
mod read;
mod reading;
#[cfg(test)]
mod tests;
mod units;

pub use read::BhTable;
#[cfg(feature = "std")]
pub(crate) use read::MAX_BYTES;
