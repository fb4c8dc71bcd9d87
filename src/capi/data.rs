//! Setting sources, boundary conditions, the initial guess and the exact solution.

use super::arguments::{count_to, exactly, input, text};
use super::callbacks::field;
use super::lifetime::SolverHandle;
use core::ffi::{c_char, c_void};

/// Data at `points`, [count][dimension]. `values` is [count] for a scalar, and [count][dimension] for a vector.
pub type FieldFn = Option<
    unsafe extern "C" fn(
        user: *mut c_void,
        count: i32,
        points: *const f64,
        values: *mut f64,
    ) -> i32,
>;

/// Sets the source g in a region. It is 0 until then.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_source(
    solver: *mut SolverHandle,
    region: i32,
    g: FieldFn,
    user: *mut c_void,
) -> i32 {
    enter!(solver, |solver, host| solver
        .set_source(region, field(host, g, user, "g")?))
}

/// The same with a constant.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_source_constant(
    solver: *mut SolverHandle,
    region: i32,
    g: f64,
) -> i32 {
    enter!(solver, |solver, _| solver.set_source(region, g))
}

/// The same with a formula in x, y, z.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_source_formula(
    solver: *mut SolverHandle,
    region: i32,
    g: *const c_char,
) -> i32 {
    enter!(solver, |solver, _| solver.set_source(region, text(g, "g")?))
}

/// Sets the vector f in a region, as for a permanent magnet. It is 0 until then.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_flux_source(
    solver: *mut SolverHandle,
    region: i32,
    f: FieldFn,
    user: *mut c_void,
) -> i32 {
    enter!(solver, |solver, host| solver
        .set_flux_source(region, field(host, f, user, "f")?))
}

/// The same with a constant of `count` components, 2 or 3.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_flux_source_constant(
    solver: *mut SolverHandle,
    region: i32,
    count: i32,
    f: *const f64,
) -> i32 {
    enter!(solver, |solver, _| solver.set_flux_source(
        region,
        input(f, count_to(count, 3, "count")?, "f")?
    ))
}

/// The same with formulas in x, y, z, with commas between them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_flux_source_formula(
    solver: *mut SolverHandle,
    region: i32,
    f: *const c_char,
) -> i32 {
    enter!(solver, |solver, _| solver
        .set_flux_source(region, text(f, "f")?))
}

/// Sets the reaction coefficient c >= 0 in a region. It is 0 until then.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_reaction(
    solver: *mut SolverHandle,
    region: i32,
    c: f64,
) -> i32 {
    enter!(solver, |solver, _| solver.set_reaction(region, c))
}

/// Prescribes u on the facets of a tag. With no condition set at all, u = 0 on the whole boundary. Once any is set,
/// the rest has zero flux.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_dirichlet(
    solver: *mut SolverHandle,
    tag: i32,
    u: FieldFn,
    user: *mut c_void,
) -> i32 {
    enter!(solver, |solver, host| solver
        .set_dirichlet(tag, field(host, u, user, "u")?))
}

/// The same with a constant.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_dirichlet_constant(
    solver: *mut SolverHandle,
    tag: i32,
    u: f64,
) -> i32 {
    enter!(solver, |solver, _| solver.set_dirichlet(tag, u))
}

/// The same with a formula in x, y, z.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_dirichlet_formula(
    solver: *mut SolverHandle,
    tag: i32,
    u: *const c_char,
) -> i32 {
    enter!(solver, |solver, _| solver.set_dirichlet(tag, text(u, "u")?))
}

/// Prescribes the flux sigma . n = h on the facets of a tag, with n outward. On interior facets h is a line source.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_flux(
    solver: *mut SolverHandle,
    tag: i32,
    h: FieldFn,
    user: *mut c_void,
) -> i32 {
    enter!(solver, |solver, host| solver
        .set_flux(tag, field(host, h, user, "h")?))
}

/// The same with a constant.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_flux_constant(
    solver: *mut SolverHandle,
    tag: i32,
    h: f64,
) -> i32 {
    enter!(solver, |solver, _| solver.set_flux(tag, h))
}

/// The same with a formula in x, y, z.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_flux_formula(
    solver: *mut SolverHandle,
    tag: i32,
    h: *const c_char,
) -> i32 {
    enter!(solver, |solver, _| solver.set_flux(tag, text(h, "h")?))
}

/// Prescribes sigma . n + alpha u = h on the facets of a tag, with alpha >= 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_robin(
    solver: *mut SolverHandle,
    tag: i32,
    alpha: f64,
    h: FieldFn,
    user: *mut c_void,
) -> i32 {
    enter!(solver, |solver, host| solver.set_robin(
        tag,
        alpha,
        field(host, h, user, "h")?
    ))
}

/// The same with a constant.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_robin_constant(
    solver: *mut SolverHandle,
    tag: i32,
    alpha: f64,
    h: f64,
) -> i32 {
    enter!(solver, |solver, _| solver.set_robin(tag, alpha, h))
}

/// The same with a formula in x, y, z.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_robin_formula(
    solver: *mut SolverHandle,
    tag: i32,
    alpha: f64,
    h: *const c_char,
) -> i32 {
    enter!(solver, |solver, _| solver.set_robin(
        tag,
        alpha,
        text(h, "h")?
    ))
}

/// Makes u on the facets of `tag` equal to `sign`, 1 or -1, times u on those of `partner`. The two must match under a
/// translation or a rotation.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_periodic(
    solver: *mut SolverHandle,
    tag: i32,
    partner: i32,
    sign: i32,
) -> i32 {
    enter!(solver, |solver, _| solver.set_periodic(tag, partner, sign))
}

/// Starts the next run from this function, which is evaluated at once and not kept.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_initial_guess(
    solver: *mut SolverHandle,
    u: FieldFn,
    user: *mut c_void,
) -> i32 {
    enter!(solver, |solver, host| solver
        .set_initial_guess(field(host, u, user, "u")?))
}

/// The same with a constant.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_initial_guess_constant(
    solver: *mut SolverHandle,
    u: f64,
) -> i32 {
    enter!(solver, |solver, _| solver.set_initial_guess(u))
}

/// The same with a formula in x, y, z.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_initial_guess_formula(
    solver: *mut SolverHandle,
    u: *const c_char,
) -> i32 {
    enter!(solver, |solver, _| solver.set_initial_guess(text(u, "u")?))
}

/// Starts the next run from the piecewise linear function with one value at each vertex.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_initial_values(
    solver: *mut SolverHandle,
    count: i32,
    u: *const f64,
) -> i32 {
    enter!(solver, |solver, _| {
        solver.need_mesh()?;
        let count = exactly(count, solver.vertex_count(), "vertices")?;
        solver.set_initial_values(input(u, count, "u")?)
    })
}

/// Gives the exact solution by its gradient, a vector, so that the results have "error".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_exact_gradient(
    solver: *mut SolverHandle,
    gradient: FieldFn,
    user: *mut c_void,
) -> i32 {
    enter!(solver, |solver, host| solver
        .set_exact_gradient(field(host, gradient, user, "gradient")?))
}

/// The same with formulas in x, y, z, with commas between them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_exact_gradient_formula(
    solver: *mut SolverHandle,
    gradient: *const c_char,
) -> i32 {
    enter!(solver, |solver, _| solver
        .set_exact_gradient(text(gradient, "gradient")?))
}

/// The same with a formula for u itself, which is differentiated.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_exact_solution_formula(
    solver: *mut SolverHandle,
    u: *const c_char,
) -> i32 {
    enter!(solver, |solver, _| solver.set_exact_solution(text(u, "u")?))
}

/// Forgets every law, source, reaction and condition, and the exact solution. The mesh, u and the options stay.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_reset_equation(solver: *mut SolverHandle) -> i32 {
    enter!(solver, |solver, _| {
        solver.reset_equation();
        Ok(())
    })
}
