/* Fichera's corner, a cube with one octant removed, with quadratic tetrahedra. The solution u =
 * r^(1/2) is singular at the corner, where uniform refinement would reach only the rate -1/3, at
 * any degree.
 *
 *   $ ./fichera [OUT.vtu]
 *    elements       error   rate
 *         336  3.2385e-01
 *         672  9.0200e-02  -1.84
 *        1524  5.0446e-02  -0.71
 *        3602  2.6681e-02  -0.74
 *        8638  1.5217e-02  -0.64
 */
#include <ailfem.h>
#include <math.h>
#include <stdio.h>

#define U "(x^2 + y^2 + z^2)^0.25"
#define MINUS_LAPLACE_U "-0.75 * (x^2 + y^2 + z^2)^(-0.75)"

int main(int argc, char **argv) {
    const double mu = 1;
    ailfem_solver *solver;
    int failed = ailfem_create(&solver)
        || ailfem_set_builtin_mesh(solver, "fichera")
        || ailfem_set_law(solver, AILFEM_ALL_REGIONS, "constant", 1, &mu)
        || ailfem_set_source_formula(solver, AILFEM_ALL_REGIONS, MINUS_LAPLACE_U)
        || ailfem_set_dirichlet_formula(solver, AILFEM_ALL_BOUNDARIES, U)
        || ailfem_set_exact_solution_formula(solver, U)
        || ailfem_set_int(solver, "degree", 2)
        || ailfem_set_int(solver, "max_elements", 10000);

    /* The host owns the loop, and prints a row whenever the elements have doubled. */
    int32_t status = failed ? AILFEM_ERROR_ARGUMENT : AILFEM_MORE;
    double elements = 0;
    double error = 0;
    double shown_elements = 0;
    double shown_error = 0;
    double rate = 0;
    printf(" elements       error   rate\n");
    while (status == AILFEM_MORE) {
        status = ailfem_step(solver);
        if (status != AILFEM_OK && status != AILFEM_MORE) {
            break;
        }
        ailfem_get_real(solver, "elements", &elements);
        ailfem_get_real(solver, "error", &error);
        if (elements < 2 * shown_elements) {
            continue;
        }
        printf("%9.0f %11.4e", elements, error);
        if (shown_elements > 0) {
            rate = log(error / shown_error) / log(elements / shown_elements);
            printf(" %6.2f", rate);
        }
        printf("\n");
        shown_elements = elements;
        shown_error = error;
    }
    if (status == AILFEM_OK && argc > 1) {
        status = ailfem_write_vtu_file(solver, argv[1]);
    }
    if (status != AILFEM_OK) {
        fprintf(stderr, "%s\n", ailfem_last_error(solver));
    }
    ailfem_destroy(solver);
    return status != AILFEM_OK || !(rate < -0.5); /* the optimal rate is -2/3 */
}
