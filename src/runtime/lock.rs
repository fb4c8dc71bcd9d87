//! A lock that needs neither std nor memory. A waiting thread spins at first, and with std then
//! sleeps. It stands in for std's `Mutex` there too, which on some systems calls `malloc`.

#![allow(unsafe_code)]

use core::cell::UnsafeCell;
use core::sync::atomic::{AtomicBool, Ordering};

pub(super) struct Lock<T> {
    held: AtomicBool,
    value: UnsafeCell<T>,
}

// SAFETY: `with` hands the value to one thread at a time.
unsafe impl<T: Send> Sync for Lock<T> {}

struct Release<'a>(&'a AtomicBool);

impl Drop for Release<'_> {
    fn drop(&mut self) {
        self.0.store(false, Ordering::Release);
    }
}

impl<T> Lock<T> {
    pub fn new(value: T) -> Self {
        Self {
            held: AtomicBool::new(false),
            value: UnsafeCell::new(value),
        }
    }

    pub fn with<R>(&self, action: impl FnOnce(&mut T) -> R) -> R {
        if self.held.swap(true, Ordering::Acquire) {
            wait_and_take(&self.held);
        }
        let _release = Release(&self.held);
        // SAFETY: the flag is ours until `_release` drops.
        action(unsafe { &mut *self.value.get() })
    }

    pub fn into_inner(self) -> T {
        self.value.into_inner()
    }
}

#[cold]
fn wait_and_take(held: &AtomicBool) {
    let mut attempts = 0;
    while held.swap(true, Ordering::Acquire) {
        pause(attempts);
        attempts = attempts.saturating_add(1);
    }
}

/// Passes the time after so many vain attempts. Most locks are held for a few instructions, but a
/// heap's is held while the host's allocator runs, which may block.
#[cfg(feature = "std")]
fn pause(attempts: u32) {
    const SPINS: u32 = 4096;
    const LONGEST_SLEEP_MICROS: u32 = 2000;
    match attempts.checked_sub(SPINS) {
        None => core::hint::spin_loop(),
        Some(sleeps) => {
            let micros = sleeps.saturating_mul(20).min(LONGEST_SLEEP_MICROS);
            std::thread::sleep(core::time::Duration::from_micros(micros.into()));
        }
    }
}

#[cfg(not(feature = "std"))]
fn pause(_attempts: u32) {
    core::hint::spin_loop();
}
