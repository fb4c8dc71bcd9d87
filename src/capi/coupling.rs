//! The host's own arrays on the first mesh, the way back to it, and all the nodes of the solution.

use super::arguments::{Output, exactly, input, text};
use super::lifetime::SolverHandle;
use core::ffi::c_char;

/// Gives each of the "first_elements" of the first mesh a value, which its descendants keep. The
/// array with the `name` "coefficient" multiplies every law, and "source" is added to g.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_element_data(
    solver: *mut SolverHandle,
    name: *const c_char,
    count: i32,
    values: *const f64,
) -> i32 {
    with_handle!(solver, |solver, _| {
        solver.need_mesh()?;
        let count = exactly(count, solver.first_element_count(), "first elements")?;
        // SAFETY: `name` is a terminated string.
        let name = unsafe { text(name, "name") }?;
        // SAFETY: `values` is [count].
        let values = unsafe { input(values, count, "values") }?;
        solver.set_element_data(name, values)
    })
}

/// In place of that, gives each of the "first_vertices" a value, and interpolates linearly.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_vertex_data(
    solver: *mut SolverHandle,
    name: *const c_char,
    count: i32,
    values: *const f64,
) -> i32 {
    with_handle!(solver, |solver, _| {
        solver.need_mesh()?;
        let count = exactly(count, solver.first_vertex_count(), "first vertices")?;
        // SAFETY: `name` is a terminated string.
        let name = unsafe { text(name, "name") }?;
        // SAFETY: `values` is [count].
        let values = unsafe { input(values, count, "values") }?;
        solver.set_vertex_data(name, values)
    })
}

/// Copies for each element the element of the first mesh that it lies in, [elements].
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_get_ancestors(
    solver: *const SolverHandle,
    capacity: i64,
    ancestors: *mut i32,
) -> i32 {
    with_handle!(solver, |solver, _| {
        let values = solver.ancestors()?;
        let len = solver.element_count();
        // SAFETY: `ancestors` has `capacity` entries.
        let ancestors = unsafe { Output::within(ancestors, capacity, len, "ancestors") }?;
        ancestors.put(0, values);
        Ok(())
    })
}

/// Averages over each of the `count` elements of the first mesh, into those outputs that are not
/// NULL: `u`, [count]; `gradients` and `fluxes` (sigma), [count][dimension].
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_get_element_means(
    solver: *const SolverHandle,
    count: i32,
    u: *mut f64,
    gradients: *mut f64,
    fluxes: *mut f64,
) -> i32 {
    with_handle!(solver, |solver, _| {
        solver.need_mesh()?;
        let count = exactly(count, solver.first_element_count(), "first elements")?;
        let d = solver.dimension();
        // SAFETY: `u` is NULL or [count].
        let u = unsafe { Output::optional(u, count, "u") }?;
        // SAFETY: `gradients` is NULL or [count][dimension].
        let gradients = unsafe { Output::optional(gradients, d * count, "gradients") }?;
        // SAFETY: `fluxes` is NULL or [count][dimension].
        let fluxes = unsafe { Output::optional(fluxes, d * count, "fluxes") }?;
        for (i, means) in solver.element_means()?.enumerate() {
            u.put(i, [means.u]);
            gradients.put(d * i, means.gradient.into_iter().take(d));
            fluxes.put(d * i, means.flux.into_iter().take(d));
        }
        Ok(())
    })
}

/// Counts the nodes of the degree that is in force. The vertices are the first of them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_get_node_count(solver: *const SolverHandle, out: *mut i64) -> i32 {
    with_handle!(solver, |solver, _| {
        // SAFETY: `out` is one number.
        let out = unsafe { Output::new(out, 1, "out") }?;
        out.set(solver.nodes()?.values().len() as i64);
        Ok(())
    })
}

/// Copies where the nodes lie, [nodes][dimension].
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_get_nodes(
    solver: *const SolverHandle,
    capacity: i64,
    coordinates: *mut f64,
) -> i32 {
    with_handle!(solver, |solver, _| {
        let nodes = solver.nodes()?;
        let len = nodes.points().len();
        // SAFETY: `coordinates` has `capacity` entries.
        let coordinates = unsafe { Output::within(coordinates, capacity, len, "coordinates") }?;
        coordinates.put(0, nodes.points().iter().copied());
        Ok(())
    })
}

/// Copies the nodes of each element in the order of VTK's Lagrange cells. At degree p a triangle
/// has (p + 1)(p + 2) / 2 of them, and a tetrahedron (p + 1)(p + 2)(p + 3) / 6.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_get_element_nodes(
    solver: *const SolverHandle,
    capacity: i64,
    elements: *mut i32,
) -> i32 {
    with_handle!(solver, |solver, _| {
        let nodes = solver.nodes()?;
        let len = nodes.per_element() * solver.element_count();
        // SAFETY: `elements` has `capacity` entries.
        let elements = unsafe { Output::within(elements, capacity, len, "elements") }?;
        elements.put(0, nodes.of_elements());
        Ok(())
    })
}

/// Copies u at the nodes, [nodes].
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_get_node_values(
    solver: *const SolverHandle,
    capacity: i64,
    u: *mut f64,
) -> i32 {
    with_handle!(solver, |solver, _| {
        let nodes = solver.nodes()?;
        let len = nodes.values().len();
        // SAFETY: `u` has `capacity` entries.
        let u = unsafe { Output::within(u, capacity, len, "u") }?;
        u.put(0, nodes.values().iter().copied());
        Ok(())
    })
}

/// Starts the next run from the function with one value at each node.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_node_values(
    solver: *mut SolverHandle,
    count: i32,
    u: *const f64,
) -> i32 {
    with_handle!(solver, |solver, _| {
        let count = exactly(count, solver.nodes()?.values().len(), "nodes")?;
        // SAFETY: `u` is [count].
        let u = unsafe { input(u, count, "u") }?;
        solver.set_node_values(u)
    })
}
