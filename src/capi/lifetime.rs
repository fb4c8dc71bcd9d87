//! Creating and destroying a solver.

use super::arguments::{Output, count_to, items};
use super::gate::Conventions;
use super::handle::{self, Object, Opaque};
use super::memory;
use super::signatures::{AllocateFn, ReleaseFn};
use super::status::{self, AILFEM_OK};
use crate::runtime::Heap;
use crate::runtime::traps::without_traps;
use crate::solver::{Demand, Solver, buffer_size};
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

    fn conventions(&self) -> Conventions {
        Conventions {
            dimension: self.dimension(),
            index_base: self.index_base(),
        }
    }
}

/// Creates a solver on the system's allocator; hosted builds only. On failure *out is NULL, here
/// and below.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_create(out: *mut *mut SolverHandle) -> i32 {
    // SAFETY: `out` has room for a pointer.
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
    // SAFETY: the callbacks stay valid as long as the handle, whose creation the heap goes to.
    let heap = || unsafe { memory::lent::<SolverHandle>(allocate, release, user) };
    // SAFETY: `out` has room for a pointer.
    unsafe { handle::create(out, heap) }
}

/// Creates a solver that lives in `buffer`, of any alignment, and calls no allocator. The buffer is
/// the solver's until it is destroyed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_create_in_buffer(
    buffer: *mut c_void,
    bytes: usize,
    out: *mut *mut SolverHandle,
) -> i32 {
    // SAFETY: `buffer` has `bytes` bytes, which are the handle's until it is destroyed.
    let heap = || unsafe { memory::in_buffer(buffer, bytes) };
    // SAFETY: `out` has room for a pointer.
    unsafe { handle::create(out, heap) }
}

/// As `demand`: any problem, with any options.
pub const AILFEM_ANY_PROBLEM: i32 = 0;
/// As `demand`: a mild problem, as docs/bare-metal.md defines it. It takes far less.
pub const AILFEM_MILD_PROBLEM: i32 = 1;

/// The bytes with which `ailfem_create_in_buffer` lets a solver finish every level of up to so many
/// elements. There is no handle, and so no message.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_buffer_size(
    dimension: i32,
    degree: i32,
    elements: i32,
    demand: i32,
    out: *mut usize,
) -> i32 {
    let answer = || {
        let demand = match demand {
            AILFEM_ANY_PROBLEM => Demand::Any,
            AILFEM_MILD_PROBLEM => Demand::Mild,
            _ => return Err(error!(Argument, "demand is {demand}")),
        };
        let dimension = count_to(dimension, 3, "dimension")?;
        let degree = count_to(degree, 4, "degree")?;
        let bytes = buffer_size(dimension, degree, items(elements, "elements")?, demand)?;
        // SAFETY: `out` has room for a size.
        unsafe { Output::new(out, 1, "out") }.map(|out| out.set(bytes))
    };
    let mut code = AILFEM_OK;
    without_traps(&mut || {
        code = answer().map_or_else(|error| status::of_error(error.kind()), |()| AILFEM_OK);
    });
    code
}

/// Frees a solver. It does nothing for NULL, and nothing when called from one of that solver's
/// callbacks.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_destroy(solver: *mut SolverHandle) {
    // SAFETY: the handle is NULL or alive.
    unsafe { handle::destroy(solver) }
}

/// Why the last call on this solver did not return 0, in one line of UTF-8; or "" if it did. The
/// string is never NULL, and holds until the next call.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_last_error(solver: *const SolverHandle) -> *const c_char {
    // SAFETY: the handle is NULL or alive.
    unsafe { handle::message(solver) }
}
