//! Readers and writers: from bytes, to a callback, or by path.

// Without std, the functions that take a path look at none of their arguments.
#![cfg_attr(not(feature = "std"), allow(unused_variables))]

use super::arguments::{input, optional_text};
use super::callbacks;
use super::lifetime::SolverHandle;
use super::signatures::WriteFn;
use core::ffi::{c_char, c_void};

/// A body that needs files by path. A build without std has the function too, and refuses it.
macro_rules! if_hosted {
    ($body:expr) => {{
        #[cfg(feature = "std")]
        let result = $body;
        #[cfg(not(feature = "std"))]
        let result: crate::runtime::Result = Err(error!(
            State,
            "this build has no files by path; pass bytes, or a callback that writes"
        ));
        result
    }};
}

/// Sets the mesh of a Gmsh file, MSH 2.2 or 4.1, with its lengths multiplied by `scale`. Physical
/// groups become regions and tags. Otherwise this is like ailfem_set_mesh.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_read_gmsh(
    solver: *mut SolverHandle,
    size: usize,
    bytes: *const c_void,
    scale: f64,
) -> i32 {
    with_handle!(solver, |solver, _| {
        // SAFETY: `bytes` has `size` bytes.
        let bytes = unsafe { input(bytes.cast(), size, "bytes") }?;
        solver.read_gmsh(bytes, scale)
    })
}

/// The same by path. Like all functions that end in _file, it needs a hosted build.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_read_gmsh_file(
    solver: *mut SolverHandle,
    path: *const c_char,
    scale: f64,
) -> i32 {
    with_handle!(solver, |solver, _| {
        if_hosted!({
            // SAFETY: `path` is a terminated string.
            let path = &*unsafe { super::path::path(path) }?;
            solver.read_gmsh_file(path, scale)
        })
    })
}

/// Gives a region the B-H curve in a text table. `columns` is NULL, or replaces the table's header:
/// "B (T), H (A/m)".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_read_bh_table(
    solver: *mut SolverHandle,
    region: i32,
    size: usize,
    bytes: *const c_void,
    columns: *const c_char,
) -> i32 {
    with_handle!(solver, |solver, _| {
        // SAFETY: `bytes` has `size` bytes.
        let bytes = unsafe { input(bytes.cast(), size, "bytes") }?;
        // SAFETY: `columns` is NULL or a terminated string.
        let columns = unsafe { optional_text(columns, "columns") }?;
        solver.read_bh_table(region, bytes, columns)
    })
}

/// The same by path.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_read_bh_table_file(
    solver: *mut SolverHandle,
    region: i32,
    path: *const c_char,
    columns: *const c_char,
) -> i32 {
    with_handle!(solver, |solver, _| {
        if_hosted!({
            // SAFETY: `path` is a terminated string.
            let path = &*unsafe { super::path::path(path) }?;
            // SAFETY: `columns` is NULL or a terminated string.
            let columns = unsafe { optional_text(columns, "columns") }?;
            solver.read_bh_table_file(region, path, columns)
        })
    })
}

/// Writes the mesh with u, gradient, flux, indicators and regions as a VTU file, for ParaView.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_write_vtu(
    solver: *const SolverHandle,
    write: WriteFn,
    user: *mut c_void,
) -> i32 {
    with_handle!(solver, |solver, host| {
        // SAFETY: `write` and `user` are valid during this call, and are not kept.
        let mut write = unsafe { callbacks::writer(host, write, user) }?;
        solver.write_vtu(&mut write)
    })
}

/// The same by path. A failure leaves the file that was there before, here and below.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_write_vtu_file(
    solver: *const SolverHandle,
    path: *const c_char,
) -> i32 {
    with_handle!(solver, |solver, _| {
        if_hosted!({
            // SAFETY: `path` is a terminated string.
            let path = &*unsafe { super::path::path(path) }?;
            solver.write_vtu_file(path)
        })
    })
}

/// Writes the mesh as a Gmsh file.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_write_msh(
    solver: *const SolverHandle,
    write: WriteFn,
    user: *mut c_void,
) -> i32 {
    with_handle!(solver, |solver, host| {
        // SAFETY: `write` and `user` are valid during this call, and are not kept.
        let mut write = unsafe { callbacks::writer(host, write, user) }?;
        solver.write_msh(&mut write)
    })
}

/// The same by path.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_write_msh_file(
    solver: *const SolverHandle,
    path: *const c_char,
) -> i32 {
    with_handle!(solver, |solver, _| {
        if_hosted!({
            // SAFETY: `path` is a terminated string.
            let path = &*unsafe { super::path::path(path) }?;
            solver.write_msh_file(path)
        })
    })
}

/// Writes the run's history as CSV.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_write_history(
    solver: *const SolverHandle,
    write: WriteFn,
    user: *mut c_void,
) -> i32 {
    with_handle!(solver, |solver, host| {
        // SAFETY: `write` and `user` are valid during this call, and are not kept.
        let mut write = unsafe { callbacks::writer(host, write, user) }?;
        solver.write_history(&mut write)
    })
}

/// The same by path.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_write_history_file(
    solver: *const SolverHandle,
    path: *const c_char,
) -> i32 {
    with_handle!(solver, |solver, _| {
        if_hosted!({
            // SAFETY: `path` is a terminated string.
            let path = &*unsafe { super::path::path(path) }?;
            solver.write_history_file(path)
        })
    })
}
