//! The processor's vector instructions, found at run time without std, and the macros that
//! compile a kernel once for each set of them.

#![allow(unsafe_code)]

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
}

/// `vectorize!(isa, || …)` runs the closure compiled for `isa`, and returns its value.
///
/// ```text
/// fn scale(isa: Isa, factor: f64, values: &mut [f64]) {
///     vectorize!(isa, move || {
///         for value in values {
///             *value *= factor;
///         }
///     });
/// }
/// ```
///
/// A profile shows the copies under the function that holds the macro: `scale::portable`,
/// `scale::avx2` and `scale::avx512`. The macros are in scope in the whole crate.
///
/// Write the closure in place and without an attribute: the macro makes it `#[inline(always)]`.
/// Whatever it calls must be `#[inline(always)]` too, or it is compiled for the portable set.
/// Rust fuses and reorders no arithmetic, so the result has the same bits on every set.
macro_rules! vectorize {
    ($isa:expr, $kernel:expr $(,)?) => {{
        let isa = $isa;
        let kernel = $crate::runtime::isa::plain_kernel(
            #[inline(always)]
            $kernel,
        );
        specialize!(isa, move |_| kernel())
    }};
}

/// `specialize!(isa, |isa| …)` is as [`vectorize!`], and tells the closure its set as a constant,
/// so that a test such as `isa.has_avx512()` costs nothing.
macro_rules! specialize {
    ($isa:expr, $kernel:expr $(,)?) => {
        dispatch!(
            $isa,
            $kernel,
            avx512 if has_avx512:
                "avx2,fma,bmi1,bmi2,popcnt,avx512f,avx512dq,avx512vl,avx512bw" => assume_avx512,
            avx2 if has_avx2: "avx2,fma,bmi1,bmi2,popcnt" => assume_avx2
        )
    };
}

/// `vectorize_narrow!(isa, |isa| …)` is as [`specialize!`], for a kernel that gains nothing beyond
/// AVX2. It has no copy for AVX-512.
macro_rules! vectorize_narrow {
    ($isa:expr, $kernel:expr $(,)?) => {
        dispatch!(
            $isa,
            $kernel,
            avx2 if has_avx2: "avx2,fma,bmi1,bmi2,popcnt" => assume_avx2
        )
    };
}

/// The body of the macros above, and for them alone. It defines a function for each listed set and
/// a portable one, and runs the kernel in the first that the processor has.
macro_rules! dispatch {
    (
        $isa:expr,
        $kernel:expr,
        $($name:ident if $detected:ident: $features:literal => $assume:ident),+
    ) => {{
        #[cfg_attr(not(target_arch = "x86_64"), allow(unused_variables))]
        let isa: $crate::runtime::Isa = $isa;
        let kernel = $crate::runtime::isa::specialized_kernel(
            #[inline(always)]
            $kernel,
        );
        // The caller's expressions stand above, out of reach of these names and of `unsafe`.
        #[allow(unsafe_code)]
        let result = match () {
            $(
                #[cfg(target_arch = "x86_64")]
                () if isa.$detected() => {
                    #[target_feature(enable = $features)]
                    fn $name<R>(kernel: impl FnOnce($crate::runtime::Isa) -> R) -> R {
                        // SAFETY: this function runs only where its features are present.
                        kernel(unsafe { $crate::runtime::Isa::$assume() })
                    }
                    // SAFETY: an `Isa` is only made after its features were detected.
                    unsafe { $name(kernel) }
                }
            )+
            () => {
                // In a frame of its own, so that its stack is not taken when another copy runs.
                #[cfg_attr(target_arch = "x86_64", inline(never))]
                #[cfg_attr(not(target_arch = "x86_64"), inline(always))]
                fn portable<R>(kernel: impl FnOnce($crate::runtime::Isa) -> R) -> R {
                    kernel($crate::runtime::Isa::PORTABLE)
                }
                portable(kernel)
            }
        };
        result
    }};
}

/// Fixes the type of a closure for [`vectorize!`].
#[inline(always)]
pub(crate) fn plain_kernel<R, F: FnOnce() -> R>(kernel: F) -> F {
    kernel
}

/// Fixes the type of a closure that is told its set.
#[inline(always)]
pub(crate) fn specialized_kernel<R, F: FnOnce(Isa) -> R>(kernel: F) -> F {
    kernel
}

impl Isa {
    pub const PORTABLE: Self = Self(Width::Portable);

    /// # Safety
    /// The processor has AVX2, FMA and BMI.
    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    pub unsafe fn assume_avx2() -> Self {
        Self(Width::Avx2)
    }

    /// # Safety
    /// The processor has those, and AVX-512 F, DQ, VL and BW.
    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    pub unsafe fn assume_avx512() -> Self {
        Self(Width::Avx512)
    }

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
        super::built::SPEED && self.0 != Width::Portable
    }

    /// Whether AVX-512 F, DQ, VL and BW may be used.
    #[cfg(target_arch = "x86_64")]
    pub fn has_avx512(self) -> bool {
        super::built::SPEED && self.0 == Width::Avx512
    }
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

#[deny(unsafe_code)]
#[cfg(test)]
mod tests {
    use super::Isa;

    #[test]
    fn a_kernel_runs_once_and_is_told_its_set() {
        for isa in Isa::available() {
            let mut runs = 0;
            vectorize!(isa, || runs += 1);
            assert_eq!(runs, 1);
            assert_eq!(specialize!(isa, |told| told), isa);
            let narrow = vectorize_narrow!(isa, |told| told.name());
            assert_eq!(narrow, isa.name().replace("avx512", "avx2"));
        }
    }
}
