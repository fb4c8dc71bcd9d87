! A C-shaped iron core that saturates as the current rises: the field in its gap, and the force on
! one side of its coil. Each solve starts from the last mesh and solution. SI units; u is the vector
! potential, so B = (u_y, -u_x).
!
!   $ ./magnet_f tests/data/ccore.msh
!   J (A/mm^2)  elements  gap B_y (T)  F_x on coil (N/m)  energy (J/m)
!          1.0      8856       0.1770             -1.398        -0.733
!          2.0      8856       0.3539             -5.589        -2.931
!          4.0      8950       0.7039            -22.244       -11.704
!          8.0      9894       1.1876            -74.531       -44.396
!         15.0     10718       1.4320           -153.009      -122.982
program magnet
    use, intrinsic :: iso_fortran_env, only: dp => real64
    use ailfem
    implicit none
    real(dp), parameter :: mu0 = 16e-7_dp * atan(1.0_dp)
    real(dp), parameter :: gap(2, 1) = reshape([0.03_dp, 0.0_dp], [2, 1])
    real(dp), parameter :: densities(5) = [1e6_dp, 2e6_dp, 4e6_dp, 8e6_dp, 1.5e7_dp]
    type(ailfem_solver) :: solver
    character(4096) :: path
    real(dp) :: gradient(2, 1), force(3), energy
    integer :: iron, plus, minus, outer, elements, k

    ! 1. The mesh, drawn in millimetres, and the numbers of its groups.
    if (command_argument_count() /= 1) error stop 'usage: magnet PATH/TO/ccore.msh'
    call get_command_argument(1, path)
    call check(ailfem_create(solver))
    call check(ailfem_read_gmsh_file(solver, path, scale=1e-3_dp))
    call check(ailfem_get_region_number(solver, 'iron', iron))
    call check(ailfem_get_region_number(solver, 'coil_plus', plus))
    call check(ailfem_get_region_number(solver, 'coil_minus', minus))
    call check(ailfem_get_boundary_number(solver, 'outer', outer))

    ! 2. The reluctivity H/B as a function of t = B^2. For a measured curve there is
    ! ailfem_read_bh_table_file.
    call check(ailfem_set_law(solver, AILFEM_ALL_REGIONS, 'constant', [1 / mu0]))
    call check(ailfem_set_law_formula(solver, iron, &
        '(5e-4 + (1 - 5e-4) * t^4 / (t^4 + 2e4)) / (4e-7 * pi)'))
    call check(ailfem_set_dirichlet_constant(solver, outer, 0.0_dp))
    call check(ailfem_set_int(solver, 'degree', 2))
    call check(ailfem_set_real(solver, 'relative_tolerance', 2e-2_dp))

    ! 3. The sweep.
    print '(a)', 'J (A/mm^2)  elements  gap B_y (T)  F_x on coil (N/m)  energy (J/m)'
    do k = 1, size(densities)
        call check(ailfem_set_source_constant(solver, plus, densities(k)))
        call check(ailfem_set_source_constant(solver, minus, -densities(k)))
        call check(ailfem_solve(solver))
        call check(ailfem_get_int(solver, 'elements', elements))
        call check(ailfem_get_real(solver, 'energy', energy))
        call check(ailfem_evaluate(solver, gap, gradients=gradient))
        call check(ailfem_get_force(solver, [plus], force))
        print '(f10.1, i10, f13.4, f19.3, f14.3)', 1e-6_dp * densities(k), elements, &
            -gradient(1, 1), force(1), energy
    end do

    ! 4. The check: the last row against values from NGSolve, and the force against the integral of
    ! J x B = J grad u.
    if (abs(gradient(1, 1) + 1.4318_dp) > 2e-3_dp) error stop 'wrong field'
    if (abs(energy + 122.982_dp) > 2e-2_dp) error stop 'wrong energy'
    if (abs(force(1) / lorentz(plus, densities(size(densities))) - 1) > 2e-2_dp) then
        error stop 'wrong force'
    end if
    call ailfem_destroy(solver)
contains
    ! The x component of the force on a region's current, by the midpoint rule.
    real(dp) function lorentz(region, density)
        integer, intent(in) :: region
        real(dp), intent(in) :: density
        real(dp), allocatable :: x(:, :)
        integer, allocatable :: corners(:, :), regions(:)
        real(dp) :: a(2), b(2), du(2, 1), centroid(2, 1)
        integer :: vertices, e
        call check(ailfem_get_int(solver, 'vertices', vertices))
        allocate (x(2, vertices), corners(3, elements), regions(elements))
        call check(ailfem_get_vertices(solver, x))
        call check(ailfem_get_elements(solver, corners))
        call check(ailfem_get_regions(solver, regions))
        lorentz = 0
        do e = 1, elements
            if (regions(e) /= region) cycle
            a = x(:, corners(2, e)) - x(:, corners(1, e))
            b = x(:, corners(3, e)) - x(:, corners(1, e))
            centroid(:, 1) = x(:, corners(1, e)) + (a + b) / 3
            call check(ailfem_evaluate(solver, centroid, gradients=du))
            lorentz = lorentz + density * du(1, 1) * (a(1) * b(2) - a(2) * b(1)) / 2
        end do
    end function

    subroutine check(status)
        integer, intent(in) :: status
        if (status /= AILFEM_OK) error stop ailfem_last_error(solver)
    end subroutine
end program
