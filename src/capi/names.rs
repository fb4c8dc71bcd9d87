//! The physical names that came with a mesh, and their numbers.

use super::arguments::{Output, place, store_text, text};
use super::lifetime::SolverHandle;
use crate::runtime::Result;
use core::ffi::c_char;

/// The number of the region with this physical name.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_get_region_number(
    solver: *const SolverHandle,
    name: *const c_char,
    out: *mut i32,
) -> i32 {
    with_handle!(solver, |solver, _| {
        // SAFETY: `out` has room for one number.
        let out = unsafe { Output::new(out, 1, "out") }?;
        // SAFETY: `name` is a terminated string.
        let name = unsafe { text(name, "name") }?;
        out.set(solver.region_number(name)?);
        Ok(())
    })
}

/// The tag of the boundary with this physical name.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_get_boundary_number(
    solver: *const SolverHandle,
    name: *const c_char,
    out: *mut i32,
) -> i32 {
    with_handle!(solver, |solver, _| {
        // SAFETY: `out` has room for one number.
        let out = unsafe { Output::new(out, 1, "out") }?;
        // SAFETY: `name` is a terminated string.
        let name = unsafe { text(name, "name") }?;
        out.set(solver.boundary_number(name)?);
        Ok(())
    })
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

/// One of the mesh's "named_regions", counted from index_base: its name and, unless `number` is
/// NULL, its number.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_get_region_name(
    solver: *const SolverHandle,
    index: i32,
    capacity: i64,
    name: *mut c_char,
    number: *mut i32,
) -> i32 {
    with_handle!(solver, |solver, _| {
        let names = solver.region_names();
        let (label, text) = nth_name(names, index, solver.index_base(), "named region")?;
        // SAFETY: `number` is NULL or has room for one number.
        let number = unsafe { Output::optional(number, 1, "number") }?;
        number.set(label);
        // SAFETY: `name` has `capacity` bytes.
        unsafe { store_text(name, capacity, "name", text) }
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
    with_handle!(solver, |solver, _| {
        let names = solver.boundary_names();
        let (label, text) = nth_name(names, index, solver.index_base(), "named boundary")?;
        // SAFETY: `number` is NULL or has room for one number.
        let number = unsafe { Output::optional(number, 1, "number") }?;
        number.set(label);
        // SAFETY: `name` has `capacity` bytes.
        unsafe { store_text(name, capacity, "name", text) }
    })
}
