/* Solves with each instruction set and linear solver, on blocks of exactly the size asked for.
 * The library's own allocator rounds sizes up and maps pages, which hides overruns. */
#define _POSIX_C_SOURCE 200112L
#include <ailfem.h>
#include <stdio.h>
#include <stdlib.h>

#define LENGTH(array) (sizeof(array) / sizeof *(array))

typedef struct {
    const char *mesh;
    int degree;
    int elements;
    int threads;
} problem;

static void *allocate(void *user, size_t bytes, size_t alignment) {
    (void)user;
    void *block;
    if (alignment < sizeof(void *)) alignment = sizeof(void *);
    return posix_memalign(&block, alignment, bytes) ? NULL : block;
}

static void release(void *user, void *block, size_t bytes, size_t alignment) {
    (void)user, (void)bytes, (void)alignment;
    free(block);
}

static int is_available(const char *simd) {
    ailfem_solver *solver;
    int failed = ailfem_create(&solver) || ailfem_set_string(solver, "simd", simd);
    ailfem_destroy(solver);
    return !failed;
}

static int solve(const problem *p, const char *simd, const char *linear_solver) {
    const double law[] = {1, 1, 1};
    ailfem_solver *solver;
    int failed = ailfem_create_with_allocator(allocate, release, NULL, &solver)
        || ailfem_set_builtin_mesh(solver, p->mesh)
        || ailfem_set_law(solver, AILFEM_ALL_REGIONS, "exponential", 3, law)
        || ailfem_set_source_constant(solver, AILFEM_ALL_REGIONS, 1)
        || ailfem_set_string(solver, "simd", simd)
        || ailfem_set_string(solver, "linear_solver", linear_solver)
        || ailfem_set_int(solver, "degree", p->degree)
        || ailfem_set_int(solver, "threads", p->threads)
        || ailfem_set_int(solver, "max_elements", p->elements)
        || ailfem_solve(solver);
    if (failed) {
        fprintf(stderr, "%s, degree %d, %s, %s: %s\n", p->mesh, p->degree, simd, linear_solver,
                ailfem_last_error(solver));
    }
    ailfem_destroy(solver);
    return failed;
}

int main(void) {
    const problem problems[] = {
        {.mesh = "lshape", .degree = 1, .elements = 1500, .threads = 2},
        {.mesh = "square", .degree = 4, .elements = 20, .threads = 1},
        {.mesh = "cube", .degree = 2, .elements = 50, .threads = 1},
    };
    const char *instruction_sets[] = {"portable", "avx2", "avx512"};
    int failed = 0;
    for (size_t set = 0; set < LENGTH(instruction_sets); set++) {
        const char *simd = instruction_sets[set];
        if (set > 0 && !is_available(simd)) {
            printf("left out: this processor has no %s\n", simd);
            continue;
        }
        for (size_t i = 0; i < LENGTH(problems); i++) {
            failed |= solve(&problems[i], simd, "multigrid");
            failed |= solve(&problems[i], simd, "cholesky");
        }
    }
    return failed;
}
