/* Lends the host's OpenMP threads to the solver, which then starts none of its own. The result
 * has the same bits as on one thread. Compile with -fopenmp.
 *
 *   $ ./openmp
 *   the same bits on 1 thread and on 2
 */
#include <ailfem.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void parallel_for(void *loops, int32_t count, ailfem_task_fn task, void *context) {
    ++*(long *)loops;
#pragma omp parallel for num_threads(count)
    for (int32_t i = 0; i < count; i++) {
        task(context, i);
    }
}

/* Returns u at the vertices, or NULL. */
static double *solve(int threads, long *loops, int64_t *vertices) {
    const double law[] = {1, 1, 1};
    double *u = NULL;
    ailfem_solver *solver;
    int failed = ailfem_create(&solver)
        || ailfem_set_parallel_for(solver, parallel_for, loops)
        || ailfem_set_int(solver, "threads", threads)
        || ailfem_set_builtin_mesh(solver, "lshape")
        || ailfem_set_law(solver, AILFEM_ALL_REGIONS, "exponential", 3, law)
        || ailfem_set_source_constant(solver, AILFEM_ALL_REGIONS, 1.0)
        || ailfem_set_int(solver, "max_elements", 50000)
        || ailfem_solve(solver)
        || ailfem_get_int(solver, "vertices", vertices);
    if (!failed) {
        u = malloc((size_t)*vertices * sizeof *u);
        failed = ailfem_get_solution(solver, *vertices, u);
    }
    if (failed) {
        fprintf(stderr, "%s\n", ailfem_last_error(solver));
        free(u);
    }
    ailfem_destroy(solver);
    return failed ? NULL : u;
}

int main(void) {
    long loops = 0;
    int64_t n1 = 0;
    int64_t n2 = 0;
    double *u1 = solve(1, &loops, &n1);
    double *u2 = solve(2, &loops, &n2);
    int same = u1 && u2 && n1 == n2 && memcmp(u1, u2, (size_t)n1 * sizeof *u1) == 0;
    printf("%s bits on 1 thread and on 2\n", same ? "the same" : "different");
    free(u1);
    free(u2);
    return !same || loops == 0;
}
