//! What a C archive needs in place of std.

/// No input reaches this. With nothing to unwind, a defect stops at an illegal instruction, where a
/// debugger or a fault handler finds it.
#[panic_handler]
fn stop(_: &core::panic::PanicInfo) -> ! {
    loop {
        // SAFETY: the instruction only raises a fault.
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        unsafe {
            core::arch::asm!("ud2")
        };
        // SAFETY: the instruction only raises a fault.
        #[cfg(any(target_arch = "arm", target_arch = "aarch64"))]
        unsafe {
            core::arch::asm!("udf #0")
        };
        core::hint::spin_loop();
    }
}

/// The precompiled `core` of a hosted target names this routine, though nothing unwinds.
/// cbindgen:ignore
#[unsafe(no_mangle)]
extern "C" fn rust_eh_personality() {}
