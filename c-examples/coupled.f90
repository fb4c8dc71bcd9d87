! Joule heating, coupled both ways to a host's own mesh and arrays.
!
! The host keeps a bar's temperature for each of its triangles. From that it gives ailfem the
! electrical conductivity, and gets back the mean field and current. Their product is the source of a
! second solver, whose mean temperatures go back into the host's array.
module bar_mesh
    use, intrinsic :: iso_c_binding, only: dp => c_double
    implicit none
    integer, parameter :: cells = 40, triangles = 2 * cells, vertices = 2 * (cells + 1)
    integer, parameter :: left = 1, right = 2

contains

    ! A strip of length 1, one cell high. Its ends get the two tags.
    subroutine make_mesh(coordinates, elements, ends)
        real(dp), intent(out) :: coordinates(2, vertices)
        integer, intent(out) :: elements(3, triangles), ends(2, 2)
        integer :: i
        do i = 0, cells
            coordinates(:, 2 * i + 1) = [real(i, dp) / cells, 0.0_dp]
            coordinates(:, 2 * i + 2) = [real(i, dp) / cells, 1.0_dp / cells]
        end do
        do i = 1, triangles
            elements(:, i) = [i, i + 1, i + 2]
        end do
        ends(:, left) = [1, 2]
        ends(:, right) = [vertices - 1, vertices]
    end subroutine
end module

program coupled
    use ailfem
    use bar_mesh
    implicit none
    ! Wiedemann and Franz: the thermal conductivity is Lorenz's number times T times the electrical.
    real(dp), parameter :: lorenz = 2.44e-8_dp, at_ends = 300, voltage = 0.1_dp
    type(ailfem_solver) :: electric, thermal
    real(dp) :: temperature(triangles), before(triangles), conductivity(triangles)
    real(dp) :: field(2, triangles), current(2, triangles), hottest
    integer :: round

    call create(electric, 0.0_dp, voltage)
    call create(thermal, at_ends, at_ends)
    call need(thermal, ailfem_set_law_formula(thermal, AILFEM_ALL_REGIONS, '2.44e-8 * u'))

    temperature = at_ends
    do round = 1, 50
        conductivity = 6e7_dp * (at_ends / temperature)**1.2_dp
        call need(electric, ailfem_set_element_data(electric, 'coefficient', conductivity))
        call need(electric, ailfem_solve(electric))
        call need(electric, ailfem_get_element_means(electric, gradients=field, fluxes=current))

        before = temperature
        call need(thermal, ailfem_set_element_data(thermal, 'coefficient', conductivity))
        call need(thermal, ailfem_set_element_data(thermal, 'source', sum(field * current, 1)))
        call need(thermal, ailfem_solve(thermal))
        call need(thermal, ailfem_get_element_means(thermal, u=temperature))
        print '(a, i3, a, f9.3, a)', 'round', round, ': at most', maxval(temperature), ' K'
        if (maxval(abs(temperature - before)) < 1e-3_dp) exit
    end do

    ! Kohlrausch's relation gives the highest temperature, whatever the conductivity is.
    hottest = sqrt(at_ends**2 + voltage**2 / (4 * lorenz))
    print '(a, f9.3, a)', 'Kohlrausch has', hottest, ' K'
    if (abs(maxval(temperature) - hottest) > 0.2_dp) error stop 'the temperature is off'
    call ailfem_destroy(electric)
    call ailfem_destroy(thermal)

contains

    subroutine create(solver, on_left, on_right)
        type(ailfem_solver), intent(out) :: solver
        real(dp), intent(in) :: on_left, on_right
        real(dp) :: coordinates(2, vertices)
        integer :: elements(3, triangles), ends(2, 2)
        call make_mesh(coordinates, elements, ends)
        if (ailfem_create(solver) /= AILFEM_OK) error stop 'no solver'
        call need(solver, ailfem_set_mesh(solver, coordinates, elements))
        call need(solver, ailfem_tag_facets(solver, ends, [left, right]))
        call need(solver, ailfem_set_law(solver, AILFEM_ALL_REGIONS, 'constant', [1.0_dp]))
        call need(solver, ailfem_set_dirichlet_constant(solver, left, on_left))
        call need(solver, ailfem_set_dirichlet_constant(solver, right, on_right))
        call need(solver, ailfem_set_string(solver, 'degree', '2'))
        call need(solver, ailfem_set_real(solver, 'relative_tolerance', 0.01_dp))
    end subroutine

    subroutine need(solver, status)
        type(ailfem_solver), intent(in) :: solver
        integer, intent(in) :: status
        if (status == AILFEM_OK) return
        print '(a)', ailfem_last_error(solver)
        error stop 1
    end subroutine
end program
