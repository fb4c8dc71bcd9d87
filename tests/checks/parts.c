/* Usage: parts NAME...
 *
 * The library was built without these parts. Each call that needs one of them must be refused by
 * that name, and every other must serve. What is left must find the right answer, in a buffer of
 * the size that it asks for. */
#include "../c_api/check.h"

static ailfem_solver *s;

static int32_t mesh_in_3d(void) { return ailfem_set_builtin_mesh(s, "cube"); }
static int32_t degree_2(void) { return ailfem_set_int(s, "degree", 2); }
static int32_t formula(void) { return ailfem_set_law_formula(s, ALL, "2"); }
static int32_t factors(void) { return ailfem_set_string(s, "linear_solver", "cholesky"); }
static int32_t multigrid(void) { return ailfem_set_string(s, "linear_solver", "multigrid"); }
static int32_t bound(void) { return ailfem_set_int(s, "bound", 1); }
static int32_t goal(void) { return ailfem_add_region_goal(s, ALL, "integral", 0, 0.1); }
static int32_t total_source(void) { return ailfem_set_total_source(s, ALL, 2); }
static int32_t prediction(void) { return ailfem_set_string(s, "refinement", "predicted"); }
static int32_t coarsening(void) { return ailfem_set_int(s, "coarsening", 1); }
static int32_t threads(void) { return ailfem_set_int(s, "threads", 2); }
static int32_t periodic(void) { return ailfem_set_periodic(s, 1, 2, 1); }
static int32_t coarsen(void) { return ailfem_coarsen(s, whole(s, "elements"), (uint8_t[999]){1}); }

static int32_t keep_points(void *user, int32_t count, double *points) {
    return (void)user, (void)count, (void)points, 0;
}
static int32_t projection(void) { return ailfem_set_projection(s, 1, keep_points, NULL); }

static int32_t drop_bytes(void *user, size_t size, const void *bytes) {
    return (void)user, (void)size, (void)bytes, 0;
}
static int32_t file(void) { return ailfem_write_msh(s, drop_bytes, NULL); }

static int32_t abscissa(void *user, int32_t count, const double *points, double *values) {
    for (int32_t i = 0; i < count; i++) {
        values[i] = points[2 * i];
    }
    return (void)user, 0;
}
static int32_t field(void) { return ailfem_set_source(s, ALL, abscissa, NULL); }

static const struct {
    const char *name, *base;
    int32_t (*call)(void);
} PARTS[] = {
    {"3d", "", mesh_in_3d},
    {"degrees", "", degree_2},
    {"formulas", "", formula},
    {"curved", "", projection},
    {"periodic", "", periodic},
    {"files", "", file},
    {"cholesky", "", factors},
    {"multigrid", "cholesky", multigrid},
    {"bound", "degrees", bound},
    {"goals", "degrees", goal},
    {"fields", "", field},
    {"terms", "fields", total_source},
    {"prediction", "", prediction},
    {"coarsening", "", coarsen},
    {"coarsening", "", coarsening},
    {"threads", "", threads},
};

static int is_among(const char *name, char **names) {
    return *names && (!strcmp(*names, name) || !strcmp(*names, "all") || is_among(name, names + 1));
}

/* A refusal leaves the solver whole, and a part that is there works without the others. */
static void try_parts(char **left_out) {
    for (int i = 0; i < LENGTH(PARTS); i++) {
        s = problem("square", 150);
        OK(ailfem_set_dirichlet_constant(s, 3, 0));
        char quoted[32];
        sprintf(quoted, "without '%s'", PARTS[i].name);
        if (is_among(PARTS[i].name, left_out) || is_among(PARTS[i].base, left_out)) {
            GIVES(PARTS[i].call(), AILFEM_ERROR_STATE, quoted);
        } else {
            OK(PARTS[i].call());
        }
        GIVES(ailfem_step(s) < 0, 0, "");
        GIVES(ailfem_step(s) < 0, 0, "");
        CHECK(real(s, "energy") < 0);
        ailfem_destroy(s);
    }
}

/* A state that needs a part which is left out must not be taken for a simpler problem. */
static void try_state(const char *path, char **needed, char **left_out) {
    for (; *needed; needed++) {
        if (is_among(*needed, left_out)) {
            s = problem("square", 1);
            GIVES(ailfem_load_file(s, path), AILFEM_ERROR_STATE, "this build is without");
            ailfem_destroy(s);
        }
    }
}

static void try_states(char **left_out) {
    try_state("data/states/1-fichera.state", (char *[]){"3d", "formulas", "files", NULL}, left_out);
    try_state("data/states/1-quarter-disc.state",
              (char *[]){"degrees", "curved", "periodic", "bound", "fields", NULL}, left_out);
    try_state("data/states/1-sector.state", (char *[]){"curved", "goals", NULL}, left_out);
    try_state("data/states/1-heating.state", (char *[]){"terms", NULL}, left_out);
}

/* Returns the elements of the last mesh. The energy nears the exact one from above. */
static int32_t solve_lshape(double theta, void *buffer, size_t bytes) {
    OK(buffer ? ailfem_create_in_buffer(buffer, bytes, &s) : ailfem_create(&s));
    OK(ailfem_set_builtin_mesh(s, "lshape"));
    OK(ailfem_set_law(s, ALL, "exponential", 3, (double[]){1, 1, 1}));
    OK(ailfem_set_source_constant(s, ALL, 1));
    OK(ailfem_set_real(s, "theta", theta));
    OK(ailfem_set_int(s, "max_elements", 1300));
    OK(ailfem_solve(s));
    NEAR(real(s, "energy"), -0.054028964318 + 5e-4, 5e-4);
    const int32_t elements = whole(s, "elements");
    ailfem_destroy(s);
    return elements;
}

static void fit_buffer(double theta) {
    size_t bytes;
    const int32_t elements = solve_lshape(theta, NULL, 0);
    CHECK(ailfem_buffer_size(2, 1, elements, AILFEM_MILD_PROBLEM, &bytes) == AILFEM_OK);
    void *buffer = malloc(bytes);
    CHECK(buffer && solve_lshape(theta, buffer, bytes) == elements);
    free(buffer);
}

/* Answers with status 0 must be right, and an answer out of range must have another. */
static void try_laws_and_scales(void) {
    /* H = 2 B up to the table's end, which the solution does not reach. */
    const double b[] = {0, 0.01, 0.02, 0.05, 0.1, 1, 2}, h[] = {0, 0.02, 0.04, 0.1, 0.2, 2, 4};
    s = problem("lshape", 200);
    OK(ailfem_set_law(s, ALL, "constant", 1, (double[]){2}));
    OK(ailfem_solve(s));
    const double energy = real(s, "energy");
    ailfem_destroy(s);
    s = problem("lshape", 200);
    OK(ailfem_set_law_table(s, ALL, LENGTH(b), b, h));
    OK(ailfem_solve(s));
    NEAR(real(s, "energy"), energy, 1e-4);
    ailfem_destroy(s);

    s = problem("square", 200);
    OK(ailfem_set_source_constant(s, ALL, 1e-300));
    GIVES(ailfem_solve(s), AILFEM_ERROR_MODEL, "range");
    ailfem_destroy(s);
}

int main(int argc, char **argv) {
    CHECK(argc > 1);
    try_parts(argv + 1);
    try_states(argv + 1);
    try_laws_and_scales();
    fit_buffer(0.4);
    fit_buffer(1);
    return 0;
}
