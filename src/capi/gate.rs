//! The gate that every call on a handle passes, and what callbacks read there of the call.
//!
//! The gate lets one call in at a time. A second one, from a callback or another thread, touches
//! nothing but the gate's flag, so the first keeps its exclusive reference.

use crate::runtime::traps::HostMode;
use core::cell::Cell;
use core::ptr::NonNull;
use core::sync::atomic::{AtomicBool, Ordering};

/// How the arrays of a call and of its callbacks are to be read.
#[derive(Clone, Copy, Default)]
pub(super) struct Conventions {
    pub dimension: usize,
    pub index_base: usize,
}

/// What callbacks need to know of the call in progress.
#[derive(Clone, Copy, Default)]
struct Call {
    mode: Option<HostMode>,
    conventions: Conventions,
}

#[derive(Default)]
pub(super) struct Gate {
    busy: AtomicBool,
    call: Cell<Call>,
}

impl Gate {
    /// Shuts the gate behind this call, and says whether it was open.
    pub fn try_shut(&self) -> bool {
        !self.busy.swap(true, Ordering::Acquire)
    }

    pub fn is_shut(&self) -> bool {
        self.busy.load(Ordering::Acquire)
    }

    /// Leaves word for the callbacks of the call that shut the gate.
    pub fn announce(&self, mode: HostMode, conventions: Conventions) {
        self.call.set(Call {
            mode: Some(mode),
            conventions,
        });
    }

    /// Ends the call that shut the gate.
    pub fn reopen(&self) {
        self.call.take();
        self.busy.store(false, Ordering::Release);
    }
}

/// A handle's gate, for the callbacks that the handle owns.
#[derive(Clone, Copy)]
pub(super) struct Host(NonNull<Gate>);

// SAFETY: `call` is written only at the start and the end of a call, when no callback runs.
unsafe impl Send for Host {}
// SAFETY: as above.
unsafe impl Sync for Host {}

impl Host {
    /// # Safety
    /// `gate` is alive whenever the result is used.
    pub unsafe fn new(gate: NonNull<Gate>) -> Self {
        Self(gate)
    }

    fn call(self) -> Call {
        // SAFETY: the maker of this value vouched for the gate.
        unsafe { self.0.as_ref() }.call.get()
    }

    pub fn conventions(self) -> Conventions {
        self.call().conventions
    }

    /// Runs the host's `code` in the host's floating-point mode.
    pub fn run(self, mut code: impl FnMut()) {
        match self.call().mode {
            Some(mode) => mode.apply(&mut code),
            None => code(),
        }
    }
}
