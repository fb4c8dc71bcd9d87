program client
    use host
    implicit none
    if (lshape_elements() /= 192) error stop 'the L-shape has 192 elements'
end program
