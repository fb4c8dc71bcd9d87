//! Saving a solver, taking up what was saved, and copying.

// Without std, the functions that take a path look at none of their arguments.
#![cfg_attr(not(feature = "std"), allow(unused_variables))]

use super::arguments::input;
use super::callbacks;
use super::handle;
use super::lifetime::SolverHandle;
use super::signatures::WriteFn;
use core::ffi::{c_char, c_void};

/// Writes the solver's state: its options, its mesh with all bisections, its equation and goals, and
/// its run up to the last finished level. Of a callback it notes only that there was one. Every
/// later release reads the state, on every platform.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_save(
    solver: *const SolverHandle,
    write: WriteFn,
    user: *mut c_void,
) -> i32 {
    with_handle!(solver, |solver, host| {
        // SAFETY: `write` and `user` are valid during this call, and are not kept.
        let mut write = unsafe { callbacks::writer(host, write, user) }?;
        solver.save(&mut write)
    })
}

/// The same by path.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_save_file(solver: *const SolverHandle, path: *const c_char) -> i32 {
    with_handle!(solver, |solver, _| {
        if_hosted!({
            // SAFETY: `path` is a terminated string.
            let path = &*unsafe { super::path::path(path) }?;
            solver.save_file(path)
        })
    })
}

/// Makes the solver the one that was saved. Its own index_base, parallel-for, linear solver and
/// progress callback stay. A law, data or a shape that was a callback must be set again before it is
/// needed. A state that is cut off, damaged or newer gives AILFEM_ERROR_FORMAT.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_load(
    solver: *mut SolverHandle,
    size: usize,
    bytes: *const c_void,
) -> i32 {
    with_handle!(solver, |solver, _| {
        // SAFETY: `bytes` has `size` bytes.
        solver.load(unsafe { input(bytes.cast(), size, "bytes") }?)
    })
}

/// The same by path.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_load_file(solver: *mut SolverHandle, path: *const c_char) -> i32 {
    with_handle!(solver, |solver, _| {
        if_hosted!({
            // SAFETY: `path` is a terminated string.
            let path = &*unsafe { super::path::path(path) }?;
            solver.load_file(path)
        })
    })
}

/// Takes up the run of a saved state: its refined mesh, its solution, its history and its time step.
/// The solver keeps its own equation, goals, options and callbacks, and must have the same first
/// mesh, tags and shapes. If the problem is the one that was saved, the run goes on. Otherwise the
/// next solve is a new run, from that mesh and solution.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_resume(
    solver: *mut SolverHandle,
    size: usize,
    bytes: *const c_void,
) -> i32 {
    with_handle!(solver, |solver, _| {
        // SAFETY: `bytes` has `size` bytes.
        solver.resume(unsafe { input(bytes.cast(), size, "bytes") }?)
    })
}

/// The same by path.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_resume_file(solver: *mut SolverHandle, path: *const c_char) -> i32 {
    with_handle!(solver, |solver, _| {
        if_hosted!({
            // SAFETY: `path` is a terminated string.
            let path = &*unsafe { super::path::path(path) }?;
            solver.resume_file(path)
        })
    })
}

/// Makes the solver a clone of another, as by ailfem_save and ailfem_load. Each keeps to its own
/// memory.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_copy_from(
    solver: *mut SolverHandle,
    original: *const SolverHandle,
) -> i32 {
    with_handle!(solver, |solver, _| {
        // SAFETY: the header asks for a handle that is NULL or alive.
        let original = unsafe { handle::borrow(original) };
        handle::visit(original, "original", |original| solver.copy_from(original))
    })
}
