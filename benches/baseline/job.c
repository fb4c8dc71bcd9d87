/* Runs one job through the stable ABI, so that it links with any release of the library.
 *
 *   job PROBLEM [OPTION=VALUE]...          an adaptive solve; set_problem has the problems
 *   job warm|cold [OPTION=VALUE]...        20 currents in the magnet, on one handle or on new ones
 *   job cholesky DIMENSION SIDE THREADS    the Laplacian on a grid
 *
 * It prints the seconds from creating the handle to destroying it, the peak bytes, the size, and
 * one result to the last bit.
 */
#define _POSIX_C_SOURCE 200112L
#include <ailfem.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

typedef struct {
    double seconds;
    int64_t peak_bytes;
    int64_t size;  /* the elements, or the nonzeros of the factor */
    double result; /* the energy, or the sum of the solution */
} outcome;

/* A lower triangle in compressed rows, with a point for each row. */
typedef struct {
    int32_t rows;
    int32_t entries;
    int32_t *row_starts;
    int32_t *columns;
    double *values;
    double *points;
} matrix;

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

static void fail(const char *message) {
    fprintf(stderr, "%s\n", message);
    exit(1);
}

static void *zeros(size_t count, size_t size) {
    void *block = calloc(count, size);
    if (!block) fail("out of memory");
    return block;
}

/* mu(t) = 1 + exp(-t) and g = 1. */
static int set_exponential(ailfem_solver *solver, const char *mesh) {
    const double law[] = {1, 1, 1};
    return ailfem_set_builtin_mesh(solver, mesh)
        || ailfem_set_law(solver, AILFEM_ALL_REGIONS, "exponential", 3, law)
        || ailfem_set_source_constant(solver, AILFEM_ALL_REGIONS, 1);
}

/* The same law as a host would write it, with neither a derivative nor a potential. */
static int32_t exponential(void *user, int32_t count, const double *points, const double *t,
                           double *mu, double *derivative, double *potential) {
    (void)user, (void)points, (void)derivative, (void)potential;
    for (int32_t i = 0; i < count; i++) mu[i] = 1 + exp(-t[i]);
    return 0;
}

/* A square that is held at two sides, and conducts `ratio` times better along them. */
static int set_layered(ailfem_solver *solver, double ratio) {
    const double tensor[] = {ratio, 0, 0, 1};
    int32_t bottom, top;
    return ailfem_set_builtin_mesh(solver, "square")
        || ailfem_get_boundary_number(solver, "ymin", &bottom)
        || ailfem_get_boundary_number(solver, "ymax", &top)
        || ailfem_set_law(solver, AILFEM_ALL_REGIONS, "tensor", 4, tensor)
        || ailfem_set_source_constant(solver, AILFEM_ALL_REGIONS, 1)
        || ailfem_set_dirichlet_constant(solver, bottom, 0)
        || ailfem_set_dirichlet_constant(solver, top, 0);
}

static int set_current(ailfem_solver *solver, double share) {
    const double current_density = 1.5e7 * share;
    int32_t coil_plus, coil_minus;
    return ailfem_get_region_number(solver, "coil_plus", &coil_plus)
        || ailfem_get_region_number(solver, "coil_minus", &coil_minus)
        || ailfem_set_source_constant(solver, coil_plus, current_density)
        || ailfem_set_source_constant(solver, coil_minus, -current_density);
}

/* The saturated C-core of examples/magnet.toml. */
static int set_magnet(ailfem_solver *solver) {
    const double air = 1 / (4e-7 * 3.141592653589793);
    const char *steel = "(5e-4 + (1 - 5e-4) * t^4 / (t^4 + 2e4)) / (4e-7 * pi)";
    int32_t iron, outer;
    return ailfem_read_gmsh_file(solver, "tests/data/ccore.msh", 1e-3)
        || ailfem_get_region_number(solver, "iron", &iron)
        || ailfem_get_boundary_number(solver, "outer", &outer)
        || ailfem_set_law(solver, AILFEM_ALL_REGIONS, "constant", 1, &air)
        || ailfem_set_law_formula(solver, iron, steel)
        || set_current(solver, 1)
        || ailfem_set_dirichlet_constant(solver, outer, 0);
}

static int set_problem(ailfem_solver *solver, const char *name) {
    if (strcmp(name, "magnet") == 0) return set_magnet(solver);
    if (strcmp(name, "isotropic") == 0) return set_layered(solver, 1);
    if (strcmp(name, "anisotropic") == 0) return set_layered(solver, 1e4);
    if (strcmp(name, "callback") != 0) return set_exponential(solver, name);
    return set_exponential(solver, "lshape")
        || ailfem_set_law_coefficient(solver, AILFEM_ALL_REGIONS, 0, exponential, NULL);
}

/* `settings` ends with NULL. */
static ailfem_solver *create(const char *problem, char **settings) {
    ailfem_solver *solver;
    int failed = ailfem_create(&solver) || set_problem(solver, problem);
    for (; !failed && *settings; settings++) {
        char option[64], value[64];
        if (sscanf(*settings, "%63[^=]=%63s", option, value) != 2) fail("expected OPTION=VALUE");
        failed = ailfem_set_string(solver, option, value);
    }
    if (failed) fail(ailfem_last_error(solver));
    return solver;
}

static void solve(ailfem_solver *solver, outcome *out) {
    int failed = ailfem_solve(solver)
        || ailfem_get_int(solver, "peak_bytes", &out->peak_bytes)
        || ailfem_get_int(solver, "elements", &out->size)
        || ailfem_get_real(solver, "energy", &out->result);
    if (failed) fail(ailfem_last_error(solver));
}

static outcome time_adaptive(const char *problem, char **settings) {
    outcome out;
    double start = now();
    ailfem_solver *solver = create(problem, settings);
    solve(solver, &out);
    ailfem_destroy(solver);
    out.seconds = now() - start;
    return out;
}

/* Each current is 2 % of the usual one above the last. */
static outcome time_sweep(int is_warm, char **settings) {
    outcome out;
    double start = now();
    ailfem_solver *solver = NULL;
    for (int point = 0; point < 20; point++) {
        if (!solver || !is_warm) {
            ailfem_destroy(solver);
            solver = create("magnet", settings);
        }
        if (set_current(solver, 0.8 + 0.02 * point)) fail(ailfem_last_error(solver));
        solve(solver, &out);
    }
    ailfem_destroy(solver);
    out.seconds = now() - start;
    return out;
}

static void append(matrix *a, int32_t column, double value) {
    a->columns[a->entries] = column;
    a->values[a->entries] = value;
    a->entries++;
}

/* The finite-difference Laplacian with `side` unknowns along each axis. */
static matrix laplacian(int dimension, int side) {
    matrix a = {.rows = 1};
    for (int axis = 0; axis < dimension; axis++) a.rows *= side;
    a.row_starts = zeros(a.rows + 1, sizeof *a.row_starts);
    a.columns = zeros(a.rows, (dimension + 1) * sizeof *a.columns);
    a.values = zeros(a.rows, (dimension + 1) * sizeof *a.values);
    a.points = zeros(a.rows, dimension * sizeof *a.points);
    for (int32_t row = 0; row < a.rows; row++) {
        int32_t stride = a.rows;
        for (int axis = 0; axis < dimension; axis++) {
            stride /= side;
            int position = row / stride % side;
            a.points[dimension * row + axis] = position;
            if (position > 0) append(&a, row - stride, -1);
        }
        append(&a, row, 2 * dimension);
        a.row_starts[row + 1] = a.entries;
    }
    return a;
}

static outcome time_cholesky(int dimension, int side, int threads) {
    matrix a = laplacian(dimension, side);
    double *x = zeros(a.rows, sizeof *x);
    for (int32_t row = 0; row < a.rows; row++) x[row] = 1;

    outcome out = {0};
    double start = now();
    ailfem_cholesky *cholesky;
    int failed = ailfem_cholesky_create(&cholesky)
        || ailfem_cholesky_set_int(cholesky, "threads", threads)
        || ailfem_cholesky_analyze(cholesky, a.rows, a.row_starts, a.entries, a.columns, dimension,
                                   a.points)
        || ailfem_cholesky_factor(cholesky, a.entries, a.values)
        || ailfem_cholesky_solve(cholesky, a.rows, 1, x)
        || ailfem_cholesky_get_int(cholesky, "peak_bytes", &out.peak_bytes)
        || ailfem_cholesky_get_int(cholesky, "nonzeros", &out.size);
    if (failed) fail(ailfem_cholesky_last_error(cholesky));
    ailfem_cholesky_destroy(cholesky);
    out.seconds = now() - start;

    for (int32_t row = 0; row < a.rows; row++) out.result += x[row];
    return out;
}

int main(int argc, char **argv) {
    const char *job = argc > 1 ? argv[1] : "";
    int is_cholesky = strcmp(job, "cholesky") == 0;
    if (argc < 2 || (is_cholesky && argc != 5)) fail("see the top of job.c for its arguments");
    int is_warm = strcmp(job, "warm") == 0;
    outcome out;
    if (is_cholesky) out = time_cholesky(atoi(argv[2]), atoi(argv[3]), atoi(argv[4]));
    else if (is_warm || strcmp(job, "cold") == 0) out = time_sweep(is_warm, argv + 2);
    else out = time_adaptive(job, argv + 2);
    printf("%.6f %" PRId64 " %" PRId64 " %a\n", out.seconds, out.peak_bytes, out.size, out.result);
    return 0;
}
