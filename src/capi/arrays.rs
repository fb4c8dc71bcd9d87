//! Copies of the mesh, the solution and the indicators, into the host's arrays.

use super::arguments::Output;
use super::lifetime::SolverHandle;

/// Copies the vertices, [vertices][dimension]. Those of the first mesh come first, in their order.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_get_vertices(
    solver: *const SolverHandle,
    capacity: i64,
    coordinates: *mut f64,
) -> i32 {
    with_handle!(solver, |solver, _| {
        solver.need_mesh()?;
        let len = solver.vertices().len();
        // SAFETY: `coordinates` has `capacity` entries.
        let coordinates = unsafe { Output::within(coordinates, capacity, len, "coordinates") }?;
        coordinates.put(0, solver.vertices().iter().copied());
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
    with_handle!(solver, |solver, _| {
        solver.need_mesh()?;
        let len = (solver.dimension() + 1) * solver.element_count();
        // SAFETY: `elements` has `capacity` entries.
        let elements = unsafe { Output::within(elements, capacity, len, "elements") }?;
        elements.put(0, solver.elements());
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
    with_handle!(solver, |solver, _| {
        solver.need_mesh()?;
        let len = solver.element_count();
        // SAFETY: `regions` has `capacity` entries.
        let regions = unsafe { Output::within(regions, capacity, len, "regions") }?;
        regions.put(0, solver.regions());
        Ok(())
    })
}

/// Copies the vertices, [facets][dimension], of the boundary's facets and of the tagged ones
/// inside. A facet is listed once for each of its tags.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_get_facets(
    solver: *const SolverHandle,
    capacity: i64,
    facets: *mut i32,
) -> i32 {
    with_handle!(solver, |solver, _| {
        solver.need_mesh()?;
        let len = solver.dimension() * solver.facet_count();
        // SAFETY: `facets` has `capacity` entries.
        let facets = unsafe { Output::within(facets, capacity, len, "facets") }?;
        facets.put(0, solver.facets().flat_map(|(_, vertices)| vertices));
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
    with_handle!(solver, |solver, _| {
        solver.need_mesh()?;
        let len = solver.facet_count();
        // SAFETY: `tags` has `capacity` entries.
        let tags = unsafe { Output::within(tags, capacity, len, "tags") }?;
        tags.put(0, solver.facets().map(|(tag, _)| tag));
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
    with_handle!(solver, |solver, _| {
        solver.need_mesh()?;
        let len = solver.solution().len();
        // SAFETY: `u` has `capacity` entries.
        let u = unsafe { Output::within(u, capacity, len, "u") }?;
        u.put(0, solver.solution().iter().copied());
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
    with_handle!(solver, |solver, _| {
        let values = solver.indicators()?;
        let len = solver.element_count();
        // SAFETY: `indicators` has `capacity` entries.
        let indicators = unsafe { Output::within(indicators, capacity, len, "indicators") }?;
        indicators.put(0, values);
        Ok(())
    })
}
