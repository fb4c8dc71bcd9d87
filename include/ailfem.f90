! The Fortran 2018 module of ailfem. Compile it with your own sources, and link libailfem.
!
! Each procedure has the name and the meaning of a function in ailfem.h, and the guide is
! docs/fortran.md. Here counts come from the arrays' shapes, any array may be a section, strings
! lose their trailing blanks, indices start at 1, and callbacks are ordinary procedures with
! assumed-shape arrays. MIT OR Apache-2.0.
!
! What stands between BEGIN generated and END generated is made from ailfem.h and this file, by
!     AILFEM_UPDATE_HEADER=1 cargo test --test c_api header
module ailfem
    use, intrinsic :: iso_c_binding
    implicit none
    private

    integer, parameter :: i4 = c_int32_t, i8 = c_int64_t, dp = c_double
    ! In a narrow copy of an output, what the library has left alone.
    integer(i4), parameter :: UNWRITTEN = -huge(0_i4)

    ! BEGIN generated constants
    integer, parameter, public :: AILFEM_VERSION_MAJOR = 0
    integer, parameter, public :: AILFEM_VERSION_MINOR = 1
    integer, parameter, public :: AILFEM_VERSION_PATCH = 0
    integer, parameter, public :: AILFEM_OK = 0
    integer, parameter, public :: AILFEM_MORE = 1
    integer, parameter, public :: AILFEM_ELEMENT_CAP = 2
    integer, parameter, public :: AILFEM_OUT_OF_MEMORY = 3
    integer, parameter, public :: AILFEM_CANCELLED = 4
    integer, parameter, public :: AILFEM_RESOLUTION = 5
    integer, parameter, public :: AILFEM_POINTS_OUTSIDE = 6
    integer, parameter, public :: AILFEM_ERROR_ARGUMENT = -1
    integer, parameter, public :: AILFEM_ERROR_MEMORY = -2
    integer, parameter, public :: AILFEM_ERROR_MESH = -3
    integer, parameter, public :: AILFEM_ERROR_MODEL = -4
    integer, parameter, public :: AILFEM_ERROR_CALLBACK = -5
    integer, parameter, public :: AILFEM_ERROR_NOT_POSITIVE_DEFINITE = -6
    integer, parameter, public :: AILFEM_ERROR_NO_CONVERGENCE = -7
    integer, parameter, public :: AILFEM_ERROR_STATE = -8
    integer, parameter, public :: AILFEM_ERROR_FORMAT = -9
    integer, parameter, public :: AILFEM_ERROR_IO = -10
    integer, parameter, public :: AILFEM_ERROR_LIMIT = -11
    integer, parameter, public :: AILFEM_ERROR_INTERNAL = -12
    integer, parameter, public :: AILFEM_ANY_PROBLEM = 0
    integer, parameter, public :: AILFEM_MILD_PROBLEM = 1
    integer, parameter, public :: AILFEM_ALL_REGIONS = -1
    integer, parameter, public :: AILFEM_ALL_BOUNDARIES = -1
    integer, parameter, public :: AILFEM_GIVES_DERIVATIVE = 1
    integer, parameter, public :: AILFEM_GIVES_POTENTIAL = 2
    integer, parameter, public :: AILFEM_SAME_MATRIX = 0
    integer, parameter, public :: AILFEM_NEW_VALUES = 1
    integer, parameter, public :: AILFEM_NEW_PATTERN = 2
    ! END generated constants

    ! BEGIN generated public functions
    public :: ailfem_version
    public :: ailfem_status_name
    public :: ailfem_create
    public :: ailfem_create_with_allocator
    public :: ailfem_create_in_buffer
    public :: ailfem_buffer_size
    public :: ailfem_destroy
    public :: ailfem_last_error
    public :: ailfem_set_mesh
    public :: ailfem_set_builtin_mesh
    public :: ailfem_tag_facets
    public :: ailfem_tag_boundary
    public :: ailfem_set_circle
    public :: ailfem_set_sphere
    public :: ailfem_set_cylinder
    public :: ailfem_set_projection
    public :: ailfem_refine
    public :: ailfem_coarsen
    public :: ailfem_set_law
    public :: ailfem_set_law_formula
    public :: ailfem_set_law_table
    public :: ailfem_set_law_coefficient
    public :: ailfem_set_law_flux
    public :: ailfem_set_law_of_u
    public :: ailfem_set_law_u_table
    public :: ailfem_set_law_tensor_formula
    public :: ailfem_set_source
    public :: ailfem_set_source_constant
    public :: ailfem_set_source_formula
    public :: ailfem_set_total_source
    public :: ailfem_add_point_source
    public :: ailfem_set_flux_source
    public :: ailfem_set_flux_source_constant
    public :: ailfem_set_flux_source_formula
    public :: ailfem_set_reaction
    public :: ailfem_set_dirichlet
    public :: ailfem_set_dirichlet_constant
    public :: ailfem_set_dirichlet_formula
    public :: ailfem_set_flux
    public :: ailfem_set_flux_constant
    public :: ailfem_set_flux_formula
    public :: ailfem_set_robin
    public :: ailfem_set_robin_constant
    public :: ailfem_set_robin_formula
    public :: ailfem_set_periodic
    public :: ailfem_set_initial_guess
    public :: ailfem_set_initial_guess_constant
    public :: ailfem_set_initial_guess_formula
    public :: ailfem_set_initial_values
    public :: ailfem_set_exact_gradient
    public :: ailfem_set_exact_gradient_formula
    public :: ailfem_set_exact_solution_formula
    public :: ailfem_set_capacity
    public :: ailfem_start_time_step
    public :: ailfem_unset
    public :: ailfem_reset_equation
    public :: ailfem_set_sink
    public :: ailfem_set_sink_formula
    public :: ailfem_set_outflow
    public :: ailfem_set_outflow_formula
    public :: ailfem_set_reaction_field
    public :: ailfem_set_reaction_formula
    public :: ailfem_set_robin_alpha
    public :: ailfem_set_robin_alpha_formula
    public :: ailfem_set_int
    public :: ailfem_set_real
    public :: ailfem_set_string
    public :: ailfem_set_progress
    public :: ailfem_set_parallel_for
    public :: ailfem_set_linear_solver
    public :: ailfem_solve
    public :: ailfem_step
    public :: ailfem_get_int
    public :: ailfem_get_real
    public :: ailfem_get_string
    public :: ailfem_get_warning
    public :: ailfem_get_level_result
    public :: ailfem_get_step_result
    public :: ailfem_get_vertices
    public :: ailfem_get_elements
    public :: ailfem_get_regions
    public :: ailfem_get_facets
    public :: ailfem_get_facet_tags
    public :: ailfem_get_solution
    public :: ailfem_get_indicators
    public :: ailfem_set_element_data
    public :: ailfem_set_vertex_data
    public :: ailfem_get_ancestors
    public :: ailfem_get_element_means
    public :: ailfem_get_node_count
    public :: ailfem_get_nodes
    public :: ailfem_get_element_nodes
    public :: ailfem_get_node_values
    public :: ailfem_set_node_values
    public :: ailfem_evaluate
    public :: ailfem_evaluate_balanced_flux
    public :: ailfem_get_facet_fluxes
    public :: ailfem_get_integral
    public :: ailfem_get_boundary_flux
    public :: ailfem_get_force
    public :: ailfem_add_point_goal
    public :: ailfem_add_region_goal
    public :: ailfem_add_flux_goal
    public :: ailfem_add_force_goal
    public :: ailfem_add_torque_goal
    public :: ailfem_clear_goals
    public :: ailfem_get_goal
    public :: ailfem_get_goal_derivative
    public :: ailfem_read_gmsh
    public :: ailfem_read_gmsh_file
    public :: ailfem_read_bh_table
    public :: ailfem_read_bh_table_file
    public :: ailfem_write_vtu
    public :: ailfem_write_vtu_file
    public :: ailfem_write_msh
    public :: ailfem_write_msh_file
    public :: ailfem_write_history
    public :: ailfem_write_history_file
    public :: ailfem_save
    public :: ailfem_save_file
    public :: ailfem_load
    public :: ailfem_load_file
    public :: ailfem_resume
    public :: ailfem_resume_file
    public :: ailfem_copy_from
    public :: ailfem_get_region_number
    public :: ailfem_get_boundary_number
    public :: ailfem_get_region_name
    public :: ailfem_get_boundary_name
    public :: ailfem_cholesky_create
    public :: ailfem_cholesky_create_with_allocator
    public :: ailfem_cholesky_create_in_buffer
    public :: ailfem_cholesky_destroy
    public :: ailfem_cholesky_last_error
    public :: ailfem_cholesky_set_int
    public :: ailfem_cholesky_set_parallel_for
    public :: ailfem_cholesky_analyze
    public :: ailfem_cholesky_factor
    public :: ailfem_cholesky_solve
    public :: ailfem_cholesky_get_int
    ! END generated public functions
    public :: ailfem_run_task
    public :: ailfem_allocate_fn, ailfem_release_fn, ailfem_field_fn, ailfem_vector_field_fn
    public :: ailfem_projection_fn, ailfem_coefficient_fn, ailfem_flux_fn, ailfem_progress_fn
    public :: ailfem_u_law_fn, ailfem_rate_fn
    public :: ailfem_parallel_for_fn, ailfem_linear_solver_fn, ailfem_write_fn

    ! What lies behind a handle.
    type :: handle_state
        type(c_ptr) :: handle = c_null_ptr
        integer(i4) :: dimension = 0
        ! Why this module refused the last call, before it reached the library.
        character(160) :: complaint = ''
        type(kept_procedure), pointer :: kept => null()
    end type

    ! One of the host's procedures, as the `user` of a C callback.
    type, bind(c) :: callee
        type(c_funptr) :: address
        ! Points to that of the handle's state.
        type(c_ptr) :: dimension
    end type

    type :: kept_procedure
        type(callee) :: user
        type(kept_procedure), pointer :: next
    end type

    ! Assignment copies a handle, as it does a pointer: destroy only one of the copies.
    type, public :: ailfem_solver
        type(handle_state), pointer, private :: state => null()
    end type

    type, public :: ailfem_cholesky
        type(handle_state), pointer, private :: state => null()
    end type

    ! The state after one linearization step.
    ! BEGIN generated record
    type, bind(c), public :: ailfem_record
        integer(i8) :: levels
        integer(i8) :: steps
        integer(i8) :: total_steps
        integer(i8) :: elements
        integer(i8) :: vertices
        integer(i8) :: unknowns
        integer(i8) :: linear_iterations
        integer(i8) :: peak_bytes
        integer(i8) :: finished
        real(dp) :: estimator
        real(dp) :: energy
        real(dp) :: initial_energy
        real(dp) :: energy_drop
        real(dp) :: energy_norm
        real(dp) :: integral
        real(dp) :: step_length
        real(dp) :: quotient
        real(dp) :: seconds
        real(dp) :: error
    end type
    ! END generated record

    ! A parallel loop, whose tasks ailfem_run_task runs.
    type, public :: ailfem_loop
        private
        type(c_funptr) :: task
        type(c_ptr) :: context
    end type

    ! The host's callbacks. A function returns 0, or anything else to stop the solve. Points and
    ! vectors are (dimension, count).
    abstract interface
        type(c_ptr) function ailfem_allocate_fn(user, bytes, alignment) bind(c)
            import
            type(c_ptr), value :: user
            integer(c_size_t), value :: bytes, alignment
        end function
        subroutine ailfem_release_fn(user, block, bytes, alignment) bind(c)
            import
            type(c_ptr), value :: user, block
            integer(c_size_t), value :: bytes, alignment
        end subroutine
        integer function ailfem_field_fn(points, values)
            import
            real(dp), intent(in) :: points(:, :)
            real(dp), intent(out) :: values(:)
        end function
        integer function ailfem_vector_field_fn(points, values)
            import
            real(dp), intent(in) :: points(:, :)
            real(dp), intent(out) :: values(:, :)
        end function
        integer function ailfem_projection_fn(points)
            import
            real(dp), intent(inout) :: points(:, :)
        end function
        integer function ailfem_coefficient_fn(points, t, mu, derivative, potential)
            import
            real(dp), intent(in) :: points(:, :), t(:)
            real(dp), intent(out) :: mu(:)
            real(dp), intent(out), optional :: derivative(:), potential(:)
        end function
        integer function ailfem_u_law_fn(points, u, t, mu)
            import
            real(dp), intent(in) :: points(:, :), u(:), t(:)
            real(dp), intent(out) :: mu(:)
        end function
        integer function ailfem_rate_fn(points, u, rate, derivative)
            import
            real(dp), intent(in) :: points(:, :), u(:)
            real(dp), intent(out) :: rate(:), derivative(:)
        end function
        integer function ailfem_flux_fn(points, gradients, flux, derivative, potential)
            import
            real(dp), intent(in) :: points(:, :), gradients(:, :)
            real(dp), intent(out) :: flux(:, :)
            real(dp), intent(out), optional :: derivative(:, :, :), potential(:)
        end function
        integer function ailfem_progress_fn(record)
            import
            type(ailfem_record), intent(in) :: record
        end function
        ! Calls ailfem_run_task(loop, i) once for each i from 1 to count, on any threads.
        subroutine ailfem_parallel_for_fn(count, loop)
            import
            integer, intent(in) :: count
            type(ailfem_loop), intent(in) :: loop
        end subroutine
        integer function ailfem_linear_solver_fn(change, row_starts, columns, values, coordinates, &
                rhs, x)
            import
            integer(i4), intent(in) :: change, row_starts(:), columns(:)
            real(dp), intent(in) :: values(:), coordinates(:, :), rhs(:)
            real(dp), intent(inout) :: x(:)
        end function
        integer function ailfem_write_fn(bytes)
            character(*), intent(in) :: bytes
        end function
        subroutine c_task(context, index) bind(c)
            import
            type(c_ptr), value :: context
            integer(i4), value :: index
        end subroutine
    end interface

    ! Whole numbers have 32 or 64 bits, and right-hand sides are one or several.
    interface ailfem_set_int
        module procedure set_int32, set_int64
    end interface
    interface ailfem_get_int
        module procedure get_int32, get_int64
    end interface
    interface ailfem_cholesky_set_int
        module procedure cholesky_set_int32, cholesky_set_int64
    end interface
    interface ailfem_cholesky_get_int
        module procedure cholesky_get_int32, cholesky_get_int64
    end interface
    interface ailfem_cholesky_solve
        module procedure cholesky_solve_one, cholesky_solve_many
    end interface
    interface ailfem_status_name
        module procedure ailfem_status_name, status_name_64
    end interface
    ! BEGIN generated generics
    interface ailfem_set_mesh
        module procedure ailfem_set_mesh, set_mesh_64
    end interface
    interface ailfem_tag_facets
        module procedure ailfem_tag_facets, tag_facets_64
    end interface
    interface ailfem_tag_boundary
        module procedure ailfem_tag_boundary, tag_boundary_64
    end interface
    interface ailfem_set_circle
        module procedure ailfem_set_circle, set_circle_64
    end interface
    interface ailfem_set_sphere
        module procedure ailfem_set_sphere, set_sphere_64
    end interface
    interface ailfem_set_cylinder
        module procedure ailfem_set_cylinder, set_cylinder_64
    end interface
    interface ailfem_set_projection
        module procedure ailfem_set_projection, set_projection_64
    end interface
    interface ailfem_set_law
        module procedure ailfem_set_law, set_law_64
    end interface
    interface ailfem_set_law_formula
        module procedure ailfem_set_law_formula, set_law_formula_64
    end interface
    interface ailfem_set_law_table
        module procedure ailfem_set_law_table, set_law_table_64
    end interface
    interface ailfem_set_law_coefficient
        module procedure ailfem_set_law_coefficient, set_law_coefficient_64
    end interface
    interface ailfem_set_law_flux
        module procedure ailfem_set_law_flux, set_law_flux_64
    end interface
    interface ailfem_set_law_of_u
        module procedure ailfem_set_law_of_u, set_law_of_u_64
    end interface
    interface ailfem_set_law_u_table
        module procedure ailfem_set_law_u_table, set_law_u_table_64
    end interface
    interface ailfem_set_law_tensor_formula
        module procedure ailfem_set_law_tensor_formula, set_law_tensor_formula_64
    end interface
    interface ailfem_set_source
        module procedure ailfem_set_source, set_source_64
    end interface
    interface ailfem_set_source_constant
        module procedure ailfem_set_source_constant, set_source_constant_64
    end interface
    interface ailfem_set_source_formula
        module procedure ailfem_set_source_formula, set_source_formula_64
    end interface
    interface ailfem_set_flux_source
        module procedure ailfem_set_flux_source, set_flux_source_64
    end interface
    interface ailfem_set_flux_source_constant
        module procedure ailfem_set_flux_source_constant, set_flux_source_constant_64
    end interface
    interface ailfem_set_flux_source_formula
        module procedure ailfem_set_flux_source_formula, set_flux_source_formula_64
    end interface
    interface ailfem_set_reaction
        module procedure ailfem_set_reaction, set_reaction_64
    end interface
    interface ailfem_set_dirichlet
        module procedure ailfem_set_dirichlet, set_dirichlet_64
    end interface
    interface ailfem_set_dirichlet_constant
        module procedure ailfem_set_dirichlet_constant, set_dirichlet_constant_64
    end interface
    interface ailfem_set_dirichlet_formula
        module procedure ailfem_set_dirichlet_formula, set_dirichlet_formula_64
    end interface
    interface ailfem_set_flux
        module procedure ailfem_set_flux, set_flux_64
    end interface
    interface ailfem_set_flux_constant
        module procedure ailfem_set_flux_constant, set_flux_constant_64
    end interface
    interface ailfem_set_flux_formula
        module procedure ailfem_set_flux_formula, set_flux_formula_64
    end interface
    interface ailfem_set_robin
        module procedure ailfem_set_robin, set_robin_64
    end interface
    interface ailfem_set_robin_constant
        module procedure ailfem_set_robin_constant, set_robin_constant_64
    end interface
    interface ailfem_set_robin_formula
        module procedure ailfem_set_robin_formula, set_robin_formula_64
    end interface
    interface ailfem_set_periodic
        module procedure ailfem_set_periodic, set_periodic_64
    end interface
    interface ailfem_set_total_source
        module procedure ailfem_set_total_source, set_total_source_64
    end interface
    interface ailfem_set_sink
        module procedure ailfem_set_sink, set_sink_64
    end interface
    interface ailfem_set_sink_formula
        module procedure ailfem_set_sink_formula, set_sink_formula_64
    end interface
    interface ailfem_set_outflow
        module procedure ailfem_set_outflow, set_outflow_64
    end interface
    interface ailfem_set_outflow_formula
        module procedure ailfem_set_outflow_formula, set_outflow_formula_64
    end interface
    interface ailfem_set_reaction_field
        module procedure ailfem_set_reaction_field, set_reaction_field_64
    end interface
    interface ailfem_set_reaction_formula
        module procedure ailfem_set_reaction_formula, set_reaction_formula_64
    end interface
    interface ailfem_set_robin_alpha
        module procedure ailfem_set_robin_alpha, set_robin_alpha_64
    end interface
    interface ailfem_set_robin_alpha_formula
        module procedure ailfem_set_robin_alpha_formula, set_robin_alpha_formula_64
    end interface
    interface ailfem_set_capacity
        module procedure ailfem_set_capacity, set_capacity_64
    end interface
    interface ailfem_unset
        module procedure ailfem_unset, unset_64
    end interface
    interface ailfem_get_warning
        module procedure ailfem_get_warning, get_warning_64
    end interface
    interface ailfem_get_level_result
        module procedure ailfem_get_level_result, get_level_result_64
    end interface
    interface ailfem_get_step_result
        module procedure ailfem_get_step_result, get_step_result_64
    end interface
    interface ailfem_get_elements
        module procedure ailfem_get_elements, get_elements_64
    end interface
    interface ailfem_get_regions
        module procedure ailfem_get_regions, get_regions_64
    end interface
    interface ailfem_get_facets
        module procedure ailfem_get_facets, get_facets_64
    end interface
    interface ailfem_get_facet_tags
        module procedure ailfem_get_facet_tags, get_facet_tags_64
    end interface
    interface ailfem_evaluate
        module procedure ailfem_evaluate, evaluate_64
    end interface
    interface ailfem_get_integral
        module procedure ailfem_get_integral, get_integral_64
    end interface
    interface ailfem_get_boundary_flux
        module procedure ailfem_get_boundary_flux, get_boundary_flux_64
    end interface
    interface ailfem_get_force
        module procedure ailfem_get_force, get_force_64
    end interface
    interface ailfem_get_ancestors
        module procedure ailfem_get_ancestors, get_ancestors_64
    end interface
    interface ailfem_get_element_nodes
        module procedure ailfem_get_element_nodes, get_element_nodes_64
    end interface
    interface ailfem_add_region_goal
        module procedure ailfem_add_region_goal, add_region_goal_64
    end interface
    interface ailfem_add_flux_goal
        module procedure ailfem_add_flux_goal, add_flux_goal_64
    end interface
    interface ailfem_add_force_goal
        module procedure ailfem_add_force_goal, add_force_goal_64
    end interface
    interface ailfem_add_torque_goal
        module procedure ailfem_add_torque_goal, add_torque_goal_64
    end interface
    interface ailfem_get_goal
        module procedure ailfem_get_goal, get_goal_64
    end interface
    interface ailfem_get_goal_derivative
        module procedure ailfem_get_goal_derivative, get_goal_derivative_64
    end interface
    interface ailfem_read_bh_table
        module procedure ailfem_read_bh_table, read_bh_table_64
    end interface
    interface ailfem_read_bh_table_file
        module procedure ailfem_read_bh_table_file, read_bh_table_file_64
    end interface
    interface ailfem_get_region_number
        module procedure ailfem_get_region_number, get_region_number_64
    end interface
    interface ailfem_get_boundary_number
        module procedure ailfem_get_boundary_number, get_boundary_number_64
    end interface
    interface ailfem_get_region_name
        module procedure ailfem_get_region_name, get_region_name_64
    end interface
    interface ailfem_get_boundary_name
        module procedure ailfem_get_boundary_name, get_boundary_name_64
    end interface
    interface ailfem_cholesky_analyze
        module procedure ailfem_cholesky_analyze, cholesky_analyze_64
    end interface
    ! END generated generics

    interface make_room
        module procedure make_room_0, make_room_1, make_room_2
    end interface
    interface copy_in
        module procedure copy_in_1, copy_in_2
    end interface
    interface widen
        module procedure widen_0, widen_1, widen_2
    end interface

    ! The functions of ailfem.h. Each has a body of its own: gfortran 12 loses VALUE from a shared
    ! interface.
    ! BEGIN generated interfaces
    interface
        type(c_ptr) function c_version() bind(c, name='ailfem_version')
            import
        end function
        type(c_ptr) function c_status_name(status) bind(c, name='ailfem_status_name')
            import
            integer(i4), value :: status
        end function
        integer(i4) function c_create(out) bind(c, name='ailfem_create')
            import
            type(c_ptr), intent(out) :: out
        end function
        integer(i4) function c_create_with_allocator(allocate, release, user, out) &
                bind(c, name='ailfem_create_with_allocator')
            import
            type(c_funptr), value :: allocate
            type(c_funptr), value :: release
            type(c_ptr), value :: user
            type(c_ptr), intent(out) :: out
        end function
        integer(i4) function c_create_in_buffer(buffer, bytes, out) &
                bind(c, name='ailfem_create_in_buffer')
            import
            type(c_ptr), value :: buffer
            integer(c_size_t), value :: bytes
            type(c_ptr), intent(out) :: out
        end function
        integer(i4) function c_buffer_size(dimension, degree, elements, demand, out) &
                bind(c, name='ailfem_buffer_size')
            import
            integer(i4), value :: dimension
            integer(i4), value :: degree
            integer(i4), value :: elements
            integer(i4), value :: demand
            integer(c_size_t), intent(inout), optional :: out
        end function
        subroutine c_destroy(solver) bind(c, name='ailfem_destroy')
            import
            type(c_ptr), value :: solver
        end subroutine
        type(c_ptr) function c_last_error(solver) bind(c, name='ailfem_last_error')
            import
            type(c_ptr), value :: solver
        end function
        integer(i4) function c_set_mesh(solver, dimension, vertex_count, coordinates, &
                element_count, elements, regions) bind(c, name='ailfem_set_mesh')
            import
            type(c_ptr), value :: solver
            integer(i4), value :: dimension
            integer(i4), value :: vertex_count
            real(dp), intent(in), optional :: coordinates(*)
            integer(i4), value :: element_count
            integer(i4), intent(in), optional :: elements(*)
            integer(i4), intent(in), optional :: regions(*)
        end function
        integer(i4) function c_set_builtin_mesh(solver, name) &
                bind(c, name='ailfem_set_builtin_mesh')
            import
            type(c_ptr), value :: solver
            character(kind=c_char), intent(in), optional :: name(*)
        end function
        integer(i4) function c_tag_facets(solver, count, facets, tags) &
                bind(c, name='ailfem_tag_facets')
            import
            type(c_ptr), value :: solver
            integer(i4), value :: count
            integer(i4), intent(in), optional :: facets(*)
            integer(i4), intent(in), optional :: tags(*)
        end function
        integer(i4) function c_tag_boundary(solver, tag) bind(c, name='ailfem_tag_boundary')
            import
            type(c_ptr), value :: solver
            integer(i4), value :: tag
        end function
        integer(i4) function c_set_circle(solver, tag, center, radius) &
                bind(c, name='ailfem_set_circle')
            import
            type(c_ptr), value :: solver
            integer(i4), value :: tag
            real(dp), intent(in), optional :: center(*)
            real(dp), value :: radius
        end function
        integer(i4) function c_set_sphere(solver, tag, center, radius) &
                bind(c, name='ailfem_set_sphere')
            import
            type(c_ptr), value :: solver
            integer(i4), value :: tag
            real(dp), intent(in), optional :: center(*)
            real(dp), value :: radius
        end function
        integer(i4) function c_set_cylinder(solver, tag, point, axis, radius) &
                bind(c, name='ailfem_set_cylinder')
            import
            type(c_ptr), value :: solver
            integer(i4), value :: tag
            real(dp), intent(in), optional :: point(*)
            real(dp), intent(in), optional :: axis(*)
            real(dp), value :: radius
        end function
        integer(i4) function c_set_projection(solver, tag, project, user) &
                bind(c, name='ailfem_set_projection')
            import
            type(c_ptr), value :: solver
            integer(i4), value :: tag
            type(c_funptr), value :: project
            type(c_ptr), value :: user
        end function
        integer(i4) function c_refine(solver, count, marks) bind(c, name='ailfem_refine')
            import
            type(c_ptr), value :: solver
            integer(i4), value :: count
            integer(c_int8_t), intent(in), optional :: marks(*)
        end function
        integer(i4) function c_coarsen(solver, count, marks) bind(c, name='ailfem_coarsen')
            import
            type(c_ptr), value :: solver
            integer(i4), value :: count
            integer(c_int8_t), intent(in), optional :: marks(*)
        end function
        integer(i4) function c_set_law(solver, region, name, count, parameters) &
                bind(c, name='ailfem_set_law')
            import
            type(c_ptr), value :: solver
            integer(i4), value :: region
            character(kind=c_char), intent(in), optional :: name(*)
            integer(i4), value :: count
            real(dp), intent(in), optional :: parameters(*)
        end function
        integer(i4) function c_set_law_formula(solver, region, mu) &
                bind(c, name='ailfem_set_law_formula')
            import
            type(c_ptr), value :: solver
            integer(i4), value :: region
            character(kind=c_char), intent(in), optional :: mu(*)
        end function
        integer(i4) function c_set_law_table(solver, region, count, b, h) &
                bind(c, name='ailfem_set_law_table')
            import
            type(c_ptr), value :: solver
            integer(i4), value :: region
            integer(i4), value :: count
            real(dp), intent(in), optional :: b(*)
            real(dp), intent(in), optional :: h(*)
        end function
        integer(i4) function c_set_law_coefficient(solver, region, gives, mu, user) &
                bind(c, name='ailfem_set_law_coefficient')
            import
            type(c_ptr), value :: solver
            integer(i4), value :: region
            integer(i4), value :: gives
            type(c_funptr), value :: mu
            type(c_ptr), value :: user
        end function
        integer(i4) function c_set_law_flux(solver, region, gives, flux, user) &
                bind(c, name='ailfem_set_law_flux')
            import
            type(c_ptr), value :: solver
            integer(i4), value :: region
            integer(i4), value :: gives
            type(c_funptr), value :: flux
            type(c_ptr), value :: user
        end function
        integer(i4) function c_set_law_of_u(solver, region, mu, user) &
                bind(c, name='ailfem_set_law_of_u')
            import
            type(c_ptr), value :: solver
            integer(i4), value :: region
            type(c_funptr), value :: mu
            type(c_ptr), value :: user
        end function
        integer(i4) function c_set_law_u_table(solver, region, count, u, mu) &
                bind(c, name='ailfem_set_law_u_table')
            import
            type(c_ptr), value :: solver
            integer(i4), value :: region
            integer(i4), value :: count
            real(dp), intent(in), optional :: u(*)
            real(dp), intent(in), optional :: mu(*)
        end function
        integer(i4) function c_set_law_tensor_formula(solver, region, entries) &
                bind(c, name='ailfem_set_law_tensor_formula')
            import
            type(c_ptr), value :: solver
            integer(i4), value :: region
            character(kind=c_char), intent(in), optional :: entries(*)
        end function
        integer(i4) function c_set_source(solver, region, g, user) &
                bind(c, name='ailfem_set_source')
            import
            type(c_ptr), value :: solver
            integer(i4), value :: region
            type(c_funptr), value :: g
            type(c_ptr), value :: user
        end function
        integer(i4) function c_set_source_constant(solver, region, g) &
                bind(c, name='ailfem_set_source_constant')
            import
            type(c_ptr), value :: solver
            integer(i4), value :: region
            real(dp), value :: g
        end function
        integer(i4) function c_set_source_formula(solver, region, g) &
                bind(c, name='ailfem_set_source_formula')
            import
            type(c_ptr), value :: solver
            integer(i4), value :: region
            character(kind=c_char), intent(in), optional :: g(*)
        end function
        integer(i4) function c_set_total_source(solver, region, total) &
                bind(c, name='ailfem_set_total_source')
            import
            type(c_ptr), value :: solver
            integer(i4), value :: region
            real(dp), value :: total
        end function
        integer(i4) function c_add_point_source(solver, point, radius, strength) &
                bind(c, name='ailfem_add_point_source')
            import
            type(c_ptr), value :: solver
            real(dp), intent(in), optional :: point(*)
            real(dp), value :: radius
            real(dp), value :: strength
        end function
        integer(i4) function c_set_flux_source(solver, region, f, user) &
                bind(c, name='ailfem_set_flux_source')
            import
            type(c_ptr), value :: solver
            integer(i4), value :: region
            type(c_funptr), value :: f
            type(c_ptr), value :: user
        end function
        integer(i4) function c_set_flux_source_constant(solver, region, count, f) &
                bind(c, name='ailfem_set_flux_source_constant')
            import
            type(c_ptr), value :: solver
            integer(i4), value :: region
            integer(i4), value :: count
            real(dp), intent(in), optional :: f(*)
        end function
        integer(i4) function c_set_flux_source_formula(solver, region, f) &
                bind(c, name='ailfem_set_flux_source_formula')
            import
            type(c_ptr), value :: solver
            integer(i4), value :: region
            character(kind=c_char), intent(in), optional :: f(*)
        end function
        integer(i4) function c_set_reaction(solver, region, c) bind(c, name='ailfem_set_reaction')
            import
            type(c_ptr), value :: solver
            integer(i4), value :: region
            real(dp), value :: c
        end function
        integer(i4) function c_set_dirichlet(solver, tag, u, user) &
                bind(c, name='ailfem_set_dirichlet')
            import
            type(c_ptr), value :: solver
            integer(i4), value :: tag
            type(c_funptr), value :: u
            type(c_ptr), value :: user
        end function
        integer(i4) function c_set_dirichlet_constant(solver, tag, u) &
                bind(c, name='ailfem_set_dirichlet_constant')
            import
            type(c_ptr), value :: solver
            integer(i4), value :: tag
            real(dp), value :: u
        end function
        integer(i4) function c_set_dirichlet_formula(solver, tag, u) &
                bind(c, name='ailfem_set_dirichlet_formula')
            import
            type(c_ptr), value :: solver
            integer(i4), value :: tag
            character(kind=c_char), intent(in), optional :: u(*)
        end function
        integer(i4) function c_set_flux(solver, tag, h, user) bind(c, name='ailfem_set_flux')
            import
            type(c_ptr), value :: solver
            integer(i4), value :: tag
            type(c_funptr), value :: h
            type(c_ptr), value :: user
        end function
        integer(i4) function c_set_flux_constant(solver, tag, h) &
                bind(c, name='ailfem_set_flux_constant')
            import
            type(c_ptr), value :: solver
            integer(i4), value :: tag
            real(dp), value :: h
        end function
        integer(i4) function c_set_flux_formula(solver, tag, h) &
                bind(c, name='ailfem_set_flux_formula')
            import
            type(c_ptr), value :: solver
            integer(i4), value :: tag
            character(kind=c_char), intent(in), optional :: h(*)
        end function
        integer(i4) function c_set_robin(solver, tag, alpha, h, user) &
                bind(c, name='ailfem_set_robin')
            import
            type(c_ptr), value :: solver
            integer(i4), value :: tag
            real(dp), value :: alpha
            type(c_funptr), value :: h
            type(c_ptr), value :: user
        end function
        integer(i4) function c_set_robin_constant(solver, tag, alpha, h) &
                bind(c, name='ailfem_set_robin_constant')
            import
            type(c_ptr), value :: solver
            integer(i4), value :: tag
            real(dp), value :: alpha
            real(dp), value :: h
        end function
        integer(i4) function c_set_robin_formula(solver, tag, alpha, h) &
                bind(c, name='ailfem_set_robin_formula')
            import
            type(c_ptr), value :: solver
            integer(i4), value :: tag
            real(dp), value :: alpha
            character(kind=c_char), intent(in), optional :: h(*)
        end function
        integer(i4) function c_set_periodic(solver, tag, partner, sign) &
                bind(c, name='ailfem_set_periodic')
            import
            type(c_ptr), value :: solver
            integer(i4), value :: tag
            integer(i4), value :: partner
            integer(i4), value :: sign
        end function
        integer(i4) function c_set_initial_guess(solver, u, user) &
                bind(c, name='ailfem_set_initial_guess')
            import
            type(c_ptr), value :: solver
            type(c_funptr), value :: u
            type(c_ptr), value :: user
        end function
        integer(i4) function c_set_initial_guess_constant(solver, u) &
                bind(c, name='ailfem_set_initial_guess_constant')
            import
            type(c_ptr), value :: solver
            real(dp), value :: u
        end function
        integer(i4) function c_set_initial_guess_formula(solver, u) &
                bind(c, name='ailfem_set_initial_guess_formula')
            import
            type(c_ptr), value :: solver
            character(kind=c_char), intent(in), optional :: u(*)
        end function
        integer(i4) function c_set_initial_values(solver, count, u) &
                bind(c, name='ailfem_set_initial_values')
            import
            type(c_ptr), value :: solver
            integer(i4), value :: count
            real(dp), intent(in), optional :: u(*)
        end function
        integer(i4) function c_set_exact_gradient(solver, gradient, user) &
                bind(c, name='ailfem_set_exact_gradient')
            import
            type(c_ptr), value :: solver
            type(c_funptr), value :: gradient
            type(c_ptr), value :: user
        end function
        integer(i4) function c_set_exact_gradient_formula(solver, gradient) &
                bind(c, name='ailfem_set_exact_gradient_formula')
            import
            type(c_ptr), value :: solver
            character(kind=c_char), intent(in), optional :: gradient(*)
        end function
        integer(i4) function c_set_exact_solution_formula(solver, u) &
                bind(c, name='ailfem_set_exact_solution_formula')
            import
            type(c_ptr), value :: solver
            character(kind=c_char), intent(in), optional :: u(*)
        end function
        integer(i4) function c_set_capacity(solver, region, capacity) &
                bind(c, name='ailfem_set_capacity')
            import
            type(c_ptr), value :: solver
            integer(i4), value :: region
            real(dp), value :: capacity
        end function
        integer(i4) function c_start_time_step(solver, length) &
                bind(c, name='ailfem_start_time_step')
            import
            type(c_ptr), value :: solver
            real(dp), value :: length
        end function
        integer(i4) function c_unset(solver, name, which) bind(c, name='ailfem_unset')
            import
            type(c_ptr), value :: solver
            character(kind=c_char), intent(in), optional :: name(*)
            integer(i4), value :: which
        end function
        integer(i4) function c_reset_equation(solver) bind(c, name='ailfem_reset_equation')
            import
            type(c_ptr), value :: solver
        end function
        integer(i4) function c_set_sink(solver, region, r, user) bind(c, name='ailfem_set_sink')
            import
            type(c_ptr), value :: solver
            integer(i4), value :: region
            type(c_funptr), value :: r
            type(c_ptr), value :: user
        end function
        integer(i4) function c_set_sink_formula(solver, region, r) &
                bind(c, name='ailfem_set_sink_formula')
            import
            type(c_ptr), value :: solver
            integer(i4), value :: region
            character(kind=c_char), intent(in), optional :: r(*)
        end function
        integer(i4) function c_set_outflow(solver, tag, outflow, user) &
                bind(c, name='ailfem_set_outflow')
            import
            type(c_ptr), value :: solver
            integer(i4), value :: tag
            type(c_funptr), value :: outflow
            type(c_ptr), value :: user
        end function
        integer(i4) function c_set_outflow_formula(solver, tag, outflow) &
                bind(c, name='ailfem_set_outflow_formula')
            import
            type(c_ptr), value :: solver
            integer(i4), value :: tag
            character(kind=c_char), intent(in), optional :: outflow(*)
        end function
        integer(i4) function c_set_reaction_field(solver, region, c, user) &
                bind(c, name='ailfem_set_reaction_field')
            import
            type(c_ptr), value :: solver
            integer(i4), value :: region
            type(c_funptr), value :: c
            type(c_ptr), value :: user
        end function
        integer(i4) function c_set_reaction_formula(solver, region, c) &
                bind(c, name='ailfem_set_reaction_formula')
            import
            type(c_ptr), value :: solver
            integer(i4), value :: region
            character(kind=c_char), intent(in), optional :: c(*)
        end function
        integer(i4) function c_set_robin_alpha(solver, tag, alpha, user) &
                bind(c, name='ailfem_set_robin_alpha')
            import
            type(c_ptr), value :: solver
            integer(i4), value :: tag
            type(c_funptr), value :: alpha
            type(c_ptr), value :: user
        end function
        integer(i4) function c_set_robin_alpha_formula(solver, tag, alpha) &
                bind(c, name='ailfem_set_robin_alpha_formula')
            import
            type(c_ptr), value :: solver
            integer(i4), value :: tag
            character(kind=c_char), intent(in), optional :: alpha(*)
        end function
        integer(i4) function c_set_int(solver, option, value) bind(c, name='ailfem_set_int')
            import
            type(c_ptr), value :: solver
            character(kind=c_char), intent(in), optional :: option(*)
            integer(i8), value :: value
        end function
        integer(i4) function c_set_real(solver, option, value) bind(c, name='ailfem_set_real')
            import
            type(c_ptr), value :: solver
            character(kind=c_char), intent(in), optional :: option(*)
            real(dp), value :: value
        end function
        integer(i4) function c_set_string(solver, option, value) bind(c, name='ailfem_set_string')
            import
            type(c_ptr), value :: solver
            character(kind=c_char), intent(in), optional :: option(*)
            character(kind=c_char), intent(in), optional :: value(*)
        end function
        integer(i4) function c_set_progress(solver, progress, user) &
                bind(c, name='ailfem_set_progress')
            import
            type(c_ptr), value :: solver
            type(c_funptr), value :: progress
            type(c_ptr), value :: user
        end function
        integer(i4) function c_set_parallel_for(solver, parallel_for, user) &
                bind(c, name='ailfem_set_parallel_for')
            import
            type(c_ptr), value :: solver
            type(c_funptr), value :: parallel_for
            type(c_ptr), value :: user
        end function
        integer(i4) function c_set_linear_solver(solver, solve, user) &
                bind(c, name='ailfem_set_linear_solver')
            import
            type(c_ptr), value :: solver
            type(c_funptr), value :: solve
            type(c_ptr), value :: user
        end function
        integer(i4) function c_solve(solver) bind(c, name='ailfem_solve')
            import
            type(c_ptr), value :: solver
        end function
        integer(i4) function c_step(solver) bind(c, name='ailfem_step')
            import
            type(c_ptr), value :: solver
        end function
        integer(i4) function c_get_int(solver, name, out) bind(c, name='ailfem_get_int')
            import
            type(c_ptr), value :: solver
            character(kind=c_char), intent(in), optional :: name(*)
            integer(i8), intent(inout), optional :: out
        end function
        integer(i4) function c_get_real(solver, name, out) bind(c, name='ailfem_get_real')
            import
            type(c_ptr), value :: solver
            character(kind=c_char), intent(in), optional :: name(*)
            real(dp), intent(inout), optional :: out
        end function
        integer(i4) function c_get_string(solver, option, capacity, out) &
                bind(c, name='ailfem_get_string')
            import
            type(c_ptr), value :: solver
            character(kind=c_char), intent(in), optional :: option(*)
            integer(i8), value :: capacity
            character(kind=c_char), intent(inout), optional :: out(*)
        end function
        integer(i4) function c_get_warning(solver, index, capacity, out) &
                bind(c, name='ailfem_get_warning')
            import
            type(c_ptr), value :: solver
            integer(i4), value :: index
            integer(i8), value :: capacity
            character(kind=c_char), intent(inout), optional :: out(*)
        end function
        integer(i4) function c_get_level_result(solver, level, name, out) &
                bind(c, name='ailfem_get_level_result')
            import
            type(c_ptr), value :: solver
            integer(i4), value :: level
            character(kind=c_char), intent(in), optional :: name(*)
            real(dp), intent(inout), optional :: out
        end function
        integer(i4) function c_get_step_result(solver, step, name, out) &
                bind(c, name='ailfem_get_step_result')
            import
            type(c_ptr), value :: solver
            integer(i4), value :: step
            character(kind=c_char), intent(in), optional :: name(*)
            real(dp), intent(inout), optional :: out
        end function
        integer(i4) function c_get_vertices(solver, capacity, coordinates) &
                bind(c, name='ailfem_get_vertices')
            import
            type(c_ptr), value :: solver
            integer(i8), value :: capacity
            real(dp), intent(inout), optional :: coordinates(*)
        end function
        integer(i4) function c_get_elements(solver, capacity, elements) &
                bind(c, name='ailfem_get_elements')
            import
            type(c_ptr), value :: solver
            integer(i8), value :: capacity
            integer(i4), intent(inout), optional :: elements(*)
        end function
        integer(i4) function c_get_regions(solver, capacity, regions) &
                bind(c, name='ailfem_get_regions')
            import
            type(c_ptr), value :: solver
            integer(i8), value :: capacity
            integer(i4), intent(inout), optional :: regions(*)
        end function
        integer(i4) function c_get_facets(solver, capacity, facets) &
                bind(c, name='ailfem_get_facets')
            import
            type(c_ptr), value :: solver
            integer(i8), value :: capacity
            integer(i4), intent(inout), optional :: facets(*)
        end function
        integer(i4) function c_get_facet_tags(solver, capacity, tags) &
                bind(c, name='ailfem_get_facet_tags')
            import
            type(c_ptr), value :: solver
            integer(i8), value :: capacity
            integer(i4), intent(inout), optional :: tags(*)
        end function
        integer(i4) function c_get_solution(solver, capacity, u) &
                bind(c, name='ailfem_get_solution')
            import
            type(c_ptr), value :: solver
            integer(i8), value :: capacity
            real(dp), intent(inout), optional :: u(*)
        end function
        integer(i4) function c_get_indicators(solver, capacity, indicators) &
                bind(c, name='ailfem_get_indicators')
            import
            type(c_ptr), value :: solver
            integer(i8), value :: capacity
            real(dp), intent(inout), optional :: indicators(*)
        end function
        integer(i4) function c_set_element_data(solver, name, count, values) &
                bind(c, name='ailfem_set_element_data')
            import
            type(c_ptr), value :: solver
            character(kind=c_char), intent(in), optional :: name(*)
            integer(i4), value :: count
            real(dp), intent(in), optional :: values(*)
        end function
        integer(i4) function c_set_vertex_data(solver, name, count, values) &
                bind(c, name='ailfem_set_vertex_data')
            import
            type(c_ptr), value :: solver
            character(kind=c_char), intent(in), optional :: name(*)
            integer(i4), value :: count
            real(dp), intent(in), optional :: values(*)
        end function
        integer(i4) function c_get_ancestors(solver, capacity, ancestors) &
                bind(c, name='ailfem_get_ancestors')
            import
            type(c_ptr), value :: solver
            integer(i8), value :: capacity
            integer(i4), intent(inout), optional :: ancestors(*)
        end function
        integer(i4) function c_get_element_means(solver, count, u, gradients, fluxes) &
                bind(c, name='ailfem_get_element_means')
            import
            type(c_ptr), value :: solver
            integer(i4), value :: count
            real(dp), intent(inout), optional :: u(*)
            real(dp), intent(inout), optional :: gradients(*)
            real(dp), intent(inout), optional :: fluxes(*)
        end function
        integer(i4) function c_get_node_count(solver, out) bind(c, name='ailfem_get_node_count')
            import
            type(c_ptr), value :: solver
            integer(i8), intent(inout), optional :: out
        end function
        integer(i4) function c_get_nodes(solver, capacity, coordinates) &
                bind(c, name='ailfem_get_nodes')
            import
            type(c_ptr), value :: solver
            integer(i8), value :: capacity
            real(dp), intent(inout), optional :: coordinates(*)
        end function
        integer(i4) function c_get_element_nodes(solver, capacity, elements) &
                bind(c, name='ailfem_get_element_nodes')
            import
            type(c_ptr), value :: solver
            integer(i8), value :: capacity
            integer(i4), intent(inout), optional :: elements(*)
        end function
        integer(i4) function c_get_node_values(solver, capacity, u) &
                bind(c, name='ailfem_get_node_values')
            import
            type(c_ptr), value :: solver
            integer(i8), value :: capacity
            real(dp), intent(inout), optional :: u(*)
        end function
        integer(i4) function c_set_node_values(solver, count, u) &
                bind(c, name='ailfem_set_node_values')
            import
            type(c_ptr), value :: solver
            integer(i4), value :: count
            real(dp), intent(in), optional :: u(*)
        end function
        integer(i4) function c_evaluate(solver, count, points, u, gradients, fluxes, elements) &
                bind(c, name='ailfem_evaluate')
            import
            type(c_ptr), value :: solver
            integer(i4), value :: count
            real(dp), intent(in), optional :: points(*)
            real(dp), intent(inout), optional :: u(*)
            real(dp), intent(inout), optional :: gradients(*)
            real(dp), intent(inout), optional :: fluxes(*)
            integer(i4), intent(inout), optional :: elements(*)
        end function
        integer(i4) function c_evaluate_balanced_flux(solver, count, points, fluxes) &
                bind(c, name='ailfem_evaluate_balanced_flux')
            import
            type(c_ptr), value :: solver
            integer(i4), value :: count
            real(dp), intent(in), optional :: points(*)
            real(dp), intent(inout), optional :: fluxes(*)
        end function
        integer(i4) function c_get_facet_fluxes(solver, capacity, fluxes) &
                bind(c, name='ailfem_get_facet_fluxes')
            import
            type(c_ptr), value :: solver
            integer(i8), value :: capacity
            real(dp), intent(inout), optional :: fluxes(*)
        end function
        integer(i4) function c_get_integral(solver, region, name, out) &
                bind(c, name='ailfem_get_integral')
            import
            type(c_ptr), value :: solver
            integer(i4), value :: region
            character(kind=c_char), intent(in), optional :: name(*)
            real(dp), intent(inout), optional :: out
        end function
        integer(i4) function c_get_boundary_flux(solver, tag, out) &
                bind(c, name='ailfem_get_boundary_flux')
            import
            type(c_ptr), value :: solver
            integer(i4), value :: tag
            real(dp), intent(inout), optional :: out
        end function
        integer(i4) function c_get_force(solver, count, regions, center, force, torque) &
                bind(c, name='ailfem_get_force')
            import
            type(c_ptr), value :: solver
            integer(i4), value :: count
            integer(i4), intent(in), optional :: regions(*)
            real(dp), intent(in), optional :: center(*)
            real(dp), intent(inout), optional :: force(*)
            real(dp), intent(inout), optional :: torque(*)
        end function
        integer(i4) function c_add_point_goal(solver, point, along, tolerance, relative_tolerance) &
                bind(c, name='ailfem_add_point_goal')
            import
            type(c_ptr), value :: solver
            real(dp), intent(in), optional :: point(*)
            real(dp), intent(in), optional :: along(*)
            real(dp), value :: tolerance
            real(dp), value :: relative_tolerance
        end function
        integer(i4) function c_add_region_goal(solver, region, name, tolerance, &
                relative_tolerance) bind(c, name='ailfem_add_region_goal')
            import
            type(c_ptr), value :: solver
            integer(i4), value :: region
            character(kind=c_char), intent(in), optional :: name(*)
            real(dp), value :: tolerance
            real(dp), value :: relative_tolerance
        end function
        integer(i4) function c_add_flux_goal(solver, tag, tolerance, relative_tolerance) &
                bind(c, name='ailfem_add_flux_goal')
            import
            type(c_ptr), value :: solver
            integer(i4), value :: tag
            real(dp), value :: tolerance
            real(dp), value :: relative_tolerance
        end function
        integer(i4) function c_add_force_goal(solver, count, regions, along, tolerance, &
                relative_tolerance) bind(c, name='ailfem_add_force_goal')
            import
            type(c_ptr), value :: solver
            integer(i4), value :: count
            integer(i4), intent(in), optional :: regions(*)
            real(dp), intent(in), optional :: along(*)
            real(dp), value :: tolerance
            real(dp), value :: relative_tolerance
        end function
        integer(i4) function c_add_torque_goal(solver, count, regions, center, along, tolerance, &
                relative_tolerance) bind(c, name='ailfem_add_torque_goal')
            import
            type(c_ptr), value :: solver
            integer(i4), value :: count
            integer(i4), intent(in), optional :: regions(*)
            real(dp), intent(in), optional :: center(*)
            real(dp), intent(in), optional :: along(*)
            real(dp), value :: tolerance
            real(dp), value :: relative_tolerance
        end function
        integer(i4) function c_clear_goals(solver) bind(c, name='ailfem_clear_goals')
            import
            type(c_ptr), value :: solver
        end function
        integer(i4) function c_get_goal(solver, index, value, error) &
                bind(c, name='ailfem_get_goal')
            import
            type(c_ptr), value :: solver
            integer(i4), value :: index
            real(dp), intent(inout), optional :: value(*)
            real(dp), intent(inout), optional :: error(*)
        end function
        integer(i4) function c_get_goal_derivative(solver, index, region, out) &
                bind(c, name='ailfem_get_goal_derivative')
            import
            type(c_ptr), value :: solver
            integer(i4), value :: index
            integer(i4), value :: region
            real(dp), intent(inout), optional :: out
        end function
        integer(i4) function c_read_gmsh(solver, size, bytes, scale) &
                bind(c, name='ailfem_read_gmsh')
            import
            type(c_ptr), value :: solver
            integer(c_size_t), value :: size
            character(kind=c_char), intent(in), optional :: bytes(*)
            real(dp), value :: scale
        end function
        integer(i4) function c_read_gmsh_file(solver, path, scale) &
                bind(c, name='ailfem_read_gmsh_file')
            import
            type(c_ptr), value :: solver
            character(kind=c_char), intent(in), optional :: path(*)
            real(dp), value :: scale
        end function
        integer(i4) function c_read_bh_table(solver, region, size, bytes, columns) &
                bind(c, name='ailfem_read_bh_table')
            import
            type(c_ptr), value :: solver
            integer(i4), value :: region
            integer(c_size_t), value :: size
            character(kind=c_char), intent(in), optional :: bytes(*)
            character(kind=c_char), intent(in), optional :: columns(*)
        end function
        integer(i4) function c_read_bh_table_file(solver, region, path, columns) &
                bind(c, name='ailfem_read_bh_table_file')
            import
            type(c_ptr), value :: solver
            integer(i4), value :: region
            character(kind=c_char), intent(in), optional :: path(*)
            character(kind=c_char), intent(in), optional :: columns(*)
        end function
        integer(i4) function c_write_vtu(solver, write, user) bind(c, name='ailfem_write_vtu')
            import
            type(c_ptr), value :: solver
            type(c_funptr), value :: write
            type(c_ptr), value :: user
        end function
        integer(i4) function c_write_vtu_file(solver, path) bind(c, name='ailfem_write_vtu_file')
            import
            type(c_ptr), value :: solver
            character(kind=c_char), intent(in), optional :: path(*)
        end function
        integer(i4) function c_write_msh(solver, write, user) bind(c, name='ailfem_write_msh')
            import
            type(c_ptr), value :: solver
            type(c_funptr), value :: write
            type(c_ptr), value :: user
        end function
        integer(i4) function c_write_msh_file(solver, path) bind(c, name='ailfem_write_msh_file')
            import
            type(c_ptr), value :: solver
            character(kind=c_char), intent(in), optional :: path(*)
        end function
        integer(i4) function c_write_history(solver, write, user) &
                bind(c, name='ailfem_write_history')
            import
            type(c_ptr), value :: solver
            type(c_funptr), value :: write
            type(c_ptr), value :: user
        end function
        integer(i4) function c_write_history_file(solver, path) &
                bind(c, name='ailfem_write_history_file')
            import
            type(c_ptr), value :: solver
            character(kind=c_char), intent(in), optional :: path(*)
        end function
        integer(i4) function c_save(solver, write, user) bind(c, name='ailfem_save')
            import
            type(c_ptr), value :: solver
            type(c_funptr), value :: write
            type(c_ptr), value :: user
        end function
        integer(i4) function c_save_file(solver, path) bind(c, name='ailfem_save_file')
            import
            type(c_ptr), value :: solver
            character(kind=c_char), intent(in), optional :: path(*)
        end function
        integer(i4) function c_load(solver, size, bytes) bind(c, name='ailfem_load')
            import
            type(c_ptr), value :: solver
            integer(c_size_t), value :: size
            character(kind=c_char), intent(in), optional :: bytes(*)
        end function
        integer(i4) function c_load_file(solver, path) bind(c, name='ailfem_load_file')
            import
            type(c_ptr), value :: solver
            character(kind=c_char), intent(in), optional :: path(*)
        end function
        integer(i4) function c_resume(solver, size, bytes) bind(c, name='ailfem_resume')
            import
            type(c_ptr), value :: solver
            integer(c_size_t), value :: size
            character(kind=c_char), intent(in), optional :: bytes(*)
        end function
        integer(i4) function c_resume_file(solver, path) bind(c, name='ailfem_resume_file')
            import
            type(c_ptr), value :: solver
            character(kind=c_char), intent(in), optional :: path(*)
        end function
        integer(i4) function c_copy_from(solver, original) bind(c, name='ailfem_copy_from')
            import
            type(c_ptr), value :: solver
            type(c_ptr), value :: original
        end function
        integer(i4) function c_get_region_number(solver, name, out) &
                bind(c, name='ailfem_get_region_number')
            import
            type(c_ptr), value :: solver
            character(kind=c_char), intent(in), optional :: name(*)
            integer(i4), intent(inout), optional :: out
        end function
        integer(i4) function c_get_boundary_number(solver, name, out) &
                bind(c, name='ailfem_get_boundary_number')
            import
            type(c_ptr), value :: solver
            character(kind=c_char), intent(in), optional :: name(*)
            integer(i4), intent(inout), optional :: out
        end function
        integer(i4) function c_get_region_name(solver, index, capacity, name, number) &
                bind(c, name='ailfem_get_region_name')
            import
            type(c_ptr), value :: solver
            integer(i4), value :: index
            integer(i8), value :: capacity
            character(kind=c_char), intent(inout), optional :: name(*)
            integer(i4), intent(inout), optional :: number
        end function
        integer(i4) function c_get_boundary_name(solver, index, capacity, name, number) &
                bind(c, name='ailfem_get_boundary_name')
            import
            type(c_ptr), value :: solver
            integer(i4), value :: index
            integer(i8), value :: capacity
            character(kind=c_char), intent(inout), optional :: name(*)
            integer(i4), intent(inout), optional :: number
        end function
        integer(i4) function c_cholesky_create(out) bind(c, name='ailfem_cholesky_create')
            import
            type(c_ptr), intent(out) :: out
        end function
        integer(i4) function c_cholesky_create_with_allocator(allocate, release, user, out) &
                bind(c, name='ailfem_cholesky_create_with_allocator')
            import
            type(c_funptr), value :: allocate
            type(c_funptr), value :: release
            type(c_ptr), value :: user
            type(c_ptr), intent(out) :: out
        end function
        integer(i4) function c_cholesky_create_in_buffer(buffer, bytes, out) &
                bind(c, name='ailfem_cholesky_create_in_buffer')
            import
            type(c_ptr), value :: buffer
            integer(c_size_t), value :: bytes
            type(c_ptr), intent(out) :: out
        end function
        subroutine c_cholesky_destroy(cholesky) bind(c, name='ailfem_cholesky_destroy')
            import
            type(c_ptr), value :: cholesky
        end subroutine
        type(c_ptr) function c_cholesky_last_error(cholesky) &
                bind(c, name='ailfem_cholesky_last_error')
            import
            type(c_ptr), value :: cholesky
        end function
        integer(i4) function c_cholesky_set_int(cholesky, option, value) &
                bind(c, name='ailfem_cholesky_set_int')
            import
            type(c_ptr), value :: cholesky
            character(kind=c_char), intent(in), optional :: option(*)
            integer(i8), value :: value
        end function
        integer(i4) function c_cholesky_set_parallel_for(cholesky, parallel_for, user) &
                bind(c, name='ailfem_cholesky_set_parallel_for')
            import
            type(c_ptr), value :: cholesky
            type(c_funptr), value :: parallel_for
            type(c_ptr), value :: user
        end function
        integer(i4) function c_cholesky_analyze(cholesky, rows, row_starts, entries, columns, &
                dimension, coordinates) bind(c, name='ailfem_cholesky_analyze')
            import
            type(c_ptr), value :: cholesky
            integer(i4), value :: rows
            integer(i4), intent(in), optional :: row_starts(*)
            integer(i4), value :: entries
            integer(i4), intent(in), optional :: columns(*)
            integer(i4), value :: dimension
            real(dp), intent(in), optional :: coordinates(*)
        end function
        integer(i4) function c_cholesky_factor(cholesky, count, values) &
                bind(c, name='ailfem_cholesky_factor')
            import
            type(c_ptr), value :: cholesky
            integer(i4), value :: count
            real(dp), intent(in), optional :: values(*)
        end function
        integer(i4) function c_cholesky_solve(cholesky, rows, count, x) &
                bind(c, name='ailfem_cholesky_solve')
            import
            type(c_ptr), value :: cholesky
            integer(i4), value :: rows
            integer(i4), value :: count
            real(dp), intent(inout), optional :: x(*)
        end function
        integer(i4) function c_cholesky_get_int(cholesky, name, out) &
                bind(c, name='ailfem_cholesky_get_int')
            import
            type(c_ptr), value :: cholesky
            character(kind=c_char), intent(in), optional :: name(*)
            integer(i8), intent(inout), optional :: out
        end function
    end interface
    ! END generated interfaces

contains

    ! All procedures are recursive, since several threads, or a callback with a solver of its own,
    ! may be in one.

    recursive function ailfem_version() result(version)
        character(:), allocatable :: version
        call copy(c_version(), version)
    end function

    recursive function ailfem_status_name(status) result(name)
        integer(i4), intent(in) :: status
        character(:), allocatable :: name
        call copy(c_status_name(status), name)
    end function

    recursive subroutine ailfem_run_task(loop, i)
        type(ailfem_loop), intent(in) :: loop
        integer, intent(in) :: i
        procedure(c_task), pointer :: task
        call c_f_procpointer(loop%task, task)
        call task(loop%context, int(i - 1, i4))
    end subroutine

    ! ---- Lifetime --------------------------------------------------------------------------------

    recursive integer function ailfem_create(solver) result(status)
        type(ailfem_solver), intent(out) :: solver
        status = new_state(solver%state)
        if (status /= 0) return
        status = c_create(solver%state%handle)
        status = adopt(solver%state, status, c_set_int)
    end function

    recursive integer function ailfem_create_with_allocator(allocate, release, user, solver) &
            result(status)
        procedure(ailfem_allocate_fn) :: allocate
        procedure(ailfem_release_fn) :: release
        type(c_ptr), intent(in) :: user
        type(ailfem_solver), intent(out) :: solver
        status = new_state(solver%state)
        if (status /= 0) return
        status = c_create_with_allocator(c_funloc(allocate), c_funloc(release), user, &
            solver%state%handle)
        status = adopt(solver%state, status, c_set_int)
    end function

    ! The buffer is a pointer, or a whole array with the TARGET attribute that outlives the solver.
    recursive integer function ailfem_create_in_buffer(buffer, solver) result(status)
        integer(c_int8_t), pointer, contiguous, intent(in) :: buffer(:)
        type(ailfem_solver), intent(out) :: solver
        status = AILFEM_ERROR_ARGUMENT
        if (.not. associated(buffer)) return
        if (size(buffer, kind=i8) > 0) status = new_state(solver%state)
        if (status /= 0) return
        status = c_create_in_buffer(c_loc(buffer), size(buffer, kind=c_size_t), solver%state%handle)
        status = adopt(solver%state, status, c_set_int)
    end function

    recursive integer function ailfem_buffer_size(dimension, degree, elements, demand, bytes) &
            result(status)
        integer, intent(in) :: dimension, degree, elements, demand
        integer(c_size_t), intent(inout) :: bytes
        integer(i4) :: counts(4)
        ! The library refuses both ends of this range.
        counts = int(max(-1_i8, min(int([dimension, degree, elements, demand], i8), &
            int(huge(0_i4), i8))), i4)
        status = c_buffer_size(counts(1), counts(2), counts(3), counts(4), bytes)
    end function

    recursive subroutine ailfem_destroy(solver)
        type(ailfem_solver), intent(inout) :: solver
        integer(i8) :: unused
        integer(i4) :: status
        ! From one of its own callbacks this does nothing.
        status = c_get_int(handle(solver%state), terminated('threads'), unused)
        if (status == AILFEM_ERROR_STATE) return
        call c_destroy(handle(solver%state))
        call free_state(solver%state)
    end subroutine

    recursive function ailfem_last_error(solver) result(message)
        type(ailfem_solver), intent(in) :: solver
        character(:), allocatable :: message
        message = ''
        if (associated(solver%state)) message = trim(solver%state%complaint)
        if (message == '') call copy(c_last_error(handle(solver%state)), message)
    end function

    ! ---- The mesh --------------------------------------------------------------------------------

    ! coordinates(dimension, vertices), elements(dimension + 1, elements), regions(elements).
    recursive integer function ailfem_set_mesh(solver, coordinates, elements, regions) &
            result(status)
        type(ailfem_solver), intent(in) :: solver
        real(dp), intent(in) :: coordinates(:, :)
        integer(i4), intent(in) :: elements(:, :)
        integer(i4), intent(in), optional, contiguous :: regions(:)
        status = need_shape(solver%state, 'elements', shape(elements), &
            [size(coordinates, 1) + 1, size(elements, 2)])
        if (status == 0 .and. present(regions)) then
            status = need_shape(solver%state, 'regions', shape(regions), [size(elements, 2)])
        end if
        if (status /= 0) return
        status = c_set_mesh(handle(solver%state), size(coordinates, 1, i4), &
            size(coordinates, 2, i4), coordinates, size(elements, 2, i4), elements, regions)
        if (status == 0) status = note_mesh(solver%state)
    end function

    recursive integer function ailfem_set_builtin_mesh(solver, name) result(status)
        type(ailfem_solver), intent(in) :: solver
        character(*), intent(in) :: name
        status = c_set_builtin_mesh(handle(solver%state), terminated(name))
        if (status == 0) status = note_mesh(solver%state)
    end function

    recursive integer function ailfem_tag_facets(solver, facets, tags) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i4), intent(in) :: facets(:, :), tags(:)
        status = need_shape(solver%state, 'facets', shape(facets), &
            [dimension_of(solver%state), size(tags)])
        if (status == 0) then
            status = c_tag_facets(handle(solver%state), size(tags, kind=i4), facets, tags)
        end if
    end function

    recursive integer function ailfem_tag_boundary(solver, tag) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i4), intent(in) :: tag
        status = c_tag_boundary(handle(solver%state), tag)
    end function

    recursive integer function ailfem_set_circle(solver, tag, center, radius) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i4), intent(in) :: tag
        real(dp), intent(in) :: center(:), radius
        status = need_shape(solver%state, 'center', shape(center), [2])
        if (status == 0) status = c_set_circle(handle(solver%state), tag, center, radius)
    end function

    recursive integer function ailfem_set_sphere(solver, tag, center, radius) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i4), intent(in) :: tag
        real(dp), intent(in) :: center(:), radius
        status = need_shape(solver%state, 'center', shape(center), [3])
        if (status == 0) status = c_set_sphere(handle(solver%state), tag, center, radius)
    end function

    recursive integer function ailfem_set_cylinder(solver, tag, point, axis, radius) &
            result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i4), intent(in) :: tag
        real(dp), intent(in) :: point(:), axis(:), radius
        status = need_shape(solver%state, 'point', shape(point), [3])
        if (status == 0) status = need_shape(solver%state, 'axis', shape(axis), [3])
        if (status == 0) status = c_set_cylinder(handle(solver%state), tag, point, axis, radius)
    end function

    recursive integer function ailfem_set_projection(solver, tag, project) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i4), intent(in) :: tag
        procedure(ailfem_projection_fn) :: project
        type(c_ptr) :: user
        status = remember(solver%state, c_funloc(project), user)
        if (status == 0) then
            status = c_set_projection(handle(solver%state), tag, c_funloc(call_projection), user)
        end if
    end function

    recursive integer function ailfem_refine(solver, marks) result(status)
        type(ailfem_solver), intent(in) :: solver
        logical, intent(in) :: marks(:)
        status = c_refine(handle(solver%state), size(marks, kind=i4), &
            merge(1_c_int8_t, 0_c_int8_t, marks))
    end function

    recursive integer function ailfem_coarsen(solver, marks) result(status)
        type(ailfem_solver), intent(in) :: solver
        logical, intent(in) :: marks(:)
        status = c_coarsen(handle(solver%state), size(marks, kind=i4), &
            merge(1_c_int8_t, 0_c_int8_t, marks))
    end function

    ! ---- Laws ------------------------------------------------------------------------------------

    recursive integer function ailfem_set_law(solver, region, name, parameters) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i4), intent(in) :: region
        character(*), intent(in) :: name
        real(dp), intent(in), optional :: parameters(:)
        if (present(parameters)) then
            status = c_set_law(handle(solver%state), region, terminated(name), &
                size(parameters, kind=i4), parameters)
        else
            status = c_set_law(handle(solver%state), region, terminated(name), 0_i4, [0.0_dp])
        end if
    end function

    recursive integer function ailfem_set_law_formula(solver, region, mu) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i4), intent(in) :: region
        character(*), intent(in) :: mu
        status = c_set_law_formula(handle(solver%state), region, terminated(mu))
    end function

    recursive integer function ailfem_set_law_table(solver, region, b, h) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i4), intent(in) :: region
        real(dp), intent(in) :: b(:), h(:)
        status = need_shape(solver%state, 'h', shape(h), [size(b)])
        if (status == 0) then
            status = c_set_law_table(handle(solver%state), region, size(b, kind=i4), b, h)
        end if
    end function

    recursive integer function ailfem_set_law_coefficient(solver, region, gives, mu) &
            result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i4), intent(in) :: region, gives
        procedure(ailfem_coefficient_fn) :: mu
        type(c_ptr) :: user
        status = remember(solver%state, c_funloc(mu), user)
        if (status == 0) status = c_set_law_coefficient(handle(solver%state), region, gives, &
            c_funloc(call_coefficient), user)
    end function

    recursive integer function ailfem_set_law_flux(solver, region, gives, flux) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i4), intent(in) :: region, gives
        procedure(ailfem_flux_fn) :: flux
        type(c_ptr) :: user
        status = remember(solver%state, c_funloc(flux), user)
        if (status == 0) then
            status = c_set_law_flux(handle(solver%state), region, gives, c_funloc(call_flux), user)
        end if
    end function

    recursive integer function ailfem_set_law_of_u(solver, region, mu) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i4), intent(in) :: region
        procedure(ailfem_u_law_fn) :: mu
        type(c_ptr) :: user
        status = remember(solver%state, c_funloc(mu), user)
        if (status /= 0) return
        status = c_set_law_of_u(handle(solver%state), region, c_funloc(call_u_law), user)
    end function

    recursive integer function ailfem_set_law_u_table(solver, region, u, mu) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i4), intent(in) :: region
        real(dp), intent(in) :: u(:), mu(:)
        status = need_shape(solver%state, 'mu', shape(mu), [size(u)])
        if (status /= 0) return
        status = c_set_law_u_table(handle(solver%state), region, size(u, kind=i4), u, mu)
    end function

    recursive integer function ailfem_set_law_tensor_formula(solver, region, entries) &
            result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i4), intent(in) :: region
        character(*), intent(in) :: entries
        status = c_set_law_tensor_formula(handle(solver%state), region, terminated(entries))
    end function

    ! ---- Data and boundary conditions ------------------------------------------------------------

    recursive integer function ailfem_set_source(solver, region, g) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i4), intent(in) :: region
        procedure(ailfem_field_fn) :: g
        type(c_ptr) :: user
        status = remember(solver%state, c_funloc(g), user)
        if (status == 0) then
            status = c_set_source(handle(solver%state), region, c_funloc(call_field), user)
        end if
    end function

    recursive integer function ailfem_set_source_constant(solver, region, g) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i4), intent(in) :: region
        real(dp), intent(in) :: g
        status = c_set_source_constant(handle(solver%state), region, g)
    end function

    recursive integer function ailfem_set_source_formula(solver, region, g) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i4), intent(in) :: region
        character(*), intent(in) :: g
        status = c_set_source_formula(handle(solver%state), region, terminated(g))
    end function

    recursive integer function ailfem_set_flux_source(solver, region, f) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i4), intent(in) :: region
        procedure(ailfem_vector_field_fn) :: f
        type(c_ptr) :: user
        status = remember(solver%state, c_funloc(f), user)
        if (status == 0) then
            status = c_set_flux_source(handle(solver%state), region, c_funloc(call_vector_field), &
                user)
        end if
    end function

    recursive integer function ailfem_set_flux_source_constant(solver, region, f) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i4), intent(in) :: region
        real(dp), intent(in) :: f(:)
        status = c_set_flux_source_constant(handle(solver%state), region, size(f, kind=i4), f)
    end function

    recursive integer function ailfem_set_flux_source_formula(solver, region, f) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i4), intent(in) :: region
        character(*), intent(in) :: f
        status = c_set_flux_source_formula(handle(solver%state), region, terminated(f))
    end function

    recursive integer function ailfem_set_reaction(solver, region, c) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i4), intent(in) :: region
        real(dp), intent(in) :: c
        status = c_set_reaction(handle(solver%state), region, c)
    end function

    recursive integer function ailfem_set_dirichlet(solver, tag, u) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i4), intent(in) :: tag
        procedure(ailfem_field_fn) :: u
        type(c_ptr) :: user
        status = remember(solver%state, c_funloc(u), user)
        if (status == 0) then
            status = c_set_dirichlet(handle(solver%state), tag, c_funloc(call_field), user)
        end if
    end function

    recursive integer function ailfem_set_dirichlet_constant(solver, tag, u) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i4), intent(in) :: tag
        real(dp), intent(in) :: u
        status = c_set_dirichlet_constant(handle(solver%state), tag, u)
    end function

    recursive integer function ailfem_set_dirichlet_formula(solver, tag, u) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i4), intent(in) :: tag
        character(*), intent(in) :: u
        status = c_set_dirichlet_formula(handle(solver%state), tag, terminated(u))
    end function

    recursive integer function ailfem_set_flux(solver, tag, h) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i4), intent(in) :: tag
        procedure(ailfem_field_fn) :: h
        type(c_ptr) :: user
        status = remember(solver%state, c_funloc(h), user)
        if (status == 0) status = c_set_flux(handle(solver%state), tag, c_funloc(call_field), user)
    end function

    recursive integer function ailfem_set_flux_constant(solver, tag, h) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i4), intent(in) :: tag
        real(dp), intent(in) :: h
        status = c_set_flux_constant(handle(solver%state), tag, h)
    end function

    recursive integer function ailfem_set_flux_formula(solver, tag, h) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i4), intent(in) :: tag
        character(*), intent(in) :: h
        status = c_set_flux_formula(handle(solver%state), tag, terminated(h))
    end function

    recursive integer function ailfem_set_robin(solver, tag, alpha, h) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i4), intent(in) :: tag
        real(dp), intent(in) :: alpha
        procedure(ailfem_field_fn) :: h
        type(c_ptr) :: user
        status = remember(solver%state, c_funloc(h), user)
        if (status == 0) then
            status = c_set_robin(handle(solver%state), tag, alpha, c_funloc(call_field), user)
        end if
    end function

    recursive integer function ailfem_set_robin_constant(solver, tag, alpha, h) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i4), intent(in) :: tag
        real(dp), intent(in) :: alpha, h
        status = c_set_robin_constant(handle(solver%state), tag, alpha, h)
    end function

    recursive integer function ailfem_set_robin_formula(solver, tag, alpha, h) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i4), intent(in) :: tag
        real(dp), intent(in) :: alpha
        character(*), intent(in) :: h
        status = c_set_robin_formula(handle(solver%state), tag, alpha, terminated(h))
    end function

    recursive integer function ailfem_set_periodic(solver, tag, partner, sign) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i4), intent(in) :: tag, partner, sign
        status = c_set_periodic(handle(solver%state), tag, partner, sign)
    end function

    recursive integer function ailfem_set_initial_guess(solver, u) result(status)
        type(ailfem_solver), intent(in) :: solver
        procedure(ailfem_field_fn) :: u
        type(c_ptr) :: user
        status = remember(solver%state, c_funloc(u), user)
        if (status == 0) then
            status = c_set_initial_guess(handle(solver%state), c_funloc(call_field), user)
        end if
    end function

    recursive integer function ailfem_set_initial_guess_constant(solver, u) result(status)
        type(ailfem_solver), intent(in) :: solver
        real(dp), intent(in) :: u
        status = c_set_initial_guess_constant(handle(solver%state), u)
    end function

    recursive integer function ailfem_set_initial_guess_formula(solver, u) result(status)
        type(ailfem_solver), intent(in) :: solver
        character(*), intent(in) :: u
        status = c_set_initial_guess_formula(handle(solver%state), terminated(u))
    end function

    recursive integer function ailfem_set_initial_values(solver, u) result(status)
        type(ailfem_solver), intent(in) :: solver
        real(dp), intent(in) :: u(:)
        status = c_set_initial_values(handle(solver%state), size(u, kind=i4), u)
    end function

    recursive integer function ailfem_set_exact_gradient(solver, gradient) result(status)
        type(ailfem_solver), intent(in) :: solver
        procedure(ailfem_vector_field_fn) :: gradient
        type(c_ptr) :: user
        status = remember(solver%state, c_funloc(gradient), user)
        if (status == 0) then
            status = c_set_exact_gradient(handle(solver%state), c_funloc(call_vector_field), user)
        end if
    end function

    recursive integer function ailfem_set_exact_gradient_formula(solver, gradient) &
            result(status)
        type(ailfem_solver), intent(in) :: solver
        character(*), intent(in) :: gradient
        status = c_set_exact_gradient_formula(handle(solver%state), terminated(gradient))
    end function

    recursive integer function ailfem_set_exact_solution_formula(solver, u) result(status)
        type(ailfem_solver), intent(in) :: solver
        character(*), intent(in) :: u
        status = c_set_exact_solution_formula(handle(solver%state), terminated(u))
    end function

    recursive integer function ailfem_reset_equation(solver) result(status)
        type(ailfem_solver), intent(in) :: solver
        status = c_reset_equation(handle(solver%state))
    end function

    recursive integer function ailfem_set_total_source(solver, region, total) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i4), intent(in) :: region
        real(dp), intent(in) :: total
        status = c_set_total_source(handle(solver%state), region, total)
    end function

    recursive integer function ailfem_add_point_source(solver, point, radius, strength) &
            result(status)
        type(ailfem_solver), intent(in) :: solver
        real(dp), intent(in) :: point(:), radius, strength
        status = need_shape(solver%state, 'point', shape(point), [dimension_of(solver%state)])
        if (status == 0) status = c_add_point_source(handle(solver%state), point, radius, strength)
    end function

    recursive integer function ailfem_set_sink(solver, region, r) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i4), intent(in) :: region
        procedure(ailfem_rate_fn) :: r
        type(c_ptr) :: user
        status = remember(solver%state, c_funloc(r), user)
        if (status /= 0) return
        status = c_set_sink(handle(solver%state), region, c_funloc(call_rate), user)
    end function

    recursive integer function ailfem_set_sink_formula(solver, region, r) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i4), intent(in) :: region
        character(*), intent(in) :: r
        status = c_set_sink_formula(handle(solver%state), region, terminated(r))
    end function

    recursive integer function ailfem_set_outflow(solver, tag, outflow) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i4), intent(in) :: tag
        procedure(ailfem_rate_fn) :: outflow
        type(c_ptr) :: user
        status = remember(solver%state, c_funloc(outflow), user)
        if (status /= 0) return
        status = c_set_outflow(handle(solver%state), tag, c_funloc(call_rate), user)
    end function

    recursive integer function ailfem_set_outflow_formula(solver, tag, outflow) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i4), intent(in) :: tag
        character(*), intent(in) :: outflow
        status = c_set_outflow_formula(handle(solver%state), tag, terminated(outflow))
    end function

    recursive integer function ailfem_set_reaction_field(solver, region, c) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i4), intent(in) :: region
        procedure(ailfem_field_fn) :: c
        type(c_ptr) :: user
        status = remember(solver%state, c_funloc(c), user)
        if (status /= 0) return
        status = c_set_reaction_field(handle(solver%state), region, c_funloc(call_field), user)
    end function

    recursive integer function ailfem_set_reaction_formula(solver, region, c) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i4), intent(in) :: region
        character(*), intent(in) :: c
        status = c_set_reaction_formula(handle(solver%state), region, terminated(c))
    end function

    recursive integer function ailfem_set_robin_alpha(solver, tag, alpha) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i4), intent(in) :: tag
        procedure(ailfem_field_fn) :: alpha
        type(c_ptr) :: user
        status = remember(solver%state, c_funloc(alpha), user)
        if (status /= 0) return
        status = c_set_robin_alpha(handle(solver%state), tag, c_funloc(call_field), user)
    end function

    recursive integer function ailfem_set_robin_alpha_formula(solver, tag, alpha) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i4), intent(in) :: tag
        character(*), intent(in) :: alpha
        status = c_set_robin_alpha_formula(handle(solver%state), tag, terminated(alpha))
    end function

    recursive integer function ailfem_set_capacity(solver, region, capacity) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i4), intent(in) :: region
        real(dp), intent(in) :: capacity
        status = c_set_capacity(handle(solver%state), region, capacity)
    end function

    recursive integer function ailfem_start_time_step(solver, length) result(status)
        type(ailfem_solver), intent(in) :: solver
        real(dp), intent(in) :: length
        status = c_start_time_step(handle(solver%state), length)
    end function

    recursive integer function ailfem_unset(solver, name, which) result(status)
        type(ailfem_solver), intent(in) :: solver
        character(*), intent(in) :: name
        integer(i4), intent(in) :: which
        status = c_unset(handle(solver%state), terminated(name), which)
    end function

    ! ---- Options, and the run --------------------------------------------------------------------

    recursive integer function set_int64(solver, option, value) result(status)
        type(ailfem_solver), intent(in) :: solver
        character(*), intent(in) :: option
        integer(i8), intent(in) :: value
        status = c_set_int(handle(solver%state), terminated(option), value)
    end function

    recursive integer function set_int32(solver, option, value) result(status)
        type(ailfem_solver), intent(in) :: solver
        character(*), intent(in) :: option
        integer(i4), intent(in) :: value
        status = c_set_int(handle(solver%state), terminated(option), int(value, i8))
    end function

    recursive integer function get_int64(solver, name, value) result(status)
        type(ailfem_solver), intent(in) :: solver
        character(*), intent(in) :: name
        integer(i8), intent(inout) :: value
        status = c_get_int(handle(solver%state), terminated(name), value)
    end function

    recursive integer function get_int32(solver, name, value) result(status)
        type(ailfem_solver), intent(in) :: solver
        character(*), intent(in) :: name
        integer(i4), intent(inout) :: value
        integer(i8) :: wide
        status = c_get_int(handle(solver%state), terminated(name), wide)
        if (status == 0) status = narrow(solver%state, name, wide, value)
    end function

    recursive integer function ailfem_set_real(solver, option, value) result(status)
        type(ailfem_solver), intent(in) :: solver
        character(*), intent(in) :: option
        real(dp), intent(in) :: value
        status = c_set_real(handle(solver%state), terminated(option), value)
    end function

    recursive integer function ailfem_set_string(solver, option, value) result(status)
        type(ailfem_solver), intent(in) :: solver
        character(*), intent(in) :: option, value
        status = c_set_string(handle(solver%state), terminated(option), terminated(value))
    end function

    ! Without the procedure, this and the next two take back the one that was set.
    recursive integer function ailfem_set_progress(solver, progress) result(status)
        type(ailfem_solver), intent(in) :: solver
        procedure(ailfem_progress_fn), optional :: progress
        type(c_ptr) :: user
        if (present(progress)) then
            status = remember(solver%state, c_funloc(progress), user)
            if (status == 0) then
                status = c_set_progress(handle(solver%state), c_funloc(call_progress), user)
            end if
        else
            status = c_set_progress(handle(solver%state), c_null_funptr, c_null_ptr)
        end if
    end function

    recursive integer function ailfem_set_parallel_for(solver, parallel_for) result(status)
        type(ailfem_solver), intent(in) :: solver
        procedure(ailfem_parallel_for_fn), optional :: parallel_for
        type(c_ptr) :: user
        if (present(parallel_for)) then
            status = remember(solver%state, c_funloc(parallel_for), user)
            if (status == 0) then
                status = c_set_parallel_for(handle(solver%state), c_funloc(call_parallel_for), user)
            end if
        else
            status = c_set_parallel_for(handle(solver%state), c_null_funptr, c_null_ptr)
        end if
    end function

    recursive integer function ailfem_set_linear_solver(solver, solve) result(status)
        type(ailfem_solver), intent(in) :: solver
        procedure(ailfem_linear_solver_fn), optional :: solve
        type(c_ptr) :: user
        if (present(solve)) then
            status = remember(solver%state, c_funloc(solve), user)
            if (status == 0) then
                status = c_set_linear_solver(handle(solver%state), c_funloc(call_linear_solver), &
                    user)
            end if
        else
            status = c_set_linear_solver(handle(solver%state), c_null_funptr, c_null_ptr)
        end if
    end function

    recursive integer function ailfem_solve(solver) result(status)
        type(ailfem_solver), intent(in) :: solver
        status = c_solve(handle(solver%state))
    end function

    recursive integer function ailfem_step(solver) result(status)
        type(ailfem_solver), intent(in) :: solver
        status = c_step(handle(solver%state))
    end function

    ! ---- Results ---------------------------------------------------------------------------------

    recursive integer function ailfem_get_real(solver, name, value) result(status)
        type(ailfem_solver), intent(in) :: solver
        character(*), intent(in) :: name
        real(dp), intent(inout) :: value
        status = c_get_real(handle(solver%state), terminated(name), value)
    end function

    recursive integer function ailfem_get_string(solver, option, value) result(status)
        type(ailfem_solver), intent(in) :: solver
        character(*), intent(in) :: option
        character(*), intent(inout) :: value
        character(len(value) + 1) :: buffer
        status = c_get_string(handle(solver%state), terminated(option), len(buffer, i8), buffer)
        if (status == 0) value = buffer(:index(buffer, c_null_char) - 1)
    end function

    recursive integer function ailfem_get_warning(solver, place, text) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i4), intent(in) :: place
        character(*), intent(inout) :: text
        character(len(text) + 1) :: buffer
        status = c_get_warning(handle(solver%state), place, len(buffer, i8), buffer)
        if (status == 0) text = buffer(:index(buffer, c_null_char) - 1)
    end function

    recursive integer function ailfem_get_level_result(solver, level, name, value) &
            result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i4), intent(in) :: level
        character(*), intent(in) :: name
        real(dp), intent(inout) :: value
        status = c_get_level_result(handle(solver%state), level, terminated(name), value)
    end function

    recursive integer function ailfem_get_step_result(solver, step, name, value) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i4), intent(in) :: step
        character(*), intent(in) :: name
        real(dp), intent(inout) :: value
        status = c_get_step_result(handle(solver%state), step, terminated(name), value)
    end function

    ! In this and the next six, the last extent may be larger than needed.
    recursive integer function ailfem_get_vertices(solver, coordinates) result(status)
        type(ailfem_solver), intent(in) :: solver
        real(dp), intent(inout) :: coordinates(:, :)
        status = need_shape(solver%state, 'coordinates', shape(coordinates), &
            [dimension_of(solver%state), size(coordinates, 2)])
        if (status == 0) then
            status = c_get_vertices(handle(solver%state), size(coordinates, kind=i8), coordinates)
        end if
    end function

    recursive integer function ailfem_get_elements(solver, elements) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i4), intent(inout) :: elements(:, :)
        status = need_shape(solver%state, 'elements', shape(elements), &
            [dimension_of(solver%state) + 1, size(elements, 2)])
        if (status == 0) then
            status = c_get_elements(handle(solver%state), size(elements, kind=i8), elements)
        end if
    end function

    recursive integer function ailfem_get_regions(solver, regions) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i4), intent(inout) :: regions(:)
        status = c_get_regions(handle(solver%state), size(regions, kind=i8), regions)
    end function

    recursive integer function ailfem_get_facets(solver, facets) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i4), intent(inout) :: facets(:, :)
        status = need_shape(solver%state, 'facets', shape(facets), &
            [dimension_of(solver%state), size(facets, 2)])
        if (status == 0) status = c_get_facets(handle(solver%state), size(facets, kind=i8), facets)
    end function

    recursive integer function ailfem_get_facet_tags(solver, tags) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i4), intent(inout) :: tags(:)
        status = c_get_facet_tags(handle(solver%state), size(tags, kind=i8), tags)
    end function

    recursive integer function ailfem_get_solution(solver, u) result(status)
        type(ailfem_solver), intent(in) :: solver
        real(dp), intent(inout) :: u(:)
        status = c_get_solution(handle(solver%state), size(u, kind=i8), u)
    end function

    recursive integer function ailfem_get_indicators(solver, indicators) result(status)
        type(ailfem_solver), intent(in) :: solver
        real(dp), intent(inout) :: indicators(:)
        status = c_get_indicators(handle(solver%state), size(indicators, kind=i8), indicators)
    end function

    recursive integer function ailfem_evaluate(solver, points, u, gradients, fluxes, elements) &
            result(status)
        type(ailfem_solver), intent(in) :: solver
        real(dp), intent(in) :: points(:, :)
        real(dp), intent(inout), optional, contiguous :: u(:), gradients(:, :), fluxes(:, :)
        integer(i4), intent(inout), optional, contiguous :: elements(:)
        status = need_shape(solver%state, 'points', shape(points), &
            [dimension_of(solver%state), size(points, 2)])
        if (status == 0 .and. present(u)) then
            status = need_shape(solver%state, 'u', shape(u), [size(points, 2)])
        end if
        if (status == 0 .and. present(gradients)) then
            status = need_shape(solver%state, 'gradients', shape(gradients), shape(points))
        end if
        if (status == 0 .and. present(fluxes)) then
            status = need_shape(solver%state, 'fluxes', shape(fluxes), shape(points))
        end if
        if (status == 0 .and. present(elements)) then
            status = need_shape(solver%state, 'elements', shape(elements), [size(points, 2)])
        end if
        if (status == 0) then
            status = c_evaluate(handle(solver%state), size(points, 2, i4), points, u, gradients, &
                fluxes, elements)
        end if
    end function

    recursive integer function ailfem_get_integral(solver, region, name, value) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i4), intent(in) :: region
        character(*), intent(in) :: name
        real(dp), intent(inout) :: value
        status = c_get_integral(handle(solver%state), region, terminated(name), value)
    end function

    recursive integer function ailfem_get_boundary_flux(solver, tag, value) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i4), intent(in) :: tag
        real(dp), intent(inout) :: value
        status = c_get_boundary_flux(handle(solver%state), tag, value)
    end function

    recursive integer function ailfem_get_force(solver, regions, force, torque, center) &
            result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i4), intent(in) :: regions(:)
        real(dp), intent(inout) :: force(:)
        real(dp), intent(inout), optional, contiguous :: torque(:)
        real(dp), intent(in), optional, contiguous :: center(:)
        status = need_shape(solver%state, 'force', shape(force), [3])
        if (status == 0 .and. present(torque)) then
            status = need_shape(solver%state, 'torque', shape(torque), [3])
        end if
        if (status == 0 .and. present(center)) then
            status = need_shape(solver%state, 'center', shape(center), [3])
        end if
        if (status == 0) then
            status = c_get_force(handle(solver%state), size(regions, kind=i4), regions, center, &
                force, torque)
        end if
    end function

    recursive integer function ailfem_evaluate_balanced_flux(solver, points, fluxes) &
            result(status)
        type(ailfem_solver), intent(in) :: solver
        real(dp), intent(in) :: points(:, :)
        real(dp), intent(inout) :: fluxes(:, :)
        status = need_shape(solver%state, 'points', shape(points), &
            [dimension_of(solver%state), size(points, 2)])
        if (status == 0) status = need_shape(solver%state, 'fluxes', shape(fluxes), shape(points))
        if (status == 0) then
            status = c_evaluate_balanced_flux(handle(solver%state), size(points, 2, i4), points, &
                fluxes)
        end if
    end function

    recursive integer function ailfem_get_facet_fluxes(solver, fluxes) result(status)
        type(ailfem_solver), intent(in) :: solver
        real(dp), intent(inout) :: fluxes(:, :)
        status = need_shape(solver%state, 'fluxes', shape(fluxes), &
            [dimension_of(solver%state) + 1, size(fluxes, 2)])
        if (status == 0) then
            status = c_get_facet_fluxes(handle(solver%state), size(fluxes, kind=i8), fluxes)
        end if
    end function

    ! ---- The host's own arrays, and the nodes ----------------------------------------------------

    recursive integer function ailfem_set_element_data(solver, name, values) result(status)
        type(ailfem_solver), intent(in) :: solver
        character(*), intent(in) :: name
        real(dp), intent(in) :: values(:)
        status = c_set_element_data(handle(solver%state), terminated(name), size(values, &
            kind=i4), values)
    end function

    recursive integer function ailfem_set_vertex_data(solver, name, values) result(status)
        type(ailfem_solver), intent(in) :: solver
        character(*), intent(in) :: name
        real(dp), intent(in) :: values(:)
        status = c_set_vertex_data(handle(solver%state), terminated(name), size(values, kind=i4), &
            values)
    end function

    recursive integer function ailfem_get_ancestors(solver, ancestors) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i4), intent(inout) :: ancestors(:)
        status = c_get_ancestors(handle(solver%state), size(ancestors, kind=i8), ancestors)
    end function

    ! u(first_elements), and the others (dimension, first_elements).
    recursive integer function ailfem_get_element_means(solver, u, gradients, fluxes) &
            result(status)
        type(ailfem_solver), intent(in) :: solver
        real(dp), intent(inout), optional, contiguous :: u(:), gradients(:, :), fluxes(:, :)
        integer(i8) :: count
        integer :: of_vectors(2)
        count = 0
        status = c_get_int(handle(solver%state), terminated('first_elements'), count)
        of_vectors = [dimension_of(solver%state), int(count)]
        if (status == 0 .and. present(u)) then
            status = need_shape(solver%state, 'u', shape(u), [int(count)])
        end if
        if (status == 0 .and. present(gradients)) then
            status = need_shape(solver%state, 'gradients', shape(gradients), of_vectors)
        end if
        if (status == 0 .and. present(fluxes)) then
            status = need_shape(solver%state, 'fluxes', shape(fluxes), of_vectors)
        end if
        if (status /= 0) return
        status = c_get_element_means(handle(solver%state), int(count, i4), u, gradients, fluxes)
    end function

    recursive integer function ailfem_get_node_count(solver, count) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i8), intent(inout) :: count
        status = c_get_node_count(handle(solver%state), count)
    end function

    recursive integer function ailfem_get_nodes(solver, coordinates) result(status)
        type(ailfem_solver), intent(in) :: solver
        real(dp), intent(inout) :: coordinates(:, :)
        status = need_shape(solver%state, 'coordinates', shape(coordinates), &
            [dimension_of(solver%state), size(coordinates, 2)])
        if (status /= 0) return
        status = c_get_nodes(handle(solver%state), size(coordinates, kind=i8), coordinates)
    end function

    ! elements(nodes of one element, elements).
    recursive integer function ailfem_get_element_nodes(solver, elements) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i4), intent(inout) :: elements(:, :)
        integer(i8) :: degree
        integer :: each, k
        degree = 1
        status = c_get_int(handle(solver%state), terminated('degree'), degree)
        if (status /= 0) return
        each = 1
        do k = 1, dimension_of(solver%state)
            each = each * (int(degree) + k) / k
        end do
        status = need_shape(solver%state, 'elements', shape(elements), [each, size(elements, 2)])
        if (status /= 0) return
        status = c_get_element_nodes(handle(solver%state), size(elements, kind=i8), elements)
    end function

    recursive integer function ailfem_get_node_values(solver, u) result(status)
        type(ailfem_solver), intent(in) :: solver
        real(dp), intent(inout) :: u(:)
        status = c_get_node_values(handle(solver%state), size(u, kind=i8), u)
    end function

    recursive integer function ailfem_set_node_values(solver, u) result(status)
        type(ailfem_solver), intent(in) :: solver
        real(dp), intent(in) :: u(:)
        status = c_set_node_values(handle(solver%state), size(u, kind=i4), u)
    end function

    ! ---- Goals -----------------------------------------------------------------------------------

    ! A tolerance that is left out is unset.
    pure real(dp) function or_unset(tolerance)
        real(dp), intent(in), optional :: tolerance
        or_unset = 0
        if (present(tolerance)) or_unset = tolerance
    end function

    ! A point or a direction has one coordinate for each dimension, if it is there.
    recursive integer function need_vector(solver, name, vector) result(status)
        type(ailfem_solver), intent(in) :: solver
        character(*), intent(in) :: name
        real(dp), intent(in), optional :: vector(:)
        status = 0
        if (present(vector)) then
            status = need_shape(solver%state, name, shape(vector), [dimension_of(solver%state)])
        end if
    end function

    recursive integer function ailfem_add_point_goal(solver, point, along, tolerance, &
            relative_tolerance) result(status)
        type(ailfem_solver), intent(in) :: solver
        real(dp), intent(in) :: point(:)
        real(dp), intent(in), optional, contiguous :: along(:)
        real(dp), intent(in), optional :: tolerance, relative_tolerance
        status = need_vector(solver, 'point', point)
        if (status == 0) status = need_vector(solver, 'along', along)
        if (status == 0) then
            status = c_add_point_goal(handle(solver%state), point, along, or_unset(tolerance), &
                or_unset(relative_tolerance))
        end if
    end function

    recursive integer function ailfem_add_region_goal(solver, region, name, tolerance, &
            relative_tolerance) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i4), intent(in) :: region
        character(*), intent(in) :: name
        real(dp), intent(in), optional :: tolerance, relative_tolerance
        status = c_add_region_goal(handle(solver%state), region, terminated(name), &
            or_unset(tolerance), or_unset(relative_tolerance))
    end function

    recursive integer function ailfem_add_flux_goal(solver, tag, tolerance, &
            relative_tolerance) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i4), intent(in) :: tag
        real(dp), intent(in), optional :: tolerance, relative_tolerance
        status = c_add_flux_goal(handle(solver%state), tag, or_unset(tolerance), &
            or_unset(relative_tolerance))
    end function

    recursive integer function ailfem_add_force_goal(solver, regions, along, tolerance, &
            relative_tolerance) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i4), intent(in) :: regions(:)
        real(dp), intent(in) :: along(:)
        real(dp), intent(in), optional :: tolerance, relative_tolerance
        status = need_vector(solver, 'along', along)
        if (status == 0) then
            status = c_add_force_goal(handle(solver%state), size(regions, kind=i4), regions, &
                along, or_unset(tolerance), or_unset(relative_tolerance))
        end if
    end function

    recursive integer function ailfem_add_torque_goal(solver, regions, center, along, &
            tolerance, relative_tolerance) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i4), intent(in) :: regions(:)
        real(dp), intent(in), optional, contiguous :: center(:), along(:)
        real(dp), intent(in), optional :: tolerance, relative_tolerance
        status = need_vector(solver, 'center', center)
        if (status == 0) status = need_vector(solver, 'along', along)
        if (status == 0) then
            status = c_add_torque_goal(handle(solver%state), size(regions, kind=i4), regions, &
                center, along, or_unset(tolerance), or_unset(relative_tolerance))
        end if
    end function

    recursive integer function ailfem_clear_goals(solver) result(status)
        type(ailfem_solver), intent(in) :: solver
        status = c_clear_goals(handle(solver%state))
    end function

    recursive integer function ailfem_get_goal(solver, place, value, error) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i4), intent(in) :: place
        real(dp), intent(inout) :: value
        real(dp), intent(inout), optional :: error
        real(dp) :: values(1), errors(1)
        status = c_get_goal(handle(solver%state), place, values, errors)
        if (status == 0) value = values(1)
        if (status == 0 .and. present(error)) error = errors(1)
    end function

    recursive integer function ailfem_get_goal_derivative(solver, place, region, value) &
            result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i4), intent(in) :: place, region
        real(dp), intent(inout) :: value
        status = c_get_goal_derivative(handle(solver%state), place, region, value)
    end function

    ! ---- Files -----------------------------------------------------------------------------------

    ! The bytes of a file are one string, taken whole.
    recursive integer function ailfem_read_gmsh(solver, bytes, scale) result(status)
        type(ailfem_solver), intent(in) :: solver
        character(*), intent(in) :: bytes
        real(dp), intent(in) :: scale
        status = c_read_gmsh(handle(solver%state), len(bytes, c_size_t), bytes, scale)
        if (status == 0) status = note_mesh(solver%state)
    end function

    recursive integer function ailfem_read_gmsh_file(solver, path, scale) result(status)
        type(ailfem_solver), intent(in) :: solver
        character(*), intent(in) :: path
        real(dp), intent(in) :: scale
        status = c_read_gmsh_file(handle(solver%state), terminated(path), scale)
        if (status == 0) status = note_mesh(solver%state)
    end function

    recursive integer function ailfem_read_bh_table(solver, region, bytes, columns) &
            result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i4), intent(in) :: region
        character(*), intent(in) :: bytes
        character(*), intent(in), optional :: columns
        if (present(columns)) then
            status = c_read_bh_table(handle(solver%state), region, len(bytes, c_size_t), bytes, &
                terminated(columns))
        else
            status = c_read_bh_table(handle(solver%state), region, len(bytes, c_size_t), bytes)
        end if
    end function

    recursive integer function ailfem_read_bh_table_file(solver, region, path, columns) &
            result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i4), intent(in) :: region
        character(*), intent(in) :: path
        character(*), intent(in), optional :: columns
        if (present(columns)) then
            status = c_read_bh_table_file(handle(solver%state), region, terminated(path), &
                terminated(columns))
        else
            status = c_read_bh_table_file(handle(solver%state), region, terminated(path))
        end if
    end function

    recursive integer function ailfem_get_region_number(solver, name, number) result(status)
        type(ailfem_solver), intent(in) :: solver
        character(*), intent(in) :: name
        integer(i4), intent(inout) :: number
        status = c_get_region_number(handle(solver%state), terminated(name), number)
    end function

    recursive integer function ailfem_get_boundary_number(solver, name, number) result(status)
        type(ailfem_solver), intent(in) :: solver
        character(*), intent(in) :: name
        integer(i4), intent(inout) :: number
        status = c_get_boundary_number(handle(solver%state), terminated(name), number)
    end function

    recursive integer function ailfem_get_region_name(solver, place, name, number) &
            result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i4), intent(in) :: place
        character(*), intent(inout) :: name
        integer(i4), intent(inout), optional :: number
        character(len(name) + 1) :: buffer
        status = c_get_region_name(handle(solver%state), place, len(buffer, i8), buffer, number)
        if (status == 0) name = buffer(:index(buffer, c_null_char) - 1)
    end function

    recursive integer function ailfem_get_boundary_name(solver, place, name, number) &
            result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i4), intent(in) :: place
        character(*), intent(inout) :: name
        integer(i4), intent(inout), optional :: number
        character(len(name) + 1) :: buffer
        status = c_get_boundary_name(handle(solver%state), place, len(buffer, i8), buffer, number)
        if (status == 0) name = buffer(:index(buffer, c_null_char) - 1)
    end function

    recursive integer function ailfem_write_vtu(solver, write) result(status)
        type(ailfem_solver), intent(in) :: solver
        procedure(ailfem_write_fn) :: write
        type(c_ptr) :: user
        status = remember(solver%state, c_funloc(write), user)
        if (status == 0) status = c_write_vtu(handle(solver%state), c_funloc(call_write), user)
    end function

    recursive integer function ailfem_write_vtu_file(solver, path) result(status)
        type(ailfem_solver), intent(in) :: solver
        character(*), intent(in) :: path
        status = c_write_vtu_file(handle(solver%state), terminated(path))
    end function

    recursive integer function ailfem_write_msh(solver, write) result(status)
        type(ailfem_solver), intent(in) :: solver
        procedure(ailfem_write_fn) :: write
        type(c_ptr) :: user
        status = remember(solver%state, c_funloc(write), user)
        if (status == 0) status = c_write_msh(handle(solver%state), c_funloc(call_write), user)
    end function

    recursive integer function ailfem_write_msh_file(solver, path) result(status)
        type(ailfem_solver), intent(in) :: solver
        character(*), intent(in) :: path
        status = c_write_msh_file(handle(solver%state), terminated(path))
    end function

    recursive integer function ailfem_write_history(solver, write) result(status)
        type(ailfem_solver), intent(in) :: solver
        procedure(ailfem_write_fn) :: write
        type(c_ptr) :: user
        status = remember(solver%state, c_funloc(write), user)
        if (status == 0) status = c_write_history(handle(solver%state), c_funloc(call_write), user)
    end function

    recursive integer function ailfem_write_history_file(solver, path) result(status)
        type(ailfem_solver), intent(in) :: solver
        character(*), intent(in) :: path
        status = c_write_history_file(handle(solver%state), terminated(path))
    end function

    ! ---- Saved state -----------------------------------------------------------------------------

    recursive integer function ailfem_save(solver, write) result(status)
        type(ailfem_solver), intent(in) :: solver
        procedure(ailfem_write_fn) :: write
        type(c_ptr) :: user
        status = remember(solver%state, c_funloc(write), user)
        if (status == 0) status = c_save(handle(solver%state), c_funloc(call_write), user)
    end function

    recursive integer function ailfem_save_file(solver, path) result(status)
        type(ailfem_solver), intent(in) :: solver
        character(*), intent(in) :: path
        status = c_save_file(handle(solver%state), terminated(path))
    end function

    recursive integer function ailfem_load(solver, bytes) result(status)
        type(ailfem_solver), intent(in) :: solver
        character(*), intent(in) :: bytes
        status = c_load(handle(solver%state), len(bytes, c_size_t), bytes)
        if (status == 0) status = note_mesh(solver%state)
    end function

    recursive integer function ailfem_load_file(solver, path) result(status)
        type(ailfem_solver), intent(in) :: solver
        character(*), intent(in) :: path
        status = c_load_file(handle(solver%state), terminated(path))
        if (status == 0) status = note_mesh(solver%state)
    end function

    recursive integer function ailfem_resume(solver, bytes) result(status)
        type(ailfem_solver), intent(in) :: solver
        character(*), intent(in) :: bytes
        status = c_resume(handle(solver%state), len(bytes, c_size_t), bytes)
    end function

    recursive integer function ailfem_resume_file(solver, path) result(status)
        type(ailfem_solver), intent(in) :: solver
        character(*), intent(in) :: path
        status = c_resume_file(handle(solver%state), terminated(path))
    end function

    recursive integer function ailfem_copy_from(solver, original) result(status)
        type(ailfem_solver), intent(in) :: solver, original
        type(c_ptr) :: source
        source = handle(original%state)
        status = c_copy_from(handle(solver%state), source)
        if (status == 0) status = note_mesh(solver%state)
    end function

    ! ---- The Cholesky handle ---------------------------------------------------------------------

    recursive integer function ailfem_cholesky_create(cholesky) result(status)
        type(ailfem_cholesky), intent(out) :: cholesky
        status = new_state(cholesky%state)
        if (status /= 0) return
        status = c_cholesky_create(cholesky%state%handle)
        status = adopt(cholesky%state, status, c_cholesky_set_int)
    end function

    recursive integer function ailfem_cholesky_create_with_allocator(allocate, release, user, &
            cholesky) result(status)
        procedure(ailfem_allocate_fn) :: allocate
        procedure(ailfem_release_fn) :: release
        type(c_ptr), intent(in) :: user
        type(ailfem_cholesky), intent(out) :: cholesky
        status = new_state(cholesky%state)
        if (status /= 0) return
        status = c_cholesky_create_with_allocator(c_funloc(allocate), c_funloc(release), user, &
            cholesky%state%handle)
        status = adopt(cholesky%state, status, c_cholesky_set_int)
    end function

    recursive integer function ailfem_cholesky_create_in_buffer(buffer, cholesky) result(status)
        integer(c_int8_t), pointer, contiguous, intent(in) :: buffer(:)
        type(ailfem_cholesky), intent(out) :: cholesky
        status = AILFEM_ERROR_ARGUMENT
        if (.not. associated(buffer)) return
        if (size(buffer, kind=i8) > 0) status = new_state(cholesky%state)
        if (status /= 0) return
        status = c_cholesky_create_in_buffer(c_loc(buffer), size(buffer, kind=c_size_t), &
            cholesky%state%handle)
        status = adopt(cholesky%state, status, c_cholesky_set_int)
    end function

    recursive subroutine ailfem_cholesky_destroy(cholesky)
        type(ailfem_cholesky), intent(inout) :: cholesky
        integer(i8) :: unused
        integer(i4) :: status
        ! From one of its own callbacks this does nothing.
        status = c_cholesky_get_int(handle(cholesky%state), terminated('threads'), unused)
        if (status == AILFEM_ERROR_STATE) return
        call c_cholesky_destroy(handle(cholesky%state))
        call free_state(cholesky%state)
    end subroutine

    recursive function ailfem_cholesky_last_error(cholesky) result(message)
        type(ailfem_cholesky), intent(in) :: cholesky
        character(:), allocatable :: message
        message = ''
        if (associated(cholesky%state)) message = trim(cholesky%state%complaint)
        if (message == '') call copy(c_cholesky_last_error(handle(cholesky%state)), message)
    end function

    recursive integer function cholesky_set_int64(cholesky, option, value) result(status)
        type(ailfem_cholesky), intent(in) :: cholesky
        character(*), intent(in) :: option
        integer(i8), intent(in) :: value
        status = c_cholesky_set_int(handle(cholesky%state), terminated(option), value)
    end function

    recursive integer function cholesky_set_int32(cholesky, option, value) result(status)
        type(ailfem_cholesky), intent(in) :: cholesky
        character(*), intent(in) :: option
        integer(i4), intent(in) :: value
        status = c_cholesky_set_int(handle(cholesky%state), terminated(option), int(value, i8))
    end function

    recursive integer function cholesky_get_int64(cholesky, name, value) result(status)
        type(ailfem_cholesky), intent(in) :: cholesky
        character(*), intent(in) :: name
        integer(i8), intent(inout) :: value
        status = c_cholesky_get_int(handle(cholesky%state), terminated(name), value)
    end function

    recursive integer function cholesky_get_int32(cholesky, name, value) result(status)
        type(ailfem_cholesky), intent(in) :: cholesky
        character(*), intent(in) :: name
        integer(i4), intent(inout) :: value
        integer(i8) :: wide
        status = c_cholesky_get_int(handle(cholesky%state), terminated(name), wide)
        if (status == 0) status = narrow(cholesky%state, name, wide, value)
    end function

    recursive integer function ailfem_cholesky_set_parallel_for(cholesky, parallel_for) &
            result(status)
        type(ailfem_cholesky), intent(in) :: cholesky
        procedure(ailfem_parallel_for_fn), optional :: parallel_for
        type(c_ptr) :: user
        if (present(parallel_for)) then
            status = remember(cholesky%state, c_funloc(parallel_for), user)
            if (status == 0) then
                status = c_cholesky_set_parallel_for(handle(cholesky%state), &
                    c_funloc(call_parallel_for), user)
            end if
        else
            status = c_cholesky_set_parallel_for(handle(cholesky%state), c_null_funptr, c_null_ptr)
        end if
    end function

    ! row_starts(rows + 1), columns(entries), coordinates(dimension, rows).
    recursive integer function ailfem_cholesky_analyze(cholesky, row_starts, columns, &
            coordinates) result(status)
        type(ailfem_cholesky), intent(in) :: cholesky
        integer(i4), intent(in) :: row_starts(:), columns(:)
        real(dp), intent(in), optional, contiguous :: coordinates(:, :)
        integer(i4) :: dimension
        status = 0
        dimension = 0
        if (present(coordinates)) then
            dimension = size(coordinates, 1, i4)
            status = need_shape(cholesky%state, 'coordinates', shape(coordinates), &
                [size(coordinates, 1), size(row_starts) - 1])
        end if
        if (status /= 0) return
        status = c_cholesky_analyze(handle(cholesky%state), size(row_starts, kind=i4) - 1_i4, &
            row_starts, size(columns, kind=i4), columns, dimension, coordinates)
    end function

    recursive integer function ailfem_cholesky_factor(cholesky, values) result(status)
        type(ailfem_cholesky), intent(in) :: cholesky
        real(dp), intent(in) :: values(:)
        status = c_cholesky_factor(handle(cholesky%state), size(values, kind=i4), values)
    end function

    recursive integer function cholesky_solve_one(cholesky, x) result(status)
        type(ailfem_cholesky), intent(in) :: cholesky
        real(dp), intent(inout) :: x(:)
        status = c_cholesky_solve(handle(cholesky%state), size(x, kind=i4), 1_i4, x)
    end function

    recursive integer function cholesky_solve_many(cholesky, x) result(status)
        type(ailfem_cholesky), intent(in) :: cholesky
        real(dp), intent(inout) :: x(:, :)
        status = c_cholesky_solve(handle(cholesky%state), size(x, 1, i4), size(x, 2, i4), x)
    end function

    ! ---- Integers of 64 bits ---------------------------------------------------------------------

    ! BEGIN generated twins
    recursive integer function set_mesh_64(solver, coordinates, elements, regions) result(status)
        type(ailfem_solver), intent(in) :: solver
        real(dp), intent(in) :: coordinates(:, :)
        integer(i8), intent(in) :: elements(:, :)
        integer(i8), intent(in), optional, contiguous :: regions(:)
        integer(i4), allocatable :: elements_32(:, :)
        integer(i4), allocatable :: regions_32(:)
        status = 0
        call copy_in(solver%state, 'elements', elements, elements_32, status)
        call copy_in(solver%state, 'regions', regions, regions_32, status)
        if (status == 0) status = ailfem_set_mesh(solver, coordinates, elements_32, regions_32)
    end function

    recursive integer function tag_facets_64(solver, facets, tags) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i8), intent(in) :: facets(:, :)
        integer(i8), intent(in) :: tags(:)
        integer(i4), allocatable :: facets_32(:, :)
        integer(i4), allocatable :: tags_32(:)
        status = 0
        call copy_in(solver%state, 'facets', facets, facets_32, status)
        call copy_in(solver%state, 'tags', tags, tags_32, status)
        if (status == 0) status = ailfem_tag_facets(solver, facets_32, tags_32)
    end function

    recursive integer function tag_boundary_64(solver, tag) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i8), intent(in) :: tag
        status = 0
        call need_32_bits(solver%state, 'tag', tag, tag, status)
        if (status == 0) status = ailfem_tag_boundary(solver, int(tag, i4))
    end function

    recursive integer function set_circle_64(solver, tag, center, radius) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i8), intent(in) :: tag
        real(dp), intent(in) :: center(:)
        real(dp), intent(in) :: radius
        status = 0
        call need_32_bits(solver%state, 'tag', tag, tag, status)
        if (status == 0) status = ailfem_set_circle(solver, int(tag, i4), center, radius)
    end function

    recursive integer function set_sphere_64(solver, tag, center, radius) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i8), intent(in) :: tag
        real(dp), intent(in) :: center(:)
        real(dp), intent(in) :: radius
        status = 0
        call need_32_bits(solver%state, 'tag', tag, tag, status)
        if (status == 0) status = ailfem_set_sphere(solver, int(tag, i4), center, radius)
    end function

    recursive integer function set_cylinder_64(solver, tag, point, axis, radius) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i8), intent(in) :: tag
        real(dp), intent(in) :: point(:)
        real(dp), intent(in) :: axis(:)
        real(dp), intent(in) :: radius
        status = 0
        call need_32_bits(solver%state, 'tag', tag, tag, status)
        if (status == 0) status = ailfem_set_cylinder(solver, int(tag, i4), point, axis, radius)
    end function

    recursive integer function set_projection_64(solver, tag, project) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i8), intent(in) :: tag
        procedure(ailfem_projection_fn) :: project
        status = 0
        call need_32_bits(solver%state, 'tag', tag, tag, status)
        if (status == 0) status = ailfem_set_projection(solver, int(tag, i4), project)
    end function

    recursive integer function set_law_64(solver, region, name, parameters) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i8), intent(in) :: region
        character(*), intent(in) :: name
        real(dp), intent(in), optional :: parameters(:)
        status = 0
        call need_32_bits(solver%state, 'region', region, region, status)
        if (status == 0) status = ailfem_set_law(solver, int(region, i4), name, parameters)
    end function

    recursive integer function set_law_formula_64(solver, region, mu) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i8), intent(in) :: region
        character(*), intent(in) :: mu
        status = 0
        call need_32_bits(solver%state, 'region', region, region, status)
        if (status == 0) status = ailfem_set_law_formula(solver, int(region, i4), mu)
    end function

    recursive integer function set_law_table_64(solver, region, b, h) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i8), intent(in) :: region
        real(dp), intent(in) :: b(:)
        real(dp), intent(in) :: h(:)
        status = 0
        call need_32_bits(solver%state, 'region', region, region, status)
        if (status == 0) status = ailfem_set_law_table(solver, int(region, i4), b, h)
    end function

    recursive integer function set_law_coefficient_64(solver, region, gives, mu) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i8), intent(in) :: region
        integer(i8), intent(in) :: gives
        procedure(ailfem_coefficient_fn) :: mu
        status = 0
        call need_32_bits(solver%state, 'region', region, region, status)
        call need_32_bits(solver%state, 'gives', gives, gives, status)
        if (status == 0) status = ailfem_set_law_coefficient(solver, int(region, i4), int(gives, &
                i4), mu)
    end function

    recursive integer function set_law_flux_64(solver, region, gives, flux) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i8), intent(in) :: region
        integer(i8), intent(in) :: gives
        procedure(ailfem_flux_fn) :: flux
        status = 0
        call need_32_bits(solver%state, 'region', region, region, status)
        call need_32_bits(solver%state, 'gives', gives, gives, status)
        if (status == 0) status = ailfem_set_law_flux(solver, int(region, i4), int(gives, i4), &
                flux)
    end function

    recursive integer function set_law_of_u_64(solver, region, mu) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i8), intent(in) :: region
        procedure(ailfem_u_law_fn) :: mu
        status = 0
        call need_32_bits(solver%state, 'region', region, region, status)
        if (status == 0) status = ailfem_set_law_of_u(solver, int(region, i4), mu)
    end function

    recursive integer function set_law_u_table_64(solver, region, u, mu) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i8), intent(in) :: region
        real(dp), intent(in) :: u(:)
        real(dp), intent(in) :: mu(:)
        status = 0
        call need_32_bits(solver%state, 'region', region, region, status)
        if (status == 0) status = ailfem_set_law_u_table(solver, int(region, i4), u, mu)
    end function

    recursive integer function set_law_tensor_formula_64(solver, region, entries) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i8), intent(in) :: region
        character(*), intent(in) :: entries
        status = 0
        call need_32_bits(solver%state, 'region', region, region, status)
        if (status == 0) status = ailfem_set_law_tensor_formula(solver, int(region, i4), entries)
    end function

    recursive integer function set_source_64(solver, region, g) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i8), intent(in) :: region
        procedure(ailfem_field_fn) :: g
        status = 0
        call need_32_bits(solver%state, 'region', region, region, status)
        if (status == 0) status = ailfem_set_source(solver, int(region, i4), g)
    end function

    recursive integer function set_source_constant_64(solver, region, g) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i8), intent(in) :: region
        real(dp), intent(in) :: g
        status = 0
        call need_32_bits(solver%state, 'region', region, region, status)
        if (status == 0) status = ailfem_set_source_constant(solver, int(region, i4), g)
    end function

    recursive integer function set_source_formula_64(solver, region, g) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i8), intent(in) :: region
        character(*), intent(in) :: g
        status = 0
        call need_32_bits(solver%state, 'region', region, region, status)
        if (status == 0) status = ailfem_set_source_formula(solver, int(region, i4), g)
    end function

    recursive integer function set_flux_source_64(solver, region, f) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i8), intent(in) :: region
        procedure(ailfem_vector_field_fn) :: f
        status = 0
        call need_32_bits(solver%state, 'region', region, region, status)
        if (status == 0) status = ailfem_set_flux_source(solver, int(region, i4), f)
    end function

    recursive integer function set_flux_source_constant_64(solver, region, f) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i8), intent(in) :: region
        real(dp), intent(in) :: f(:)
        status = 0
        call need_32_bits(solver%state, 'region', region, region, status)
        if (status == 0) status = ailfem_set_flux_source_constant(solver, int(region, i4), f)
    end function

    recursive integer function set_flux_source_formula_64(solver, region, f) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i8), intent(in) :: region
        character(*), intent(in) :: f
        status = 0
        call need_32_bits(solver%state, 'region', region, region, status)
        if (status == 0) status = ailfem_set_flux_source_formula(solver, int(region, i4), f)
    end function

    recursive integer function set_reaction_64(solver, region, c) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i8), intent(in) :: region
        real(dp), intent(in) :: c
        status = 0
        call need_32_bits(solver%state, 'region', region, region, status)
        if (status == 0) status = ailfem_set_reaction(solver, int(region, i4), c)
    end function

    recursive integer function set_dirichlet_64(solver, tag, u) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i8), intent(in) :: tag
        procedure(ailfem_field_fn) :: u
        status = 0
        call need_32_bits(solver%state, 'tag', tag, tag, status)
        if (status == 0) status = ailfem_set_dirichlet(solver, int(tag, i4), u)
    end function

    recursive integer function set_dirichlet_constant_64(solver, tag, u) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i8), intent(in) :: tag
        real(dp), intent(in) :: u
        status = 0
        call need_32_bits(solver%state, 'tag', tag, tag, status)
        if (status == 0) status = ailfem_set_dirichlet_constant(solver, int(tag, i4), u)
    end function

    recursive integer function set_dirichlet_formula_64(solver, tag, u) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i8), intent(in) :: tag
        character(*), intent(in) :: u
        status = 0
        call need_32_bits(solver%state, 'tag', tag, tag, status)
        if (status == 0) status = ailfem_set_dirichlet_formula(solver, int(tag, i4), u)
    end function

    recursive integer function set_flux_64(solver, tag, h) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i8), intent(in) :: tag
        procedure(ailfem_field_fn) :: h
        status = 0
        call need_32_bits(solver%state, 'tag', tag, tag, status)
        if (status == 0) status = ailfem_set_flux(solver, int(tag, i4), h)
    end function

    recursive integer function set_flux_constant_64(solver, tag, h) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i8), intent(in) :: tag
        real(dp), intent(in) :: h
        status = 0
        call need_32_bits(solver%state, 'tag', tag, tag, status)
        if (status == 0) status = ailfem_set_flux_constant(solver, int(tag, i4), h)
    end function

    recursive integer function set_flux_formula_64(solver, tag, h) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i8), intent(in) :: tag
        character(*), intent(in) :: h
        status = 0
        call need_32_bits(solver%state, 'tag', tag, tag, status)
        if (status == 0) status = ailfem_set_flux_formula(solver, int(tag, i4), h)
    end function

    recursive integer function set_robin_64(solver, tag, alpha, h) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i8), intent(in) :: tag
        real(dp), intent(in) :: alpha
        procedure(ailfem_field_fn) :: h
        status = 0
        call need_32_bits(solver%state, 'tag', tag, tag, status)
        if (status == 0) status = ailfem_set_robin(solver, int(tag, i4), alpha, h)
    end function

    recursive integer function set_robin_constant_64(solver, tag, alpha, h) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i8), intent(in) :: tag
        real(dp), intent(in) :: alpha
        real(dp), intent(in) :: h
        status = 0
        call need_32_bits(solver%state, 'tag', tag, tag, status)
        if (status == 0) status = ailfem_set_robin_constant(solver, int(tag, i4), alpha, h)
    end function

    recursive integer function set_robin_formula_64(solver, tag, alpha, h) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i8), intent(in) :: tag
        real(dp), intent(in) :: alpha
        character(*), intent(in) :: h
        status = 0
        call need_32_bits(solver%state, 'tag', tag, tag, status)
        if (status == 0) status = ailfem_set_robin_formula(solver, int(tag, i4), alpha, h)
    end function

    recursive integer function set_periodic_64(solver, tag, partner, sign) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i8), intent(in) :: tag
        integer(i8), intent(in) :: partner
        integer(i8), intent(in) :: sign
        status = 0
        call need_32_bits(solver%state, 'tag', tag, tag, status)
        call need_32_bits(solver%state, 'partner', partner, partner, status)
        call need_32_bits(solver%state, 'sign', sign, sign, status)
        if (status == 0) status = ailfem_set_periodic(solver, int(tag, i4), int(partner, i4), &
                int(sign, i4))
    end function

    recursive integer function set_total_source_64(solver, region, total) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i8), intent(in) :: region
        real(dp), intent(in) :: total
        status = 0
        call need_32_bits(solver%state, 'region', region, region, status)
        if (status == 0) status = ailfem_set_total_source(solver, int(region, i4), total)
    end function

    recursive integer function set_sink_64(solver, region, r) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i8), intent(in) :: region
        procedure(ailfem_rate_fn) :: r
        status = 0
        call need_32_bits(solver%state, 'region', region, region, status)
        if (status == 0) status = ailfem_set_sink(solver, int(region, i4), r)
    end function

    recursive integer function set_sink_formula_64(solver, region, r) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i8), intent(in) :: region
        character(*), intent(in) :: r
        status = 0
        call need_32_bits(solver%state, 'region', region, region, status)
        if (status == 0) status = ailfem_set_sink_formula(solver, int(region, i4), r)
    end function

    recursive integer function set_outflow_64(solver, tag, outflow) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i8), intent(in) :: tag
        procedure(ailfem_rate_fn) :: outflow
        status = 0
        call need_32_bits(solver%state, 'tag', tag, tag, status)
        if (status == 0) status = ailfem_set_outflow(solver, int(tag, i4), outflow)
    end function

    recursive integer function set_outflow_formula_64(solver, tag, outflow) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i8), intent(in) :: tag
        character(*), intent(in) :: outflow
        status = 0
        call need_32_bits(solver%state, 'tag', tag, tag, status)
        if (status == 0) status = ailfem_set_outflow_formula(solver, int(tag, i4), outflow)
    end function

    recursive integer function set_reaction_field_64(solver, region, c) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i8), intent(in) :: region
        procedure(ailfem_field_fn) :: c
        status = 0
        call need_32_bits(solver%state, 'region', region, region, status)
        if (status == 0) status = ailfem_set_reaction_field(solver, int(region, i4), c)
    end function

    recursive integer function set_reaction_formula_64(solver, region, c) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i8), intent(in) :: region
        character(*), intent(in) :: c
        status = 0
        call need_32_bits(solver%state, 'region', region, region, status)
        if (status == 0) status = ailfem_set_reaction_formula(solver, int(region, i4), c)
    end function

    recursive integer function set_robin_alpha_64(solver, tag, alpha) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i8), intent(in) :: tag
        procedure(ailfem_field_fn) :: alpha
        status = 0
        call need_32_bits(solver%state, 'tag', tag, tag, status)
        if (status == 0) status = ailfem_set_robin_alpha(solver, int(tag, i4), alpha)
    end function

    recursive integer function set_robin_alpha_formula_64(solver, tag, alpha) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i8), intent(in) :: tag
        character(*), intent(in) :: alpha
        status = 0
        call need_32_bits(solver%state, 'tag', tag, tag, status)
        if (status == 0) status = ailfem_set_robin_alpha_formula(solver, int(tag, i4), alpha)
    end function

    recursive integer function set_capacity_64(solver, region, capacity) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i8), intent(in) :: region
        real(dp), intent(in) :: capacity
        status = 0
        call need_32_bits(solver%state, 'region', region, region, status)
        if (status == 0) status = ailfem_set_capacity(solver, int(region, i4), capacity)
    end function

    recursive integer function unset_64(solver, name, which) result(status)
        type(ailfem_solver), intent(in) :: solver
        character(*), intent(in) :: name
        integer(i8), intent(in) :: which
        status = 0
        call need_32_bits(solver%state, 'which', which, which, status)
        if (status == 0) status = ailfem_unset(solver, name, int(which, i4))
    end function

    recursive integer function get_warning_64(solver, place, text) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i8), intent(in) :: place
        character(*), intent(inout) :: text
        status = 0
        call need_32_bits(solver%state, 'place', place, place, status)
        if (status == 0) status = ailfem_get_warning(solver, int(place, i4), text)
    end function

    recursive integer function get_level_result_64(solver, level, name, value) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i8), intent(in) :: level
        character(*), intent(in) :: name
        real(dp), intent(inout) :: value
        status = 0
        call need_32_bits(solver%state, 'level', level, level, status)
        if (status == 0) status = ailfem_get_level_result(solver, int(level, i4), name, value)
    end function

    recursive integer function get_step_result_64(solver, step, name, value) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i8), intent(in) :: step
        character(*), intent(in) :: name
        real(dp), intent(inout) :: value
        status = 0
        call need_32_bits(solver%state, 'step', step, step, status)
        if (status == 0) status = ailfem_get_step_result(solver, int(step, i4), name, value)
    end function

    recursive integer function get_elements_64(solver, elements) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i8), intent(inout) :: elements(:, :)
        integer(i4), allocatable :: elements_32(:, :)
        status = 0
        call make_room(solver%state, elements, elements_32, status)
        if (status == 0) status = ailfem_get_elements(solver, elements_32)
        call widen(elements_32, elements)
    end function

    recursive integer function get_regions_64(solver, regions) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i8), intent(inout) :: regions(:)
        integer(i4), allocatable :: regions_32(:)
        status = 0
        call make_room(solver%state, regions, regions_32, status)
        if (status == 0) status = ailfem_get_regions(solver, regions_32)
        call widen(regions_32, regions)
    end function

    recursive integer function get_facets_64(solver, facets) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i8), intent(inout) :: facets(:, :)
        integer(i4), allocatable :: facets_32(:, :)
        status = 0
        call make_room(solver%state, facets, facets_32, status)
        if (status == 0) status = ailfem_get_facets(solver, facets_32)
        call widen(facets_32, facets)
    end function

    recursive integer function get_facet_tags_64(solver, tags) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i8), intent(inout) :: tags(:)
        integer(i4), allocatable :: tags_32(:)
        status = 0
        call make_room(solver%state, tags, tags_32, status)
        if (status == 0) status = ailfem_get_facet_tags(solver, tags_32)
        call widen(tags_32, tags)
    end function

    recursive integer function evaluate_64(solver, points, u, gradients, fluxes, elements) &
            result(status)
        type(ailfem_solver), intent(in) :: solver
        real(dp), intent(in) :: points(:, :)
        real(dp), intent(inout), optional, contiguous :: u(:)
        real(dp), intent(inout), optional, contiguous :: gradients(:, :)
        real(dp), intent(inout), optional, contiguous :: fluxes(:, :)
        integer(i8), intent(inout), contiguous :: elements(:)
        integer(i4), allocatable :: elements_32(:)
        status = 0
        call make_room(solver%state, elements, elements_32, status)
        if (status == 0) status = ailfem_evaluate(solver, points, u, gradients, fluxes, &
                elements_32)
        call widen(elements_32, elements)
    end function

    recursive integer function get_integral_64(solver, region, name, value) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i8), intent(in) :: region
        character(*), intent(in) :: name
        real(dp), intent(inout) :: value
        status = 0
        call need_32_bits(solver%state, 'region', region, region, status)
        if (status == 0) status = ailfem_get_integral(solver, int(region, i4), name, value)
    end function

    recursive integer function get_boundary_flux_64(solver, tag, value) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i8), intent(in) :: tag
        real(dp), intent(inout) :: value
        status = 0
        call need_32_bits(solver%state, 'tag', tag, tag, status)
        if (status == 0) status = ailfem_get_boundary_flux(solver, int(tag, i4), value)
    end function

    recursive integer function get_force_64(solver, regions, force, torque, center) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i8), intent(in) :: regions(:)
        real(dp), intent(inout) :: force(:)
        real(dp), intent(inout), optional, contiguous :: torque(:)
        real(dp), intent(in), optional, contiguous :: center(:)
        integer(i4), allocatable :: regions_32(:)
        status = 0
        call copy_in(solver%state, 'regions', regions, regions_32, status)
        if (status == 0) status = ailfem_get_force(solver, regions_32, force, torque, center)
    end function

    recursive integer function get_ancestors_64(solver, ancestors) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i8), intent(inout) :: ancestors(:)
        integer(i4), allocatable :: ancestors_32(:)
        status = 0
        call make_room(solver%state, ancestors, ancestors_32, status)
        if (status == 0) status = ailfem_get_ancestors(solver, ancestors_32)
        call widen(ancestors_32, ancestors)
    end function

    recursive integer function get_element_nodes_64(solver, elements) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i8), intent(inout) :: elements(:, :)
        integer(i4), allocatable :: elements_32(:, :)
        status = 0
        call make_room(solver%state, elements, elements_32, status)
        if (status == 0) status = ailfem_get_element_nodes(solver, elements_32)
        call widen(elements_32, elements)
    end function

    recursive integer function add_region_goal_64(solver, region, name, tolerance, &
            relative_tolerance) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i8), intent(in) :: region
        character(*), intent(in) :: name
        real(dp), intent(in), optional :: tolerance
        real(dp), intent(in), optional :: relative_tolerance
        status = 0
        call need_32_bits(solver%state, 'region', region, region, status)
        if (status == 0) status = ailfem_add_region_goal(solver, int(region, i4), name, tolerance, &
                relative_tolerance)
    end function

    recursive integer function add_flux_goal_64(solver, tag, tolerance, relative_tolerance) &
            result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i8), intent(in) :: tag
        real(dp), intent(in), optional :: tolerance
        real(dp), intent(in), optional :: relative_tolerance
        status = 0
        call need_32_bits(solver%state, 'tag', tag, tag, status)
        if (status == 0) status = ailfem_add_flux_goal(solver, int(tag, i4), tolerance, &
                relative_tolerance)
    end function

    recursive integer function add_force_goal_64(solver, regions, along, tolerance, &
            relative_tolerance) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i8), intent(in) :: regions(:)
        real(dp), intent(in) :: along(:)
        real(dp), intent(in), optional :: tolerance
        real(dp), intent(in), optional :: relative_tolerance
        integer(i4), allocatable :: regions_32(:)
        status = 0
        call copy_in(solver%state, 'regions', regions, regions_32, status)
        if (status == 0) status = ailfem_add_force_goal(solver, regions_32, along, tolerance, &
                relative_tolerance)
    end function

    recursive integer function add_torque_goal_64(solver, regions, center, along, tolerance, &
            relative_tolerance) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i8), intent(in) :: regions(:)
        real(dp), intent(in), optional, contiguous :: center(:)
        real(dp), intent(in), optional, contiguous :: along(:)
        real(dp), intent(in), optional :: tolerance
        real(dp), intent(in), optional :: relative_tolerance
        integer(i4), allocatable :: regions_32(:)
        status = 0
        call copy_in(solver%state, 'regions', regions, regions_32, status)
        if (status == 0) status = ailfem_add_torque_goal(solver, regions_32, center, along, &
                tolerance, relative_tolerance)
    end function

    recursive integer function get_goal_64(solver, place, value, error) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i8), intent(in) :: place
        real(dp), intent(inout) :: value
        real(dp), intent(inout), optional :: error
        status = 0
        call need_32_bits(solver%state, 'place', place, place, status)
        if (status == 0) status = ailfem_get_goal(solver, int(place, i4), value, error)
    end function

    recursive integer function get_goal_derivative_64(solver, place, region, value) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i8), intent(in) :: place
        integer(i8), intent(in) :: region
        real(dp), intent(inout) :: value
        status = 0
        call need_32_bits(solver%state, 'place', place, place, status)
        call need_32_bits(solver%state, 'region', region, region, status)
        if (status == 0) status = ailfem_get_goal_derivative(solver, int(place, i4), int(region, &
                i4), value)
    end function

    recursive integer function read_bh_table_64(solver, region, bytes, columns) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i8), intent(in) :: region
        character(*), intent(in) :: bytes
        character(*), intent(in), optional :: columns
        status = 0
        call need_32_bits(solver%state, 'region', region, region, status)
        if (status == 0) status = ailfem_read_bh_table(solver, int(region, i4), bytes, columns)
    end function

    recursive integer function read_bh_table_file_64(solver, region, path, columns) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i8), intent(in) :: region
        character(*), intent(in) :: path
        character(*), intent(in), optional :: columns
        status = 0
        call need_32_bits(solver%state, 'region', region, region, status)
        if (status == 0) status = ailfem_read_bh_table_file(solver, int(region, i4), path, &
                columns)
    end function

    recursive integer function get_region_number_64(solver, name, number) result(status)
        type(ailfem_solver), intent(in) :: solver
        character(*), intent(in) :: name
        integer(i8), intent(inout) :: number
        integer(i4), allocatable :: number_32
        status = 0
        call make_room(solver%state, number, number_32, status)
        if (status == 0) status = ailfem_get_region_number(solver, name, number_32)
        call widen(number_32, number)
    end function

    recursive integer function get_boundary_number_64(solver, name, number) result(status)
        type(ailfem_solver), intent(in) :: solver
        character(*), intent(in) :: name
        integer(i8), intent(inout) :: number
        integer(i4), allocatable :: number_32
        status = 0
        call make_room(solver%state, number, number_32, status)
        if (status == 0) status = ailfem_get_boundary_number(solver, name, number_32)
        call widen(number_32, number)
    end function

    recursive integer function get_region_name_64(solver, place, name, number) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i8), intent(in) :: place
        character(*), intent(inout) :: name
        integer(i8), intent(inout), optional :: number
        integer(i4), allocatable :: number_32
        status = 0
        call need_32_bits(solver%state, 'place', place, place, status)
        call make_room(solver%state, number, number_32, status)
        if (status == 0) status = ailfem_get_region_name(solver, int(place, i4), name, number_32)
        call widen(number_32, number)
    end function

    recursive integer function get_boundary_name_64(solver, place, name, number) result(status)
        type(ailfem_solver), intent(in) :: solver
        integer(i8), intent(in) :: place
        character(*), intent(inout) :: name
        integer(i8), intent(inout), optional :: number
        integer(i4), allocatable :: number_32
        status = 0
        call need_32_bits(solver%state, 'place', place, place, status)
        call make_room(solver%state, number, number_32, status)
        if (status == 0) status = ailfem_get_boundary_name(solver, int(place, i4), name, &
                number_32)
        call widen(number_32, number)
    end function

    recursive integer function cholesky_analyze_64(cholesky, row_starts, columns, coordinates) &
            result(status)
        type(ailfem_cholesky), intent(in) :: cholesky
        integer(i8), intent(in) :: row_starts(:)
        integer(i8), intent(in) :: columns(:)
        real(dp), intent(in), optional, contiguous :: coordinates(:, :)
        integer(i4), allocatable :: row_starts_32(:)
        integer(i4), allocatable :: columns_32(:)
        status = 0
        call copy_in(cholesky%state, 'row_starts', row_starts, row_starts_32, status)
        call copy_in(cholesky%state, 'columns', columns, columns_32, status)
        if (status == 0) status = ailfem_cholesky_analyze(cholesky, row_starts_32, columns_32, &
                coordinates)
    end function
    ! END generated twins

    recursive function status_name_64(status) result(name)
        integer(i8), intent(in) :: status
        character(:), allocatable :: name
        name = ailfem_status_name(int(min(max(status, -1000_i8), 1000_i8), i4))
    end function

    ! This and the next ones do nothing once there is a status. Nor do they for an argument that is
    ! absent. Its copy stays unallocated, and so is absent in turn.
    recursive subroutine need_32_bits(state, name, least, most, status)
        type(handle_state), pointer, intent(in) :: state
        character(*), intent(in) :: name
        integer(i8), intent(in) :: least, most
        integer, intent(inout) :: status
        if (status /= 0 .or. (least >= -huge(0_i4) .and. most <= huge(0_i4))) return
        status = AILFEM_ERROR_ARGUMENT
        if (associated(state)) state%complaint = name//' does not fit an integer of 32 bits'
    end subroutine

    recursive subroutine need_copy(state, allocation, status)
        type(handle_state), pointer, intent(in) :: state
        integer, intent(in) :: allocation
        integer, intent(inout) :: status
        if (allocation == 0) return
        status = AILFEM_ERROR_MEMORY
        if (associated(state)) state%complaint = 'out of memory while narrowing integers'
    end subroutine

    recursive subroutine make_room_0(state, wide, copy, status)
        type(handle_state), pointer, intent(in) :: state
        integer(i8), intent(in), optional :: wide
        integer(i4), allocatable, intent(out) :: copy
        integer, intent(inout) :: status
        integer :: allocation
        if (status /= 0 .or. .not. present(wide)) return
        allocate (copy, source=UNWRITTEN, stat=allocation)
        call need_copy(state, allocation, status)
    end subroutine

    recursive subroutine make_room_1(state, wide, copy, status)
        type(handle_state), pointer, intent(in) :: state
        integer(i8), intent(in), optional :: wide(:)
        integer(i4), allocatable, intent(out) :: copy(:)
        integer, intent(inout) :: status
        integer :: allocation
        if (status /= 0 .or. .not. present(wide)) return
        allocate (copy(size(wide)), source=UNWRITTEN, stat=allocation)
        call need_copy(state, allocation, status)
    end subroutine

    recursive subroutine make_room_2(state, wide, copy, status)
        type(handle_state), pointer, intent(in) :: state
        integer(i8), intent(in), optional :: wide(:, :)
        integer(i4), allocatable, intent(out) :: copy(:, :)
        integer, intent(inout) :: status
        integer :: allocation
        if (status /= 0 .or. .not. present(wide)) return
        allocate (copy(size(wide, 1), size(wide, 2)), source=UNWRITTEN, stat=allocation)
        call need_copy(state, allocation, status)
    end subroutine

    recursive subroutine copy_in_1(state, name, wide, copy, status)
        type(handle_state), pointer, intent(in) :: state
        character(*), intent(in) :: name
        integer(i8), intent(in), optional :: wide(:)
        integer(i4), allocatable, intent(out) :: copy(:)
        integer, intent(inout) :: status
        if (.not. present(wide)) return
        call need_32_bits(state, name, minval(wide), maxval(wide), status)
        call make_room(state, wide, copy, status)
        if (status == 0) copy(:) = int(wide, i4)
    end subroutine

    recursive subroutine copy_in_2(state, name, wide, copy, status)
        type(handle_state), pointer, intent(in) :: state
        character(*), intent(in) :: name
        integer(i8), intent(in), optional :: wide(:, :)
        integer(i4), allocatable, intent(out) :: copy(:, :)
        integer, intent(inout) :: status
        if (.not. present(wide)) return
        call need_32_bits(state, name, minval(wide), maxval(wide), status)
        call make_room(state, wide, copy, status)
        if (status == 0) copy(:, :) = int(wide, i4)
    end subroutine

    recursive subroutine widen_0(copy, wide)
        integer(i4), allocatable, intent(in) :: copy
        integer(i8), intent(inout), optional :: wide
        if (allocated(copy)) call take_if_written(copy, wide)
    end subroutine

    recursive subroutine widen_1(copy, wide)
        integer(i4), allocatable, intent(in) :: copy(:)
        integer(i8), intent(inout), optional :: wide(:)
        if (allocated(copy)) call take_if_written(copy, wide)
    end subroutine

    recursive subroutine widen_2(copy, wide)
        integer(i4), allocatable, intent(in) :: copy(:, :)
        integer(i8), intent(inout), optional :: wide(:, :)
        if (allocated(copy)) call take_if_written(copy, wide)
    end subroutine

    elemental subroutine take_if_written(copy, wide)
        integer(i4), intent(in) :: copy
        integer(i8), intent(inout) :: wide
        if (copy /= UNWRITTEN) wide = copy
    end subroutine

    ! ---- The state behind a handle ---------------------------------------------------------------

    recursive integer function new_state(state) result(status)
        type(handle_state), pointer, intent(out) :: state
        allocate (state, stat=status)
        if (status == 0) return
        state => null()
        status = AILFEM_ERROR_MEMORY
    end function

    ! Completes a creation whose status was `created`.
    recursive integer function adopt(state, created, set_int) result(status)
        type(handle_state), pointer, intent(inout) :: state
        integer, value :: created
        procedure(c_set_int) :: set_int
        status = created
        if (status == 0) status = set_int(state%handle, terminated('index_base'), 1_i8)
        if (created /= 0) call free_state(state)
    end function

    recursive subroutine free_state(state)
        type(handle_state), pointer, intent(inout) :: state
        type(kept_procedure), pointer :: kept
        if (.not. associated(state)) return
        do while (associated(state%kept))
            kept => state%kept
            state%kept => kept%next
            deallocate (kept)
        end do
        deallocate (state)
    end subroutine

    ! The C handle, for a call that has passed this module's checks.
    recursive type(c_ptr) function handle(state)
        type(handle_state), pointer, intent(in) :: state
        handle = c_null_ptr
        if (.not. associated(state)) return
        if (state%complaint /= '') state%complaint = ''
        handle = state%handle
    end function

    recursive integer function note_mesh(state) result(status)
        type(handle_state), pointer, intent(in) :: state
        integer(i8) :: dimension
        status = c_get_int(state%handle, terminated('dimension'), dimension)
        if (status == 0) state%dimension = int(dimension, i4)
    end function

    ! The dimension of the mesh; without one, a negative number.
    recursive integer function dimension_of(state)
        type(handle_state), pointer, intent(in) :: state
        dimension_of = -2
        if (associated(state)) dimension_of = merge(int(state%dimension), -2, state%dimension > 0)
    end function

    ! Refuses an array of another shape than `wanted`. A negative extent leaves it to the library to
    ! miss the mesh.
    recursive integer function need_shape(state, name, given, wanted) result(status)
        type(handle_state), pointer, intent(in) :: state
        character(*), intent(in) :: name
        integer, intent(in) :: given(:), wanted(:)
        status = 0
        if (.not. associated(state) .or. all(given == wanted) .or. any(wanted < 0)) return
        status = AILFEM_ERROR_ARGUMENT
        state%complaint = name//' has the shape '//trim(shown(given))//', but must have ' &
            //shown(wanted)
    end function

    ! Written without an internal file, since the host may be in an output statement.
    recursive character(32) function shown(extents) result(text)
        integer, intent(in) :: extents(:)
        integer :: k, rest
        text = ')'
        do k = size(extents), 1, -1
            rest = extents(k)
            do
                text = achar(iachar('0') + mod(rest, 10))//text(:31)
                rest = rest / 10
                if (rest == 0) exit
            end do
            if (k > 1) text = ', '//text(:30)
        end do
        text = '('//text(:31)
    end function

    recursive integer function narrow(state, name, wide, value) result(status)
        type(handle_state), pointer, intent(in) :: state
        character(*), intent(in) :: name
        integer(i8), intent(in) :: wide
        integer(i4), intent(inout) :: value
        if (wide <= huge(value)) then
            status = AILFEM_OK
            value = int(wide, i4)
        else
            status = AILFEM_ERROR_LIMIT
            state%complaint = trim(name)//' needs an integer of 64 bits'
        end if
    end function

    ! The `user` by which a C callback finds one of the host's procedures. Each is kept once, as
    ! long as the handle.
    recursive integer function remember(state, address, user) result(status)
        type(handle_state), pointer, intent(in) :: state
        type(c_funptr), value :: address
        type(c_ptr), intent(out) :: user
        type(kept_procedure), pointer :: kept
        status = AILFEM_ERROR_ARGUMENT
        if (.not. associated(state)) return
        kept => state%kept
        do while (associated(kept))
            if (c_associated(kept%user%address, address)) exit
            kept => kept%next
        end do
        if (.not. associated(kept)) then
            allocate (kept, stat=status)
            if (status /= 0) then
                state%complaint = 'out of memory while keeping a callback'
                status = AILFEM_ERROR_MEMORY
                return
            end if
            kept%user = callee(address, c_loc(state%dimension))
            kept%next => state%kept
            state%kept => kept
        end if
        status = 0
        user = c_loc(kept%user)
    end function

    ! ---- Strings ---------------------------------------------------------------------------------

    recursive function terminated(text)
        character(*), intent(in) :: text
        character(len_trim(text) + 1, c_char) :: terminated
        terminated = trim(text)//c_null_char
    end function

    recursive subroutine copy(address, text)
        type(c_ptr), value :: address
        character(:), allocatable, intent(out) :: text
        character(kind=c_char), pointer :: letters(:)
        integer :: length
        do length = 0, huge(length) - 1
            call c_f_pointer(address, letters, [length + 1])
            if (letters(length + 1) == c_null_char) exit
        end do
        allocate (character(length) :: text)
        do length = 1, len(text)
            text(length:length) = letters(length)
        end do
    end subroutine

    ! ---- From C's callbacks to the host's procedures ---------------------------------------------

    recursive type(c_funptr) function address_in(user)
        type(c_ptr), value :: user
        type(callee), pointer :: kept
        call c_f_pointer(user, kept)
        address_in = kept%address
    end function

    ! An array of `count` points or vectors.
    recursive function vectors(user, address, count)
        type(c_ptr), value :: user, address
        integer(i4), value :: count
        real(dp), pointer :: vectors(:, :)
        type(callee), pointer :: kept
        integer(i4), pointer :: dimension
        call c_f_pointer(user, kept)
        call c_f_pointer(kept%dimension, dimension)
        call c_f_pointer(address, vectors, [dimension, count])
    end function

    recursive integer(i4) function call_field(user, count, points, values) bind(c, name='')
        type(c_ptr), value :: user, points
        integer(i4), value :: count
        real(dp), intent(out) :: values(count)
        procedure(ailfem_field_fn), pointer :: host
        call c_f_procpointer(address_in(user), host)
        call_field = int(host(vectors(user, points, count), values), i4)
    end function

    recursive integer(i4) function call_vector_field(user, count, points, values) bind(c, name='')
        type(c_ptr), value :: user, points, values
        integer(i4), value :: count
        procedure(ailfem_vector_field_fn), pointer :: host
        real(dp), pointer :: results(:, :)
        call c_f_procpointer(address_in(user), host)
        results => vectors(user, values, count)
        call_vector_field = int(host(vectors(user, points, count), results), i4)
    end function

    recursive integer(i4) function call_projection(user, count, points) bind(c, name='')
        type(c_ptr), value :: user, points
        integer(i4), value :: count
        procedure(ailfem_projection_fn), pointer :: host
        real(dp), pointer :: moved(:, :)
        call c_f_procpointer(address_in(user), host)
        moved => vectors(user, points, count)
        call_projection = int(host(moved), i4)
    end function

    recursive integer(i4) function call_coefficient(user, count, points, t, mu, derivative, &
            potential) bind(c, name='')
        type(c_ptr), value :: user, points
        integer(i4), value :: count
        real(dp), intent(in) :: t(count)
        real(dp), intent(out) :: mu(count)
        real(dp), intent(out), optional :: derivative(count), potential(count)
        procedure(ailfem_coefficient_fn), pointer :: host
        call c_f_procpointer(address_in(user), host)
        call_coefficient = int(host(vectors(user, points, count), t, mu, derivative, potential), i4)
    end function

    recursive integer(i4) function call_u_law(user, count, points, u, t, mu) bind(c, name='')
        type(c_ptr), value :: user, points
        integer(i4), value :: count
        real(dp), intent(in) :: u(count), t(count)
        real(dp), intent(out) :: mu(count)
        procedure(ailfem_u_law_fn), pointer :: host
        call c_f_procpointer(address_in(user), host)
        call_u_law = int(host(vectors(user, points, count), u, t, mu), i4)
    end function

    recursive integer(i4) function call_rate(user, count, points, u, rate, derivative) &
            bind(c, name='')
        type(c_ptr), value :: user, points
        integer(i4), value :: count
        real(dp), intent(in) :: u(count)
        real(dp), intent(out) :: rate(count), derivative(count)
        procedure(ailfem_rate_fn), pointer :: host
        call c_f_procpointer(address_in(user), host)
        call_rate = int(host(vectors(user, points, count), u, rate, derivative), i4)
    end function

    recursive integer(i4) function call_flux(user, count, points, gradients, flux, derivative, &
            potential) bind(c, name='')
        type(c_ptr), value :: user, points, gradients, flux, derivative
        integer(i4), value :: count
        real(dp), intent(out), optional :: potential(count)
        procedure(ailfem_flux_fn), pointer :: host
        real(dp), pointer :: fluxes(:, :), tangents(:, :, :)
        call c_f_procpointer(address_in(user), host)
        fluxes => vectors(user, flux, count)
        tangents => null()
        if (c_associated(derivative)) then
            call c_f_pointer(derivative, tangents, [size(fluxes, 1), shape(fluxes)])
        end if
        call_flux = int(host(vectors(user, points, count), vectors(user, gradients, count), &
            fluxes, tangents, potential), i4)
    end function

    recursive integer(i4) function call_progress(user, record) bind(c, name='')
        type(c_ptr), value :: user
        type(ailfem_record), intent(in) :: record
        procedure(ailfem_progress_fn), pointer :: host
        call c_f_procpointer(address_in(user), host)
        call_progress = int(host(record), i4)
    end function

    recursive subroutine call_parallel_for(user, count, task, context) bind(c, name='')
        type(c_ptr), value :: user, context
        integer(i4), value :: count
        type(c_funptr), value :: task
        procedure(ailfem_parallel_for_fn), pointer :: host
        call c_f_procpointer(address_in(user), host)
        call host(int(count), ailfem_loop(task, context))
    end subroutine

    recursive integer(i4) function call_linear_solver(user, change, rows, row_starts, columns, &
            values, coordinates, rhs, x) bind(c, name='')
        type(c_ptr), value :: user, coordinates
        integer(i4), value :: change, rows
        integer(i4), intent(in) :: row_starts(rows + 1), &
            columns(row_starts(rows + 1) - row_starts(1))
        real(dp), intent(in) :: values(row_starts(rows + 1) - row_starts(1)), rhs(rows)
        real(dp), intent(inout) :: x(rows)
        procedure(ailfem_linear_solver_fn), pointer :: host
        call c_f_procpointer(address_in(user), host)
        call_linear_solver = int(host(change, row_starts, columns, values, &
            vectors(user, coordinates, rows), rhs, x), i4)
    end function

    recursive integer(i4) function call_write(user, size, bytes) bind(c, name='')
        type(c_ptr), value :: user, bytes
        integer(c_size_t), value :: size
        procedure(ailfem_write_fn), pointer :: host
        character(size), pointer :: text
        call c_f_procpointer(address_in(user), host)
        call c_f_pointer(bytes, text)
        call_write = int(host(text), i4)
    end function

end module
