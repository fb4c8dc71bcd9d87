//! Values from the fuzzer's bytes. Most are plausible, so that a sequence gets far, and a few are
//! extreme.
//!
//! The kept inputs mean what they do only under this decoding.

use std::ffi::{CStr, CString};

const USUAL: [f64; 16] = [
    1.0, 0.0, 2.0, 0.5, -1.0, 3.0, 0.25, 0.1, 1.5, 10.0, -0.5, 0.75, 1e-3, 1e3, 4.0, 0.9,
];
const SIZES: [f64; 20] = [
    1e-8,
    1e8,
    1e-15,
    1e15,
    1e-30,
    1e30,
    1e-50,
    1e50,
    1e-75,
    1e75,
    1e-100,
    1e100,
    1e-154,
    1e154,
    1e-300,
    1e300,
    5e-324,
    f64::MAX,
    f64::INFINITY,
    f64::NAN,
];

const ODD_INTEGERS: [i32; 12] = [
    0,
    1,
    2,
    3,
    4,
    7,
    -1,
    -2,
    65_536,
    i32::MAX - 1,
    i32::MAX,
    i32::MIN,
];

pub struct Bytes<'a>(pub &'a [u8]);

impl Bytes<'_> {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// 0 once there are no more.
    pub fn byte(&mut self) -> u8 {
        self.0.split_off_first().copied().unwrap_or(0)
    }

    pub fn below(&mut self, bound: usize) -> usize {
        usize::from(self.byte()) % bound
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    pub fn real(&mut self) -> f64 {
        match usize::from(self.byte()) {
            code @ ..200 => USUAL[code % USUAL.len()],
            code @ 200..220 => SIZES[code - 200],
            code @ 220..240 => -SIZES[code - 220],
            240..254 => f64::from(self.byte() as i8) / 32.0,
            _ => f64::from_le_bytes(std::array::from_fn(|_| self.byte())),
        }
    }

    pub fn reals(&mut self, count: usize) -> Vec<f64> {
        (0..count).map(|_| self.real()).collect()
    }

    /// Mostly `usual`, and otherwise anything.
    pub fn int(&mut self, usual: &[i32]) -> i32 {
        match usize::from(self.byte()) {
            code @ ..244 => usual[code % usual.len()],
            code => ODD_INTEGERS[code - 244],
        }
    }

    pub fn tag(&mut self) -> i32 {
        self.int(&[1, 2, 3, 4, -1, 5, 6])
    }

    pub fn region(&mut self) -> i32 {
        self.int(&[-1, 0, -1, 1])
    }

    /// The count for an array of `len` entries: at times less, but never more.
    pub fn count(&mut self, len: usize) -> i32 {
        self.int(&[len as i32]).min(len as i32)
    }

    /// Mostly one of `usual`, and otherwise any bytes.
    pub fn text(&mut self, usual: &[&CStr]) -> CString {
        match usize::from(self.byte()) {
            code @ ..252 => usual[code % usual.len()].into(),
            _ => {
                let text = (0..40).map(|_| self.byte()).take_while(|&byte| byte != 0);
                CString::new(text.collect::<Vec<_>>()).unwrap()
            }
        }
    }

    /// Replaces up to two entries.
    pub fn disturb<T>(&mut self, entries: &mut [T], value: impl Fn(&mut Self) -> T) {
        for _ in 0..self.pick(&[0, 0, 1, 2]).min(entries.len()) {
            entries[self.below(entries.len())] = value(self);
        }
    }
}
