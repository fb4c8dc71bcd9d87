/* Runs one job through the stable ABI, so that it links with any release of the library.
 *
 *   job lshape|fichera|MAGNET.msh DEGREE ELEMENTS THREADS   an adaptive solve past that size
 *   job cholesky DIMENSION SIDE THREADS                     the Laplacian on a grid
 *
 * It prints the seconds from creating the handle to destroying it, the peak bytes, the size, and
 * one result to the last bit.
 */
#define _POSIX_C_SOURCE 200112L
#include <ailfem.h>
#include <inttypes.h>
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

/* mu(t) = 1 + exp(-t) and g = 1, by Kacanov's iteration as the paper runs it. */
static int set_paper_problem(ailfem_solver *solver, const char *mesh) {
    const double law[] = {1, 1, 1};
    return ailfem_set_builtin_mesh(solver, mesh)
        || ailfem_set_law(solver, AILFEM_ALL_REGIONS, "exponential", 3, law)
        || ailfem_set_source_constant(solver, AILFEM_ALL_REGIONS, 1)
        || ailfem_set_string(solver, "scheme", "kacanov")
        || ailfem_set_string(solver, "indicator", "plain")
        || ailfem_set_int(solver, "line_search", 0)
        || ailfem_set_real(solver, "theta", 0.5)
        || ailfem_set_real(solver, "lambda", 0.1);
}

/* The saturated C-core of examples/magnet.toml, by the default method. */
static int set_magnet(ailfem_solver *solver, const char *path) {
    const double air = 1 / (4e-7 * 3.141592653589793);
    const char *steel = "(5e-4 + (1 - 5e-4) * t^4 / (t^4 + 2e4)) / (4e-7 * pi)";
    const double current_density = 1.5e7;
    int32_t iron, coil_plus, coil_minus, outer;
    return ailfem_read_gmsh_file(solver, path, 1e-3)
        || ailfem_get_region_number(solver, "iron", &iron)
        || ailfem_get_region_number(solver, "coil_plus", &coil_plus)
        || ailfem_get_region_number(solver, "coil_minus", &coil_minus)
        || ailfem_get_boundary_number(solver, "outer", &outer)
        || ailfem_set_law(solver, AILFEM_ALL_REGIONS, "constant", 1, &air)
        || ailfem_set_law_formula(solver, iron, steel)
        || ailfem_set_source_constant(solver, coil_plus, current_density)
        || ailfem_set_source_constant(solver, coil_minus, -current_density)
        || ailfem_set_dirichlet_constant(solver, outer, 0);
}

static outcome time_adaptive(const char *mesh, int degree, int elements, int threads) {
    outcome out;
    double start = now();
    ailfem_solver *solver;
    int failed = ailfem_create(&solver)
        || (strstr(mesh, ".msh") ? set_magnet(solver, mesh) : set_paper_problem(solver, mesh))
        || ailfem_set_int(solver, "degree", degree)
        || ailfem_set_int(solver, "max_elements", elements)
        || ailfem_set_int(solver, "threads", threads)
        || ailfem_solve(solver)
        || ailfem_get_int(solver, "peak_bytes", &out.peak_bytes)
        || ailfem_get_int(solver, "elements", &out.size)
        || ailfem_get_real(solver, "energy", &out.result);
    if (failed) fail(ailfem_last_error(solver));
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
    if (argc != 5) fail("job takes four arguments; see the top of job.c");
    int threads = atoi(argv[4]);
    outcome out = strcmp(argv[1], "cholesky") == 0
        ? time_cholesky(atoi(argv[2]), atoi(argv[3]), threads)
        : time_adaptive(argv[1], atoi(argv[2]), atoi(argv[3]), threads);
    printf("%.6f %" PRId64 " %" PRId64 " %a\n", out.seconds, out.peak_bytes, out.size, out.result);
    return 0;
}
