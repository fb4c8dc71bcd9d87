//! The processor's vector instructions, found at run time without std.

/// An instruction set that this processor is known to run: holding one is the proof.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Isa(Width);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Width {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    cpufeatures::new!(has_avx2, "avx2", "fma", "bmi1", "bmi2", "popcnt");
    cpufeatures::new!(has_avx512, "avx512f", "avx512dq", "avx512vl", "avx512bw");

    pub fn detect() -> [bool; 2] {
        [has_avx2::get(), has_avx2::get() && has_avx512::get()]
    }

    #[target_feature(enable = "avx2,fma,bmi1,bmi2,popcnt")]
    pub fn with_avx2<R>(code: impl FnOnce() -> R) -> R {
        code()
    }

    #[target_feature(enable = "avx2,fma,bmi1,bmi2,popcnt,avx512f,avx512dq,avx512vl,avx512bw")]
    pub fn with_avx512<R>(code: impl FnOnce() -> R) -> R {
        code()
    }
}

impl Isa {
    pub const PORTABLE: Self = Self(Width::Portable);

    /// Every set that runs here, narrowest first.
    pub fn available() -> impl Iterator<Item = Self> {
        let sets = core::iter::once(Self::PORTABLE);
        #[cfg(target_arch = "x86_64")]
        let sets = sets.chain(
            [Width::Avx2, Width::Avx512]
                .into_iter()
                .zip(x86::detect())
                .filter_map(|(set, runs)| runs.then_some(Self(set))),
        );
        sets
    }

    pub fn detect() -> Self {
        Self::available().last().unwrap_or(Self::PORTABLE)
    }

    /// `portable`, `avx2` or `avx512`.
    pub fn name(self) -> &'static str {
        match self.0 {
            Width::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Width::Avx2 => "avx2",
            #[cfg(target_arch = "x86_64")]
            Width::Avx512 => "avx512",
        }
    }

    /// Whether AVX2, FMA and BMI may be used.
    #[cfg(target_arch = "x86_64")]
    pub fn has_avx2(self) -> bool {
        self.0 != Width::Portable
    }

    /// Whether AVX-512 F, DQ, VL and BW may be used.
    #[cfg(target_arch = "x86_64")]
    pub fn has_avx512(self) -> bool {
        self.0 == Width::Avx512
    }

    /// Runs `code` compiled for this set. The closure and what it calls must be `#[inline(always)]` to benefit.
    /// Rust fuses and reorders no arithmetic, so the result has the same bits on every set.
    #[inline(always)]
    pub fn vectorize<R>(self, code: impl FnOnce() -> R) -> R {
        match self.0 {
            Width::Portable => apart(code),
            // SAFETY: this value is only made after the features were detected.
            #[cfg(target_arch = "x86_64")]
            Width::Avx2 => unsafe { x86::with_avx2(code) },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Width::Avx512 => unsafe { x86::with_avx512(code) },
        }
    }

    /// As [`Self::vectorize`], for code that gains nothing beyond AVX2. It is told the set that it may use.
    #[inline(always)]
    pub fn vectorize_narrow<R>(self, code: impl FnOnce(Self) -> R) -> R {
        #[cfg(target_arch = "x86_64")]
        if self.has_avx2() {
            // SAFETY: this value is only made after the features were detected.
            return unsafe {
                x86::with_avx2(
                    #[inline(always)]
                    move || code(Self(Width::Avx2)),
                )
            };
        }
        apart(
            #[inline(always)]
            move || code(Self::PORTABLE),
        )
    }

    /// As [`Self::vectorize`], and `code` is told the set as a constant, so that its tests of it cost nothing.
    #[inline(always)]
    pub fn specialize<R>(self, code: impl FnOnce(Self) -> R) -> R {
        #[cfg(target_arch = "x86_64")]
        if self.has_avx512() {
            // SAFETY: this value is only made after the features were detected.
            return unsafe {
                x86::with_avx512(
                    #[inline(always)]
                    move || code(Self(Width::Avx512)),
                )
            };
        }
        self.vectorize_narrow(code)
    }
}

/// Runs the portable copy of some code in a frame of its own, so that its stack is not taken when another copy runs.
#[cfg_attr(target_arch = "x86_64", inline(never))]
#[cfg_attr(not(target_arch = "x86_64"), inline(always))]
fn apart<R>(code: impl FnOnce() -> R) -> R {
    code()
}

/// Hints that `items[index]` will soon be needed. The index may lie outside.
#[inline(always)]
pub(crate) fn prefetch<T>(items: &[T], index: usize) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch does not access memory, and every x86-64 processor has it.
    unsafe {
        core::arch::x86_64::_mm_prefetch::<{ core::arch::x86_64::_MM_HINT_T0 }>(
            items.as_ptr().wrapping_add(index).cast(),
        );
    }
    let _ = (items, index);
}
