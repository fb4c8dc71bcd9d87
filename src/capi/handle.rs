//! What a C pointer points to: an object, its last message and its gate. Also how the body of a C
//! function runs on that object.

use super::gate::{Conventions, Gate, Host};
use super::status::{
    self, AILFEM_ERROR_ARGUMENT, AILFEM_ERROR_INTERNAL, AILFEM_ERROR_STATE, AILFEM_OK, Report,
};
use crate::runtime::traps::HostMode;
use crate::runtime::{Boxed, Heap, Result};
use core::cell::UnsafeCell;
use core::ffi::{CStr, c_char};
use core::mem::{ManuallyDrop, MaybeUninit};
use core::ptr::NonNull;

/// `with_handle!(handle, |object, host| …)` runs the body of a C function on the object behind its
/// handle, and gives the status. `handle` must be that function's own parameter.
///
/// The body is safe code. Each other pointer that it reads takes an unsafe step of its own.
macro_rules! with_handle {
    ($handle:ident, $body:expr) => {{
        // SAFETY: the header asks for a handle that is NULL or alive.
        let handle = unsafe { $crate::capi::handle::borrow($handle) };
        $crate::capi::handle::call(handle, $body)
    }};
}

const NO_HANDLE: &CStr = c"the handle is NULL; if creating it failed, that call's status says why";
const BUSY: &CStr = c"the handle is in another call: \
    neither its callbacks nor a second thread may use or destroy it";
const BROKEN: &str = "a defect in ailfem broke this handle; destroy it";

/// An object that C code holds by a handle.
pub(super) trait Object {
    fn new(heap: &Heap) -> Self;

    fn conventions(&self) -> Conventions;
}

/// The gate comes first, so that an allocator finds it at the address of the block.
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
    fn shortfall(self) -> Option<Report>;
}

impl Outcome for () {
    fn shortfall(self) -> Option<Report> {
        None
    }
}

impl Outcome for Option<Report> {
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
    match heap().and_then(|heap| Handle::<H::Object>::allocate(&heap)) {
        Ok(handle) => {
            // SAFETY: the caller vouches for `out`.
            unsafe { out.write(handle.as_ptr().cast()) };
            AILFEM_OK
        }
        Err(error) => status::of_error(error.kind()),
    }
}

/// # Safety
/// `handle` is null or alive, and stays so for `'a`.
pub(super) unsafe fn borrow<'a, H: Opaque>(handle: *const H) -> Option<&'a Handle<H::Object>> {
    // SAFETY: the caller vouches for the handle, and all that changes in it lies in cells.
    unsafe { handle.cast::<Handle<H::Object>>().as_ref() }
}

/// Frees the handle, unless it is in a call.
///
/// # Safety
/// `handle` is null or alive.
pub(super) unsafe fn destroy<H: Opaque>(handle: *mut H) {
    // SAFETY: the caller vouches for the handle.
    let Some(this) = (unsafe { borrow(handle) }) else {
        return;
    };
    if !this.gate.try_shut() {
        return;
    }
    // SAFETY: the gate stays shut for good, so nothing else reaches the inside.
    survives(&mut || unsafe { this.inside.get().drop_in_place() });
    // SAFETY: nothing else reaches the block either, and `this` is not used again.
    let block = unsafe { (&raw const this.block).read() };
    drop(ManuallyDrop::into_inner(block));
}

/// The message of the last call.
///
/// # Safety
/// `handle` is null or alive.
pub(super) unsafe fn message<H: Opaque>(handle: *const H) -> *const c_char {
    // SAFETY: the caller vouches for the handle.
    match unsafe { borrow(handle) } {
        None => NO_HANDLE.as_ptr(),
        Some(this) if this.gate.is_shut() => BUSY.as_ptr(),
        // SAFETY: this only computes an address within the handle.
        Some(this) => unsafe { &raw const (*this.inside.get()).message }.cast(),
    }
}

/// Runs `body` behind the gate, with traps held, and keeps its message.
pub(super) fn call<T: Object, R: Outcome>(
    handle: Option<&Handle<T>>,
    mut body: impl FnMut(&mut T, Host) -> Result<R>,
) -> i32 {
    let Some(this) = handle else {
        return AILFEM_ERROR_ARGUMENT;
    };
    // SAFETY: only the body and the callbacks that the object owns keep this, and the gate outlives
    // both.
    let host = unsafe { Host::new(NonNull::from(&this.gate)) };
    this.run(&mut |object| match body(object, host) {
        Ok(outcome) => outcome.shortfall(),
        Err(reason) => Some(Report {
            status: status::of_error(reason.kind()),
            reason,
        }),
    })
}

/// Lets the body of a call read the object behind a second handle, which is its argument `name`.
pub(super) fn visit<T: Object>(
    handle: Option<&Handle<T>>,
    name: &str,
    read: impl FnOnce(&T) -> Result,
) -> Result {
    let this = handle.ok_or_else(|| error!(Argument, "{name} is NULL"))?;
    ensure!(
        this.gate.try_shut(),
        State,
        "{name} is this handle itself, or is in another call"
    );
    // SAFETY: this call shut the gate, so no other reaches the inside.
    let inside = unsafe { &*this.inside.get() };
    let outcome = match inside.broken {
        true => Err(error!(State, "{name}: {BROKEN}")),
        false => read(&inside.object),
    };
    this.gate.reopen();
    outcome
}

impl<T: Object> Handle<T> {
    /// A new handle, in a block that it owns itself.
    fn allocate(heap: &Heap) -> Result<NonNull<Self>> {
        let block = ManuallyDrop::new(Boxed::new(heap, MaybeUninit::<Self>::uninit())?);
        let handle = block.address().cast::<Self>();
        let this = handle.as_ptr();
        // SAFETY: the block is fresh. Every field is written, one at a time, since building the
        // whole would copy the object across the stack several times.
        unsafe {
            (&raw mut (*this).gate).write(Gate::default());
            let inside = UnsafeCell::raw_get(&raw const (*this).inside);
            (&raw mut (*inside).object).write(T::new(heap));
            (&raw mut (*inside).message).write([0; _]);
            (&raw mut (*inside).broken).write(false);
            (&raw mut (*this).block).write(block);
        }
        Ok(handle)
    }

    /// The part of [`call`] that all bodies share, so that it is compiled once.
    fn run(&self, body: &mut dyn FnMut(&mut T) -> Option<Report>) -> i32 {
        if !self.gate.try_shut() {
            return AILFEM_ERROR_STATE;
        }
        // SAFETY: this call shut the gate, so no other reaches the inside.
        let inside = unsafe { &mut *self.inside.get() };
        let mut report = None;
        if !inside.broken {
            HostMode::set_aside(&mut |mode| {
                inside.broken = !survives(&mut || {
                    self.gate.announce(mode, inside.object.conventions());
                    report = body(&mut inside.object);
                });
            });
        }
        let (status, message) = match &report {
            _ if inside.broken => (AILFEM_ERROR_INTERNAL, BROKEN),
            Some(report) => (report.status, report.reason.message()),
            None => (AILFEM_OK, ""),
        };
        inside.keep_message(message);
        self.gate.reopen();
        status
    }
}

impl<T> Inside<T> {
    fn keep_message(&mut self, message: &str) {
        let len = message.len().min(self.message.len() - 1);
        self.message[..len].copy_from_slice(&message.as_bytes()[..len]);
        self.message[len] = 0;
    }
}

#[cfg(all(test, feature = "std"))]
mod tests {
    use super::super::lifetime::SolverHandle;
    use super::*;
    use crate::runtime::testing::heap;

    /// Runs `test` on a new handle, which must then return all its memory.
    fn on_a_handle(test: impl FnOnce(*mut SolverHandle)) {
        let heap = heap();
        let before = heap.live_bytes();
        let mut handle = core::ptr::null_mut();
        // SAFETY: `handle` is a variable.
        let status = unsafe { create(&mut handle, || Ok(heap.clone())) };
        assert_eq!(status, AILFEM_OK);
        test(handle);
        // SAFETY: the handle is alive.
        unsafe { destroy(handle) };
        assert_eq!(heap.live_bytes(), before);
    }

    #[test]
    fn a_panic_becomes_a_status_and_the_handle_still_returns_its_memory() {
        on_a_handle(|handle| {
            let status = with_handle!(handle, |solver, _| solver.set_builtin_mesh("square"));
            assert_eq!(status, AILFEM_OK);
            let status = with_handle!(handle, |_, _| -> Result { panic!("on purpose") });
            assert_eq!(status, AILFEM_ERROR_INTERNAL);
            assert_eq!(with_handle!(handle, |_, _| Ok(())), AILFEM_ERROR_INTERNAL);
            // SAFETY: the handle is alive, and its message is terminated.
            let message = unsafe { CStr::from_ptr(message(handle)) };
            assert!(message.to_bytes().starts_with(b"a defect"));
        });
    }

    #[test]
    fn a_handle_in_a_call_is_neither_used_nor_destroyed() {
        on_a_handle(|handle| {
            let status = with_handle!(handle, |solver, _| {
                assert_eq!(with_handle!(handle, |_, _| Ok(())), AILFEM_ERROR_STATE);
                // SAFETY: the handle is alive.
                unsafe { destroy(handle) };
                solver.set_builtin_mesh("square")
            });
            assert_eq!(status, AILFEM_OK);
        });
    }

    /// Were the body inside an unsafe block, its own block would be needless, and this an error.
    #[test]
    #[deny(unused_unsafe)]
    fn a_body_is_safe_code() {
        on_a_handle(|handle| {
            let status = with_handle!(handle, |solver, _| {
                // SAFETY: the string is a literal.
                let name = unsafe { crate::capi::arguments::text(c"square".as_ptr(), "name") }?;
                solver.set_builtin_mesh(name)
            });
            assert_eq!(status, AILFEM_OK);
        });
    }
}
