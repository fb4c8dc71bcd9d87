//! Elementary functions without branches or tables, so that loops over them vectorise.
//! They fuse no operations, and so give the same bits on every instruction set.

use core::f64::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};

/// Adding this rounds a small number to an integer, and leaves that integer in the low bits.
const ROUND: f64 = (3u64 << 51) as f64;
/// ln 2 in two parts. The first has 32 bits, so that its multiples are exact.
const LN_2_HIGH: f64 = f64::from_bits(LN_2.to_bits() & !0x1f_ffff);
const LN_2_LOW: f64 = 1.908_214_929_270_587_7e-10;

/// 2^`exponent`, for a normal result.
pub(super) const fn two_to(exponent: i32) -> f64 {
    f64::from_bits(((exponent + 1023) as u64) << 52)
}

/// One instruction, which `f64::max` is not.
#[inline(always)]
pub(super) fn max(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

#[inline(always)]
pub(crate) fn min(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

/// Tests the bits, since comparing a NaN would trap.
#[inline(always)]
pub(super) fn is_finite(x: f64) -> bool {
    (x.to_bits() >> 52) & 0x7ff != 0x7ff
}

/// Whether 0 < x < ∞, likewise.
#[inline(always)]
pub(super) fn is_positive(x: f64) -> bool {
    x.to_bits().wrapping_sub(1) < f64::MAX.to_bits()
}

/// `Iterator::all` without the early exit that would keep it scalar.
#[inline(always)]
pub(super) fn all(values: &[f64], test: impl Fn(f64) -> bool) -> bool {
    let mut holds = true;
    for &value in values {
        holds &= test(value);
    }
    holds
}

/// a · b, summed in the order of the entries.
#[inline(always)]
pub(crate) fn dot<const N: usize>(a: [f64; N], b: [f64; N]) -> f64 {
    let mut sum = a[0] * b[0];
    for k in 1..N {
        sum += a[k] * b[k];
    }
    sum
}

/// a + s b.
#[inline(always)]
pub(crate) fn add_scaled<const N: usize>(mut a: [f64; N], s: f64, b: [f64; N]) -> [f64; N] {
    for k in 0..N {
        a[k] += s * b[k];
    }
    a
}

/// The square root. On x86-64 libm's is inline assembly, which stays scalar, while the optimiser
/// widens this one.
#[inline(always)]
#[allow(unsafe_code)]
pub(crate) fn sqrt(x: f64) -> f64 {
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
    // SAFETY: the target has SSE2.
    unsafe {
        use core::arch::x86_64::{_mm_cvtsd_f64, _mm_set_sd, _mm_sqrt_sd};
        _mm_cvtsd_f64(_mm_sqrt_sd(_mm_set_sd(x), _mm_set_sd(x)))
    }
    #[cfg(not(all(target_arch = "x86_64", target_feature = "sse2")))]
    libm::sqrt(x)
}

/// 2^k, from k + ROUND.
#[inline(always)]
fn scale_of(shifted: f64) -> f64 {
    f64::from_bits(shifted.to_bits().wrapping_add(1023) << 52)
}

/// e^x and e^x − 1, for x ≤ 709. Below −708 they are those of −708, and from 710 on they are not
/// finite.
#[inline(always)]
pub(super) fn exp_and_expm1(x: f64) -> (f64, f64) {
    // x = k ln 2 + r. The Padé approximant e^r = (even + odd) / (even − odd) errs by 2e-19.
    let x = min(max(x, -708.0), 710.0);
    let shifted = x * LOG2_E + ROUND;
    let k = shifted - ROUND;
    let r = (x - k * LN_2_HIGH) - k * LN_2_LOW;
    let z = r * r;
    let even = 1.0 + z * (5.0 / 44.0 + z * (1.0 / 792.0 + z * (1.0 / 665_280.0)));
    let twice_odd = r + r * z * (1.0 / 33.0 + z * (1.0 / 7920.0));
    let scale = scale_of(shifted);
    let excess = scale * (twice_odd / (even - 0.5 * twice_odd));
    (scale + excess, (scale - 1.0) + excess)
}

#[inline(always)]
pub(super) fn exp(x: f64) -> f64 {
    let (value, _) = exp_and_expm1(x);
    value
}

/// k and ln m, where x = 2^k m and 1/√2 ≤ m < √2.
#[inline(always)]
fn split_logarithm(x: f64) -> (f64, f64) {
    let biased = x
        .to_bits()
        .wrapping_add(1f64.to_bits() - FRAC_1_SQRT_2.to_bits())
        >> 52;
    let k = f64::from_bits(ROUND.to_bits() | biased) - (ROUND + 1023.0);
    let exponent_bits = biased.wrapping_sub(1023) << 52;
    let f = f64::from_bits(x.to_bits().wrapping_sub(exponent_bits)) - 1.0;
    // ln(1 + f) = 2 artanh w = f − w (f − 2 Σ w^(2j) / (2j + 1)), with w = f / (2 + f) and j ≥ 1.
    let w = f / (2.0 + f);
    let z = w * w;
    let y = z * z;
    let odd = 2.0 / 3.0 + y * (2.0 / 7.0 + y * (2.0 / 11.0 + y * (2.0 / 15.0 + y * (2.0 / 19.0))));
    let even = 2.0 / 5.0 + y * (2.0 / 9.0 + y * (2.0 / 13.0 + y * (2.0 / 17.0 + y * (2.0 / 21.0))));
    (k, f - w * (f - (z * odd + y * even)))
}

/// ln x, for a positive normal x.
#[inline(always)]
pub(super) fn ln(x: f64) -> f64 {
    let (k, rest) = split_logarithm(x);
    k * LN_2_HIGH + (rest + k * LN_2_LOW)
}

/// ln(1 + x), for x > −1.
#[inline(always)]
pub(super) fn ln_1p(x: f64) -> f64 {
    let sum = 1.0 + x;
    ln(sum) + (x - (sum - 1.0)) / sum
}

/// Whether `pow` serves these arguments.
#[inline(always)]
pub(super) fn suits_pow(x: f64, y: f64) -> bool {
    (x >= two_to(-120)) & (x <= two_to(120)) & (y.abs() <= 8.0)
}

/// x^y = 2^(y k) m^y. The leading part of y k is exact, so the error does not grow with ln x.
#[inline(always)]
pub(super) fn pow(x: f64, y: f64) -> f64 {
    let (k, rest) = split_logarithm(x);
    let high = f64::from_bits(y.to_bits() & !0x7ff);
    let shifted = high * k + ROUND;
    let fraction = (high * k - (shifted - ROUND)) + (y - high) * k;
    exp(fraction * LN_2 + y * rest) * scale_of(shifted)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::runtime::testing::Random;

    #[test]
    fn each_function_is_within_a_few_roundings_of_libm() {
        let close = |name: &str, x: f64, value: f64, truth: f64, roundings: f64| {
            assert!(
                (value - truth).abs() <= roundings * f64::EPSILON * truth.abs(),
                "{name}({x}): {value}, {truth}"
            );
        };
        let mut random = Random(1);
        for _ in 0..200_000 {
            let x = (2.0 * random.unit() - 1.0) * 700.0 * two_to(-(random.below(40) as i32));
            close("exp", x, exp(x), libm::exp(x), 2.0);
            let (_, expm1) = exp_and_expm1(x);
            close("expm1", x, expm1, libm::expm1(x), 3.0);
            let positive = libm::exp(x);
            let y = 16.0 * random.unit() - 8.0;
            close("ln", positive, ln(positive), libm::log(positive), 2.0);
            close(
                "ln_1p",
                positive,
                ln_1p(positive),
                libm::log1p(positive),
                2.0,
            );
            assert_eq!(sqrt(positive), libm::sqrt(positive));
            if suits_pow(positive, y) {
                close(
                    "pow",
                    positive,
                    pow(positive, y),
                    libm::pow(positive, y),
                    6.0,
                );
            }
        }
        assert!(!is_finite(exp(800.0)));
        assert!(exp(-1e300) < 1e-307);
    }
}
