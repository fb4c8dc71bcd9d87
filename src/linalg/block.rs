//! SIMD kernels on the blocks of one row: adding entries, and the product with a vector.
//! Every instruction set gives the same bits.
#![allow(unsafe_code)]

use crate::runtime::{Isa, built};
#[cfg(target_arch = "x86_64")]
use core::arch::x86_64::*;
use core::hint::select_unpredictable;

/// The entries in one block of a row. Narrow blocks waste less memory, and take no vector code.
pub(super) const BLOCK: usize = if built::SPEED { 8 } else { 2 };

/// The type of a stored entry.
pub(crate) trait Entry: Copy + Default + Into<f64> + Sync {}

impl Entry for f32 {}
impl Entry for f64 {}

/// The entries of one row off the diagonal.
pub(super) struct BlockRow<'a> {
    pub columns: &'a mut [[u32; BLOCK]],
    pub values: &'a mut [[f64; BLOCK]],
    /// The column that marks a slot as free.
    pub unused: u32,
}

impl BlockRow<'_> {
    /// Adds `values` in `columns`. A column that is not there yet takes the first free slot.
    /// Returns false if the row is full.
    #[inline(always)]
    pub fn add<const N: usize>(self, isa: Isa, columns: [u32; N], values: [f64; N]) -> bool {
        #[cfg(target_arch = "x86_64")]
        if BLOCK == 8 && isa.has_avx512() {
            // SAFETY: `isa` proves that the processor has AVX-512.
            return unsafe { self.add_with_avx512(columns, values) };
        }
        let _ = isa;
        let mut fits = true;
        let slots = self.slots_of(columns);
        for (k, slot) in slots.into_iter().enumerate() {
            let column = self.columns.as_flattened_mut().get_mut(slot);
            let value = self.values.as_flattened_mut().get_mut(slot);
            if let (Some(column), Some(value)) = (column, value) {
                *column = columns[k];
                *value += values[k];
            } else {
                fits = false;
            }
        }
        fits
    }

    /// The slot of each column: its own, or the next free one, or one past the end. A row is searched
    /// once for them all, and without a branch on what it holds.
    #[inline(always)]
    fn slots_of<const N: usize>(&self, columns: [u32; N]) -> [usize; N] {
        let mut slots = [usize::MAX; N];
        for (index, blocks) in self.columns.chunks(64 / BLOCK).enumerate() {
            let mut free = 0;
            let mut held = [0; N];
            for (place, block) in blocks.iter().enumerate() {
                free |= matches(block, self.unused) << (BLOCK * place);
                for k in 0..N {
                    held[k] |= matches(block, columns[k]) << (BLOCK * place);
                }
            }
            for k in 0..N {
                let is_open = slots[k] == usize::MAX;
                let candidates = (held[k] | free) * u64::from(is_open);
                let slot = 64 * index + candidates.trailing_zeros() as usize;
                slots[k] = select_unpredictable(candidates == 0, slots[k], slot);
                free &= !(candidates & candidates.wrapping_neg());
            }
        }
        slots
    }

    /// Works on whole blocks under masks, so that no address depends on a search and later loads
    /// need not wait for one.
    ///
    /// # Safety
    /// The processor has AVX-512 F and VL, and a block has 8 entries.
    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    unsafe fn add_with_avx512<const N: usize>(self, columns: [u32; N], values: [f64; N]) -> bool {
        // For each column, all ones until it has found its slot.
        let mut open = [u8::MAX; N];
        for (slots, entries) in self.columns.iter_mut().zip(self.values) {
            // SAFETY: the caller vouches for the instructions, and each access is to a whole block.
            unsafe {
                let before = _mm256_loadu_si256(slots.as_ptr().cast());
                let mut held = before;
                let mut sums = _mm512_loadu_pd(entries.as_ptr());
                let mut free = _mm256_cmpeq_epi32_mask(held, _mm256_set1_epi32(self.unused as i32));
                for k in 0..N {
                    let wanted = _mm256_set1_epi32(columns[k] as i32);
                    let hits = (_mm256_cmpeq_epi32_mask(before, wanted) | free) & open[k];
                    let first = hits & hits.wrapping_neg();
                    held = _mm256_mask_mov_epi32(held, first, wanted);
                    sums = _mm512_mask_add_pd(sums, first, sums, _mm512_set1_pd(values[k]));
                    free &= !first;
                    open[k] = if hits == 0 { open[k] } else { 0 };
                }
                _mm256_storeu_si256(slots.as_mut_ptr().cast(), held);
                _mm512_storeu_pd(entries.as_mut_ptr(), sums);
            }
            // With three columns the branch would cost more than the blocks that it spares.
            if N < 3 && open == [0; N] {
                return true;
            }
        }
        open == [0; N]
    }
}

/// A bit for each slot of a block that holds `column`.
#[inline(always)]
fn matches(block: &[u32; BLOCK], column: u32) -> u64 {
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
    if let ([front, back], []) = block.as_chunks::<4>() {
        // SAFETY: the target has SSE2, and each load is of four columns.
        return unsafe {
            let wanted = _mm_set1_epi32(column as i32);
            let front = _mm_cmpeq_epi32(_mm_loadu_si128(front.as_ptr().cast()), wanted);
            let back = _mm_cmpeq_epi32(_mm_loadu_si128(back.as_ptr().cast()), wanted);
            let bytes = _mm_packs_epi16(_mm_packs_epi32(front, back), _mm_setzero_si128());
            _mm_movemask_epi8(bytes) as u64
        };
    }
    (0..BLOCK).fold(0, |bits, k| bits | u64::from(block[k] == column) << k)
}

/// Σⱼ aⱼ xⱼ over the blocks of a row, where `x` begins at column `first`.
/// `None` if a column lies outside `x`.
#[inline(always)]
pub(super) fn product<T: Entry>(
    isa: Isa,
    columns: &[[u32; BLOCK]],
    values: &[[T; BLOCK]],
    x: &[f64],
    first: u32,
) -> Option<f64> {
    #[cfg(target_arch = "x86_64")]
    if BLOCK == 8 && isa.has_avx2() && !x.is_empty() && x.len() - 1 <= (u32::MAX - first) as usize {
        // SAFETY: `isa` proves that the processor has AVX2, and the columns of `x` fit 32 bits.
        return unsafe { product_with_avx2(columns, values, x, first) };
    }
    let _ = isa;
    let mut sums = [0.0; 4];
    for (columns, values) in columns.iter().zip(values) {
        let term = |k: usize| {
            let place = columns[k].checked_sub(first)?;
            Some(values[k].into() * x.get(place as usize)?)
        };
        for k in 0..BLOCK / 2 {
            sums[k] += term(k)? + term(k + BLOCK / 2)?;
        }
    }
    Some((sums[0] + sums[2]) + (sums[1] + sums[3]))
}

/// # Safety
/// The processor has AVX2, a block has 8 entries, `x` is not empty, and its last column,
/// `first + x.len() - 1`, is a `u32`.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
unsafe fn product_with_avx2<T: Entry>(
    columns: &[[u32; BLOCK]],
    values: &[[T; BLOCK]],
    x: &[f64],
    first: u32,
) -> Option<f64> {
    let last = first + (x.len() - 1) as u32;
    let origin = x.as_ptr().wrapping_sub(first as usize);
    // SAFETY: the caller vouches for the instructions and for `first <= last`. So a block that
    // clamping leaves as it is has all its columns within `x`, and only then is `x` read at them.
    unsafe {
        let low = _mm256_set1_epi32(first as i32);
        let high = _mm256_set1_epi32(last as i32);
        let mut sums = _mm256_setzero_pd();
        for (columns, values) in columns.iter().zip(values) {
            let held = _mm256_loadu_si256(columns.as_ptr().cast());
            let clamped = _mm256_min_epu32(_mm256_max_epu32(held, low), high);
            let moved = _mm256_xor_si256(held, clamped);
            if _mm256_testz_si256(moved, moved) == 0 {
                return None;
            }
            // Scalar loads beat both a gather and taking the indices out of the vector.
            let at = |k: usize| {
                let column = (&raw const columns[k]).read_volatile();
                origin.wrapping_add(column as usize).read()
            };
            let front = _mm256_setr_pd(at(0), at(1), at(2), at(3));
            let back = _mm256_setr_pd(at(4), at(5), at(6), at(7));
            let values: [f64; BLOCK] = values.map(Into::into);
            let front = _mm256_mul_pd(front, _mm256_loadu_pd(values.as_ptr()));
            let back = _mm256_mul_pd(back, _mm256_loadu_pd(values[BLOCK / 2..].as_ptr()));
            sums = _mm256_add_pd(sums, _mm256_add_pd(front, back));
        }
        let pairs = _mm_add_pd(
            _mm256_castpd256_pd128(sums),
            _mm256_extractf128_pd::<1>(sums),
        );
        Some(_mm_cvtsd_f64(pairs) + _mm_cvtsd_f64(_mm_unpackhi_pd(pairs, pairs)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_product_reads_only_within_its_vector() {
        let x = [1.0, 10.0, 100.0];
        for isa in Isa::available() {
            let values = [[0.5; BLOCK]; 8 / BLOCK];
            let at =
                |column, first| product(isa, &[[column; BLOCK]; 8 / BLOCK], &values, &x, first);
            assert_eq!(at(6, 5), Some(40.0));
            assert_eq!(at(4, 5), None);
            assert_eq!(at(8, 5), None);
            // The columns of `x` pass 2³² here, and must not wrap around.
            assert_eq!(at(u32::MAX, u32::MAX), Some(4.0));
            assert_eq!(at(1, u32::MAX), None);
        }
    }

    #[test]
    fn entries_add_up_until_the_row_is_full() {
        for isa in Isa::available() {
            let mut columns = [[0; BLOCK]; 8 / BLOCK];
            let mut values = [[0.0; BLOCK]; 8 / BLOCK];
            let mut add = |new: [u32; 2]| {
                let row = BlockRow {
                    columns: &mut columns,
                    values: &mut values,
                    unused: 0,
                };
                row.add(isa, new, [1.0, 2.0])
            };
            for new in [[1, 2], [2, 3], [4, 5], [6, 7], [8, 1]] {
                assert!(add(new));
            }
            assert!(!add([9, 10]));
            assert_eq!(columns.as_flattened(), [1, 2, 3, 4, 5, 6, 7, 8]);
            assert_eq!(
                values.as_flattened(),
                [3.0, 3.0, 2.0, 1.0, 2.0, 1.0, 2.0, 1.0]
            );
        }
    }
}
