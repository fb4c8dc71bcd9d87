//! Readers and writers, from bytes and to a callback or by path; and the names that come with a mesh.

use super::arguments::{Output, input, place, store, store_text, text};
use super::callbacks;
use super::lifetime::SolverHandle;
use crate::runtime::Result;
use core::ffi::{c_char, c_void};

/// Takes the next `size` bytes of a file.
pub type WriteFn =
    Option<unsafe extern "C" fn(user: *mut c_void, size: usize, bytes: *const c_void) -> i32>;

/// Runs the body of a C function that takes a path. A build without std has the function too, and refuses it.
macro_rules! with_path {
    ($solver:ident, $path:ident, $body:expr $(, $other:ident)*) => {{
        #[cfg(feature = "std")]
        let status = enter!($solver, |$solver, _| super::arguments::path($path).and_then(|$path| $body));
        #[cfg(not(feature = "std"))]
        let status = enter!($solver, |_, _| -> Result {
            let _ = ($path, $($other),*);
            Err(error!(State, "this build has no files by path; pass bytes, or a callback that writes"))
        });
        status
    }};
}

unsafe fn optional_text<'a>(pointer: *const c_char, name: &str) -> Result<Option<&'a str>> {
    // SAFETY: the contracts are the same.
    (!pointer.is_null())
        .then(|| unsafe { text(pointer, name) })
        .transpose()
}

/// Sets the mesh of a Gmsh file, MSH 2.2 or 4.1, with its lengths multiplied by `scale`. Physical groups become regions
/// and tags. Otherwise this is like ailfem_set_mesh.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_read_gmsh(
    solver: *mut SolverHandle,
    size: usize,
    bytes: *const c_void,
    scale: f64,
) -> i32 {
    enter!(solver, |solver, _| solver
        .read_gmsh(input(bytes.cast(), size, "bytes")?, scale))
}

/// The same by path. Like all functions that end in _file, it needs a hosted build.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_read_gmsh_file(
    solver: *mut SolverHandle,
    path: *const c_char,
    scale: f64,
) -> i32 {
    with_path!(solver, path, solver.read_gmsh_file(path, scale), scale)
}

/// Gives a region the B-H curve in a text table. `columns` is NULL, or replaces the table's header: "B (T), H (A/m)".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_read_bh_table(
    solver: *mut SolverHandle,
    region: i32,
    size: usize,
    bytes: *const c_void,
    columns: *const c_char,
) -> i32 {
    enter!(solver, |solver, _| {
        solver.read_bh_table(
            region,
            input(bytes.cast(), size, "bytes")?,
            optional_text(columns, "columns")?,
        )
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
    with_path!(
        solver,
        path,
        solver.read_bh_table_file(region, path, optional_text(columns, "columns")?),
        region,
        columns
    )
}

/// The number of the region with this physical name.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_get_region_number(
    solver: *const SolverHandle,
    name: *const c_char,
    out: *mut i32,
) -> i32 {
    enter!(solver, |solver, _| store(out, "out", || solver
        .region_number(text(name, "name")?)))
}

/// The tag of the boundary with this physical name.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_get_boundary_number(
    solver: *const SolverHandle,
    name: *const c_char,
    out: *mut i32,
) -> i32 {
    enter!(solver, |solver, _| store(out, "out", || solver
        .boundary_number(text(name, "name")?)))
}

fn nth_name<'a>(
    mut names: impl Iterator<Item = (i32, &'a str)> + Clone,
    index: i32,
    base: usize,
    what: &str,
) -> Result<(i32, &'a str)> {
    let place = place(index, base, names.clone().count(), what)?;
    Ok(names.nth(place).unwrap_or_default())
}

/// One of the mesh's "named_regions", counted from index_base: its name and, unless `number` is NULL, its number.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_get_region_name(
    solver: *const SolverHandle,
    index: i32,
    capacity: i64,
    name: *mut c_char,
    number: *mut i32,
) -> i32 {
    enter!(solver, |solver, _| {
        let found = nth_name(
            solver.region_names(),
            index,
            solver.index_base(),
            "named region",
        )?;
        Output::optional(number, 1, "number")?.put(0, [found.0]);
        store_text(name, capacity, "name", found.1)
    })
}

/// The same for its "named_boundaries".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_get_boundary_name(
    solver: *const SolverHandle,
    index: i32,
    capacity: i64,
    name: *mut c_char,
    number: *mut i32,
) -> i32 {
    enter!(solver, |solver, _| {
        let found = nth_name(
            solver.boundary_names(),
            index,
            solver.index_base(),
            "named boundary",
        )?;
        Output::optional(number, 1, "number")?.put(0, [found.0]);
        store_text(name, capacity, "name", found.1)
    })
}

/// Writes the mesh with u, gradient, flux, indicators and regions as a VTU file, for ParaView.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_write_vtu(
    solver: *const SolverHandle,
    write: WriteFn,
    user: *mut c_void,
) -> i32 {
    enter!(solver, |solver, host| solver
        .write_vtu(&mut callbacks::writer(host, write, user)?))
}

/// The same by path. A failure leaves the file that was there before, here and below.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_write_vtu_file(
    solver: *const SolverHandle,
    path: *const c_char,
) -> i32 {
    with_path!(solver, path, solver.write_vtu_file(path))
}

/// Writes the mesh as a Gmsh file.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_write_msh(
    solver: *const SolverHandle,
    write: WriteFn,
    user: *mut c_void,
) -> i32 {
    enter!(solver, |solver, host| solver
        .write_msh(&mut callbacks::writer(host, write, user)?))
}

/// The same by path.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_write_msh_file(
    solver: *const SolverHandle,
    path: *const c_char,
) -> i32 {
    with_path!(solver, path, solver.write_msh_file(path))
}

/// Writes the run's history as CSV.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_write_history(
    solver: *const SolverHandle,
    write: WriteFn,
    user: *mut c_void,
) -> i32 {
    enter!(solver, |solver, host| solver
        .write_history(&mut callbacks::writer(host, write, user)?))
}

/// The same by path.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_write_history_file(
    solver: *const SolverHandle,
    path: *const c_char,
) -> i32 {
    with_path!(solver, path, solver.write_history_file(path))
}
