/* Uses ailfem, with its own threads, beside the Rust library of neighbour.rs. */
#include <ailfem.h>

int32_t neighbour_sum(int32_t count);

int main(void) {
    ailfem_solver *solver;
    int failed = ailfem_create(&solver)
        || ailfem_set_builtin_mesh(solver, "lshape")
        || ailfem_set_law_formula(solver, AILFEM_ALL_REGIONS, "1 + exp(-t)")
        || ailfem_set_source_constant(solver, AILFEM_ALL_REGIONS, 1)
        || ailfem_set_int(solver, "threads", 2)
        || neighbour_sum(100) != 5050
        || ailfem_solve(solver);
    ailfem_destroy(solver);
    return failed;
}
