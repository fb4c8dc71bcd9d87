//! The target whose bytes are a sequence of C calls, with valid pointers but any values and any order.

/// Calls a C function on `$on.handle`, checks its status and its message, and says whether the status is not negative.
macro_rules! call {
    ($on:expr, $function:ident $(, $argument:expr)*) => {{
        if *TRACE {
            eprint!("{}", stringify!($function));
        }
        // SAFETY: the handle is alive, each array is as long as its count, and each script outlives the handle.
        let status = unsafe { $function($on.handle $(, Argument::pass(traced($argument)))*) };
        $on.judge(status)
    }};
}

mod abi;
mod bytes;
mod cholesky;
mod geometry;
mod host;
mod problem;
mod queries;

use super::meter::Meter;
use super::{TRACE, assert_finite};
use abi::*;
use bytes::Bytes;
use host::{Script, Shared};
use std::ffi::{CStr, CString, c_char, c_void};
use std::fmt::Debug;
use std::rc::Rc;
use std::sync::atomic::Ordering::Relaxed;

const MOST_CALLS: usize = 32;
/// A mesh whose elements have more nodes than this, all told, is neither solved on nor refined.
const MOST_NODES: usize = 1200;

/// A Rust value that stands for a C argument.
trait Argument<C> {
    fn pass(self) -> C;
}

impl<C> Argument<C> for C {
    fn pass(self) -> C {
        self
    }
}

impl Argument<*const c_char> for &CString {
    fn pass(self) -> *const c_char {
        self.as_ptr()
    }
}

impl<T> Argument<*const T> for &Vec<T> {
    fn pass(self) -> *const T {
        self.as_ptr()
    }
}

fn traced<T: Debug>(argument: T) -> T {
    if *TRACE {
        eprint!(" {argument:?}");
    }
    argument
}

fn judge(status: i32, message: *const c_char) -> bool {
    // SAFETY: a handle's message is a string until its next call.
    let message = unsafe { CStr::from_ptr(message) }
        .to_str()
        .expect("a message is UTF-8");
    if *TRACE {
        eprintln!(" -> {status} {message}");
    }
    assert!(
        (-11..=6).contains(&status),
        "the status {status}: {message}"
    );
    assert!(
        (status == 0) == message.is_empty(),
        "the status {status} has the message {message:?}"
    );
    status >= 0
}

type InBuffer = unsafe extern "C" fn(*mut c_void, usize, *mut Handle) -> i32;
type WithAllocator = unsafe extern "C" fn(AllocateFn, ReleaseFn, *mut c_void, *mut Handle) -> i32;

/// Runs `job` on a new handle, which lives in a small buffer or on a meter.
fn with_handle(
    bytes: &mut Bytes,
    (in_buffer, with_allocator, destroy): (InBuffer, WithAllocator, unsafe extern "C" fn(Handle)),
    job: impl FnOnce(Handle, &Meter, &mut Bytes) -> bool,
) -> bool {
    const GUARD: usize = 64;
    let size = usize::from(bytes.byte())
        .checked_sub(192)
        .map(|code| 97 * code * code);
    let (meter, mut buffer, mut handle) = (
        Meter::default(),
        vec![0xff_u8; size.unwrap_or(0) + 2 * GUARD],
        Handle::default(),
    );
    // SAFETY: the buffer and the meter outlive the handle.
    let status = unsafe {
        match size {
            Some(size) => in_buffer(buffer.as_mut_ptr().add(GUARD).cast(), size, &mut handle),
            None => with_allocator(
                Some(host::allocate),
                Some(host::release),
                (&raw const meter).cast_mut().cast(),
                &mut handle,
            ),
        }
    };
    assert!(
        (status == 0) != handle.is_null(),
        "creation gave the status {status}"
    );
    let solved = status == 0 && job(handle, &meter, bytes);
    // SAFETY: the handle is null or alive.
    unsafe { destroy(handle) };
    let mut guards = buffer[..GUARD]
        .iter()
        .chain(&buffer[buffer.len() - GUARD..]);
    assert!(
        guards.all(|&byte| byte == 0xff),
        "a write outside the buffer"
    );
    meter.assert_settled();
    solved
}

pub fn run(bytes: &[u8]) -> bool {
    let bytes = &mut Bytes(bytes);
    let opening = bytes.byte();
    if opening >= 224 {
        return cholesky::run(bytes);
    }
    let (shared, mut scripts) = (Shared::default(), Vec::new());
    with_handle(
        bytes,
        (
            ailfem_create_in_buffer,
            ailfem_create_with_allocator,
            ailfem_destroy,
        ),
        |handle, meter, bytes| {
            shared.solver.set(handle);
            let mut session = Session {
                handle,
                shared: &shared,
                scripts: &mut scripts,
                solved: false,
            };
            call!(session, ailfem_set_int, c"max_elements".as_ptr(), 16);
            call!(session, ailfem_set_int, c"max_steps".as_ptr(), 12);
            // Most sequences start from a problem that can be solved.
            if opening % 8 != 7 {
                session.set_mesh(bytes);
                call!(
                    session,
                    ailfem_set_law,
                    -1,
                    c"exponential".as_ptr(),
                    3,
                    &vec![1.0; 3]
                );
                call!(session, ailfem_set_source_constant, -1, 1.0);
            }
            for _ in 0..MOST_CALLS {
                if !bytes.0.is_empty() {
                    session.act(bytes, meter);
                }
            }
            session.advance(ailfem_step);
            session.solved
        },
    )
}

struct Session<'a, 'b> {
    handle: Handle,
    shared: &'a Shared,
    scripts: &'b mut Vec<Rc<Script<'a>>>,
    solved: bool,
}

impl Session<'_, '_> {
    fn judge(&self, status: i32) -> bool {
        assert!(
            !self.shared.let_back_in.load(Relaxed),
            "a callback was let into its own solver"
        );
        assert!(
            !self.shared.bad_record.load(Relaxed),
            "the progress callback got a record that is not finite"
        );
        // SAFETY: the handle is alive.
        judge(status, unsafe { ailfem_last_error(self.handle) })
    }

    /// A count that is always known.
    fn size(&self, name: &CStr) -> usize {
        let mut size = -1;
        // SAFETY: the handle is alive.
        let status = unsafe { ailfem_get_int(self.handle, name.as_ptr(), &mut size) };
        assert!(
            status == 0 && size >= 0,
            "{name:?} is {size}, with the status {status}"
        );
        size as usize
    }

    /// The `user` of a new callback.
    fn script(&mut self, bytes: &mut Bytes) -> *mut c_void {
        let script = Rc::new(Script::new(self.shared, bytes));
        self.scripts.push(script.clone());
        Rc::as_ptr(&script).cast_mut().cast()
    }

    fn is_small(&self) -> bool {
        let degree = self.size(c"degree");
        let nodes = (1..=self.size(c"dimension")).fold(1, |nodes, d| nodes * (degree + d) / d);
        nodes * self.size(c"elements") <= MOST_NODES
    }

    fn advance(&mut self, run: unsafe extern "C" fn(Handle) -> i32) {
        if self.is_small() && call!(self, run) {
            self.solved = true;
            self.read_arrays();
            self.read_results();
        }
    }

    fn act(&mut self, bytes: &mut Bytes, meter: &Meter) {
        match bytes.below(20) {
            0 | 1 => self.advance(ailfem_step),
            2 | 3 => self.advance(ailfem_solve),
            4 => self.set_mesh(bytes),
            5 => self.set_tags_or_shape(bytes),
            6 | 7 => self.remesh(bytes),
            8 => self.set_law(bytes),
            9 | 10 => self.set_data(bytes),
            11 | 12 => self.set_condition(bytes),
            13..16 => self.set_option(bytes),
            16 => self.set_hook(bytes),
            17 | 18 => self.query(bytes),
            _ => meter.refuse(bytes.byte().into()),
        }
    }
}
