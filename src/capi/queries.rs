//! What derives from the solution: its values at points, integrals, fluxes and forces.

use super::arguments::{Output, count_to, input, items, look_up, text, vector};
use super::lifetime::SolverHandle;
use super::status::{AILFEM_POINTS_OUTSIDE, Report};
use crate::fem::Integrals;
use crate::runtime::Result;
use core::ffi::c_char;
use core::iter::repeat;

/// Evaluates the solution at `points`, [count][dimension], into those outputs that are not NULL:
/// `u`, [count]; `gradients` and `fluxes` (sigma), [count][dimension]; and the `elements` that hold
/// the points, [count].
///
/// A point outside the mesh gets zeros and the element -1, and the status is then
/// AILFEM_POINTS_OUTSIDE.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_evaluate(
    solver: *mut SolverHandle,
    count: i32,
    points: *const f64,
    u: *mut f64,
    gradients: *mut f64,
    fluxes: *mut f64,
    elements: *mut i32,
) -> i32 {
    with_handle!(solver, |solver, _| {
        solver.need_mesh()?;
        let count = items(count, "count")?;
        let d = solver.dimension();
        // SAFETY: `points` is [count][dimension].
        let points = unsafe { input(points, d * count, "points") }?;
        // SAFETY: `u` is NULL or [count].
        let u = unsafe { Output::optional(u, count, "u") }?;
        // SAFETY: `elements` is NULL or [count].
        let elements = unsafe { Output::optional(elements, count, "elements") }?;
        // SAFETY: `gradients` is NULL or [count][dimension].
        let gradients = unsafe { Output::optional(gradients, d * count, "gradients") }?;
        // SAFETY: `fluxes` is NULL or [count][dimension].
        let fluxes = unsafe { Output::optional(fluxes, d * count, "fluxes") }?;

        // The solver visits only the points inside, in order. The others keep these values.
        u.put(0, repeat(0.0));
        gradients.put(0, repeat(0.0));
        fluxes.put(0, repeat(0.0));
        elements.put(0, repeat(-1));
        let mut visits = Visits::default();
        solver.evaluate(points, |i, at| {
            visits.note(i);
            u.put(i, [at.u]);
            gradients.put(d * i, at.gradient.into_iter().take(d));
            fluxes.put(d * i, at.flux.into_iter().take(d));
            elements.put(i, [at.element as i32]);
        })?;
        Ok(visits.report(count, solver.index_base()))
    })
}

/// The points that a solver has visited, in order, since they lie in its mesh.
#[derive(Default)]
struct Visits {
    count: usize,
    first_left_out: usize,
}

impl Visits {
    fn note(&mut self, point: usize) {
        self.count += 1;
        if point == self.first_left_out {
            self.first_left_out += 1;
        }
    }

    /// The report of those that were left out, if any.
    fn report(&self, points: usize, index_base: usize) -> Option<Report> {
        let outside = points - self.count;
        let first = self.first_left_out + index_base;
        (outside > 0).then(|| Report {
            status: AILFEM_POINTS_OUTSIDE,
            reason: error!(
                Argument,
                "outside the mesh: {outside} of {points} points, first of all point {first}"
            ),
        })
    }
}

/// Evaluates the balanced flux of the option "bound" at `points` into `fluxes`, both
/// [count][dimension]. It is close to sigma, its normal component is continuous, and it balances
/// the sources of every element. Points outside the mesh are treated as by ailfem_evaluate().
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_evaluate_balanced_flux(
    solver: *mut SolverHandle,
    count: i32,
    points: *const f64,
    fluxes: *mut f64,
) -> i32 {
    with_handle!(solver, |solver, _| {
        // This fails, before anything is written, if there is no such flux.
        solver.balanced_flux(&[], |_, _| ())?;
        let count = items(count, "count")?;
        let d = solver.dimension();
        // SAFETY: `points` is [count][dimension].
        let points = unsafe { input(points, d * count, "points") }?;
        // SAFETY: `fluxes` is [count][dimension].
        let fluxes = unsafe { Output::new(fluxes, d * count, "fluxes") }?;
        fluxes.put(0, repeat(0.0));
        let mut visits = Visits::default();
        solver.balanced_flux(points, |i, flux| {
            visits.note(i);
            fluxes.put(d * i, flux.into_iter().take(d));
        })?;
        Ok(visits.report(count, solver.index_base()))
    })
}

/// Copies what that flux carries out of each element, [elements][dimension + 1]: through the facet
/// opposite each of the vertices that ailfem_get_elements() gives.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_get_facet_fluxes(
    solver: *const SolverHandle,
    capacity: i64,
    fluxes: *mut f64,
) -> i32 {
    with_handle!(solver, |solver, _| {
        let values = solver.facet_fluxes()?;
        let len = solver.element_count() * (solver.dimension() + 1);
        // SAFETY: `fluxes` has `capacity` entries.
        let fluxes = unsafe { Output::within(fluxes, capacity, len, "fluxes") }?;
        fluxes.put(0, values);
        Ok(())
    })
}

type Integral = fn(&Integrals) -> f64;

fn integral_by_name(name: &str) -> Result<Integral> {
    const INTEGRALS: [(&str, Integral); 4] = [
        ("measure", |of| of.measure),
        ("integral", |of| of.integral),
        ("energy", |of| of.energy),
        ("coenergy", |of| of.coenergy),
    ];
    look_up(name, &INTEGRALS, "integral")
}

/// An integral over a region, or over the whole mesh: "measure", "integral" (of u), "energy" (the
/// stored one, of W) or "coenergy".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_get_integral(
    solver: *const SolverHandle,
    region: i32,
    name: *const c_char,
    out: *mut f64,
) -> i32 {
    with_handle!(solver, |solver, _| {
        // SAFETY: `name` is a terminated string.
        let name = unsafe { text(name, "name") }?;
        let read = integral_by_name(name)?;
        // SAFETY: `out` has room for one number.
        let out = unsafe { Output::new(out, 1, "out") }?;
        out.set(read(&solver.integrals(region)?));
        Ok(())
    })
}

/// The integral of sigma . n over the facets of a tag, or over the whole boundary, with n outward.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_get_boundary_flux(
    solver: *const SolverHandle,
    tag: i32,
    out: *mut f64,
) -> i32 {
    with_handle!(solver, |solver, _| {
        // SAFETY: `out` has room for one number.
        let out = unsafe { Output::new(out, 1, "out") }?;
        out.set(solver.boundary_flux(tag)?);
        Ok(())
    })
}

/// The magnetic force on the body that `count` regions make up, and the torque about `center`; in
/// 2D for each unit of depth. `center`, `force` and `torque` are [3] in any dimension. `center` may
/// be NULL for the origin, and `torque` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_get_force(
    solver: *const SolverHandle,
    count: i32,
    regions: *const i32,
    center: *const f64,
    force: *mut f64,
    torque: *mut f64,
) -> i32 {
    with_handle!(solver, |solver, _| {
        let count = count_to(count, u16::MAX.into(), "count")?;
        // SAFETY: `regions` is [count].
        let regions = unsafe { input(regions, count, "regions") }?;
        // SAFETY: `force` is [3].
        let force = unsafe { Output::new(force, 3, "force") }?;
        // SAFETY: `torque` is NULL or [3].
        let torque = unsafe { Output::optional(torque, 3, "torque") }?;
        let center = if center.is_null() {
            [0.0; 3]
        } else {
            // SAFETY: `center` is [3].
            unsafe { vector(center, "center") }?
        };
        let action = solver.force(regions, center)?;
        force.put(0, action.force);
        torque.put(0, action.torque);
        Ok(())
    })
}
