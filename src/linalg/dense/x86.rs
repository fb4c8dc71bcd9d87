//! The vector operations in AVX2 and AVX-512. Both fuse the multiplication, so they give the same
//! bits.
//!
//! A value of `Avx2` or `Avx512` is made only from an [`Isa`] that has those instructions.

#![allow(unsafe_code)]

use super::simd::Simd;
use super::strips::{LANES, Lanes};
use crate::runtime::Isa;
use core::arch::x86_64::*;
use core::mem::transmute;

#[derive(Clone, Copy)]
pub(super) struct Avx2(());

#[derive(Clone, Copy)]
pub(super) struct Avx512(());

impl Avx2 {
    #[inline(always)]
    pub fn new(isa: Isa) -> Option<Self> {
        isa.has_avx2().then_some(Self(()))
    }

    /// Masks of the first `count` lanes.
    #[inline(always)]
    fn first(self, count: usize) -> [__m256i; 2] {
        // SAFETY: `self` proves the features.
        unsafe {
            let count = _mm256_set1_epi64x(count as i64);
            let low = _mm256_setr_epi64x(0, 1, 2, 3);
            let high = _mm256_setr_epi64x(4, 5, 6, 7);
            [
                _mm256_cmpgt_epi64(count, low),
                _mm256_cmpgt_epi64(count, high),
            ]
        }
    }
}

impl Simd for Avx2 {
    type Vector = [__m256d; 2];
    const THREE_STRIPS: bool = false;
    const COLUMNS: usize = 4;

    #[inline(always)]
    fn splat(self, value: f64) -> Self::Vector {
        // SAFETY: `self` proves the features.
        unsafe { [_mm256_set1_pd(value); 2] }
    }

    #[inline(always)]
    fn load(self, from: &[f64; LANES]) -> Self::Vector {
        // SAFETY: `self` proves the features, and there are eight values.
        unsafe {
            [
                _mm256_loadu_pd(from.as_ptr()),
                _mm256_loadu_pd(from.as_ptr().add(4)),
            ]
        }
    }

    #[inline(always)]
    fn store(self, vector: Self::Vector) -> Lanes {
        // SAFETY: both are eight doubles, of which any bits are valid.
        unsafe { transmute(vector) }
    }

    #[inline(always)]
    fn load_first(self, from: &[f64]) -> Self::Vector {
        let [low, high] = self.first(from.len());
        let from = from.as_ptr();
        // SAFETY: `self` proves the features, and lanes past the slice are masked off.
        unsafe {
            [
                _mm256_maskload_pd(from, low),
                _mm256_maskload_pd(from.wrapping_add(4), high),
            ]
        }
    }

    #[inline(always)]
    fn store_first(self, vector: Self::Vector, to: &mut [f64]) {
        let [low, high] = self.first(to.len());
        let to = to.as_mut_ptr();
        // SAFETY: `self` proves the features, and lanes past the slice are masked off.
        unsafe {
            _mm256_maskstore_pd(to, low, vector[0]);
            _mm256_maskstore_pd(to.wrapping_add(4), high, vector[1]);
        }
    }

    #[inline(always)]
    fn mul(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        // SAFETY: `self` proves the features.
        unsafe { [_mm256_mul_pd(a[0], b[0]), _mm256_mul_pd(a[1], b[1])] }
    }

    #[inline(always)]
    fn sub_product(self, c: Self::Vector, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        // SAFETY: `self` proves the features.
        unsafe {
            [
                _mm256_fnmadd_pd(a[0], b[0], c[0]),
                _mm256_fnmadd_pd(a[1], b[1], c[1]),
            ]
        }
    }
}

impl Avx512 {
    #[inline(always)]
    pub fn new(isa: Isa) -> Option<Self> {
        isa.has_avx512().then_some(Self(()))
    }

    /// A mask of the first `count` lanes.
    #[inline(always)]
    fn first(count: usize) -> __mmask8 {
        ((1u32 << count.min(LANES)) - 1) as u8
    }
}

impl Simd for Avx512 {
    type Vector = __m512d;
    const THREE_STRIPS: bool = true;
    const COLUMNS: usize = 8;

    #[inline(always)]
    fn splat(self, value: f64) -> Self::Vector {
        // SAFETY: `self` proves the features.
        unsafe { _mm512_set1_pd(value) }
    }

    #[inline(always)]
    fn load(self, from: &[f64; LANES]) -> Self::Vector {
        // SAFETY: `self` proves the features, and there are eight values.
        unsafe { _mm512_loadu_pd(from.as_ptr()) }
    }

    #[inline(always)]
    fn store(self, vector: Self::Vector) -> Lanes {
        // SAFETY: both are eight doubles, of which any bits are valid.
        unsafe { transmute(vector) }
    }

    #[inline(always)]
    fn load_first(self, from: &[f64]) -> Self::Vector {
        // SAFETY: `self` proves the features, and lanes past the slice are masked off.
        unsafe { _mm512_maskz_loadu_pd(Self::first(from.len()), from.as_ptr()) }
    }

    #[inline(always)]
    fn store_first(self, vector: Self::Vector, to: &mut [f64]) {
        // SAFETY: `self` proves the features, and lanes past the slice are masked off.
        unsafe { _mm512_mask_storeu_pd(to.as_mut_ptr(), Self::first(to.len()), vector) }
    }

    #[inline(always)]
    fn mul(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        // SAFETY: `self` proves the features.
        unsafe { _mm512_mul_pd(a, b) }
    }

    #[inline(always)]
    fn sub_product(self, c: Self::Vector, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        // SAFETY: `self` proves the features.
        unsafe { _mm512_fnmadd_pd(a, b, c) }
    }

    #[inline(always)]
    fn spread_add(
        self,
        to: &mut [Lanes],
        mask: u8,
        from: &[Lanes],
        first: usize,
        columns: &[u32],
        shift: usize,
    ) {
        // SAFETY: `self` proves the features; memory is reached through references only.
        unsafe {
            let sources = _mm512_add_epi64(
                _mm512_setr_epi64(0, 1, 2, 3, 4, 5, 6, 7),
                _mm512_set1_epi64(first as i64),
            );
            let sources = _mm512_maskz_expand_epi64(mask, sources);
            for (from, &column) in from.iter().zip(columns) {
                let to = &mut to[column as usize - shift];
                let spread = _mm512_maskz_permutexvar_pd(mask, sources, self.load(&from.0));
                *to = self.store(_mm512_add_pd(self.load(&to.0), spread));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn partial_loads_and_stores_keep_within_their_slices() {
        let values: [f64; 12] = core::array::from_fn(|i| 1.0 + i as f64);
        for isa in Isa::available() {
            for len in 0..=values.len() {
                let mut stored = [0.0; 12];
                let loaded = with_simd!(isa, |simd| {
                    simd.store_first(simd.splat(1.0), &mut stored[..len]);
                    simd.store(simd.load_first(&values[..len]))
                });
                let (inside, outside) = loaded.0.split_at(len.min(LANES));
                assert_eq!(inside, &values[..inside.len()]);
                assert!(outside.iter().all(|&x| x == 0.0));
                let (inside, outside) = stored.split_at(len.min(LANES));
                assert!(inside.iter().all(|&x| x == 1.0));
                assert!(outside.iter().all(|&x| x == 0.0));
            }
        }
    }
}
