//! Setting sources, boundary conditions, the initial guess and the exact solution.

use super::arguments::{count_to, exactly, input, text};
use super::callbacks::field;
use super::lifetime::SolverHandle;
use super::signatures::FieldFn;
use core::ffi::{c_char, c_void};

/// Sets the source g in a region. It is 0 until then.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_source(
    solver: *mut SolverHandle,
    region: i32,
    g: FieldFn,
    user: *mut c_void,
) -> i32 {
    with_handle!(solver, |solver, host| {
        // SAFETY: `g` and `user` stay valid until they are replaced or the handle is destroyed.
        let g = unsafe { field(host, g, user, "g") }?;
        solver.set_source(region, g)
    })
}

/// The same with a constant.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_source_constant(
    solver: *mut SolverHandle,
    region: i32,
    g: f64,
) -> i32 {
    with_handle!(solver, |solver, _| solver.set_source(region, g))
}

/// The same with a formula in x, y, z.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_source_formula(
    solver: *mut SolverHandle,
    region: i32,
    g: *const c_char,
) -> i32 {
    with_handle!(solver, |solver, _| {
        // SAFETY: `g` is a terminated string.
        let g = unsafe { text(g, "g") }?;
        solver.set_source(region, g)
    })
}

/// In place of that, gives a region a uniform g whose integral is `total` on every level.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_total_source(
    solver: *mut SolverHandle,
    region: i32,
    total: f64,
) -> i32 {
    with_handle!(solver, |solver, _| {
        solver.set_total_source(region, total)
    })
}

/// Adds a source of this total `strength`, which is spread evenly over the part of a ball that lies
/// in the mesh. `point` is [dimension].
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_add_point_source(
    solver: *mut SolverHandle,
    point: *const f64,
    radius: f64,
    strength: f64,
) -> i32 {
    with_handle!(solver, |solver, _| {
        solver.need_mesh()?;
        let dimension = solver.dimension();
        // SAFETY: `point` is [dimension].
        let point = unsafe { input(point, dimension, "point") }?;
        solver.add_point_source(point, radius, strength)
    })
}

/// Sets the vector f in a region, as for a permanent magnet. It is 0 until then.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_flux_source(
    solver: *mut SolverHandle,
    region: i32,
    f: FieldFn,
    user: *mut c_void,
) -> i32 {
    with_handle!(solver, |solver, host| {
        // SAFETY: `f` and `user` stay valid until they are replaced or the handle is destroyed.
        let f = unsafe { field(host, f, user, "f") }?;
        solver.set_flux_source(region, f)
    })
}

/// The same with a constant of `count` components, 2 or 3.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_flux_source_constant(
    solver: *mut SolverHandle,
    region: i32,
    count: i32,
    f: *const f64,
) -> i32 {
    with_handle!(solver, |solver, _| {
        let count = count_to(count, 3, "count")?;
        // SAFETY: `f` is [count].
        let f = unsafe { input(f, count, "f") }?;
        solver.set_flux_source(region, f)
    })
}

/// The same with formulas in x, y, z, with commas between them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_flux_source_formula(
    solver: *mut SolverHandle,
    region: i32,
    f: *const c_char,
) -> i32 {
    with_handle!(solver, |solver, _| {
        // SAFETY: `f` is a terminated string.
        let f = unsafe { text(f, "f") }?;
        solver.set_flux_source(region, f)
    })
}

/// Sets the reaction coefficient c >= 0 in a region. It is 0 until then.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_reaction(
    solver: *mut SolverHandle,
    region: i32,
    c: f64,
) -> i32 {
    with_handle!(solver, |solver, _| solver.set_reaction(region, c))
}

/// Prescribes u on the facets of a tag. With no condition set at all, u = 0 on the whole boundary.
/// Once any is set, the rest has zero flux.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_dirichlet(
    solver: *mut SolverHandle,
    tag: i32,
    u: FieldFn,
    user: *mut c_void,
) -> i32 {
    with_handle!(solver, |solver, host| {
        // SAFETY: `u` and `user` stay valid until they are replaced or the handle is destroyed.
        let u = unsafe { field(host, u, user, "u") }?;
        solver.set_dirichlet(tag, u)
    })
}

/// The same with a constant.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_dirichlet_constant(
    solver: *mut SolverHandle,
    tag: i32,
    u: f64,
) -> i32 {
    with_handle!(solver, |solver, _| solver.set_dirichlet(tag, u))
}

/// The same with a formula in x, y, z.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_dirichlet_formula(
    solver: *mut SolverHandle,
    tag: i32,
    u: *const c_char,
) -> i32 {
    with_handle!(solver, |solver, _| {
        // SAFETY: `u` is a terminated string.
        let u = unsafe { text(u, "u") }?;
        solver.set_dirichlet(tag, u)
    })
}

/// Prescribes the flux sigma . n = h on the facets of a tag, with n outward. On interior facets h
/// is a line source.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_flux(
    solver: *mut SolverHandle,
    tag: i32,
    h: FieldFn,
    user: *mut c_void,
) -> i32 {
    with_handle!(solver, |solver, host| {
        // SAFETY: `h` and `user` stay valid until they are replaced or the handle is destroyed.
        let h = unsafe { field(host, h, user, "h") }?;
        solver.set_flux(tag, h)
    })
}

/// The same with a constant.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_flux_constant(
    solver: *mut SolverHandle,
    tag: i32,
    h: f64,
) -> i32 {
    with_handle!(solver, |solver, _| solver.set_flux(tag, h))
}

/// The same with a formula in x, y, z.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_flux_formula(
    solver: *mut SolverHandle,
    tag: i32,
    h: *const c_char,
) -> i32 {
    with_handle!(solver, |solver, _| {
        // SAFETY: `h` is a terminated string.
        let h = unsafe { text(h, "h") }?;
        solver.set_flux(tag, h)
    })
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
    with_handle!(solver, |solver, host| {
        // SAFETY: `h` and `user` stay valid until they are replaced or the handle is destroyed.
        let h = unsafe { field(host, h, user, "h") }?;
        solver.set_robin(tag, alpha, h)
    })
}

/// The same with a constant.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_robin_constant(
    solver: *mut SolverHandle,
    tag: i32,
    alpha: f64,
    h: f64,
) -> i32 {
    with_handle!(solver, |solver, _| solver.set_robin(tag, alpha, h))
}

/// The same with a formula in x, y, z.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_robin_formula(
    solver: *mut SolverHandle,
    tag: i32,
    alpha: f64,
    h: *const c_char,
) -> i32 {
    with_handle!(solver, |solver, _| {
        // SAFETY: `h` is a terminated string.
        let h = unsafe { text(h, "h") }?;
        solver.set_robin(tag, alpha, h)
    })
}

/// Makes u on the facets of `tag` equal to `sign`, 1 or -1, times u on those of `partner`. The two
/// must match under a translation or a rotation.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_periodic(
    solver: *mut SolverHandle,
    tag: i32,
    partner: i32,
    sign: i32,
) -> i32 {
    with_handle!(solver, |solver, _| {
        solver.set_periodic(tag, partner, sign)
    })
}

/// Starts the next run from this function, which is evaluated at once and not kept.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_initial_guess(
    solver: *mut SolverHandle,
    u: FieldFn,
    user: *mut c_void,
) -> i32 {
    with_handle!(solver, |solver, host| {
        // SAFETY: `u` and `user` are valid during this call, and are not kept.
        let u = unsafe { field(host, u, user, "u") }?;
        solver.set_initial_guess(u)
    })
}

/// The same with a constant.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_initial_guess_constant(
    solver: *mut SolverHandle,
    u: f64,
) -> i32 {
    with_handle!(solver, |solver, _| solver.set_initial_guess(u))
}

/// The same with a formula in x, y, z.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_initial_guess_formula(
    solver: *mut SolverHandle,
    u: *const c_char,
) -> i32 {
    with_handle!(solver, |solver, _| {
        // SAFETY: `u` is a terminated string.
        let u = unsafe { text(u, "u") }?;
        solver.set_initial_guess(u)
    })
}

/// Starts the next run from the piecewise linear function with one value at each vertex.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_initial_values(
    solver: *mut SolverHandle,
    count: i32,
    u: *const f64,
) -> i32 {
    with_handle!(solver, |solver, _| {
        solver.need_mesh()?;
        let count = exactly(count, solver.vertex_count(), "vertices")?;
        // SAFETY: `u` is [count].
        let u = unsafe { input(u, count, "u") }?;
        solver.set_initial_values(u)
    })
}

/// Gives the exact solution by its gradient, a vector, so that the results have "error".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_exact_gradient(
    solver: *mut SolverHandle,
    gradient: FieldFn,
    user: *mut c_void,
) -> i32 {
    with_handle!(solver, |solver, host| {
        // SAFETY: `gradient` and `user` stay valid until they are replaced or the handle is
        // destroyed.
        let gradient = unsafe { field(host, gradient, user, "gradient") }?;
        solver.set_exact_gradient(gradient)
    })
}

/// The same with formulas in x, y, z, with commas between them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_exact_gradient_formula(
    solver: *mut SolverHandle,
    gradient: *const c_char,
) -> i32 {
    with_handle!(solver, |solver, _| {
        // SAFETY: `gradient` is a terminated string.
        let gradient = unsafe { text(gradient, "gradient") }?;
        solver.set_exact_gradient(gradient)
    })
}

/// The same with a formula for u itself, which is differentiated.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_exact_solution_formula(
    solver: *mut SolverHandle,
    u: *const c_char,
) -> i32 {
    with_handle!(solver, |solver, _| {
        // SAFETY: `u` is a terminated string.
        let u = unsafe { text(u, "u") }?;
        solver.set_exact_solution(u)
    })
}

/// Sets the capacity C >= 0 of a region, which multiplies du/dt in a time step. It is 1 until then.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_capacity(
    solver: *mut SolverHandle,
    region: i32,
    capacity: f64,
) -> i32 {
    with_handle!(solver, |solver, _| {
        solver.set_capacity(region, capacity)
    })
}

/// Makes the problem one backward Euler step of this length, from the function that the solver now
/// has: its last solution, or an initial guess. The next solve takes the step, and adapts the mesh.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_start_time_step(solver: *mut SolverHandle, length: f64) -> i32 {
    with_handle!(solver, |solver, _| { solver.start_time_step(length) })
}

/// Removes one setting, as if it had never been made. `name` is, with this as `which`:
///
///   a region   law, source, flux_source, reaction, sink, capacity
///   a tag      condition, outflow
///   anything   point_sources, coefficient_data, source_data, exact_solution, time_step
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_unset(
    solver: *mut SolverHandle,
    name: *const c_char,
    which: i32,
) -> i32 {
    with_handle!(solver, |solver, _| {
        // SAFETY: `name` is a terminated string.
        let name = unsafe { text(name, "name") }?;
        solver.unset(name, which)
    })
}

/// Forgets the whole equation with its conditions, and the exact solution. The mesh, u and the
/// options stay.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_reset_equation(solver: *mut SolverHandle) -> i32 {
    with_handle!(solver, |solver, _| {
        solver.reset_equation();
        Ok(())
    })
}
