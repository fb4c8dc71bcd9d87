/* Lends PETSc's CG with algebraic multigrid to ailfem as its linear solver, and compares with
 * the built-in Cholesky. PETSc's options apply, such as -ksp_monitor or -pc_type hypre.
 *
 *   $ make build/petsc/gamg && build/petsc/gamg
 */
#include <ailfem.h>
#include <math.h>
#include <petscksp.h>

_Static_assert(
    sizeof(PetscInt) == sizeof(int32_t) && sizeof(PetscScalar) == sizeof(double),
    "the arrays are passed as they are, so PETSc must have 32-bit indices and real doubles");

typedef struct {
    Mat matrix;
    KSP ksp;
    PetscInt systems, most_iterations;
} lent;

static PetscErrorCode release(lent *petsc) {
    PetscFunctionBeginUser;
    PetscCall(KSPDestroy(&petsc->ksp));
    PetscCall(MatDestroy(&petsc->matrix));
    PetscFunctionReturn(0);
}

/* A nonzero return, which PetscCall makes of any error, stops the solve. */
static int32_t solve(void *user, int32_t change, int32_t rows, const int32_t *row_starts,
                     const int32_t *columns, const double *values, const double *coordinates,
                     const double *rhs, double *x) {
    lent *petsc = user;
    (void)coordinates;
    PetscFunctionBeginUser;

    /* 1. The arrays hold for this call only, so PETSc copies them. It keeps its hierarchy while
     * the matrix stays. */
    if (change == AILFEM_NEW_PATTERN) {
        PC pc;
        PetscCall(release(petsc));
        PetscCall(MatCreateSeqAIJ(PETSC_COMM_SELF, rows, rows, 0, NULL, &petsc->matrix));
        PetscCall(MatSeqAIJSetPreallocationCSR(petsc->matrix, row_starts, columns, values));
        PetscCall(MatSetOption(petsc->matrix, MAT_SPD, PETSC_TRUE));
        PetscCall(KSPCreate(PETSC_COMM_SELF, &petsc->ksp));
        PetscCall(KSPSetOperators(petsc->ksp, petsc->matrix, petsc->matrix));
        PetscCall(KSPSetType(petsc->ksp, KSPCG));
        PetscCall(KSPGetPC(petsc->ksp, &pc));
        PetscCall(PCSetType(pc, PCGAMG));
        PetscCall(KSPSetTolerances(petsc->ksp, 1e-10, PETSC_DEFAULT, PETSC_DEFAULT, 200));
        PetscCall(KSPSetErrorIfNotConverged(petsc->ksp, PETSC_TRUE));
        PetscCall(KSPSetFromOptions(petsc->ksp));
    } else if (change == AILFEM_NEW_VALUES) {
        for (PetscInt row = 0; row < rows; row++) {
            PetscCall(MatSetValuesRow(petsc->matrix, row, values + row_starts[row]));
        }
        PetscCall(MatAssemblyBegin(petsc->matrix, MAT_FINAL_ASSEMBLY));
        PetscCall(MatAssemblyEnd(petsc->matrix, MAT_FINAL_ASSEMBLY));
    }

    /* 2. The vectors wrap ailfem's own. */
    Vec b, solution;
    PetscInt iterations;
    PetscCall(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, rows, rhs, &b));
    PetscCall(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, rows, x, &solution));
    PetscCall(KSPSolve(petsc->ksp, b, solution));
    PetscCall(KSPGetIterationNumber(petsc->ksp, &iterations));
    PetscCall(VecDestroy(&b));
    PetscCall(VecDestroy(&solution));
    petsc->systems++;
    petsc->most_iterations = PetscMax(petsc->most_iterations, iterations);
    PetscFunctionReturn(0);
}

typedef struct {
    double elements, steps, energy;
} result;

/* The L-shape with g = 1: by PETSc or, for NULL, by the built-in Cholesky. */
static int lshape(lent *petsc, result *out) {
    const double law[] = {1, 1, 1};
    ailfem_solver *solver;
    int failed = ailfem_create(&solver)
        || ailfem_set_builtin_mesh(solver, "lshape")
        || ailfem_set_law(solver, AILFEM_ALL_REGIONS, "exponential", 3, law)
        || ailfem_set_source_constant(solver, AILFEM_ALL_REGIONS, 1.0)
        || ailfem_set_int(solver, "max_elements", 30000)
        || (petsc ? ailfem_set_linear_solver(solver, solve, petsc)
                  : ailfem_set_string(solver, "linear_solver", "cholesky"))
        || ailfem_solve(solver)
        || ailfem_get_real(solver, "elements", &out->elements)
        || ailfem_get_real(solver, "total_steps", &out->steps)
        || ailfem_get_real(solver, "energy", &out->energy);
    if (failed) {
        fprintf(stderr, "%s\n", ailfem_last_error(solver));
    } else {
        printf("%-8s %.0f elements, %.0f steps, energy %.13f\n", petsc ? "PETSc" : "built-in",
               out->elements, out->steps, out->energy);
    }
    ailfem_destroy(solver);
    return failed;
}

int main(int argc, char **argv) {
    lent petsc = {0};
    result theirs, ours;
    PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
    int failed = lshape(&petsc, &theirs) || lshape(NULL, &ours);
    PetscCall(release(&petsc));
    PetscCall(PetscFinalize());
    if (failed) {
        return 1;
    }

    failed = petsc.systems == 0
        || theirs.elements != ours.elements
        || theirs.steps != ours.steps
        || !(fabs(theirs.energy - ours.energy) < 1e-12);
    printf("PETSc solved %d systems in at most %d iterations each; the results %s\n",
           (int)petsc.systems, (int)petsc.most_iterations, failed ? "DIFFER" : "agree");
    return failed;
}
