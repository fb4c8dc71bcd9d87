! Lends the host's OpenMP threads to the solver, which then starts none of its own. The result has
! the same bits as on one thread. Compile with -fopenmp.
!
!   $ ./openmp_f
!   the same bits on 1 thread and on 2
module lent_threads
    use ailfem
    implicit none
    integer :: loops = 0
contains
    subroutine parallel_for(count, loop)
        integer, intent(in) :: count
        type(ailfem_loop), intent(in) :: loop
        integer :: i
        loops = loops + 1
        !$omp parallel do num_threads(count)
        do i = 1, count
            call ailfem_run_task(loop, i)
        end do
    end subroutine
end module

program openmp
    use, intrinsic :: iso_fortran_env, only: dp => real64, int64
    use lent_threads
    implicit none
    type(ailfem_solver) :: solver

    if (.not. same_bits(solution(1), solution(2))) error stop 'the solutions differ'
    if (loops == 0) error stop 'the threads were never used'
    print '(a)', 'the same bits on 1 thread and on 2'
contains
    function solution(threads) result(u)
        integer, intent(in) :: threads
        real(dp), allocatable :: u(:)
        integer :: vertices
        call check(ailfem_create(solver))
        call check(ailfem_set_parallel_for(solver, parallel_for))
        call check(ailfem_set_int(solver, 'threads', threads))
        call check(ailfem_set_builtin_mesh(solver, 'lshape'))
        call check(ailfem_set_law(solver, AILFEM_ALL_REGIONS, 'exponential', &
            [1.0_dp, 1.0_dp, 1.0_dp]))
        call check(ailfem_set_source_constant(solver, AILFEM_ALL_REGIONS, 1.0_dp))
        call check(ailfem_set_int(solver, 'max_elements', 50000))
        call check(ailfem_solve(solver))
        call check(ailfem_get_int(solver, 'vertices', vertices))
        allocate (u(vertices))
        call check(ailfem_get_solution(solver, u))
        call ailfem_destroy(solver)
    end function

    logical function same_bits(a, b)
        real(dp), intent(in) :: a(:), b(:)
        same_bits = size(a) == size(b)
        if (same_bits) same_bits = all(transfer(a, [0_int64]) == transfer(b, [0_int64]))
    end function

    subroutine check(status)
        integer, intent(in) :: status
        if (status /= AILFEM_OK) error stop ailfem_last_error(solver)
    end subroutine
end program
