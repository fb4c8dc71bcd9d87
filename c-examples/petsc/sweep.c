/* A parameter sweep under MPI: mu(t) = 1 + exp(-t) on the L-shape, for sources g from 1/8 to
 * 256. Each rank takes its share of the cases, with a solver of its own. One mesh is never
 * spread over ranks.
 *
 *   $ make build/petsc/sweep && mpirun -n 2 build/petsc/sweep
 */
#include <ailfem.h>
#include <math.h>
#include <mpi.h>
#include <stdio.h>

enum { CASES = 12 };
enum { RANK, ELEMENTS, INTEGRAL, COLUMNS };

static double source(int index) {
    return ldexp(1, index - 3);
}

/* Each case starts from the first mesh, so that its result does not depend on which cases the
 * rank had before. */
static int solve(ailfem_solver *solver, double g, double *row) {
    const double law[] = {1, 1, 1};
    return ailfem_set_builtin_mesh(solver, "lshape")
        || ailfem_set_law(solver, AILFEM_ALL_REGIONS, "exponential", 3, law)
        || ailfem_set_source_constant(solver, AILFEM_ALL_REGIONS, g)
        || ailfem_set_int(solver, "degree", 2)
        || ailfem_set_real(solver, "relative_tolerance", 1e-2)
        || ailfem_solve(solver)
        || ailfem_get_real(solver, "elements", &row[ELEMENTS])
        || ailfem_get_real(solver, "integral", &row[INTEGRAL]);
}

int main(int argc, char **argv) {
    int rank, ranks;
    double mine[CASES][COLUMNS] = {{0}};
    double all[CASES][COLUMNS];
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);

    ailfem_solver *solver;
    int failed = ailfem_create(&solver);
    for (int i = rank; i < CASES && !failed; i += ranks) {
        mine[i][RANK] = rank;
        failed = solve(solver, source(i), mine[i]);
    }
    if (failed) {
        fprintf(stderr, "rank %d: %s\n", rank, ailfem_last_error(solver));
        MPI_Abort(MPI_COMM_WORLD, 1);
    }
    ailfem_destroy(solver);
    MPI_Reduce(mine, all, CASES * COLUMNS, MPI_DOUBLE, MPI_SUM, 0, MPI_COMM_WORLD);

    if (rank == 0) {
        printf("rank        g  elements   integral of u / g\n");
        for (int i = 0; i < CASES; i++) {
            printf("%4.0f %8g %9.0f %19.17f\n", all[i][RANK], source(i), all[i][ELEMENTS],
                   all[i][INTEGRAL] / source(i));
        }
        /* The check: mu goes from 2 to 1, and the integral for Poisson's problem on the L-shape
         * is known. */
        const double poisson = 0.2140758;
        failed = !(fabs(all[0][INTEGRAL] / source(0) - poisson / 2) < 1e-4
                   && fabs(all[CASES - 1][INTEGRAL] / source(CASES - 1) - poisson) < 1e-4);
    }
    MPI_Finalize();
    return failed;
}
