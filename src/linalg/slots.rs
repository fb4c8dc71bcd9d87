//! SIMD kernel: finding a column in a row of blocks.

use super::matrix::BLOCK;
use crate::runtime::Isa;

/// The slot of `column`, which takes the first unused one (those hold `unused`) if it is not there yet.
/// A full row gives a slot past its end.
#[inline(always)]
pub(super) fn find_or_insert(isa: Isa, blocks: &mut [[u32; BLOCK]], unused: u32, column: u32) -> usize {
    #[cfg(target_arch = "x86_64")]
    if isa.has_avx2() {
        // SAFETY: `isa` proves that the processor has AVX2.
        return unsafe { with_avx2(blocks, unused, column) };
    }
    let _ = isa;
    for (slot, held) in blocks.as_flattened_mut().iter_mut().enumerate() {
        if *held == column || *held == unused {
            *held = column;
            return slot;
        }
    }
    usize::MAX
}

/// # Safety
/// The processor has AVX2.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
unsafe fn with_avx2(blocks: &mut [[u32; BLOCK]], unused: u32, column: u32) -> usize {
    use core::arch::x86_64::*;
    /// Row `k` selects lane `k`.
    static LANE: [[i32; BLOCK]; BLOCK] = {
        let (mut lanes, mut k) = ([[0; BLOCK]; BLOCK], 0);
        while k < BLOCK {
            lanes[k][k] = -1;
            k += 1;
        }
        lanes
    };
    for (index, block) in blocks.iter_mut().enumerate() {
        // SAFETY: the caller vouches for AVX2, and each access is to one whole array of eight.
        unsafe {
            let (held, wanted) = (_mm256_loadu_si256(block.as_ptr().cast()), _mm256_set1_epi32(column as i32));
            let free = _mm256_cmpeq_epi32(held, _mm256_set1_epi32(unused as i32));
            let hits = _mm256_movemask_ps(_mm256_castsi256_ps(_mm256_or_si256(_mm256_cmpeq_epi32(held, wanted), free)));
            if hits != 0 {
                let slot = hits.trailing_zeros() as usize % BLOCK;
                // A whole-vector store, because the next load could not be forwarded from a single lane.
                let lane = _mm256_loadu_si256(LANE[slot].as_ptr().cast());
                _mm256_storeu_si256(block.as_mut_ptr().cast(), _mm256_blendv_epi8(held, wanted, lane));
                return index * BLOCK + slot;
            }
        }
    }
    usize::MAX
}
