//! SIMD kernels on the blocks of one row: adding entries, and the product with a vector.
//! Every instruction set gives the same bits.

#![allow(unsafe_code)]

use super::matrix::BLOCK;
use crate::runtime::Isa;
#[cfg(target_arch = "x86_64")]
use core::arch::x86_64::*;

/// The place of entry (i, j) in a packed symmetric matrix; so `packed(n, 0)` is the length of one of order n.
#[inline(always)]
pub(crate) const fn packed(i: usize, j: usize) -> usize {
    if i >= j {
        i * (i + 1) / 2 + j
    } else {
        j * (j + 1) / 2 + i
    }
}

/// `(0..N).for_each(body)` for the 3 or 4 vertices of a simplex, unrolled however long the body is.
#[inline(always)]
pub(super) fn unroll<const N: usize>(mut body: impl FnMut(usize)) {
    body(0);
    body(1);
    body(2);
    if N == 4 {
        body(3);
    }
}

/// Adds `values` in `columns` of a row. A column that is not there yet takes the first slot that holds `unused`.
/// Returns false if the row is full.
#[inline(always)]
pub(super) fn add<const N: usize>(
    isa: Isa,
    (slots, entries): (&mut [[u32; BLOCK]], &mut [[f64; BLOCK]]),
    unused: u32,
    columns: [u32; N],
    values: [f64; N],
) -> bool {
    #[cfg(target_arch = "x86_64")]
    if isa.has_avx512() {
        // SAFETY: `isa` proves that the processor has AVX-512.
        return unsafe { add_with_avx512(slots, entries, unused, columns, values) };
    }
    let _ = isa;
    let (slots, entries, mut fits) = (slots.as_flattened_mut(), entries.as_flattened_mut(), true);
    for k in 0..N {
        let slot = find(slots.as_chunks().0, unused, columns[k]);
        match (slots.get_mut(slot), entries.get_mut(slot)) {
            (Some(slot), Some(entry)) => (*slot, *entry) = (columns[k], *entry + values[k]),
            _ => fits = false,
        }
    }
    fits
}

/// The first slot that holds `a` or `b`, or one past the end.
#[inline(always)]
fn find(slots: &[[u32; BLOCK]], a: u32, b: u32) -> usize {
    for (index, block) in slots.iter().enumerate() {
        let hits = (0..BLOCK).fold(0u8, |hits, k| {
            hits | u8::from((block[k] == a) | (block[k] == b)) << k
        });
        if hits != 0 {
            return index * BLOCK + hits.trailing_zeros() as usize;
        }
    }
    usize::MAX
}

/// Works on whole blocks under masks, so that no address depends on a search and later loads need not wait for one.
///
/// # Safety
/// The processor has AVX-512 F and VL.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
unsafe fn add_with_avx512<const N: usize>(
    slots: &mut [[u32; BLOCK]],
    entries: &mut [[f64; BLOCK]],
    unused: u32,
    columns: [u32; N],
    values: [f64; N],
) -> bool {
    // For each column, all ones until it has found its slot.
    let mut open = [u8::MAX; N];
    for (slots, entries) in slots.iter_mut().zip(entries) {
        // SAFETY: the caller vouches for the instructions, and each access is to one whole block.
        unsafe {
            let (mut held, mut sums) = (
                _mm256_loadu_si256(slots.as_ptr().cast()),
                _mm512_loadu_pd(entries.as_ptr()),
            );
            let (before, mut free) = (
                held,
                _mm256_cmpeq_epi32_mask(held, _mm256_set1_epi32(unused as i32)),
            );
            for k in 0..N {
                let wanted = _mm256_set1_epi32(columns[k] as i32);
                let hits = (_mm256_cmpeq_epi32_mask(before, wanted) | free) & open[k];
                let first = hits & hits.wrapping_neg();
                held = _mm256_mask_mov_epi32(held, first, wanted);
                sums = _mm512_mask_add_pd(sums, first, sums, _mm512_set1_pd(values[k]));
                (free, open[k]) = (free & !first, if hits == 0 { open[k] } else { 0 });
            }
            _mm256_storeu_si256(slots.as_mut_ptr().cast(), held);
            _mm512_storeu_pd(entries.as_mut_ptr(), sums);
        }
        if N < 3 && open == [0; N] {
            return true;
        }
    }
    open == [0; N]
}

/// The type of a stored entry.
pub(crate) trait Entry: Copy + Default + Into<f64> + Sync {}

impl Entry for f32 {}
impl Entry for f64 {}

/// Σⱼ aⱼ xⱼ over the blocks of a row, where `x` begins at column `first`; `None` if a column lies outside `x`.
#[inline(always)]
pub(super) fn product<T: Entry>(
    isa: Isa,
    columns: &[[u32; BLOCK]],
    values: &[[T; BLOCK]],
    x: &[f64],
    first: u32,
) -> Option<f64> {
    #[cfg(target_arch = "x86_64")]
    if isa.has_avx2() && !x.is_empty() {
        // SAFETY: `isa` proves that the processor has AVX2.
        return unsafe { product_with_avx2(columns, values, x, first) };
    }
    let _ = isa;
    let mut sums = [0.0; 4];
    for (columns, values) in columns.iter().zip(values) {
        let term =
            |k: usize| Some(values[k].into() * x.get(columns[k].wrapping_sub(first) as usize)?);
        for k in 0..4 {
            sums[k] += term(k)? + term(k + 4)?;
        }
    }
    Some((sums[0] + sums[2]) + (sums[1] + sums[3]))
}

/// # Safety
/// The processor has AVX2, and `x` is not empty.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
unsafe fn product_with_avx2<T: Entry>(
    columns: &[[u32; BLOCK]],
    values: &[[T; BLOCK]],
    x: &[f64],
    first: u32,
) -> Option<f64> {
    // SAFETY: the caller vouches for the instructions, and a block's columns are checked before `x` is read at them.
    unsafe {
        let (low, high) = (
            _mm256_set1_epi32(first as i32),
            _mm256_set1_epi32((first as usize + x.len() - 1) as i32),
        );
        let (origin, mut sums) = (x.as_ptr().wrapping_sub(first as usize), _mm256_setzero_pd());
        for (columns, values) in columns.iter().zip(values) {
            let held = _mm256_loadu_si256(columns.as_ptr().cast());
            let moved = _mm256_xor_si256(held, _mm256_min_epu32(_mm256_max_epu32(held, low), high));
            if _mm256_testz_si256(moved, moved) == 0 {
                return None;
            }
            // Scalar loads beat both a gather and taking the indices out of the vector.
            let at = |k: usize| {
                origin
                    .wrapping_add((&raw const columns[k]).read_volatile() as usize)
                    .read()
            };
            let (a, b) = (
                _mm256_setr_pd(at(0), at(1), at(2), at(3)),
                _mm256_setr_pd(at(4), at(5), at(6), at(7)),
            );
            let values: [f64; BLOCK] = values.map(Into::into);
            let (a, b) = (
                _mm256_mul_pd(a, _mm256_loadu_pd(values.as_ptr())),
                _mm256_mul_pd(b, _mm256_loadu_pd(values[4..].as_ptr())),
            );
            sums = _mm256_add_pd(sums, _mm256_add_pd(a, b));
        }
        let pairs = _mm_add_pd(
            _mm256_castpd256_pd128(sums),
            _mm256_extractf128_pd::<1>(sums),
        );
        Some(_mm_cvtsd_f64(pairs) + _mm_cvtsd_f64(_mm_unpackhi_pd(pairs, pairs)))
    }
}
