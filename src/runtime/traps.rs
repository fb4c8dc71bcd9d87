//! Floating-point traps, held back while the user's formulas run.
//!
//! A valid formula may overflow or divide by zero on the way to its value, or in the branch that it
//! does not select.

#![allow(unsafe_code)]

/// Runs `code` with every trap disabled, then restores the host's traps and exception flags.
/// Results must leave `code` through memory, which orders them before the restoration.
#[inline(always)]
pub(crate) fn without_traps(code: &mut dyn FnMut()) {
    let saved = control::hold();
    // The optimiser cannot move arithmetic out of a call that it cannot see into.
    core::hint::black_box(code)();
    control::restore(saved);
}

/// The host's floating-point mode, during a call that holds its traps.
#[cfg(feature = "capi")]
#[derive(Clone, Copy)]
pub(crate) struct HostMode(control::TrapState);

#[cfg(feature = "capi")]
impl HostMode {
    /// As [`without_traps`], but gives `code` the mode that it set aside.
    pub fn set_aside(code: &mut dyn FnMut(Self)) {
        let saved = control::hold();
        core::hint::black_box(code)(Self(saved));
        control::restore(saved);
    }

    /// Runs the host's own `code` in this mode, then holds the traps again.
    pub fn apply(self, code: &mut dyn FnMut()) {
        control::restore(self.0);
        core::hint::black_box(code)();
        control::hold();
    }
}

#[cfg(all(
    any(target_arch = "x86_64", target_arch = "x86"),
    target_feature = "sse2"
))]
mod control {
    use core::arch::asm;

    #[cfg(feature = "capi")]
    pub type TrapState = u32;

    const ALL_MASKED: u32 = 0x1f80;

    pub fn read() -> u32 {
        let mut state = 0u32;
        // SAFETY: this stores MXCSR in a local variable.
        unsafe { asm!("stmxcsr [{}]", in(reg) &mut state, options(nostack)) };
        state
    }

    pub fn hold() -> u32 {
        let state = read();
        if state & ALL_MASKED != ALL_MASKED {
            restore(state | ALL_MASKED);
        }
        state
    }

    pub fn restore(state: u32) {
        // SAFETY: the state is the host's own, or that with the masks that Rust assumes.
        unsafe { asm!("ldmxcsr [{}]", in(reg) &state, options(nostack)) };
    }
}

#[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
mod control {
    use core::arch::asm;

    #[cfg(feature = "capi")]
    pub type TrapState = [u64; 2];

    const TRAPS: u64 = 0x9f00;

    pub fn hold() -> [u64; 2] {
        let (control, status): (u64, u64);
        // SAFETY: this only reads the two registers.
        unsafe {
            asm!(
                "mrs {}, fpcr",
                "mrs {}, fpsr",
                out(reg) control,
                out(reg) status,
                options(nostack),
            )
        };
        restore([control & !TRAPS, status]);
        [control, status]
    }

    pub fn restore([control, status]: [u64; 2]) {
        // SAFETY: the state is the host's own, or that without traps, as Rust assumes.
        unsafe {
            asm!("msr fpcr, {}", "msr fpsr, {}", in(reg) control, in(reg) status, options(nostack))
        };
    }
}

/// Other processors, Cortex-M among them, are taken not to trap.
#[cfg(not(any(
    all(
        any(target_arch = "x86_64", target_arch = "x86"),
        target_feature = "sse2"
    ),
    all(target_arch = "aarch64", target_feature = "neon")
)))]
mod control {
    #[derive(Clone, Copy)]
    pub struct TrapState;

    pub fn hold() -> TrapState {
        TrapState
    }

    pub fn restore(_: TrapState) {}
}

/// Whether `code` raises invalid, divide-by-zero or overflow.
#[cfg(all(test, target_arch = "x86_64"))]
pub(crate) fn raises_exception(code: &mut dyn FnMut()) -> bool {
    const FLAGS: u32 = 0b1101;
    control::restore(control::read() & !FLAGS);
    core::hint::black_box(code)();
    control::read() & FLAGS != 0
}
