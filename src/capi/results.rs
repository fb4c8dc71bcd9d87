//! Options and results by name, of the last level or of the history. A new result needs no change
//! here.

use super::arguments::{Output, place, store_text, text};
use super::lifetime::SolverHandle;
use core::ffi::c_char;

/// A whole-number option, or a count of the mesh or the last finished level, such as "dimension",
/// "elements", "vertices", "facets", "named_regions", "named_boundaries", "unknowns", "levels",
/// "steps" (on this level), "total_steps", "linear_iterations", "peak_bytes", "warnings".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_get_int(
    solver: *const SolverHandle,
    name: *const c_char,
    out: *mut i64,
) -> i32 {
    with_handle!(solver, |solver, _| {
        // SAFETY: `out` has room for one number.
        let out = unsafe { Output::new(out, 1, "out") }?;
        // SAFETY: `name` is a terminated string.
        let name = unsafe { text(name, "name") }?;
        out.set(solver.get_int(name)?);
        Ok(())
    })
}

/// A numeric option, or any result of the last finished level: the counts, "estimator", "energy",
/// "integral" (of u), "energy_norm", "scale", "error", "seconds" and others.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_get_real(
    solver: *const SolverHandle,
    name: *const c_char,
    out: *mut f64,
) -> i32 {
    with_handle!(solver, |solver, _| {
        // SAFETY: `out` has room for one number.
        let out = unsafe { Output::new(out, 1, "out") }?;
        // SAFETY: `name` is a terminated string.
        let name = unsafe { text(name, "name") }?;
        out.set(solver.get_real(name)?);
        Ok(())
    })
}

/// The value of an option that takes a name. `capacity` includes the terminator.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_get_string(
    solver: *const SolverHandle,
    option: *const c_char,
    capacity: i64,
    out: *mut c_char,
) -> i32 {
    with_handle!(solver, |solver, _| {
        // SAFETY: `option` is a terminated string.
        let option = unsafe { text(option, "option") }?;
        let value = solver.get_string(option)?;
        // SAFETY: `out` has `capacity` bytes.
        unsafe { store_text(out, capacity, "out", value) }
    })
}

/// One of the result's "warnings", counted from index_base. `capacity` includes the terminator;
/// 512 bytes are always enough.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_get_warning(
    solver: *const SolverHandle,
    index: i32,
    capacity: i64,
    out: *mut c_char,
) -> i32 {
    with_handle!(solver, |solver, _| {
        let mut warnings = solver.warnings();
        let place = place(index, solver.index_base(), warnings.len(), "warning")?;
        let warning = warnings.nth(place).unwrap_or_default();
        // SAFETY: `out` has `capacity` bytes.
        unsafe { store_text(out, capacity, "out", warning) }
    })
}

/// A result of one of the run's "levels" finished levels, counted from index_base.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_get_level_result(
    solver: *const SolverHandle,
    level: i32,
    name: *const c_char,
    out: *mut f64,
) -> i32 {
    with_handle!(solver, |solver, _| {
        let level = place(level, solver.index_base(), solver.levels().count(), "level")?;
        let record = solver.levels().nth(level).copied().unwrap_or_default();
        // SAFETY: `out` has room for one number.
        let out = unsafe { Output::new(out, 1, "out") }?;
        // SAFETY: `name` is a terminated string.
        let name = unsafe { text(name, "name") }?;
        out.set(solver.get_recorded(&record, name)?);
        Ok(())
    })
}

/// A result after one of the run's "total_steps" steps, counted from index_base.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_get_step_result(
    solver: *const SolverHandle,
    step: i32,
    name: *const c_char,
    out: *mut f64,
) -> i32 {
    with_handle!(solver, |solver, _| {
        let step = place(step, solver.index_base(), solver.steps().len(), "step")?;
        // SAFETY: `out` has room for one number.
        let out = unsafe { Output::new(out, 1, "out") }?;
        // SAFETY: `name` is a terminated string.
        let name = unsafe { text(name, "name") }?;
        out.set(solver.get_recorded(&solver.steps()[step], name)?);
        Ok(())
    })
}
