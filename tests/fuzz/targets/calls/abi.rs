//! The declarations of include/ailfem.h, as a host sees them.

use std::ffi::{c_char, c_void};

pub type Handle = *mut c_void;

pub const ERROR_STATE: i32 = -8;

#[repr(C)]
pub struct Record {
    pub counts: [i64; 9],
    pub reals: [f64; 10],
}

pub type AllocateFn = Option<unsafe extern "C" fn(*mut c_void, usize, usize) -> *mut c_void>;
pub type ReleaseFn = Option<unsafe extern "C" fn(*mut c_void, *mut c_void, usize, usize)>;
pub type ProjectionFn = Option<unsafe extern "C" fn(*mut c_void, i32, *mut f64) -> i32>;
pub type CoefficientFn = Option<
    unsafe extern "C" fn(
        *mut c_void,
        i32,
        *const f64,
        *const f64,
        *mut f64,
        *mut f64,
        *mut f64,
    ) -> i32,
>;
pub type FluxFn = Option<
    unsafe extern "C" fn(
        *mut c_void,
        i32,
        *const f64,
        *const f64,
        *mut f64,
        *mut f64,
        *mut f64,
    ) -> i32,
>;
pub type FieldFn = Option<unsafe extern "C" fn(*mut c_void, i32, *const f64, *mut f64) -> i32>;
pub type ProgressFn = Option<unsafe extern "C" fn(*mut c_void, *const Record) -> i32>;
pub type TaskFn = Option<unsafe extern "C" fn(*mut c_void, i32)>;
pub type ParallelForFn = Option<unsafe extern "C" fn(*mut c_void, i32, TaskFn, *mut c_void)>;
pub type LinearSolverFn = Option<
    unsafe extern "C" fn(
        *mut c_void,
        i32,
        i32,
        *const i32,
        *const i32,
        *const f64,
        *const f64,
        *const f64,
        *mut f64,
    ) -> i32,
>;
pub type WriteFn = Option<unsafe extern "C" fn(*mut c_void, usize, *const c_void) -> i32>;

unsafe extern "C" {
    pub fn ailfem_create_with_allocator(
        allocate: AllocateFn,
        release: ReleaseFn,
        user: *mut c_void,
        out: *mut Handle,
    ) -> i32;
    pub fn ailfem_create_in_buffer(buffer: *mut c_void, bytes: usize, out: *mut Handle) -> i32;
    pub fn ailfem_destroy(this: Handle);
    pub fn ailfem_last_error(this: Handle) -> *const c_char;
    pub fn ailfem_set_mesh(
        this: Handle,
        dimension: i32,
        vertex_count: i32,
        coordinates: *const f64,
        element_count: i32,
        elements: *const i32,
        regions: *const i32,
    ) -> i32;
    pub fn ailfem_set_builtin_mesh(this: Handle, name: *const c_char) -> i32;
    pub fn ailfem_tag_facets(this: Handle, count: i32, facets: *const i32, tags: *const i32)
    -> i32;
    pub fn ailfem_tag_boundary(this: Handle, tag: i32) -> i32;
    pub fn ailfem_set_circle(this: Handle, tag: i32, center: *const f64, radius: f64) -> i32;
    pub fn ailfem_set_sphere(this: Handle, tag: i32, center: *const f64, radius: f64) -> i32;
    pub fn ailfem_set_cylinder(
        this: Handle,
        tag: i32,
        point: *const f64,
        axis: *const f64,
        radius: f64,
    ) -> i32;
    pub fn ailfem_set_projection(
        this: Handle,
        tag: i32,
        project: ProjectionFn,
        user: *mut c_void,
    ) -> i32;
    pub fn ailfem_refine(this: Handle, count: i32, marks: *const u8) -> i32;
    pub fn ailfem_coarsen(this: Handle, count: i32, marks: *const u8) -> i32;
    pub fn ailfem_set_law(
        this: Handle,
        region: i32,
        name: *const c_char,
        count: i32,
        parameters: *const f64,
    ) -> i32;
    pub fn ailfem_set_law_formula(this: Handle, region: i32, mu: *const c_char) -> i32;
    pub fn ailfem_set_law_table(
        this: Handle,
        region: i32,
        count: i32,
        b: *const f64,
        h: *const f64,
    ) -> i32;
    pub fn ailfem_set_law_coefficient(
        this: Handle,
        region: i32,
        gives: i32,
        mu: CoefficientFn,
        user: *mut c_void,
    ) -> i32;
    pub fn ailfem_set_law_flux(
        this: Handle,
        region: i32,
        gives: i32,
        flux: FluxFn,
        user: *mut c_void,
    ) -> i32;
    pub fn ailfem_set_source(this: Handle, region: i32, g: FieldFn, user: *mut c_void) -> i32;
    pub fn ailfem_set_source_constant(this: Handle, region: i32, g: f64) -> i32;
    pub fn ailfem_set_source_formula(this: Handle, region: i32, g: *const c_char) -> i32;
    pub fn ailfem_set_flux_source(this: Handle, region: i32, f: FieldFn, user: *mut c_void) -> i32;
    pub fn ailfem_set_flux_source_constant(
        this: Handle,
        region: i32,
        count: i32,
        f: *const f64,
    ) -> i32;
    pub fn ailfem_set_flux_source_formula(this: Handle, region: i32, f: *const c_char) -> i32;
    pub fn ailfem_set_reaction(this: Handle, region: i32, c: f64) -> i32;
    pub fn ailfem_set_dirichlet(this: Handle, tag: i32, u: FieldFn, user: *mut c_void) -> i32;
    pub fn ailfem_set_dirichlet_constant(this: Handle, tag: i32, u: f64) -> i32;
    pub fn ailfem_set_dirichlet_formula(this: Handle, tag: i32, u: *const c_char) -> i32;
    pub fn ailfem_set_flux(this: Handle, tag: i32, h: FieldFn, user: *mut c_void) -> i32;
    pub fn ailfem_set_flux_constant(this: Handle, tag: i32, h: f64) -> i32;
    pub fn ailfem_set_flux_formula(this: Handle, tag: i32, h: *const c_char) -> i32;
    pub fn ailfem_set_robin(
        this: Handle,
        tag: i32,
        alpha: f64,
        h: FieldFn,
        user: *mut c_void,
    ) -> i32;
    pub fn ailfem_set_robin_constant(this: Handle, tag: i32, alpha: f64, h: f64) -> i32;
    pub fn ailfem_set_robin_formula(this: Handle, tag: i32, alpha: f64, h: *const c_char) -> i32;
    pub fn ailfem_set_periodic(this: Handle, tag: i32, partner: i32, sign: i32) -> i32;
    pub fn ailfem_set_initial_guess(this: Handle, u: FieldFn, user: *mut c_void) -> i32;
    pub fn ailfem_set_initial_guess_constant(this: Handle, u: f64) -> i32;
    pub fn ailfem_set_initial_guess_formula(this: Handle, u: *const c_char) -> i32;
    pub fn ailfem_set_initial_values(this: Handle, count: i32, u: *const f64) -> i32;
    pub fn ailfem_set_exact_gradient(this: Handle, gradient: FieldFn, user: *mut c_void) -> i32;
    pub fn ailfem_set_exact_gradient_formula(this: Handle, gradient: *const c_char) -> i32;
    pub fn ailfem_set_exact_solution_formula(this: Handle, u: *const c_char) -> i32;
    pub fn ailfem_set_int(this: Handle, option: *const c_char, value: i64) -> i32;
    pub fn ailfem_set_real(this: Handle, option: *const c_char, value: f64) -> i32;
    pub fn ailfem_set_string(this: Handle, option: *const c_char, value: *const c_char) -> i32;
    pub fn ailfem_set_progress(this: Handle, progress: ProgressFn, user: *mut c_void) -> i32;
    pub fn ailfem_set_parallel_for(
        this: Handle,
        parallel_for: ParallelForFn,
        user: *mut c_void,
    ) -> i32;
    pub fn ailfem_set_linear_solver(this: Handle, solve: LinearSolverFn, user: *mut c_void) -> i32;
    pub fn ailfem_solve(this: Handle) -> i32;
    pub fn ailfem_step(this: Handle) -> i32;
    pub fn ailfem_get_int(this: Handle, name: *const c_char, out: *mut i64) -> i32;
    pub fn ailfem_get_real(this: Handle, name: *const c_char, out: *mut f64) -> i32;
    pub fn ailfem_get_string(
        this: Handle,
        option: *const c_char,
        capacity: i64,
        out: *mut c_char,
    ) -> i32;
    pub fn ailfem_get_warning(this: Handle, index: i32, capacity: i64, out: *mut c_char) -> i32;
    pub fn ailfem_get_level_result(
        this: Handle,
        level: i32,
        name: *const c_char,
        out: *mut f64,
    ) -> i32;
    pub fn ailfem_get_step_result(
        this: Handle,
        step: i32,
        name: *const c_char,
        out: *mut f64,
    ) -> i32;
    pub fn ailfem_get_vertices(this: Handle, capacity: i64, coordinates: *mut f64) -> i32;
    pub fn ailfem_get_elements(this: Handle, capacity: i64, elements: *mut i32) -> i32;
    pub fn ailfem_get_regions(this: Handle, capacity: i64, regions: *mut i32) -> i32;
    pub fn ailfem_get_facets(this: Handle, capacity: i64, facets: *mut i32) -> i32;
    pub fn ailfem_get_facet_tags(this: Handle, capacity: i64, tags: *mut i32) -> i32;
    pub fn ailfem_get_solution(this: Handle, capacity: i64, u: *mut f64) -> i32;
    pub fn ailfem_get_indicators(this: Handle, capacity: i64, indicators: *mut f64) -> i32;
    pub fn ailfem_evaluate(
        this: Handle,
        count: i32,
        points: *const f64,
        u: *mut f64,
        gradients: *mut f64,
        fluxes: *mut f64,
        elements: *mut i32,
    ) -> i32;
    pub fn ailfem_get_integral(
        this: Handle,
        region: i32,
        name: *const c_char,
        out: *mut f64,
    ) -> i32;
    pub fn ailfem_get_boundary_flux(this: Handle, tag: i32, out: *mut f64) -> i32;
    pub fn ailfem_get_force(
        this: Handle,
        count: i32,
        regions: *const i32,
        center: *const f64,
        force: *mut f64,
        torque: *mut f64,
    ) -> i32;
    pub fn ailfem_evaluate_balanced_flux(
        this: Handle,
        count: i32,
        points: *const f64,
        fluxes: *mut f64,
    ) -> i32;
    pub fn ailfem_get_facet_fluxes(this: Handle, capacity: i64, fluxes: *mut f64) -> i32;
    pub fn ailfem_add_point_goal(
        this: Handle,
        point: *const f64,
        along: *const f64,
        tolerance: f64,
        relative_tolerance: f64,
    ) -> i32;
    pub fn ailfem_add_region_goal(
        this: Handle,
        region: i32,
        name: *const c_char,
        tolerance: f64,
        relative_tolerance: f64,
    ) -> i32;
    pub fn ailfem_add_flux_goal(
        this: Handle,
        tag: i32,
        tolerance: f64,
        relative_tolerance: f64,
    ) -> i32;
    pub fn ailfem_add_force_goal(
        this: Handle,
        count: i32,
        regions: *const i32,
        along: *const f64,
        tolerance: f64,
        relative_tolerance: f64,
    ) -> i32;
    pub fn ailfem_add_torque_goal(
        this: Handle,
        count: i32,
        regions: *const i32,
        center: *const f64,
        along: *const f64,
        tolerance: f64,
        relative_tolerance: f64,
    ) -> i32;
    pub fn ailfem_clear_goals(this: Handle) -> i32;
    pub fn ailfem_get_goal(this: Handle, index: i32, value: *mut f64, error: *mut f64) -> i32;
    pub fn ailfem_get_goal_derivative(this: Handle, index: i32, region: i32, out: *mut f64) -> i32;
    pub fn ailfem_write_vtu(this: Handle, write: WriteFn, user: *mut c_void) -> i32;
    pub fn ailfem_write_msh(this: Handle, write: WriteFn, user: *mut c_void) -> i32;
    pub fn ailfem_write_history(this: Handle, write: WriteFn, user: *mut c_void) -> i32;
    pub fn ailfem_cholesky_create_with_allocator(
        allocate: AllocateFn,
        release: ReleaseFn,
        user: *mut c_void,
        out: *mut Handle,
    ) -> i32;
    pub fn ailfem_cholesky_create_in_buffer(
        buffer: *mut c_void,
        bytes: usize,
        out: *mut Handle,
    ) -> i32;
    pub fn ailfem_cholesky_destroy(this: Handle);
    pub fn ailfem_cholesky_last_error(this: Handle) -> *const c_char;
    pub fn ailfem_cholesky_set_int(this: Handle, option: *const c_char, value: i64) -> i32;
    pub fn ailfem_cholesky_set_parallel_for(
        this: Handle,
        parallel_for: ParallelForFn,
        user: *mut c_void,
    ) -> i32;
    pub fn ailfem_cholesky_analyze(
        this: Handle,
        rows: i32,
        row_starts: *const i32,
        entries: i32,
        columns: *const i32,
        dimension: i32,
        coordinates: *const f64,
    ) -> i32;
    pub fn ailfem_cholesky_factor(this: Handle, count: i32, values: *const f64) -> i32;
    pub fn ailfem_cholesky_solve(this: Handle, rows: i32, count: i32, x: *mut f64) -> i32;
    pub fn ailfem_cholesky_get_int(this: Handle, name: *const c_char, out: *mut i64) -> i32;
}
