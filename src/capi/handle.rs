//! What a C pointer points to: an object, its last message, and the gate that every call passes.
//!
//! The gate lets one call in at a time. A second one, from a callback or another thread, touches nothing but the
//! gate's flag, so the first keeps its exclusive reference.

use super::status::{
    self, AILFEM_ERROR_ARGUMENT, AILFEM_ERROR_INTERNAL, AILFEM_ERROR_STATE, AILFEM_OK,
};
use crate::runtime::traps::HostMode;
use crate::runtime::{Boxed, Error, Heap, Result};
use core::cell::{Cell, UnsafeCell};
use core::ffi::{CStr, c_char};
use core::mem::{ManuallyDrop, MaybeUninit};
use core::ptr::NonNull;
use core::sync::atomic::{AtomicBool, Ordering};

const NO_HANDLE: &CStr = c"the handle is NULL; if creating it failed, that call's status says why";
const BUSY: &CStr = c"the handle is in another call: neither its callbacks nor a second thread may use or destroy it";

/// An object that C code holds by a handle.
pub(super) trait Object {
    fn new(heap: &Heap) -> Self;

    /// The dimension and the index base that callbacks are to go by.
    fn conventions(&self) -> (usize, usize);
}

/// What callbacks need to know of the call in progress.
#[derive(Clone, Copy, Default)]
pub(super) struct Call {
    pub mode: Option<HostMode>,
    pub dimension: usize,
    pub index_base: usize,
}

pub(super) struct Gate {
    busy: AtomicBool,
    call: Cell<Call>,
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
    /// `handle` is a `Handle` whenever the result is used.
    pub unsafe fn of<T>(handle: NonNull<T>) -> Self {
        Self(handle.cast())
    }

    pub fn call(self) -> Call {
        // SAFETY: the gate outlives all that its handle owns.
        unsafe { self.0.as_ref() }.call.get()
    }

    /// Runs the host's `code` in the host's floating-point mode.
    pub fn run(self, mut code: impl FnMut()) {
        match self.call().mode {
            Some(mode) => mode.apply(&mut code),
            None => code(),
        }
    }
}

#[repr(C)]
pub(super) struct Handle<T> {
    gate: Gate,
    inside: UnsafeCell<Inside<T>>,
    /// The block that holds all this.
    block: ManuallyDrop<Boxed<MaybeUninit<Self>>>,
}

struct Inside<T> {
    object: T,
    message: [u8; 288],
    /// A panic has left the object in an unknown state.
    broken: bool,
}

/// How a call ended, short of an error: plainly, or with a positive status and its reason.
pub(super) trait Outcome {
    fn shortfall(self) -> Option<(i32, Error)>;
}

impl Outcome for () {
    fn shortfall(self) -> Option<(i32, Error)> {
        None
    }
}

impl Outcome for Option<(i32, Error)> {
    fn shortfall(self) -> Self {
        self
    }
}

/// Whether `code` returned without a panic.
pub(super) fn survives(code: &mut dyn FnMut()) -> bool {
    #[cfg(feature = "std")]
    return std::panic::catch_unwind(core::panic::AssertUnwindSafe(code)).is_ok();
    #[cfg(not(feature = "std"))]
    {
        code();
        true
    }
}

/// A type of the header, which is a `Handle` in disguise.
///
/// # Safety
/// Every pointer to it came from [`create`].
pub(super) unsafe trait Opaque {
    type Object: Object;
}

/// Stores a new handle on `heap()` in `out`, or null.
///
/// # Safety
/// `out` is null or valid.
pub(super) unsafe fn create<H: Opaque>(
    out: *mut *mut H,
    heap: impl FnOnce() -> Result<Heap>,
) -> i32 {
    if out.is_null() || !out.is_aligned() {
        return AILFEM_ERROR_ARGUMENT;
    }
    // SAFETY: the caller vouches for `out`.
    unsafe { out.write(core::ptr::null_mut()) };
    let made = heap().and_then(|heap| {
        let block = ManuallyDrop::new(Boxed::new(
            &heap,
            MaybeUninit::<Handle<H::Object>>::uninit(),
        )?);
        let this = block.address().cast::<Handle<H::Object>>().as_ptr();
        // SAFETY: the block is fresh, and the caller vouches for `out`. Every field is written, one at a time, since
        // building the whole would copy the object across the stack several times.
        unsafe {
            (&raw mut (*this).gate).write(Gate {
                busy: AtomicBool::new(false),
                call: Cell::default(),
            });
            let inside = UnsafeCell::raw_get(&raw const (*this).inside);
            (&raw mut (*inside).object).write(Object::new(&heap));
            (&raw mut (*inside).message).write([0; _]);
            (&raw mut (*inside).broken).write(false);

            (&raw mut (*this).block).write(block);
            out.write(this.cast());
        }
        Ok(())
    });
    made.map_or_else(|error| status::of_error(error.kind()), |()| AILFEM_OK)
}

/// # Safety
/// `handle` is null or alive, and stays so for `'a`.
unsafe fn open<'a, H: Opaque>(handle: *const H) -> Option<&'a Handle<H::Object>> {
    // SAFETY: the caller vouches for the handle, and all that changes in it lies in cells.
    unsafe { handle.cast::<Handle<H::Object>>().as_ref() }
}

/// Frees the handle, unless it is in a call.
///
/// # Safety
/// `handle` is null or alive.
pub(super) unsafe fn destroy<H: Opaque>(handle: *mut H) {
    // SAFETY: the caller vouches for the handle.
    let Some(this) =
        (unsafe { open(handle) }).filter(|this| !this.gate.busy.swap(true, Ordering::Acquire))
    else {
        return;
    };
    // SAFETY: the gate stays shut for good, so nothing else reaches the inside or the block.
    unsafe {
        survives(&mut || this.inside.get().drop_in_place());
        drop(ManuallyDrop::into_inner((&raw const this.block).read()));
    }
}

/// # Safety
/// `handle` is null or alive.
pub(super) unsafe fn message<H: Opaque>(handle: *const H) -> *const c_char {
    // SAFETY: the caller vouches for the handle.
    match unsafe { open(handle) } {
        None => NO_HANDLE.as_ptr(),
        Some(this) if this.gate.busy.load(Ordering::Acquire) => BUSY.as_ptr(),
        // SAFETY: this only computes an address within the handle.
        Some(this) => unsafe { &raw const (*this.inside.get()).message }.cast(),
    }
}

/// Runs `body` behind the gate, with traps held, and keeps its message.
///
/// # Safety
/// `handle` is null or alive.
pub(super) unsafe fn enter<H: Opaque, R: Outcome>(
    handle: *const H,
    mut body: impl FnMut(&mut H::Object, Host) -> Result<R>,
) -> i32 {
    // SAFETY: the caller vouches for the handle.
    let Some(this) = (unsafe { open(handle) }) else {
        return AILFEM_ERROR_ARGUMENT;
    };
    let host = Host(NonNull::from(&this.gate));
    this.run(&mut |object| match body(object, host) {
        Ok(outcome) => outcome.shortfall(),
        Err(error) => Some((status::of_error(error.kind()), error)),
    })
}

impl<T: Object> Handle<T> {
    fn run(&self, body: &mut dyn FnMut(&mut T) -> Option<(i32, Error)>) -> i32 {
        if self.gate.busy.swap(true, Ordering::Acquire) {
            return AILFEM_ERROR_STATE;
        }
        // SAFETY: the gate is ours.
        let (inside, mut report) = (unsafe { &mut *self.inside.get() }, None);
        if !inside.broken {
            HostMode::set_aside(&mut |mode| {
                inside.broken = !survives(&mut || {
                    let (dimension, index_base) = inside.object.conventions();
                    self.gate.call.set(Call {
                        mode: Some(mode),
                        dimension,
                        index_base,
                    });
                    report = body(&mut inside.object);
                });
            });
        }
        let (status, message) = match &report {
            _ if inside.broken => (
                AILFEM_ERROR_INTERNAL,
                "a defect in ailfem broke this handle; destroy it",
            ),
            Some((status, reason)) => (*status, reason.message()),
            None => (AILFEM_OK, ""),
        };
        let len = message.len().min(inside.message.len() - 1);
        inside.message[..len].copy_from_slice(&message.as_bytes()[..len]);
        inside.message[len] = 0;
        self.gate.call.take();
        self.gate.busy.store(false, Ordering::Release);
        status
    }
}

#[cfg(all(test, feature = "std"))]
mod tests {
    use super::super::lifetime::SolverHandle;
    use super::*;
    use crate::runtime::testing::heap;

    #[test]
    fn a_panic_becomes_a_status_and_the_handle_still_returns_its_memory() {
        let (heap, mut handle) = (heap(), core::ptr::null_mut::<SolverHandle>());
        let before = heap.live_bytes();
        // SAFETY: the handle is alive from `create` to `destroy`.
        unsafe {
            assert_eq!(create(&mut handle, || Ok(heap.clone())), AILFEM_OK);
            assert_eq!(
                enter(handle, |solver, _| solver.set_builtin_mesh("square")),
                AILFEM_OK
            );
            assert_eq!(
                enter(handle, |_, _| -> Result { panic!("on purpose") }),
                AILFEM_ERROR_INTERNAL
            );
            assert_eq!(enter(handle, |_, _| Ok(())), AILFEM_ERROR_INTERNAL);
            assert!(
                CStr::from_ptr(message(handle))
                    .to_bytes()
                    .starts_with(b"a defect")
            );
            destroy(handle);
        }
        assert_eq!(heap.live_bytes(), before);
    }
}
