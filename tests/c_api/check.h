/* What the test programs in C share. */
#ifndef CHECK_H
#define CHECK_H
#define _GNU_SOURCE

#include <ailfem.h>
#include <fenv.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define ALL AILFEM_ALL_REGIONS
#define TRAPS (FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW)
#ifdef _WIN32 /* It has no such call, and the programs run without traps. */
#define feenableexcept(traps) (void)(traps)
#endif
#define LENGTH(array) ((int32_t)(sizeof(array) / sizeof *(array)))

#define FAIL(...) \
    (fprintf(stderr, "%s:%d: ", __FILE__, __LINE__), fprintf(stderr, __VA_ARGS__), exit(1))
#define CHECK(condition) ((condition) ? (void)0 : FAIL("%s\n", #condition))
#define NEAR(a, b, margin) \
    (fabs((a) - (b)) <= (margin) ? (void)0 : FAIL("%s is %.15g, not %.15g\n", #a, a, (double)(b)))

/* A call on the solver `s` has this status, and these words in its message. */
#define GIVES(call, status, words) \
    ((call) == (status) && strstr(ailfem_last_error(s), words) \
         ? (void)0 \
         : FAIL("%s: '%s'\n", #call, ailfem_last_error(s)))
#define OK(call) GIVES(call, AILFEM_OK, "")

static inline double real(const ailfem_solver *s, const char *name) {
    double value;
    OK(ailfem_get_real(s, name, &value));
    return value;
}

static inline int32_t whole(const ailfem_solver *s, const char *name) {
    int64_t value;
    OK(ailfem_get_int(s, name, &value));
    return (int32_t)value;
}

/* The paper's law with g = 1, on a built-in mesh. */
static inline ailfem_solver *problem(const char *mesh, int64_t max_elements) {
    ailfem_solver *s;
    OK(ailfem_create(&s));
    OK(ailfem_set_builtin_mesh(s, mesh));
    OK(ailfem_set_law(s, ALL, "exponential", 3, (double[]){1, 1, 1}));
    OK(ailfem_set_source_constant(s, ALL, 1));
    OK(ailfem_set_int(s, "max_elements", max_elements));
    return s;
}

/* That law as a coefficient. */
static inline int32_t coefficient(void *user, int32_t count, const double *points, const double *t,
                                  double *mu, double *derivative, double *potential) {
    (void)user;
    (void)points;
    for (int32_t i = 0; i < count; i++) {
        mu[i] = 1 + exp(-t[i]);
        if (derivative) {
            derivative[i] = -exp(-t[i]);
        }
        if (potential) {
            potential[i] = (t[i] - expm1(-t[i])) / 2;
        }
    }
    return 0;
}

/* That law as a flux. `user` points to the dimension. */
static inline int32_t flux_law(void *user, int32_t count, const double *points,
                               const double *gradients, double *flux, double *derivative,
                               double *potential) {
    (void)points;
    const int32_t d = *(int32_t *)user;
    for (int32_t i = 0; i < count; i++) {
        const double *g = gradients + d * i;
        double t = 0;
        for (int a = 0; a < d; a++) {
            t += g[a] * g[a];
        }
        for (int a = 0; a < d; a++) {
            flux[d * i + a] = (1 + exp(-t)) * g[a];
        }
        for (int a = 0; derivative && a < d; a++) {
            for (int b = 0; b < d; b++) {
                double diagonal = a == b ? 1 + exp(-t) : 0;
                derivative[(d * i + a) * d + b] = diagonal - 2 * exp(-t) * g[a] * g[b];
            }
        }
        if (potential) {
            potential[i] = (t - expm1(-t)) / 2;
        }
    }
    return 0;
}

/* Solves the host's linear system on a Cholesky handle, which `user` is. It trusts `change`. */
static inline int32_t by_cholesky(void *user, int32_t change, int32_t rows,
                                  const int32_t *row_starts, const int32_t *columns,
                                  const double *values, const double *coordinates,
                                  const double *rhs, double *x) {
    int32_t entries = row_starts[rows] - row_starts[0];
    memcpy(x, rhs, (size_t)rows * sizeof *x);
    if (change == AILFEM_NEW_PATTERN
        && ailfem_cholesky_analyze(user, rows, row_starts, entries, columns, 2, coordinates)) {
        return 1;
    }
    if (change != AILFEM_SAME_MATRIX && ailfem_cholesky_factor(user, entries, values)) {
        return 1;
    }
    return ailfem_cholesky_solve(user, rows, 1, x) != 0;
}

/* A whole file, with a terminator, in a buffer that the next call reuses. */
static inline const char *contents(const char *path, size_t *size) {
    static char bytes[1 << 20];
    FILE *file = fopen(path, "rb");
    CHECK(file);
    *size = fread(bytes, 1, sizeof bytes - 1, file);
    bytes[*size] = 0;
    CHECK(feof(file) && fclose(file) == 0);
    return bytes;
}

#endif
