module host
    use ailfem
    implicit none
contains
    integer function lshape_elements() result(elements)
        type(ailfem_solver) :: solver
        elements = 0
        if (ailfem_create(solver) /= AILFEM_OK) error stop
        if (ailfem_set_builtin_mesh(solver, 'lshape') /= AILFEM_OK) error stop
        if (ailfem_get_int(solver, 'elements', elements) /= AILFEM_OK) error stop
        call ailfem_destroy(solver)
    end function
end module
