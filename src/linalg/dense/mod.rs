//! Dense kernels of the Cholesky factorization.
//!
//! A matrix is cut into *strips* of eight rows, and a strip is stored column after column, one
//! vector each. Both operands of L·Lᵀ are then read in memory order, so nothing is repacked, and
//! threads share a matrix by strips. Every entry sums its terms in the order of the columns,
//! however the work is blocked or divided.

#[macro_use]
mod dispatch;
mod factor;
mod merge;
mod packed;
mod simd;
mod strips;
#[cfg(target_arch = "x86_64")]
mod x86;

pub(super) use factor::{eliminate, factor_diagonal, negated_square};
pub(super) use merge::Addend;
pub(super) use packed::{Packed, pack};
pub(super) use strips::{BAND, LANES, Lanes, Strips, Trapezoid};
