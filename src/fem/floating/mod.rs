//! Parts of the domain on which u is fixed only up to a constant. Their data must balance, and u
//! gets mean zero.

mod balance;
mod parts;

pub(super) use parts::Floating;
