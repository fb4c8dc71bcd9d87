/* The first example: -div((1 + exp(-|grad u|^2)) grad u) = 1 on an L-shape, with u = 0 on its
 * boundary. It asks for u at one point, to five digits.
 *
 *   $ ./first
 *   u(-0.5, 0.5) = 0.0666284 +- 2e-07, on 612 elements
 */
#include <ailfem.h>
#include <math.h>
#include <stdio.h>

int main(void) {
    const double law[] = {1, 1, 1}, point[] = {-0.5, 0.5};
    double u = 0, error = 0;
    int64_t elements = 0;
    ailfem_solver *solver;

    /* Each call returns 0 for success, so the first that does not ends the chain. */
    int failed = ailfem_create(&solver)
        || ailfem_set_builtin_mesh(solver, "lshape")
        || ailfem_set_law(solver, AILFEM_ALL_REGIONS, "exponential", 3, law)
        || ailfem_set_source_constant(solver, AILFEM_ALL_REGIONS, 1.0)
        || ailfem_add_point_goal(solver, point, NULL, 0, 1e-5)
        || ailfem_solve(solver)
        || ailfem_get_int(solver, "elements", &elements)
        || ailfem_get_goal(solver, 0, &u, &error);

    if (failed) fprintf(stderr, "%s\n", ailfem_last_error(solver));
    else printf("u(-0.5, 0.5) = %.7f +- %.0e, on %d elements\n", u, error, (int)elements);
    ailfem_destroy(solver);
    return failed || fabs(u - 0.06662847) > error; /* by degree 4 on a far finer mesh */
}
