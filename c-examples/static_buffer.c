/* Solves inside a static buffer, refining until it is full. Link it with the archive without std:
 *
 *   $ cargo rustc --lib --crate-type staticlib --profile freestanding \
 *         --no-default-features --features capi,freestanding
 *   $ cc -Iinclude c-examples/static_buffer.c target/freestanding/libailfem.a -o static_buffer
 *   $ ./static_buffer
 *   4 MiB hold 10822 elements, energy -0.053977
 *
 * The program then has no reference to malloc or its kin, as `nm -u static_buffer` shows.
 */
#include <ailfem.h>
#include <stdio.h>

static unsigned char buffer[4 << 20];

int main(void) {
    const double law[] = {1, 1, 1};
    double energy = 0;
    int64_t elements = 0;
    ailfem_solver *solver;
    int failed = ailfem_create_in_buffer(buffer, sizeof buffer, &solver)
        || ailfem_set_builtin_mesh(solver, "lshape")
        || ailfem_set_law(solver, AILFEM_ALL_REGIONS, "exponential", 3, law)
        || ailfem_set_source_constant(solver, AILFEM_ALL_REGIONS, 1.0)
        || ailfem_set_real(solver, "tolerance", 1e-6)
        /* That tolerance is out of reach. The last level that fitted is the result. */
        || ailfem_solve(solver) != AILFEM_OUT_OF_MEMORY
        || ailfem_get_int(solver, "elements", &elements)
        || ailfem_get_real(solver, "energy", &energy);

    if (failed) {
        fprintf(stderr, "%s\n", ailfem_last_error(solver));
    } else {
        printf("4 MiB hold %d elements, energy %.6f\n", (int)elements, energy);
    }
    ailfem_destroy(solver);
    double excess = energy + 0.054028964; /* over the exact energy */
    return failed || !(excess > 0 && excess < 2e-4);
}
