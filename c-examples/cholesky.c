/* The sparse Cholesky factorization on the host's own matrix: the five-point Laplacian on a
 * square grid.
 *
 *   $ ./cholesky
 *   10000 unknowns, 186101 nonzeros in the factor, mean error 1e-15
 *   AILFEM_ERROR_NOT_POSITIVE_DEFINITE: the matrix is not positive definite: bad pivot in column 4321
 */
#include <ailfem.h>
#include <math.h>
#include <stdio.h>

enum { SIDE = 100, ROWS = SIDE * SIDE, SPOILT = 4321 };

static int32_t row_starts[ROWS + 1], columns[3 * ROWS];
static double values[3 * ROWS], coordinates[ROWS][2], x[ROWS];

/* It vanishes around the grid, and its second differences are known. */
static double arch(int i) {
    return (i + 1.0) * (SIDE - i) / (SIDE * SIDE);
}

int main(void) {
    /* 1. The lower triangle in compressed rows, and the right-hand side of the solution
     * arch(i) arch(j). */
    int32_t entries = 0;
    for (int row = 0; row < ROWS; row++) {
        int i = row % SIDE;
        int j = row / SIDE;
        if (j > 0) {
            columns[entries] = row - SIDE;
            values[entries++] = -1;
        }
        if (i > 0) {
            columns[entries] = row - 1;
            values[entries++] = -1;
        }
        columns[entries] = row;
        values[entries++] = 4;
        row_starts[row + 1] = entries;
        coordinates[row][0] = i;
        coordinates[row][1] = j;
        x[row] = 2 * (arch(i) + arch(j)) / (SIDE * SIDE);
    }

    /* 2. Analyze once, then factor and solve as often as needed. The coordinates are optional. */
    int64_t nonzeros = 0;
    int64_t bad_column = -1;
    ailfem_cholesky *cholesky;
    if (ailfem_cholesky_create(&cholesky)
        || ailfem_cholesky_analyze(cholesky, ROWS, row_starts, entries, columns, 2, coordinates[0])
        || ailfem_cholesky_factor(cholesky, entries, values)
        || ailfem_cholesky_solve(cholesky, ROWS, 1, x)
        || ailfem_cholesky_get_int(cholesky, "nonzeros", &nonzeros)) {
        fprintf(stderr, "%s\n", ailfem_cholesky_last_error(cholesky));
        ailfem_cholesky_destroy(cholesky);
        return 1;
    }
    double error = 0;
    for (int row = 0; row < ROWS; row++) {
        error += fabs(x[row] - arch(row % SIDE) * arch(row / SIDE)) / ROWS;
    }
    printf("%d unknowns, %ld nonzeros in the factor, mean error %.0e\n", ROWS, (long)nonzeros,
           error);

    /* 3. A matrix that is not positive definite is reported with its column. */
    values[row_starts[SPOILT + 1] - 1] = -4;
    int32_t status = ailfem_cholesky_factor(cholesky, entries, values);
    printf("%s: %s\n", ailfem_status_name(status), ailfem_cholesky_last_error(cholesky));
    ailfem_cholesky_get_int(cholesky, "bad_column", &bad_column);
    ailfem_cholesky_destroy(cholesky);
    return !(error < 1e-13 && status == AILFEM_ERROR_NOT_POSITIVE_DEFINITE && bad_column == SPOILT);
}
