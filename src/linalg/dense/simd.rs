//! The few vector operations that the kernels are written in, and their portable form.

use super::strips::{LANES, Lanes};

/// Arithmetic on eight lanes. A value of an implementing type proves that the processor has the
/// instructions.
pub(super) trait Simd: Copy {
    type Vector: Copy;
    /// The registers hold a product of three strips, rather than one, by this many columns.
    const THREE_STRIPS: bool;
    const COLUMNS: usize;

    fn splat(self, value: f64) -> Self::Vector;
    fn load(self, from: &[f64; LANES]) -> Self::Vector;
    fn store(self, vector: Self::Vector) -> Lanes;
    /// Up to eight values, then zeros.
    fn load_first(self, from: &[f64]) -> Self::Vector;
    /// As many lanes as `to` holds, up to eight.
    fn store_first(self, vector: Self::Vector, to: &mut [f64]);
    fn mul(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// c − a·b
    fn sub_product(self, c: Self::Vector, a: Self::Vector, b: Self::Vector) -> Self::Vector;

    /// Adds consecutive lanes of `from[j]`, beginning at `first`, to the lanes of `to[columns[j] -
    /// shift]` that are set in `mask`.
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
        let mut mask = mask;
        let mut source = first;
        while mask != 0 {
            let lane = mask.trailing_zeros() as usize;
            for (from, &column) in from.iter().zip(columns) {
                to[column as usize - shift].0[lane] += from.0[source % LANES];
            }
            mask &= mask - 1;
            source += 1;
        }
    }
}

/// Plain arrays, which the compiler turns into whatever vectors the target has.
#[derive(Clone, Copy)]
pub(super) struct Portable;

impl Simd for Portable {
    type Vector = [f64; LANES];
    const THREE_STRIPS: bool = false;
    const COLUMNS: usize = if cfg!(target_arch = "aarch64") { 4 } else { 2 };

    #[inline(always)]
    fn splat(self, value: f64) -> Self::Vector {
        [value; LANES]
    }

    #[inline(always)]
    fn load(self, from: &[f64; LANES]) -> Self::Vector {
        *from
    }

    #[inline(always)]
    fn store(self, vector: Self::Vector) -> Lanes {
        Lanes(vector)
    }

    #[inline(always)]
    fn load_first(self, from: &[f64]) -> Self::Vector {
        core::array::from_fn(|i| from.get(i).copied().unwrap_or(0.0))
    }

    #[inline(always)]
    fn store_first(self, vector: Self::Vector, to: &mut [f64]) {
        for (to, value) in to.iter_mut().zip(vector) {
            *to = value;
        }
    }

    #[inline(always)]
    fn mul(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        core::array::from_fn(|i| a[i] * b[i])
    }

    #[inline(always)]
    fn sub_product(self, c: Self::Vector, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        core::array::from_fn(|i| c[i] - a[i] * b[i])
    }
}
