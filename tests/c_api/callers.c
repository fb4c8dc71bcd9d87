/* Which thread runs each callback while the solver has threads of its own: the caller's, but for
 * laws and fields once thread_safe_callbacks is 1. */
#include "check.h"

#include <pthread.h>
#include <stdatomic.h>

static pthread_t caller;
static int thread_safe;
static atomic_int calls_elsewhere;

static void on_caller(void) {
    CHECK(pthread_equal(pthread_self(), caller));
}

static void on_any_thread_if_safe(void) {
    if (!pthread_equal(pthread_self(), caller)) {
        CHECK(thread_safe);
        calls_elsewhere++;
    }
}

static void *allocate(void *user, size_t bytes, size_t alignment) {
    (void)user;
    on_caller();
    return aligned_alloc(alignment, (bytes + alignment - 1) / alignment * alignment);
}

static void release(void *user, void *block, size_t bytes, size_t alignment) {
    (void)user;
    (void)bytes;
    (void)alignment;
    on_caller();
    free(block);
}

static int32_t project(void *user, int32_t count, double *points) {
    (void)user;
    (void)count;
    (void)points;
    on_caller();
    return 0;
}

static int32_t progress(void *user, const ailfem_record *record) {
    (void)user;
    (void)record;
    on_caller();
    return 0;
}

static int32_t linear(void *user, int32_t change, int32_t rows, const int32_t *starts,
                      const int32_t *columns, const double *values, const double *points,
                      const double *rhs, double *x) {
    on_caller();
    return by_cholesky(user, change, rows, starts, columns, values, points, rhs, x);
}

static int32_t sink(void *user, size_t size, const void *bytes) {
    (void)user;
    (void)size;
    (void)bytes;
    on_caller();
    return 0;
}

static int32_t mu(void *user, int32_t count, const double *x, const double *t, double *out,
                  double *derivative, double *potential) {
    on_any_thread_if_safe();
    return coefficient(user, count, x, t, out, derivative, potential);
}

/* Ones. `user` points to the number of components. */
static int32_t ones(void *user, int32_t count, const double *points, double *values) {
    (void)points;
    on_any_thread_if_safe();
    for (int32_t i = 0; i < count * *(int32_t *)user; i++) {
        values[i] = 1;
    }
    return 0;
}

static void solve_with_every_callback(void) {
    int32_t scalar = 1;
    int32_t vector = 2;
    ailfem_solver *s;
    ailfem_cholesky *factor;
    CHECK(!ailfem_cholesky_create(&factor));
    OK(ailfem_create_with_allocator(allocate, release, NULL, &s));
    OK(ailfem_set_int(s, "threads", 3));
    OK(ailfem_set_int(s, "thread_safe_callbacks", thread_safe));
    OK(ailfem_set_int(s, "max_elements", 30000));
    OK(ailfem_set_builtin_mesh(s, "square"));
    OK(ailfem_set_projection(s, 1, project, NULL));
    OK(ailfem_set_law_coefficient(s, ALL, 3, mu, NULL));
    OK(ailfem_set_source(s, ALL, ones, &scalar));
    OK(ailfem_set_flux_source(s, ALL, ones, &vector));
    OK(ailfem_set_dirichlet(s, 1, ones, &scalar));
    OK(ailfem_set_robin(s, 2, 1, ones, &scalar));
    OK(ailfem_set_exact_gradient(s, ones, &vector));
    OK(ailfem_set_progress(s, progress, NULL));
    OK(ailfem_set_linear_solver(s, linear, factor));
    OK(ailfem_solve(s));
    double energy;
    OK(ailfem_get_integral(s, ALL, "energy", &energy));
    OK(ailfem_write_vtu(s, sink, NULL));
    OK(ailfem_set_initial_guess(s, ones, &scalar));
    ailfem_destroy(s);
    ailfem_cholesky_destroy(factor);
}

int main(void) {
    caller = pthread_self();
    solve_with_every_callback();

    /* On a busy machine the caller may finish a whole solve before a worker wakes. */
    thread_safe = 1;
    for (int tries = 0; tries < 50 && calls_elsewhere == 0; tries++) {
        solve_with_every_callback();
    }
    CHECK(calls_elsewhere > 0);
    return 0;
}
