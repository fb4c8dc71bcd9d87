//! Goals: the quantities to refine for, and their error bars.

use super::arguments::{Output, count_to, input, look_up, optional_input, place, text};
use super::lifetime::SolverHandle;
use crate::runtime::Result;
use crate::solver::{Quantity, Solver};
use core::ffi::c_char;

/// Has ailfem_solve() refine for u at `point`, or with `along` for that component of the gradient
/// there. Both are [dimension], and `along` may be NULL.
///
/// The run ends once each goal's error bar is within `tolerance`, or within `relative_tolerance`
/// times its value. 0 unsets either, and with both unset the latter is 1e-3. Goals need a mesh, and
/// are counted from "index_base" in the order in which they are added.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_add_point_goal(
    solver: *mut SolverHandle,
    point: *const f64,
    along: *const f64,
    tolerance: f64,
    relative_tolerance: f64,
) -> i32 {
    with_handle!(solver, |solver, _| {
        solver.need_mesh()?;
        // SAFETY: `point` is [dimension].
        let at = unsafe { input(point, solver.dimension(), "point") }?;
        // SAFETY: `along` is NULL or [dimension].
        let along = unsafe { optional_input(along, solver.dimension(), "along") }?;
        let quantity = along.map_or(Quantity::Value(at), |along| Quantity::Gradient {
            at,
            along,
        });
        solver.add_goal(quantity, tolerance, relative_tolerance)
    })
}

type OfRegion = fn(i32) -> Quantity<'static>;

fn quantity_by_name(name: &str) -> Result<OfRegion> {
    const QUANTITIES: [(&str, OfRegion); 3] = [
        ("integral", Quantity::Integral),
        ("mean", Quantity::Mean),
        ("energy", Quantity::Energy),
    ];
    look_up(name, &QUANTITIES, "quantity")
}

/// A goal on a region, or on the whole mesh: the "integral" or the "mean" of u, or the stored
/// "energy".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_add_region_goal(
    solver: *mut SolverHandle,
    region: i32,
    name: *const c_char,
    tolerance: f64,
    relative_tolerance: f64,
) -> i32 {
    with_handle!(solver, |solver, _| {
        // SAFETY: `name` is a terminated string.
        let name = unsafe { text(name, "name") }?;
        let quantity = quantity_by_name(name)?(region);
        solver.add_goal(quantity, tolerance, relative_tolerance)
    })
}

/// A goal on what ailfem_get_boundary_flux() gives.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_add_flux_goal(
    solver: *mut SolverHandle,
    tag: i32,
    tolerance: f64,
    relative_tolerance: f64,
) -> i32 {
    with_handle!(solver, |solver, _| {
        solver.add_goal(Quantity::Flux(tag), tolerance, relative_tolerance)
    })
}

/// A goal on the force that ailfem_get_force() gives, in the direction `along`, [dimension].
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_add_force_goal(
    solver: *mut SolverHandle,
    count: i32,
    regions: *const i32,
    along: *const f64,
    tolerance: f64,
    relative_tolerance: f64,
) -> i32 {
    with_handle!(solver, |solver, _| {
        solver.need_mesh()?;
        let count = count_to(count, u16::MAX.into(), "count")?;
        // SAFETY: `regions` is [count].
        let regions = unsafe { input(regions, count, "regions") }?;
        // SAFETY: `along` is [dimension].
        let along = unsafe { input(along, solver.dimension(), "along") }?;
        let quantity = Quantity::Force { regions, along };
        solver.add_goal(quantity, tolerance, relative_tolerance)
    })
}

/// A goal on the torque about the axis through `center` in the direction `along`. Both are
/// [dimension]. `center` may be NULL for the origin. `along` may be NULL for z, and in 2D must be.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_add_torque_goal(
    solver: *mut SolverHandle,
    count: i32,
    regions: *const i32,
    center: *const f64,
    along: *const f64,
    tolerance: f64,
    relative_tolerance: f64,
) -> i32 {
    with_handle!(solver, |solver, _| {
        solver.need_mesh()?;
        let d = solver.dimension();
        let count = count_to(count, u16::MAX.into(), "count")?;
        // SAFETY: `regions` is [count].
        let regions = unsafe { input(regions, count, "regions") }?;
        // SAFETY: `center` is NULL or [dimension].
        let center = unsafe { optional_input(center, d, "center") }?;
        // SAFETY: `along` is NULL or [dimension].
        let along = unsafe { optional_input(along, d, "along") }?;
        let quantity = Quantity::Torque {
            regions,
            center: center.unwrap_or(&[0.0; 3][..d]),
            along: along.unwrap_or_default(),
        };
        solver.add_goal(quantity, tolerance, relative_tolerance)
    })
}

/// Removes all goals.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_clear_goals(solver: *mut SolverHandle) -> i32 {
    with_handle!(solver, |solver, _| {
        solver.clear_goals();
        Ok(())
    })
}

fn goal_number(solver: &Solver, index: i32) -> Result<usize> {
    let count = solver.get_int("goals")? as usize;
    Ok(place(index, solver.index_base(), count, "goal")? + solver.index_base())
}

/// A goal's `value` on the last finished level, and the half-width of a bar around that which
/// should hold the exact one. `error` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_get_goal(
    solver: *const SolverHandle,
    index: i32,
    value: *mut f64,
    error: *mut f64,
) -> i32 {
    with_handle!(solver, |solver, _| {
        // SAFETY: `value` has room for one number.
        let value = unsafe { Output::new(value, 1, "value") }?;
        // SAFETY: `error` is NULL or has room for one number.
        let error = unsafe { Output::optional(error, 1, "error") }?;
        let bar = solver.goal(goal_number(solver, index)?)?;
        value.set(bar.value);
        error.set(bar.error);
        Ok(())
    })
}

/// The derivative of a goal by a constant that is added to the source of a region, or of all.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_get_goal_derivative(
    solver: *const SolverHandle,
    index: i32,
    region: i32,
    out: *mut f64,
) -> i32 {
    with_handle!(solver, |solver, _| {
        // SAFETY: `out` has room for one number.
        let out = unsafe { Output::new(out, 1, "out") }?;
        out.set(solver.goal_derivative(goal_number(solver, index)?, region)?);
        Ok(())
    })
}
