//! Creating and destroying a solver.

use super::handle::{self, Object, Opaque};
use super::memory;
use crate::runtime::Heap;
use crate::solver::Solver;
use core::ffi::{c_char, c_void};

/// One adaptive problem: a mesh, an equation, options, and the last finished level.
pub struct SolverHandle(());

// SAFETY: only the functions below make pointers to it.
unsafe impl Opaque for SolverHandle {
    type Object = Solver;
}

impl Object for Solver {
    fn new(heap: &Heap) -> Self {
        Self::with_heap(heap)
    }

    fn conventions(&self) -> (usize, usize) {
        (self.dimension(), self.index_base())
    }
}

/// Returns a block of at least `bytes` > 0 bytes at a multiple of `alignment`, a power of two; or NULL to refuse.
/// A block that is not aligned is released at once, and counts as a refusal.
pub type AllocateFn =
    Option<unsafe extern "C" fn(user: *mut c_void, bytes: usize, alignment: usize) -> *mut c_void>;

/// Takes a block back, with the size and alignment that it was asked for with.
pub type ReleaseFn = Option<
    unsafe extern "C" fn(user: *mut c_void, block: *mut c_void, bytes: usize, alignment: usize),
>;

/// Creates a solver on the system's allocator; hosted builds only. On failure *out is NULL, here and below.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_create(out: *mut *mut SolverHandle) -> i32 {
    // SAFETY: the header's contract is that of `create`.
    unsafe { handle::create(out, memory::system) }
}

/// Creates a solver that takes every byte, its own included, from the host's callbacks.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_create_with_allocator(
    allocate: AllocateFn,
    release: ReleaseFn,
    user: *mut c_void,
    out: *mut *mut SolverHandle,
) -> i32 {
    // SAFETY: the header's contract covers those of both.
    unsafe {
        handle::create(out, || {
            memory::lent::<SolverHandle>(allocate, release, user)
        })
    }
}

/// Creates a solver that lives in `buffer`, of any alignment, and calls no allocator. The buffer is the solver's until
/// it is destroyed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_create_in_buffer(
    buffer: *mut c_void,
    bytes: usize,
    out: *mut *mut SolverHandle,
) -> i32 {
    // SAFETY: the header's contract covers those of both.
    unsafe { handle::create(out, || memory::in_buffer(buffer, bytes)) }
}

/// Frees a solver. It does nothing for NULL, and nothing when called from one of that solver's callbacks.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_destroy(solver: *mut SolverHandle) {
    // SAFETY: the header's contract is that of `destroy`.
    unsafe { handle::destroy(solver) }
}

/// Why the last call on this solver did not return 0, in one line of UTF-8; or "" if it did. The string is never NULL,
/// and holds until the next call.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_last_error(solver: *const SolverHandle) -> *const c_char {
    // SAFETY: the header's contract is that of `message`.
    unsafe { handle::message(solver) }
}
