//! The status codes, and the version.

use crate::runtime::{Error, ErrorKind};
use crate::solver::Status;
use core::ffi::c_char;

/// The version of this header. Later versions only add to it.
pub const AILFEM_VERSION_MAJOR: i32 = 0;
pub const AILFEM_VERSION_MINOR: i32 = 1;
pub const AILFEM_VERSION_PATCH: i32 = 0;

/// Success. After a solve or a step: the goal is met.
pub const AILFEM_OK: i32 = 0;
/// A step finished its level, and more are needed.
pub const AILFEM_MORE: i32 = 1;
/// The mesh passed max_elements before the tolerance was met.
pub const AILFEM_ELEMENT_CAP: i32 = 2;
/// Memory ran out after at least one level.
pub const AILFEM_OUT_OF_MEMORY: i32 = 3;
/// The progress callback said to stop.
pub const AILFEM_CANCELLED: i32 = 4;
/// The next mesh would be finer than floating point can tell, or larger than indices can count.
pub const AILFEM_RESOLUTION: i32 = 5;
/// Some of the points to evaluate lie outside the mesh.
pub const AILFEM_POINTS_OUTSIDE: i32 = 6;

/// An argument, name or option value is not acceptable.
pub const AILFEM_ERROR_ARGUMENT: i32 = -1;
/// The allocator refused a request.
pub const AILFEM_ERROR_MEMORY: i32 = -2;
/// The mesh is not a conforming mesh of triangles or tetrahedra.
pub const AILFEM_ERROR_MESH: i32 = -3;
/// A law or the data make the problem ill-posed, or gave a value that is not finite.
pub const AILFEM_ERROR_MODEL: i32 = -4;
/// One of the host's callbacks reported failure.
pub const AILFEM_ERROR_CALLBACK: i32 = -5;
/// A matrix is not positive definite.
pub const AILFEM_ERROR_NOT_POSITIVE_DEFINITE: i32 = -6;
/// The linearization stalled or diverged.
pub const AILFEM_ERROR_NO_CONVERGENCE: i32 = -7;
/// The call is not valid at this point, or in this build.
pub const AILFEM_ERROR_STATE: i32 = -8;
/// A file or formula is malformed.
pub const AILFEM_ERROR_FORMAT: i32 = -9;
/// Reading or writing failed.
pub const AILFEM_ERROR_IO: i32 = -10;
/// A stated limit of size, depth or floating-point resolution was reached.
pub const AILFEM_ERROR_LIMIT: i32 = -11;
/// A defect in this library. Destroy the handle.
pub const AILFEM_ERROR_INTERNAL: i32 = -12;

/// A status other than 0, with the reason that becomes the handle's message.
pub(super) struct Report {
    pub status: i32,
    pub reason: Error,
}

pub(super) fn of_error(kind: ErrorKind) -> i32 {
    match kind {
        ErrorKind::Argument => AILFEM_ERROR_ARGUMENT,
        ErrorKind::Memory => AILFEM_ERROR_MEMORY,
        ErrorKind::Mesh => AILFEM_ERROR_MESH,
        ErrorKind::Model => AILFEM_ERROR_MODEL,
        // A solve turns cancellation into a status, so as an error it can only be a callback's.
        ErrorKind::Callback | ErrorKind::Cancelled => AILFEM_ERROR_CALLBACK,
        ErrorKind::NotPositiveDefinite => AILFEM_ERROR_NOT_POSITIVE_DEFINITE,
        ErrorKind::NoConvergence => AILFEM_ERROR_NO_CONVERGENCE,
        ErrorKind::State => AILFEM_ERROR_STATE,
        ErrorKind::Format => AILFEM_ERROR_FORMAT,
        ErrorKind::Io => AILFEM_ERROR_IO,
        ErrorKind::Limit => AILFEM_ERROR_LIMIT,
        ErrorKind::Internal => AILFEM_ERROR_INTERNAL,
    }
}

pub(super) fn of_run(status: Status) -> i32 {
    match status {
        Status::Done => AILFEM_OK,
        Status::More => AILFEM_MORE,
        Status::ElementCap => AILFEM_ELEMENT_CAP,
        Status::OutOfMemory => AILFEM_OUT_OF_MEMORY,
        Status::Cancelled => AILFEM_CANCELLED,
        Status::Resolution => AILFEM_RESOLUTION,
    }
}

/// The version of the library that is linked, such as "0.1.0".
#[unsafe(no_mangle)]
pub extern "C" fn ailfem_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// The name of a status, such as "AILFEM_ERROR_MESH"; or "unknown status".
#[unsafe(no_mangle)]
pub extern "C" fn ailfem_status_name(status: i32) -> *const c_char {
    macro_rules! name_among {
        ($($code:ident)+) => {
            match status {
                $($code => concat!(stringify!($code), "\0"),)+
                _ => "unknown status\0",
            }
        };
    }
    let name = name_among! {
        AILFEM_OK
        AILFEM_MORE
        AILFEM_ELEMENT_CAP
        AILFEM_OUT_OF_MEMORY
        AILFEM_CANCELLED
        AILFEM_RESOLUTION
        AILFEM_POINTS_OUTSIDE
        AILFEM_ERROR_ARGUMENT
        AILFEM_ERROR_MEMORY
        AILFEM_ERROR_MESH
        AILFEM_ERROR_MODEL
        AILFEM_ERROR_CALLBACK
        AILFEM_ERROR_NOT_POSITIVE_DEFINITE
        AILFEM_ERROR_NO_CONVERGENCE
        AILFEM_ERROR_STATE
        AILFEM_ERROR_FORMAT
        AILFEM_ERROR_IO
        AILFEM_ERROR_LIMIT
        AILFEM_ERROR_INTERNAL
    };
    name.as_ptr().cast()
}

const _: () = {
    const fn is(part: &str, number: i32) -> bool {
        matches!(i32::from_str_radix(part, 10), Ok(value) if value == number)
    }
    assert!(is(env!("CARGO_PKG_VERSION_MAJOR"), AILFEM_VERSION_MAJOR));
    assert!(is(env!("CARGO_PKG_VERSION_MINOR"), AILFEM_VERSION_MINOR));
    assert!(is(env!("CARGO_PKG_VERSION_PATCH"), AILFEM_VERSION_PATCH));
};
