/* The L-shape on a Cortex-M7 with no operating system: refines until a static buffer of 256 KiB
 * is full. Nothing here is special to the board, so the same file builds for a desktop. The
 * guide is docs/bare-metal.md.
 *
 *   $ make run-bare-metal
 */
#include <ailfem.h>
#include <stdio.h>

#ifndef BUFFER_KIB
#define BUFFER_KIB 256
#endif
#ifndef MESH
#define MESH "lshape"
#endif
#ifndef DEGREE
#define DEGREE 1
#endif
#ifndef LINEAR_SOLVER
#define LINEAR_SOLVER "auto"
#endif

static unsigned char buffer[BUFFER_KIB * 1024];

static int32_t report(void *user, const ailfem_record *r) {
    (void)user;
    if (r->finished) {
        printf("%5d %9d %5d %17.10e %17.13f %10d\n", (int)r->levels - 1, (int)r->elements,
               (int)r->steps, r->estimator, r->energy, (int)r->peak_bytes);
    }
    return 0;
}

int main(void) {
    const double law[] = {1, 1, 1};
    int64_t elements = 0;
    ailfem_solver *solver;
    printf("level  elements steps         estimator            energy peak_bytes\n");
    int failed = ailfem_create_in_buffer(buffer, sizeof buffer, &solver)
        /* 1. The problem: -div((1 + exp(-|grad u|^2)) grad u) = 1. */
        || ailfem_set_builtin_mesh(solver, MESH)
        || ailfem_set_law(solver, AILFEM_ALL_REGIONS, "exponential", 3, law)
        || ailfem_set_source_constant(solver, AILFEM_ALL_REGIONS, 1.0)
        || ailfem_set_int(solver, "degree", DEGREE)
        || ailfem_set_string(solver, "linear_solver", LINEAR_SOLVER)
        /* 2. A tolerance out of reach, so that the buffer ends the run. */
        || ailfem_set_real(solver, "tolerance", 1e-12)
        /* With the paper's marking, the levels are the same in a buffer of any size. */
        || ailfem_set_string(solver, "refinement", "doerfler")
        || ailfem_set_progress(solver, report, NULL)
        || ailfem_solve(solver) != AILFEM_OUT_OF_MEMORY
        /* 3. The last level that fitted is the result, and can be read as usual. */
        || ailfem_get_int(solver, "elements", &elements);

    if (failed) {
        fprintf(stderr, "%s\n", ailfem_last_error(solver));
    } else {
        printf("the buffer of %d KiB is full at %d elements\n", BUFFER_KIB, (int)elements);
    }
    ailfem_destroy(solver);
    return failed;
}
