//! Results by name, the history, the mesh and the solution as arrays, and what derives from the solution.

use super::arguments::{Output, count_to, input, items, place, store, store_text, text, vector};
use super::lifetime::SolverHandle;
use super::status::AILFEM_POINTS_OUTSIDE;
use crate::runtime::Suggestion;
use core::ffi::c_char;
use core::iter::repeat;

/// A whole-number option, or a count of the mesh or the last finished level: "dimension", "elements", "vertices",
/// "facets", "named_regions", "named_boundaries", "unknowns", "levels", "steps" (on this level), "total_steps",
/// "linear_iterations", "peak_bytes".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_get_int(
    solver: *const SolverHandle,
    name: *const c_char,
    out: *mut i64,
) -> i32 {
    enter!(solver, |solver, _| store(out, "out", || solver
        .get_int(text(name, "name")?)))
}

/// A numeric option, or any result of the last finished level: the counts, "estimator", "energy", "integral" (of u),
/// "energy_norm", "error", "seconds" and others.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_get_real(
    solver: *const SolverHandle,
    name: *const c_char,
    out: *mut f64,
) -> i32 {
    enter!(solver, |solver, _| store(out, "out", || solver
        .get_real(text(name, "name")?)))
}

/// The value of an option that takes a name. `capacity` includes the terminator.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_get_string(
    solver: *const SolverHandle,
    option: *const c_char,
    capacity: i64,
    out: *mut c_char,
) -> i32 {
    enter!(solver, |solver, _| store_text(
        out,
        capacity,
        "out",
        solver.get_string(text(option, "option")?)?
    ))
}

/// A result of one of the run's "levels" finished levels, counted from index_base.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_get_level_result(
    solver: *const SolverHandle,
    level: i32,
    name: *const c_char,
    out: *mut f64,
) -> i32 {
    enter!(solver, |solver, _| {
        let level = place(level, solver.index_base(), solver.levels().count(), "level")?;
        let record = solver.levels().nth(level).copied().unwrap_or_default();
        store(out, "out", || {
            solver.get_recorded(&record, text(name, "name")?)
        })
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
    enter!(solver, |solver, _| {
        let record =
            &solver.steps()[place(step, solver.index_base(), solver.steps().len(), "step")?];
        store(out, "out", || {
            solver.get_recorded(record, text(name, "name")?)
        })
    })
}

/// Copies the vertices, [vertices][dimension]. Those of the first mesh come first, in their order.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_get_vertices(
    solver: *const SolverHandle,
    capacity: i64,
    coordinates: *mut f64,
) -> i32 {
    enter!(solver, |solver, _| {
        solver.need_mesh()?;
        let vertices = solver.vertices();
        Output::within(coordinates, capacity, vertices.len(), "coordinates")?
            .put(0, vertices.iter().copied());
        Ok(())
    })
}

/// Copies the elements' vertices, [elements][dimension + 1], positively oriented.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_get_elements(
    solver: *const SolverHandle,
    capacity: i64,
    elements: *mut i32,
) -> i32 {
    enter!(solver, |solver, host| {
        solver.need_mesh()?;
        let len = (host.call().dimension + 1) * solver.element_count();
        Output::within(elements, capacity, len, "elements")?.put(0, solver.elements());
        Ok(())
    })
}

/// Copies each element's region, [elements].
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_get_regions(
    solver: *const SolverHandle,
    capacity: i64,
    regions: *mut i32,
) -> i32 {
    enter!(solver, |solver, _| {
        solver.need_mesh()?;
        Output::within(regions, capacity, solver.element_count(), "regions")?
            .put(0, solver.regions());
        Ok(())
    })
}

/// Copies the vertices, [facets][dimension], of the boundary's facets and of the tagged ones inside. A facet is listed
/// once for each of its tags.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_get_facets(
    solver: *const SolverHandle,
    capacity: i64,
    facets: *mut i32,
) -> i32 {
    enter!(solver, |solver, host| {
        solver.need_mesh()?;
        let len = host.call().dimension * solver.facet_count();
        Output::within(facets, capacity, len, "facets")?
            .put(0, solver.facets().flat_map(|facet| facet.1));
        Ok(())
    })
}

/// Copies the tags of those facets, [facets]; 0 stands for none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_get_facet_tags(
    solver: *const SolverHandle,
    capacity: i64,
    tags: *mut i32,
) -> i32 {
    enter!(solver, |solver, _| {
        solver.need_mesh()?;
        let len = solver.facet_count();
        Output::within(tags, capacity, len, "tags")?.put(0, solver.facets().map(|facet| facet.0));
        Ok(())
    })
}

/// Copies u at the vertices, [vertices]. Before a solve that is the initial guess.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_get_solution(
    solver: *const SolverHandle,
    capacity: i64,
    u: *mut f64,
) -> i32 {
    enter!(solver, |solver, _| {
        solver.need_mesh()?;
        Output::within(u, capacity, solver.solution().len(), "u")?
            .put(0, solver.solution().iter().copied());
        Ok(())
    })
}

/// Copies each element's error indicator, [elements]. Their squares add up to that of "estimator".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_get_indicators(
    solver: *const SolverHandle,
    capacity: i64,
    indicators: *mut f64,
) -> i32 {
    enter!(solver, |solver, _| {
        let (values, len) = (solver.indicators()?, solver.element_count());
        Output::within(indicators, capacity, len, "indicators")?.put(0, values);
        Ok(())
    })
}

/// Evaluates the solution at `points`, [count][dimension], into those outputs that are not NULL: `u`, [count];
/// `gradients` and `fluxes` (sigma), [count][dimension]; and the `elements` that hold the points, [count].
///
/// A point outside the mesh gets zeros and the element -1, and the status is then AILFEM_POINTS_OUTSIDE.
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
    enter!(solver, |solver, host| {
        solver.need_mesh()?;
        let (count, d) = (items(count, "count")?, host.call().dimension);
        let points = input(points, d * count, "points")?;
        let (u, elements) = (
            Output::optional(u, count, "u")?,
            Output::optional(elements, count, "elements")?,
        );
        let gradients = Output::optional(gradients, d * count, "gradients")?;
        let fluxes = Output::optional(fluxes, d * count, "fluxes")?;
        [&u, &gradients, &fluxes]
            .iter()
            .for_each(|output| output.put(0, repeat(0.0)));
        elements.put(0, repeat(-1));
        let (mut inside, mut first_outside) = (0, 0);
        solver.evaluate(points, |i, at| {
            (inside, first_outside) = (inside + 1, first_outside + usize::from(i == first_outside));
            u.put(i, [at.u]);
            gradients.put(d * i, at.gradient.into_iter().take(d));
            fluxes.put(d * i, at.flux.into_iter().take(d));
            elements.put(i, [at.element as i32]);
        })?;
        let (outside, first) = (count - inside, first_outside + solver.index_base());
        let reason = || {
            error!(
                Argument,
                "outside the mesh: {outside} of {count} points, first of all point {first}"
            )
        };
        Ok((outside > 0).then(|| (AILFEM_POINTS_OUTSIDE, reason())))
    })
}

/// An integral over a region, or over the whole mesh: "measure", "integral" (of u), "energy" (the stored one, of W)
/// or "coenergy".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_get_integral(
    solver: *const SolverHandle,
    region: i32,
    name: *const c_char,
    out: *mut f64,
) -> i32 {
    const NAMES: [&str; 4] = ["measure", "integral", "energy", "coenergy"];
    enter!(solver, |solver, _| {
        let name = text(name, "name")?;
        let Some(place) = NAMES.iter().position(|&known| known == name) else {
            return Err(error!(
                Argument,
                "unknown integral '{name}'{}",
                Suggestion::new(name, NAMES)
            ));
        };
        store(out, "out", || {
            solver
                .integrals(region)
                .map(|of| [of.measure, of.integral, of.energy, of.coenergy][place])
        })
    })
}

/// The integral of sigma . n over the facets of a tag, or over the whole boundary, with n outward.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_get_boundary_flux(
    solver: *const SolverHandle,
    tag: i32,
    out: *mut f64,
) -> i32 {
    enter!(solver, |solver, _| store(out, "out", || solver
        .boundary_flux(tag)))
}

/// The magnetic force on the body that `count` regions make up, and the torque about `center`; in 2D for each unit of
/// depth. `center`, `force` and `torque` are [3] in any dimension. `center` may be NULL for the origin, and `torque`
/// may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_get_force(
    solver: *const SolverHandle,
    count: i32,
    regions: *const i32,
    center: *const f64,
    force: *mut f64,
    torque: *mut f64,
) -> i32 {
    enter!(solver, |solver, _| {
        let regions = input(
            regions,
            count_to(count, u16::MAX.into(), "count")?,
            "regions",
        )?;
        let (force, torque) = (
            Output::new(force, 3, "force")?,
            Output::optional(torque, 3, "torque")?,
        );
        let action = solver.force(
            regions,
            if center.is_null() {
                [0.0; 3]
            } else {
                vector(center, "center")?
            },
        )?;
        force.put(0, action.force);
        torque.put(0, action.torque);
        Ok(())
    })
}
