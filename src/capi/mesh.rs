//! Setting the mesh, its tags and its curved facets, and changing it by the host's own marks.

use super::arguments::{exactly, input, items, optional_input, text, vector};
use super::callbacks;
use super::lifetime::SolverHandle;
use super::signatures::ProjectionFn;
use crate::runtime::Result;
use crate::solver::Solver;
use core::ffi::{c_char, c_void};

/// Sets a conforming mesh of triangles (dimension 2) or tetrahedra (3), in either orientation.
/// `coordinates` is [vertex_count][dimension] and `elements` [element_count][dimension + 1].
/// `regions` has a number >= 0 for each element, or is NULL for region 0.
///
/// The solution, the history, tags and shapes go with the old mesh. Options, laws, sources and
/// conditions stay.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_mesh(
    solver: *mut SolverHandle,
    dimension: i32,
    vertex_count: i32,
    coordinates: *const f64,
    element_count: i32,
    elements: *const i32,
    regions: *const i32,
) -> i32 {
    with_handle!(solver, |solver, _| {
        ensure!(
            dimension == 2 || dimension == 3,
            Argument,
            "the dimension is {dimension}, but must be 2 or 3"
        );
        let d = dimension as usize;
        let element_count = items(element_count, "element_count")?;
        let vertex_count = items(vertex_count, "vertex_count")?;
        // SAFETY: `coordinates` is [vertex_count][dimension].
        let coordinates = unsafe { input(coordinates, d * vertex_count, "coordinates") }?;
        // SAFETY: `regions` is NULL or [element_count].
        let regions = unsafe { optional_input(regions, element_count, "regions") }?;
        // SAFETY: `elements` is [element_count][dimension + 1].
        let elements = unsafe { input(elements, (d + 1) * element_count, "elements") }?;
        solver.set_mesh(d, coordinates, elements, regions)
    })
}

/// Sets the mesh "lshape" or "fichera", whose boundary has the tag 1; or "square" or "cube", whose
/// sides x = 0, x = 1, y = 0, ... have the tags 1, 2, 3, ...
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_builtin_mesh(
    solver: *mut SolverHandle,
    name: *const c_char,
) -> i32 {
    with_handle!(solver, |solver, _| {
        // SAFETY: `name` is a terminated string.
        let name = unsafe { text(name, "name") }?;
        solver.set_builtin_mesh(name)
    })
}

/// Adds a positive tag to each of some facets, on the boundary or inside. `facets` is
/// [count][dimension], vertices of the mesh as it now is. A facet may have several tags, and they
/// survive refinement.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_tag_facets(
    solver: *mut SolverHandle,
    count: i32,
    facets: *const i32,
    tags: *const i32,
) -> i32 {
    with_handle!(solver, |solver, _| {
        solver.need_mesh()?;
        let count = items(count, "count")?;
        // SAFETY: `facets` is [count][dimension].
        let facets = unsafe { input(facets, solver.dimension() * count, "facets") }?;
        // SAFETY: `tags` is [count].
        let tags = unsafe { input(tags, count, "tags") }?;
        solver.tag_facets(facets, tags)
    })
}

/// Gives a positive tag to every facet of the boundary that has none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_tag_boundary(solver: *mut SolverHandle, tag: i32) -> i32 {
    with_handle!(solver, |solver, _| solver.tag_boundary(tag))
}

/// Says that the facets of a tag lie on a circle, so that new nodes are put on it. `center` is [2].
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_circle(
    solver: *mut SolverHandle,
    tag: i32,
    center: *const f64,
    radius: f64,
) -> i32 {
    with_handle!(solver, |solver, _| {
        // SAFETY: `center` is [2].
        let center = unsafe { vector::<2>(center, "center") }?;
        solver.set_circle(tag, center, radius)
    })
}

/// Says that the facets of a tag lie on a sphere. `center` is [3].
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_sphere(
    solver: *mut SolverHandle,
    tag: i32,
    center: *const f64,
    radius: f64,
) -> i32 {
    with_handle!(solver, |solver, _| {
        // SAFETY: `center` is [3].
        let center = unsafe { vector::<3>(center, "center") }?;
        solver.set_sphere(tag, center, radius)
    })
}

/// Says that the facets of a tag lie on the cylinder around the line through `point` along `axis`,
/// both [3].
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_cylinder(
    solver: *mut SolverHandle,
    tag: i32,
    point: *const f64,
    axis: *const f64,
    radius: f64,
) -> i32 {
    with_handle!(solver, |solver, _| {
        // SAFETY: `point` is [3].
        let point = unsafe { vector::<3>(point, "point") }?;
        // SAFETY: `axis` is [3].
        let axis = unsafe { vector::<3>(axis, "axis") }?;
        solver.set_cylinder(tag, point, axis, radius)
    })
}

/// Says that the facets of a tag lie on the host's own curve or surface.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_set_projection(
    solver: *mut SolverHandle,
    tag: i32,
    project: ProjectionFn,
    user: *mut c_void,
) -> i32 {
    with_handle!(solver, |solver, host| {
        // SAFETY: `project` and `user` stay valid until they are replaced or the handle is
        // destroyed.
        let project = unsafe { callbacks::projection(host, project, user) }?;
        solver.set_projection(tag, project)
    })
}

fn mark_count(solver: &Solver, count: i32) -> Result<usize> {
    solver.need_mesh()?;
    exactly(count, solver.element_count(), "elements")
}

/// Bisects the elements whose mark is not 0, and as many more as conformity needs. There is one
/// mark for each element. The next step solves on the new mesh.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_refine(
    solver: *mut SolverHandle,
    count: i32,
    marks: *const u8,
) -> i32 {
    with_handle!(solver, |solver, _| {
        let count = mark_count(solver, count)?;
        // SAFETY: `marks` is [count].
        let marks = unsafe { input(marks, count, "marks") }?;
        solver.refine(marks)
    })
}

/// Undoes those of the newest bisections all of whose elements are marked. Repeated calls reach the
/// first mesh.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ailfem_coarsen(
    solver: *mut SolverHandle,
    count: i32,
    marks: *const u8,
) -> i32 {
    with_handle!(solver, |solver, _| {
        let count = mark_count(solver, count)?;
        // SAFETY: `marks` is [count].
        let marks = unsafe { input(marks, count, "marks") }?;
        solver.coarsen(marks)
    })
}
