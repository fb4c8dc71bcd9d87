//! Setting the law of a region.

use super::arguments::{count_to, input, items, text};
use super::callbacks;
use super::lifetime::SolverHandle;
use super::signatures::{CoefficientFn, FluxFn, ULawFn};
use crate::model::{ALL, Gives};
use crate::runtime::Result;
use core::ffi::{c_char, c_void};

/// As a region: every region without a setting of its own.
pub const AILFEM_ALL_REGIONS: i32 = -1;
/// As a tag: all of the boundary that has no condition of its own.
pub const AILFEM_ALL_BOUNDARIES: i32 = -1;

const _: () = assert!(AILFEM_ALL_REGIONS == ALL && AILFEM_ALL_BOUNDARIES == ALL);

/// In `gives`: the law's callback can fill `derivative`. Otherwise finite differences are used.
pub const AILFEM_GIVES_DERIVATIVE: i32 = 1;
/// In `gives`: the law's callback can fill `potential`. Otherwise the flux is integrated, at more
/// cost.
pub const AILFEM_GIVES_POTENTIAL: i32 = 2;

/// No law but a table has as many parameters.
const MOST_PARAMETERS: usize = 64;

/// Gives a region a built-in law A(grad u), with t = |grad u|^2:
///
///   constant         mu
///   tensor           4 or 9 entries of a symmetric matrix
///   exponential      a, b, c                      mu = a + b exp(-c t)
///   carreau_yasuda   mu0, mu_inf, lambda, n [, a]
///   power            k, p, epsilon                mu = k (epsilon^2 + t)^((p - 2) / 2)
///   forchheimer      a, b
///   minimal_surface  none
///   bh_table         B0, H0, B1, H1, ...
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_law(
    solver: *mut SolverHandle,
    region: i32,
    name: *const c_char,
    count: i32,
    parameters: *const f64,
) -> i32 {
    with_handle!(solver, |solver, _| {
        // SAFETY: `name` is a terminated string.
        let name = unsafe { text(name, "name") }?;
        let count = if name == "bh_table" {
            items(count, "count")?
        } else {
            count_to(count, MOST_PARAMETERS, "count")?
        };
        // SAFETY: `parameters` is [count].
        let parameters = unsafe { input(parameters, count, "parameters") }?;
        solver.set_law(region, name, parameters)
    })
}

/// Gives a region the law A = mu grad u, with mu a formula in t = |grad u|^2 and, if need be, u, x,
/// y, z.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_law_formula(
    solver: *mut SolverHandle,
    region: i32,
    mu: *const c_char,
) -> i32 {
    with_handle!(solver, |solver, _| {
        // SAFETY: `mu` is a terminated string.
        let mu = unsafe { text(mu, "mu") }?;
        solver.set_law_formula(region, mu)
    })
}

/// Gives a region a steel's B-H curve of `count` points, in T and A/m.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_law_table(
    solver: *mut SolverHandle,
    region: i32,
    count: i32,
    b: *const f64,
    h: *const f64,
) -> i32 {
    with_handle!(solver, |solver, _| {
        let count = items(count, "count")?;
        // SAFETY: `b` is [count].
        let b = unsafe { input(b, count, "b") }?;
        // SAFETY: `h` is [count].
        let h = unsafe { input(h, count, "h") }?;
        solver.set_law_table(region, b, h)
    })
}

fn outputs(gives: i32) -> Result<Gives> {
    ensure!(
        (0..=3).contains(&gives),
        Argument,
        "gives is {gives}, which is no sum of the AILFEM_GIVES flags"
    );
    Ok(Gives {
        derivative: gives & AILFEM_GIVES_DERIVATIVE != 0,
        potential: gives & AILFEM_GIVES_POTENTIAL != 0,
    })
}

/// Gives a region the host's own mu(x, t). `gives` is 0 or a sum of AILFEM_GIVES flags.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_law_coefficient(
    solver: *mut SolverHandle,
    region: i32,
    gives: i32,
    mu: CoefficientFn,
    user: *mut c_void,
) -> i32 {
    with_handle!(solver, |solver, host| {
        let gives = outputs(gives)?;
        // SAFETY: `mu` and `user` stay valid until they are replaced or the handle is destroyed.
        let mu = unsafe { callbacks::coefficient(host, mu, user) }?;
        solver.set_law_coefficient(region, gives, mu)
    })
}

/// Gives a region the host's own flux A(x, grad u), for the schemes newton and zarantonello.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_law_flux(
    solver: *mut SolverHandle,
    region: i32,
    gives: i32,
    flux: FluxFn,
    user: *mut c_void,
) -> i32 {
    with_handle!(solver, |solver, host| {
        let gives = outputs(gives)?;
        // SAFETY: `flux` and `user` stay valid until they are replaced or the handle is destroyed.
        let flux = unsafe { callbacks::flux(host, flux, user) }?;
        solver.set_law_flux(region, gives, flux)
    })
}

/// Gives a region the host's own mu(x, u, t).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_law_of_u(
    solver: *mut SolverHandle,
    region: i32,
    mu: ULawFn,
    user: *mut c_void,
) -> i32 {
    with_handle!(solver, |solver, host| {
        // SAFETY: `mu` and `user` stay valid until they are replaced or the handle is destroyed.
        let mu = unsafe { callbacks::u_law(host, mu, user) }?;
        solver.set_law_of_u(region, mu)
    })
}

/// Gives a region the law A = mu(u) grad u, with `count` values of mu at rising values of u. It is
/// linear between them, and constant beyond.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_law_u_table(
    solver: *mut SolverHandle,
    region: i32,
    count: i32,
    u: *const f64,
    mu: *const f64,
) -> i32 {
    with_handle!(solver, |solver, _| {
        let count = items(count, "count")?;
        // SAFETY: `u` is [count].
        let u = unsafe { input(u, count, "u") }?;
        // SAFETY: `mu` is [count].
        let mu = unsafe { input(mu, count, "mu") }?;
        solver.set_law_u_table(region, u, mu)
    })
}

/// Gives a region the law A = T grad u. The 4 or 9 entries of the symmetric T are formulas in x, y,
/// z and u, row by row and with commas between them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_law_tensor_formula(
    solver: *mut SolverHandle,
    region: i32,
    entries: *const c_char,
) -> i32 {
    with_handle!(solver, |solver, _| {
        // SAFETY: `entries` is a terminated string.
        let entries = unsafe { text(entries, "entries") }?;
        solver.set_law_tensor_formula(region, entries)
    })
}
