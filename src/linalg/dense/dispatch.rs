//! Chooses the vector operations that go with an instruction set.

/// `with_simd!(isa, |simd| code)` runs `code` compiled for `isa`, with `simd` its operations.
///
/// Each copy that `specialize!` makes knows its set as a constant, and so keeps one branch.
macro_rules! with_simd {
    ($isa:expr, |$simd:ident| $code:expr) => {
        specialize!($isa, |_isa| {
            #[cfg(target_arch = "x86_64")]
            if let Some($simd) = $crate::linalg::dense::x86::Avx512::new(_isa) {
                return $code;
            } else if let Some($simd) = $crate::linalg::dense::x86::Avx2::new(_isa) {
                return $code;
            }
            let $simd = $crate::linalg::dense::simd::Portable;
            $code
        })
    };
}
