! The experiment of lshape.c in Fortran. The host owns the loop here, and takes one level at a time.
!
!   $ ./lshape_f 10000              # past that many elements; the default is 100000
!   level  elements steps   estimator       error         energy
!       1       192     3  1.7591E+00  3.0353E-01  -0.7207051800
!     ...
!      27     11260     1  2.2345E-01  4.1388E-02  -0.7738954495
!   rate of the estimator: -0.494 (optimal: -0.5)
module singular_solution
    use, intrinsic :: iso_fortran_env, only: dp => real64
    implicit none
contains
    ! Leibniz's rule on [f, f_x, f_y, f_xx, f_xy, f_yy].
    pure function times(f, g)
        real(dp), intent(in) :: f(6), g(6)
        real(dp) :: times(6)
        times = f * g(1) + f(1) * g + [-f(1) * g(1), 0.0_dp, 0.0_dp, &
            2 * f(2) * g(2), f(2) * g(3) + f(3) * g(2), 2 * f(3) * g(3)]
    end function

    ! u = Im z^(2/3) * cos(phi) * (1 - x^2)(1 - y^2) with its derivatives, for z = x + iy and phi
    ! from 0 to 3 pi / 2.
    pure function solution(x, y)
        real(dp), intent(in) :: x, y
        real(dp) :: solution(6), r, c, s, phi, p, q
        complex(dp) :: a, da, dda
        r = sqrt(x**2 + y**2)
        c = x / r
        s = y / r
        p = 1 - x**2
        q = 1 - y**2
        phi = 3 * atan(1.0_dp) + atan2(-x - y, y - x)
        a = r**(2.0_dp / 3) * cmplx(cos(2 * phi / 3), sin(2 * phi / 3), dp)
        da = 2 * a * cmplx(c, -s, dp) / (3 * r)
        dda = -da * cmplx(c, -s, dp) / (3 * r)
        solution = times([a%im, da%im, da%re, dda%im, dda%re, -dda%im], &
            [c, [s * s, -c * s] / r, &
            [-3 * c * s * s, s * (2 - 3 * s * s), c * (2 - 3 * c * c)] / r**2])
        solution = times(solution, [p * q, -2 * x * q, -2 * y * p, -2 * q, 4 * x * y, -2 * p])
    end function

    ! g = -div((1 + exp(-|grad u|^2)) grad u).
    integer function source(points, values)
        real(dp), intent(in) :: points(:, :)
        real(dp), intent(out) :: values(:)
        real(dp) :: u(6), decay
        integer :: i
        do i = 1, size(values)
            u = solution(points(1, i), points(2, i))
            decay = exp(-min(u(2)**2 + u(3)**2, 500.0_dp))
            values(i) = 2 * decay * (u(2)**2 * u(4) + 2 * u(2) * u(3) * u(5) + u(3)**2 * u(6)) &
                - (1 + decay) * (u(4) + u(6))
        end do
        source = 0
    end function

    integer function gradient(points, values)
        real(dp), intent(in) :: points(:, :)
        real(dp), intent(out) :: values(:, :)
        real(dp) :: u(6)
        integer :: i
        do i = 1, size(points, 2)
            u = solution(points(1, i), points(2, i))
            values(:, i) = u(2:3)
        end do
        gradient = 0
    end function
end module

program lshape
    use ailfem
    use singular_solution
    implicit none
    character(*), parameter :: columns(5) = [character(9) :: 'elements', 'steps', 'estimator', &
        'error', 'energy']
    type(ailfem_solver) :: solver
    character(32) :: elements = '100000'
    real(dp) :: row(5), middle(5), rate
    integer :: status, level, k

    ! 1. The problem.
    call check(ailfem_create(solver))
    call check(ailfem_set_builtin_mesh(solver, 'lshape'))
    call check(ailfem_set_law(solver, AILFEM_ALL_REGIONS, 'exponential', [1.0_dp, 1.0_dp, 1.0_dp]))
    call check(ailfem_set_source(solver, AILFEM_ALL_REGIONS, source))
    call check(ailfem_set_exact_gradient(solver, gradient))

    ! 2. The method, as the paper runs it.
    if (command_argument_count() > 0) call get_command_argument(1, elements)
    call check(ailfem_set_string(solver, 'scheme', 'kacanov'))
    call check(ailfem_set_string(solver, 'indicator', 'plain'))
    call check(ailfem_set_int(solver, 'line_search', 0))
    call check(ailfem_set_string(solver, 'max_elements', elements))

    ! 3. The run.
    print '(a)', 'level  elements steps   estimator       error         energy'
    status = AILFEM_MORE
    level = 0
    do while (status == AILFEM_MORE)
        status = ailfem_step(solver)
        if (status /= AILFEM_MORE) call check(status)
        level = level + 1
        do k = 1, 5
            call check(ailfem_get_real(solver, columns(k), row(k)))
        end do
        print '(i5, i10, i6, 2es12.4, f15.10)', level, nint(row(1:2)), row(3:5)
    end do

    ! 4. The rate over the later half of the levels, and the check.
    if (level < 2) error stop 'a rate needs two levels: ask for more elements'
    do k = 1, 5
        call check(ailfem_get_level_result(solver, level / 2, columns(k), middle(k)))
    end do
    call ailfem_destroy(solver)
    rate = log(row(3) / middle(3)) / log(row(1) / middle(1))
    print '(a, f6.3, a)', 'rate of the estimator: ', rate, ' (optimal: -0.5)'
    if (abs(rate + 0.5) > 0.1) error stop 'the rate is not optimal'
    if (abs(row(5) + 0.77491068653195_dp) > 2 * row(4)**2) error stop 'the energy is off'
contains
    subroutine check(status)
        integer, intent(in) :: status
        if (status /= AILFEM_OK) error stop ailfem_last_error(solver)
    end subroutine
end program
