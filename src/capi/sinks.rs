//! Setting what takes u up, beyond a constant reaction or Robin coefficient.

use super::arguments::text;
use super::callbacks::{field, rate};
use super::lifetime::SolverHandle;
use super::signatures::{FieldFn, RateFn};
use core::ffi::{c_char, c_void};

/// Sets the sink r(x, u) of a region, in -div sigma + c u + r = g. It must not fall with u.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_sink(
    solver: *mut SolverHandle,
    region: i32,
    r: RateFn,
    user: *mut c_void,
) -> i32 {
    with_handle!(solver, |solver, host| {
        // SAFETY: `r` and `user` stay valid until they are replaced or the handle is destroyed.
        let r = unsafe { rate(host, r, user, "r") }?;
        solver.set_sink(region, r)
    })
}

/// The same with a formula in x, y, z and u.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_sink_formula(
    solver: *mut SolverHandle,
    region: i32,
    r: *const c_char,
) -> i32 {
    with_handle!(solver, |solver, _| {
        // SAFETY: `r` is a terminated string.
        let r = unsafe { text(r, "r") }?;
        solver.set_sink(region, r)
    })
}

/// Makes the condition of a tag sigma . n + alpha u + outflow(x, u) = h. The outflow must not fall
/// with u. If the tag has no flux or Robin condition, alpha and h are 0. Setting one keeps the
/// outflow.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_outflow(
    solver: *mut SolverHandle,
    tag: i32,
    outflow: RateFn,
    user: *mut c_void,
) -> i32 {
    with_handle!(solver, |solver, host| {
        // SAFETY: `outflow` and `user` stay valid until they are replaced or the handle is destroyed.
        let outflow = unsafe { rate(host, outflow, user, "outflow") }?;
        solver.set_outflow(tag, outflow)
    })
}

/// The same with a formula in x, y, z and u.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_outflow_formula(
    solver: *mut SolverHandle,
    tag: i32,
    outflow: *const c_char,
) -> i32 {
    with_handle!(solver, |solver, _| {
        // SAFETY: `outflow` is a terminated string.
        let outflow = unsafe { text(outflow, "outflow") }?;
        solver.set_outflow(tag, outflow)
    })
}

/// Sets a reaction coefficient c >= 0 that varies in a region.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_reaction_field(
    solver: *mut SolverHandle,
    region: i32,
    c: FieldFn,
    user: *mut c_void,
) -> i32 {
    with_handle!(solver, |solver, host| {
        // SAFETY: `c` and `user` stay valid until they are replaced or the handle is destroyed.
        let c = unsafe { field(host, c, user, "c") }?;
        solver.set_reaction_field(region, c)
    })
}

/// The same with a formula in x, y, z.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_reaction_formula(
    solver: *mut SolverHandle,
    region: i32,
    c: *const c_char,
) -> i32 {
    with_handle!(solver, |solver, _| {
        // SAFETY: `c` is a terminated string.
        let c = unsafe { text(c, "c") }?;
        solver.set_reaction_field(region, c)
    })
}

/// Gives the flux or Robin condition of a tag an alpha >= 0 that varies. If it has none, it gets
/// one with h = 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_robin_alpha(
    solver: *mut SolverHandle,
    tag: i32,
    alpha: FieldFn,
    user: *mut c_void,
) -> i32 {
    with_handle!(solver, |solver, host| {
        // SAFETY: `alpha` and `user` stay valid until they are replaced or the handle is destroyed.
        let alpha = unsafe { field(host, alpha, user, "alpha") }?;
        solver.set_robin_alpha(tag, alpha)
    })
}

/// The same with a formula in x, y, z.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_robin_alpha_formula(
    solver: *mut SolverHandle,
    tag: i32,
    alpha: *const c_char,
) -> i32 {
    with_handle!(solver, |solver, _| {
        // SAFETY: `alpha` is a terminated string.
        let alpha = unsafe { text(alpha, "alpha") }?;
        solver.set_robin_alpha(tag, alpha)
    })
}
