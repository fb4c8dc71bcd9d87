/* The first example: -div((1 + exp(-|grad u|^2)) grad u) = 1 on an L-shape, with u = 0 on its
 * boundary.
 *
 *   $ ./first
 *   886 elements, energy -0.05402896, u(-0.5, 0.5) = 0.066629
 */
#include <ailfem.h>
#include <math.h>
#include <stdio.h>

int main(void) {
    const double law[] = {1, 1, 1}, point[] = {-0.5, 0.5};
    double energy = 0, u = 0;
    int64_t elements = 0;
    ailfem_solver *solver;

    /* Each call returns 0 for success, so the first that does not ends the chain. */
    int failed = ailfem_create(&solver)
        || ailfem_set_builtin_mesh(solver, "lshape")
        || ailfem_set_law(solver, AILFEM_ALL_REGIONS, "exponential", 3, law)
        || ailfem_set_source_constant(solver, AILFEM_ALL_REGIONS, 1.0)
        || ailfem_set_int(solver, "degree", 3)
        || ailfem_set_real(solver, "tolerance", 1e-3)
        || ailfem_solve(solver)
        || ailfem_get_int(solver, "elements", &elements)
        || ailfem_get_real(solver, "energy", &energy)
        || ailfem_evaluate(solver, 1, point, &u, NULL, NULL, NULL);

    if (failed) fprintf(stderr, "%s\n", ailfem_last_error(solver));
    else printf("%d elements, energy %.8f, u(-0.5, 0.5) = %.6f\n", (int)elements, energy, u);
    ailfem_destroy(solver);
    return failed || fabs(energy + 0.054028964) > 1e-7; /* the exact energy */
}
