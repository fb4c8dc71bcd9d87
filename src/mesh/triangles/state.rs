//! The byte that says what becomes of a triangle.
//!
//! Bit i, i < 3, says that local edge i is split; these three bits are the triangle's *pattern*.

use crate::runtime::{built, pack_flags};

/// The triangles in one item of parallel work.
pub(super) const CHUNK: usize = if built::SPEED { 4096 } else { 256 };

/// The local edge that a triangle is bisected at.
pub(super) const REFINEMENT_EDGE: usize = 2;

pub(super) const PATTERN: u8 = 7;
pub(super) const BISECTED: u8 = 1 << REFINEMENT_EDGE;
/// Bit OWNS + i says that this triangle numbers the middle of local edge i, being the lower of the
/// two at it.
pub(super) const OWNS: usize = 3;
/// The triangle across the refinement edge is in another chunk, and has not been told.
pub(super) const PENDING: u8 = 0x80;

#[inline(always)]
pub(super) const fn is_split(state: u8, edge: usize) -> bool {
    state >> edge & 1 != 0
}

/// How many of the lowest three bits are set.
#[inline(always)]
pub(super) fn ones(bits: u8) -> u8 {
    (bits & 1) + (bits >> 1 & 1) + (bits >> 2 & 1)
}

/// Calls `visit` with the index of each triangle that is bisected.
#[inline(always)]
pub(super) fn for_each_bisected(states: &[u8], mut visit: impl FnMut(usize)) {
    let (blocks, tail) = states.as_chunks::<64>();
    for (b, block) in blocks.iter().enumerate() {
        let mut mask = 0;
        for (i, word) in block.as_chunks::<8>().0.iter().enumerate() {
            let flags = u64::from_le_bytes(*word) >> REFINEMENT_EDGE;
            mask |= u64::from(pack_flags(flags)) << (8 * i);
        }
        while mask != 0 {
            visit(64 * b + mask.trailing_zeros() as usize);
            mask &= mask - 1;
        }
    }
    for (i, state) in tail.iter().enumerate() {
        if state & BISECTED != 0 {
            visit(64 * blocks.len() + i);
        }
    }
}
