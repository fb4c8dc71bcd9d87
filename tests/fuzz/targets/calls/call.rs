//! One C call: passing its arguments, tracing it, and judging its status.

use crate::targets::report::TRACE;
use std::ffi::{CStr, CString, c_char};
use std::fmt::Debug;

/// The longest sequence of calls that one input makes.
pub const MOST_CALLS: usize = 32;

/// Calls a C function on `$on.handle`, checks its status and its message, and says whether the
/// status is not negative.
macro_rules! call {
    ($on:expr, $function:ident $(, $argument:expr)*) => {{
        if *$crate::targets::report::TRACE {
            eprint!("{}", stringify!($function));
        }
        // SAFETY: the handle is alive, each array is as long as its count, and each script outlives
        // the handle.
        let status = unsafe {
            $function($on.handle $(, $crate::targets::calls::call::pass($argument))*)
        };
        $on.judge(status)
    }};
}

pub(super) use call;

/// A Rust value that stands for a C argument.
pub trait Argument<C> {
    fn convert(self) -> C;
}

impl<C> Argument<C> for C {
    fn convert(self) -> C {
        self
    }
}

impl Argument<*const c_char> for &CString {
    fn convert(self) -> *const c_char {
        self.as_ptr()
    }
}

impl<T> Argument<*const T> for &Vec<T> {
    fn convert(self) -> *const T {
        self.as_ptr()
    }
}

/// Traces an argument, and gives what C takes for it.
pub fn pass<C>(argument: impl Argument<C> + Debug) -> C {
    if *TRACE {
        eprint!(" {argument:?}");
    }
    argument.convert()
}

/// Checks a status and its message, and says whether the status is not negative.
pub fn judge(status: i32, message: *const c_char) -> bool {
    // SAFETY: a handle's message is a string until its next call.
    let message = unsafe { CStr::from_ptr(message) };
    let message = message.to_str().expect("a message is UTF-8");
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
