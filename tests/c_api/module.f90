! The Fortran module: sections, shapes, blanks, indices from 1, and every kind of callback.
module test_callbacks
    use, intrinsic :: iso_c_binding
    use ailfem
    implicit none
    integer, parameter :: dp = c_double
    type(ailfem_solver) :: s
    type(ailfem_cholesky) :: factor
    type(ailfem_record) :: last
    character(:), allocatable :: written
    integer(c_size_t), target :: live = 0

    interface
        type(c_ptr) function aligned_alloc(alignment, bytes) bind(c)
            import
            integer(c_size_t), value :: alignment, bytes
        end function
        subroutine c_free(block) bind(c, name='free')
            import
            type(c_ptr), value :: block
        end subroutine
    end interface
contains
    subroutine ok(status)
        integer, intent(in) :: status
        if (status /= AILFEM_OK) error stop ailfem_status_name(status)//': '//ailfem_last_error(s)
    end subroutine

    subroutine gives(status, wanted, words)
        integer, intent(in) :: status, wanted
        character(*), intent(in) :: words
        character(:), allocatable :: message
        message = ailfem_last_error(s)
        if (status /= wanted .or. index(message, words) == 0) error stop words//' / '//message
    end subroutine

    subroutine check(condition, what)
        logical, intent(in) :: condition
        character(*), intent(in) :: what
        if (.not. condition) error stop what
    end subroutine

    real(dp) function result_of(name)
        character(*), intent(in) :: name
        call ok(ailfem_get_real(s, name, result_of))
    end function

    type(c_ptr) function host_allocate(user, bytes, alignment) bind(c)
        type(c_ptr), value :: user
        integer(c_size_t), value :: bytes, alignment
        integer(c_size_t), pointer :: total
        call c_f_pointer(user, total)
        total = total + bytes + alignment
        host_allocate = aligned_alloc(alignment, (bytes + alignment - 1) / alignment * alignment)
    end function

    subroutine host_release(user, block, bytes, alignment) bind(c)
        type(c_ptr), value :: user, block
        integer(c_size_t), value :: bytes, alignment
        integer(c_size_t), pointer :: total
        call c_f_pointer(user, total)
        total = total - bytes - alignment
        call c_free(block)
    end subroutine

    integer function abscissa(points, values)
        real(dp), intent(in) :: points(:, :)
        real(dp), intent(out) :: values(:)
        values = points(1, :)
        abscissa = 0
    end function

    integer function along_x(points, values)
        real(dp), intent(in) :: points(:, :)
        real(dp), intent(out) :: values(:, :)
        values = 0
        values(1, :) = 1
        along_x = count(shape(points) /= shape(values))
    end function

    integer function onto_circle(points)
        real(dp), intent(inout) :: points(:, :)
        points = points / spread(norm2(points, 1), 1, 2)
        onto_circle = 0
    end function

    integer function coefficient(points, t, mu, derivative, potential)
        real(dp), intent(in) :: points(:, :), t(:)
        real(dp), intent(out) :: mu(:)
        real(dp), intent(out), optional :: derivative(:), potential(:)
        mu = 1 + exp(-t)
        if (present(derivative)) derivative = -exp(-t)
        if (present(potential)) potential = (t + 1 - exp(-t)) / 2
        coefficient = count(shape(points) /= [2, size(t)])
    end function

    integer function flux_law(points, gradients, flux, derivative, potential)
        real(dp), intent(in) :: points(:, :), gradients(:, :)
        real(dp), intent(out) :: flux(:, :)
        real(dp), intent(out), optional :: derivative(:, :, :), potential(:)
        real(dp) :: g(2), decay
        integer :: i
        do i = 1, size(points, 2)
            g = gradients(:, i)
            decay = exp(-sum(g**2))
            flux(:, i) = (1 + decay) * g
            if (present(potential)) potential(i) = (sum(g**2) + 1 - decay) / 2
            if (present(derivative)) then
                derivative(:, :, i) = (1 + decay) * reshape([1, 0, 0, 1], [2, 2]) &
                    - 2 * decay * spread(g, 1, 2) * spread(g, 2, 2)
            end if
        end do
        flux_law = 0
    end function

    integer function one_plus_u(points, u, t, mu)
        real(dp), intent(in) :: points(:, :), u(:), t(:)
        real(dp), intent(out) :: mu(:)
        mu = 1 + u
        one_plus_u = count(shape(points) /= [2, size(t)])
    end function

    integer function same_as_u(points, u, rate, derivative)
        real(dp), intent(in) :: points(:, :), u(:)
        real(dp), intent(out) :: rate(:), derivative(:)
        rate = u
        derivative = 1
        same_as_u = count(shape(points) /= [2, size(u)])
    end function

    integer function linear_solver(change, row_starts, columns, values, coordinates, rhs, x) &
            result(status)
        integer(c_int32_t), intent(in) :: change, row_starts(:), columns(:)
        real(dp), intent(in) :: values(:), coordinates(:, :), rhs(:)
        real(dp), intent(inout) :: x(:)
        status = 0
        x = rhs
        if (change == AILFEM_NEW_PATTERN) then
            status = ailfem_cholesky_analyze(factor, row_starts, columns, coordinates)
        end if
        if (status == 0 .and. change /= AILFEM_SAME_MATRIX) then
            status = ailfem_cholesky_factor(factor, values)
        end if
        if (status == 0) status = ailfem_cholesky_solve(factor, x)
    end function

    integer function progress(record)
        type(ailfem_record), intent(in) :: record
        call ailfem_destroy(s)
        call gives(ailfem_solve(s), AILFEM_ERROR_STATE, 'callback')
        last = record
        progress = merge(1, 0, record%levels == 3 .and. record%finished == 1)
    end function

    integer function append(bytes)
        character(*), intent(in) :: bytes
        written = written//bytes
        append = 0
    end function
end module

program test_module
    use test_callbacks
    implicit none
    call gives(ailfem_solve(s), AILFEM_ERROR_ARGUMENT, 'NULL')
    call check(ailfem_version() == achar(48 + AILFEM_VERSION_MAJOR)//'.' &
        //achar(48 + AILFEM_VERSION_MINOR)//'.'//achar(48 + AILFEM_VERSION_PATCH), 'version')
    call arrays()
    call callbacks()
    call files()
    call saved_state()
    call widths()
    call buffer()
    call warnings()
    call bars()
    call coupling()
    call cholesky()
contains
    ! u = x with mu = 2 and f = (1, 0), so that the flux is (1, 0).
    subroutine arrays()
        real(dp) :: xyz(3, 4), x(3, 20), u(40), points(2, 2), fluxes(2, 2), value
        integer :: cells(4, 2), corners(3, 10), holders(2), vertices
        integer(c_int32_t) :: narrow
        character(20) :: name = 'constant', word
        xyz = reshape([0, 0, 9, 1, 0, 9, 1, 1, 9, 0, 1, 9], [3, 4])
        cells = reshape([1, 2, 3, 4, 1, 3, 4, 7], [4, 2])
        call ok(ailfem_create_with_allocator(host_allocate, host_release, c_loc(live), s))
        call gives(ailfem_get_elements(s, corners), AILFEM_ERROR_STATE, 'no mesh')
        call gives(ailfem_set_mesh(s, xyz(1:2, :), cells), AILFEM_ERROR_ARGUMENT, &
            'shape (4, 2), but must have (3, 2)')
        call gives(ailfem_set_mesh(s, xyz(1:2, :), cells(1:3, :), [1]), AILFEM_ERROR_ARGUMENT, &
            'regions has the shape (1)')
        call gives(ailfem_set_mesh(s, xyz(1:2, :), cells(2:4, :)), AILFEM_ERROR_MESH, &
            'element 2 has vertex 7')
        call ok(ailfem_set_mesh(s, xyz(1:2, :), cells(1:3, :), regions=cells(4, :)))
        call ok(ailfem_tag_facets(s, reshape([1, 4, 2, 3, 1, 2, 3, 4], [2, 4]), [1, 2, 3, 4]))
        call ok(ailfem_set_law(s, AILFEM_ALL_REGIONS, name, [2.0_dp]))
        call ok(ailfem_set_flux_source_constant(s, 4, xyz(1:2, 2)))
        call ok(ailfem_set_flux_source(s, 7, along_x))
        call ok(ailfem_set_dirichlet(s, 1, abscissa))
        call ok(ailfem_set_robin_constant(s, 2, 3.0_dp, 4.0_dp))
        call ok(ailfem_set_periodic(s, 3, 4, 1))
        call ok(ailfem_set_exact_solution_formula(s, 'x   '))
        call ok(ailfem_refine(s, [.true., .false.]))
        call ok(ailfem_solve(s))
        call check(result_of('error') < 1e-12_dp, 'error')
        call ok(ailfem_get_int(s, 'vertices', vertices))
        x = -1
        u = -1
        call gives(ailfem_get_vertices(s, x), AILFEM_ERROR_ARGUMENT, &
            '(3, 20), but must have (2, 20)')
        call gives(ailfem_get_solution(s, u(:4)), AILFEM_ERROR_ARGUMENT, 'capacity of 4')
        call ok(ailfem_get_vertices(s, x(2:3, :)))
        call ok(ailfem_get_solution(s, u(::2)))
        call check(vertices == 5 .and. all(abs(u(::2) - x(2, :)) < 1e-12_dp) &
            .and. all(u(2::2) < 0), 'solution')
        call ok(ailfem_get_elements(s, corners))
        call check(minval(corners(:, :4)) == 1 .and. maxval(corners(:, :4)) == 5, 'elements')
        points = reshape([0.25_dp, 0.5_dp, 9.0_dp, 9.0_dp], [2, 2])
        call gives(ailfem_evaluate(s, points, u(:3)), AILFEM_ERROR_ARGUMENT, 'u has the shape (3)')
        call gives(ailfem_evaluate(s, points, u(1:3:2), fluxes=fluxes, elements=holders), &
            AILFEM_POINTS_OUTSIDE, 'point 2')
        call check(abs(u(1) - 0.25_dp) + abs(fluxes(1, 1) - 1) < 1e-12_dp .and. holders(2) == -1, &
            'evaluate')
        call gives(ailfem_get_level_result(s, 0, 'energy', value), AILFEM_ERROR_ARGUMENT, &
            'counted from 1')
        call ok(ailfem_get_step_result(s, 1, 'integral', value))
        call ok(ailfem_get_string(s, 'scheme', word))
        call check(abs(value - 0.5_dp) < 1e-12_dp .and. word == 'newton' .and. live > 0, 'results')
        call gives(ailfem_get_string(s, 'scheme', word(:5)), AILFEM_ERROR_ARGUMENT, 'capacity')
        call ok(ailfem_set_int(s, 'max_elements', 2_c_int64_t**40))
        call gives(ailfem_get_int(s, 'max_elements', narrow), AILFEM_ERROR_LIMIT, '64 bits')
        call ailfem_destroy(s)
        call ailfem_destroy(s)
        call check(live == 0, 'leak')
    end subroutine

    ! -div grad u = 1 on the square, of which a quarter leaves through each side.
    subroutine bars()
        real(dp), parameter :: exact(4) = [0.0736713533_dp, 0.0_dp, 0.0351442537_dp, -0.25_dp]
        real(dp), allocatable :: outflows(:, :)
        real(dp) :: value, error, at_wall(2, 1)
        integer :: goal, elements
        call ok(ailfem_create(s))
        call ok(ailfem_set_mesh(s, reshape([0, 0, 1, 0, 1, 1, 0, 1] * 1.0_dp, [2, 4]), &
            reshape([1, 2, 3, 1, 3, 4], [3, 2])))
        call ok(ailfem_tag_facets(s, reshape([1, 4], [2, 1]), [1]))
        call ok(ailfem_set_law(s, 0, 'constant', [1.0_dp]))
        call ok(ailfem_set_source_constant(s, 0, 1.0_dp))
        call ok(ailfem_set_int(s, 'bound', 1))
        call gives(ailfem_add_point_goal(s, [0.5_dp]), AILFEM_ERROR_ARGUMENT, 'point has the shape')
        call ok(ailfem_add_force_goal(s, [0], [1.0_dp, 0.0_dp]))
        call ok(ailfem_add_torque_goal(s, [0], center=[0.5_dp, 0.5_dp]))
        call ok(ailfem_clear_goals(s))
        call ok(ailfem_add_point_goal(s, [0.5_dp, 0.5_dp]))
        call ok(ailfem_add_point_goal(s, [0.5_dp, 0.3_dp], [1.0_dp, 0.0_dp], tolerance=1e-3_dp))
        call ok(ailfem_add_region_goal(s, 0, 'mean  ', relative_tolerance=1e-4_dp))
        call ok(ailfem_add_flux_goal(s, 1))
        call ok(ailfem_solve(s))
        do goal = 1, 4
            call ok(ailfem_get_goal(s, goal, value, error))
            call check(abs(value - exact(goal)) <= error .and. error <= 1e-3_dp, 'bar')
            call ok(ailfem_get_goal_derivative(s, goal, 0, value))
            call check(abs(value - exact(goal)) <= 1e-3_dp, 'derivative')
        end do
        call gives(ailfem_get_goal(s, 0, value), AILFEM_ERROR_ARGUMENT, 'counted from 1')
        call ok(ailfem_get_int(s, 'elements', elements))
        allocate (outflows(3, elements))
        call ok(ailfem_get_facet_fluxes(s, outflows))
        call ok(ailfem_evaluate_balanced_flux(s, reshape([0.0_dp, 0.5_dp], [2, 1]), at_wall))
        call check(abs(sum(outflows) + 1) < 1e-12_dp, 'outflows')
        call check(abs(at_wall(1, 1) - 0.33766_dp) < 0.01_dp, 'balanced flux')
        call ailfem_destroy(s)
    end subroutine

    subroutine callbacks()
        integer(c_int8_t), target, save :: buffer(2**23)
        real(dp) :: area
        integer :: form
        call ok(ailfem_cholesky_create(factor))
        do form = 1, 4
            call ok(ailfem_create_in_buffer(buffer, s))
            call ok(ailfem_set_builtin_mesh(s, 'lshape'))
            if (form <= 2) call ok(ailfem_set_law_coefficient(s, 0, 3 * mod(form, 2), coefficient))
            if (form > 2) call ok(ailfem_set_law_flux(s, 0, 3 * mod(form, 2), flux_law))
            if (form == 1) call ok(ailfem_set_linear_solver(s, linear_solver))
            call ok(ailfem_set_source_formula(s, 0, '1'))
            call ok(ailfem_set_int(s, 'degree', 2))
            call ok(ailfem_set_string(s, 'refinement', 'doerfler'))
            call ok(ailfem_set_progress(s, progress))
            call gives(ailfem_solve(s), AILFEM_CANCELLED, 'cancelled')
            area = result_of('seconds')
            call check(abs(last%seconds - area) < 1e-15_dp .and. last%error < 0, 'record')
            call ok(ailfem_set_progress(s))
            call ok(ailfem_solve(s))
            call check(abs(result_of('energy') + 0.054029_dp) < 1e-4_dp, 'energy')
            call ailfem_destroy(s)
        end do
        call ailfem_cholesky_destroy(factor)

        call ok(ailfem_create(s))
        call ok(ailfem_set_mesh(s, reshape([0, 0, 1, 0, 0, 1, -1, 0, 0, -1] * 1.0_dp, [2, 5]), &
            reshape([1, 2, 3, 1, 3, 4, 1, 4, 5, 1, 5, 2], [3, 4])))
        call ok(ailfem_tag_boundary(s, 1))
        call ok(ailfem_set_projection(s, 1, onto_circle))
        call ok(ailfem_set_law(s, 0, 'minimal_surface'))
        call ok(ailfem_set_source(s, 0, abscissa))
        call ok(ailfem_set_int(s, 'degree', 3))
        call ok(ailfem_set_int(s, 'max_elements', 100))
        call ok(ailfem_solve(s))
        call ok(ailfem_get_integral(s, 0, 'measure', area))
        call check(abs(area - 4 * atan(1.0_dp)) < 1e-3_dp, 'circle')
        call ailfem_destroy(s)
    end subroutine

    ! u = x, with mu = 1 + u, a sink u and an outflow u.
    subroutine coupling()
        real(dp) :: points(2, 400), u(400), means(2), fluxes(2, 2)
        integer :: nodes(6, 200), ancestors(200), elements
        integer(c_int64_t) :: n
        call ok(ailfem_create(s))
        call ok(ailfem_set_mesh(s, reshape([0, 0, 1, 0, 1, 1, 0, 1] * 1.0_dp, [2, 4]), &
            reshape([1, 2, 3, 1, 3, 4], [3, 2])))
        call ok(ailfem_tag_facets(s, reshape([2, 3], [2, 1]), [1]))
        call ok(ailfem_set_law_of_u(s, 0, one_plus_u))
        call ok(ailfem_set_sink(s, 0, same_as_u))
        call ok(ailfem_set_reaction_field(s, 0, abscissa))
        call ok(ailfem_set_source_formula(s, 0, 'x^2 + x - 1'))
        call ok(ailfem_set_dirichlet(s, -1, abscissa))
        call ok(ailfem_set_robin_constant(s, 1, 9.0_dp, 4.0_dp))
        call ok(ailfem_set_robin_alpha(s, 1, abscissa))
        call ok(ailfem_set_outflow(s, 1, same_as_u))
        call ok(ailfem_set_int(s, 'degree', 2))
        call ok(ailfem_solve(s))
        call ok(ailfem_get_node_count(s, n))
        call ok(ailfem_get_nodes(s, points))
        call ok(ailfem_get_node_values(s, u))
        call check(all(abs(u(:n) - points(1, :n)) < 1e-5_dp), 'nodes')
        call ok(ailfem_get_int(s, 'elements', elements))
        call ok(ailfem_get_element_nodes(s, nodes))
        call check(minval(nodes(:, :elements)) == 1 .and. maxval(nodes(:, :elements)) == n, 'cells')
        call ok(ailfem_get_ancestors(s, ancestors))
        call check(minval(ancestors(:elements)) == 1 .and. maxval(ancestors(:elements)) == 2, &
            'ancestors')
        call ok(ailfem_get_element_means(s, means, fluxes=fluxes))
        call check(abs(means(1) - 2 / 3.0_dp) + abs(fluxes(1, 1) - 5 / 3.0_dp) < 1e-5_dp, 'means')
        call gives(ailfem_get_element_means(s, u), AILFEM_ERROR_ARGUMENT, 'u has the shape (400)')
        call ailfem_destroy(s)
    end subroutine

    subroutine files()
        character(40) :: name
        real(dp) :: area
        integer :: number, again
        written = ''
        call ok(ailfem_create(s))
        call ok(ailfem_read_gmsh_file(s, 'data/ccore.msh    ', 1.0_dp))
        call ok(ailfem_write_msh(s, append))
        call ok(ailfem_read_gmsh(s, written, 1e-3_dp))
        call ok(ailfem_read_bh_table(s, -1, '0 0'//new_line('a')//'1 100'//new_line('a') &
            //'2 9000', 'B (T), H (A/m)'))
        call ok(ailfem_get_integral(s, AILFEM_ALL_REGIONS, 'measure', area))
        call ok(ailfem_get_region_name(s, 4, name, number))
        call ok(ailfem_get_region_number(s, name, again))
        call ok(ailfem_get_boundary_name(s, 1, name))
        call check(abs(area - 0.04_dp) < 1e-14_dp .and. number == again .and. name == 'outer', &
            'files')
        call ailfem_destroy(s)
    end subroutine

    ! The dimension comes with the state, and the indices still start at 1.
    subroutine saved_state()
        type(ailfem_solver) :: original
        integer :: elements(4, 48)
        written = ''
        call ok(ailfem_create(original))
        call ok(ailfem_set_builtin_mesh(original, 'cube'))
        call ok(ailfem_save(original, append))
        call ok(ailfem_create(s))
        call ok(ailfem_load(s, written))
        call ok(ailfem_resume(s, written))
        call ok(ailfem_get_elements(s, elements))
        call check(minval(elements) == 1 .and. maxval(elements) == 27, 'loaded')
        call gives(ailfem_load(s, written(:30)), AILFEM_ERROR_FORMAT, 'cut off')
        call ok(ailfem_set_builtin_mesh(s, 'square'))
        call ok(ailfem_copy_from(s, original))
        call ok(ailfem_get_elements(s, elements))
        call ailfem_destroy(original)
        call ailfem_destroy(s)
    end subroutine

    ! Whatever the default, integers may have 32 bits or 64.
    subroutine widths()
        integer, parameter :: short = c_int32_t, long = c_int64_t
        real(dp), parameter :: corners(2, 3) = reshape([0, 0, 1, 0, 0, 1], [2, 3])
        integer(long) :: cells(3, 2), regions(2), holders(1)
        integer(short) :: short_regions(1)
        cells = reshape([1, 2, 3, 77, 77, 77], [3, 2])
        regions = [5, 77]
        call ok(ailfem_create(s))
        call ok(ailfem_set_mesh(s, corners, cells(:, :1)))
        call ok(ailfem_set_mesh(s, corners, cells(:, :1), regions(:1)))
        call ok(ailfem_set_law(s, 5_long, 'constant', [1.0_dp]))
        call ok(ailfem_set_source_constant(s, 5_long, 1.0_dp))
        call ok(ailfem_set_reaction(s, 5_short, 1.0_dp))
        cells(:, 1) = 0
        call ok(ailfem_get_elements(s, cells))
        call ok(ailfem_get_regions(s, short_regions))
        call check(sum(cells(:, 1)) == 6 .and. all(cells(:, 2) == 77), 'wide elements')
        call check(short_regions(1) == 5, 'narrow regions')
        call ok(ailfem_set_int(s, 'max_elements', 20))
        call ok(ailfem_solve(s))
        call ok(ailfem_evaluate(s, reshape([0.1_dp, 0.2_dp], [2, 1]), elements=holders))
        call check(holders(1) >= 1 .and. holders(1) <= nint(result_of('elements')), 'wide holders')

        ! Cut to 32 bits, these would be valid.
        call gives(ailfem_set_source_constant(s, 2_long**32 + 5, 1.0_dp), AILFEM_ERROR_ARGUMENT, &
            'region does not fit')
        call gives(ailfem_set_mesh(s, corners, cells(:, :1) + 2_long**32), AILFEM_ERROR_ARGUMENT, &
            'elements does not fit')
        call check(ailfem_status_name(2_long**32) == 'unknown status', 'a wide status')
        call ailfem_destroy(s)
    end subroutine

    subroutine buffer()
        integer(c_int8_t), pointer, contiguous :: bytes(:)
        integer(c_size_t) :: length
        call ok(ailfem_buffer_size(2, 1, 1200, AILFEM_MILD_PROBLEM, length))
        allocate (bytes(length))
        call ok(ailfem_create_in_buffer(bytes, s))
        call ok(ailfem_set_builtin_mesh(s, 'lshape'))
        call ok(ailfem_set_source_constant(s, AILFEM_ALL_REGIONS, 1.0_dp))
        call ok(ailfem_set_law(s, AILFEM_ALL_REGIONS, 'constant', [1.0_dp]))
        call ok(ailfem_set_int(s, 'max_elements', 1000))
        call ok(ailfem_solve(s))
        call ailfem_destroy(s)
        deallocate (bytes)
    end subroutine

    subroutine warnings()
        character(512) :: text
        call ok(ailfem_create(s))
        call ok(ailfem_set_mesh(s, reshape([0, 0, 4, 0, 0, 4, 1, 1, 5, 1, 1, 5] * 1.0_dp, [2, 6]), &
            reshape([1, 2, 3, 4, 5, 6], [3, 2])))
        call ok(ailfem_set_law(s, 0, 'minimal_surface'))
        call ok(ailfem_solve(s))
        call ok(ailfem_get_warning(s, 1, text))
        call check(index(text, 'overlap') > 0, 'warning')
        call gives(ailfem_get_warning(s, 2, text), AILFEM_ERROR_ARGUMENT, 'warning')
        call ailfem_destroy(s)
    end subroutine

    subroutine cholesky()
        real(dp) :: x(3, 2)
        integer :: column
        x = reshape([8, 0, 12, 4, 0, 2], [3, 2])
        call ok(ailfem_cholesky_create(factor))
        call ok(ailfem_cholesky_analyze(factor, [1, 2, 4], [1, 1, 2]))
        call ok(ailfem_cholesky_factor(factor, [4.0_dp, 2.0_dp, 5.0_dp]))
        call ok(ailfem_cholesky_solve(factor, x(::2, :)))
        call check(all(abs(x - reshape([1, 0, 2, 1, 0, 0], [3, 2])) < 1e-14_dp), 'cholesky')
        call check(ailfem_cholesky_factor(factor, &
            [4.0_dp, 0.0_dp, -5.0_dp]) == AILFEM_ERROR_NOT_POSITIVE_DEFINITE, 'pivot')
        call check(index(ailfem_cholesky_last_error(factor), 'column 2') > 0, 'message')
        call ok(ailfem_cholesky_get_int(factor, 'bad_column', column))
        call check(column == 2, 'column')
        call ailfem_cholesky_destroy(factor)
    end subroutine
end program
