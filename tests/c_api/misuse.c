/* Every function of the header gets bad values for each argument, no handle, no mesh, and a call
 * from each kind of callback. Each refusal must have a negative status and a message, leave the
 * solver as it was, and raise no trap.
 *
 * A call is written once, with each argument wrapped in a function that says what it is. On each
 * round one wrapper swaps its argument for a bad one. */
#include "check.h"

/* ---- Bad arguments ---- */

static int chosen = -1;
static int offered;
static int wrapped;

/* Which of its `count` bad values this wrapper is to give, or -1. */
static int turn(int count) {
    int which = chosen - offered;
    offered += count;
    wrapped++;
    return which >= 0 && which < count ? which : -1;
}

#define AMONG(type, good, ...) \
    type bad[] = {__VA_ARGS__}; \
    int which = turn(LENGTH(bad)); \
    return which < 0 ? good : bad[which]

static char endless[5000];

static int32_t number(int32_t good) {
    AMONG(int32_t, good, -2, INT32_MIN, INT32_MAX);
}
static int32_t label(int32_t good) {
    AMONG(int32_t, good, -2, INT32_MIN);
}
static int64_t wide(int64_t good) {
    AMONG(int64_t, good, -1, INT64_MIN, INT64_MAX);
}
static int64_t capacity(int64_t good) {
    AMONG(int64_t, good, 1, 0, -1, INT64_MIN);
}
static size_t size(size_t good) {
    AMONG(size_t, good, 0, SIZE_MAX, SIZE_MAX / 2 + 1);
}
static double value(double good) {
    AMONG(double, good, NAN, __builtin_nans(""), INFINITY, -INFINITY);
}
static const char *text(const char *good) {
    AMONG(const char *, good, NULL, "", "no/such", "\xff\xfe", endless);
}
static const char *target(const char *good) {
    AMONG(const char *, good, NULL, "", "no/such", endless);
}
static const char *optional_text(const char *good) {
    AMONG(const char *, good, "no/such", "\xff\xfe");
}
static void *array(void *good) {
    AMONG(void *, good, NULL, (char *)good + 1);
}
static void *optional(void *good) {
    AMONG(void *, good, (char *)good + 1);
}
static const ailfem_solver *other_than(const ailfem_solver *own, const ailfem_solver *good) {
    AMONG(ailfem_solver const *, good, NULL, own);
}
#define NEEDED(pointer) (turn(1) == 0 ? NULL : (pointer))
#define ANY(argument) (turn(0), argument)

static const double *spoilt(const double *good, int count, int may_be_null) {
    static double copies[4][32];
    double *copy = memcpy(copies[wrapped % 4], good, (size_t)count * sizeof *good);
    const double bad[] = {NAN, __builtin_nans(""), -INFINITY};
    int which = turn(5 - may_be_null);
    if (which >= 0 && which < 3) {
        copy[count - 1] = bad[which];
    }
    return which == 3 ? (void *)((char *)copy + 1) : which == 4 ? NULL : copy;
}

static const int32_t *indices(const int32_t *good, int count, int may_be_null) {
    static int32_t copies[4][32];
    int32_t *copy = memcpy(copies[wrapped % 4], good, (size_t)count * sizeof *good);
    int which = turn(4 - may_be_null);
    if (which == 0 || which == 1) {
        copy[count - 1] = which ? INT32_MIN : -2;
    }
    return which == 2 ? (void *)((char *)copy + 1) : which == 3 ? NULL : copy;
}

#define LIST(type, ...) (type[]){__VA_ARGS__}, LENGTH(((type[]){__VA_ARGS__}))
#define REALS(...) spoilt(LIST(double, __VA_ARGS__), 0)
#define INDICES(...) indices(LIST(int32_t, __VA_ARGS__), 0)

/* ---- Handles on which each call is valid ---- */

#define DIAMOND_POINTS 0, 0, 1, 0, 0, 1, -1, 0, 0, -1
#define DIAMOND_CELLS 0, 1, 2, 0, 2, 3, 0, 3, 4, 0, 4, 1

/* EARLY marks a call that needs no mesh or pattern. */
enum need { EARLY, DIAMOND, TETRAHEDRON, MAGNET, OVERLAP, BARS, STORAGE };
static enum { BAD_ARGUMENTS, NO_HANDLE, TOO_EARLY, FROM_CALLBACK } mode;
static ailfem_solver *s;
static ailfem_cholesky *c;
/* What a DIAMOND saves, and a solver that has loaded it. */
static const char *state;
static size_t state_size;
static ailfem_solver *original;

static void analyze_and_factor(void) {
    CHECK(!ailfem_cholesky_analyze(c, 2, (int32_t[]){0, 1, 3}, 3, (int32_t[]){0, 0, 1}, 0, NULL));
    CHECK(!ailfem_cholesky_factor(c, 3, (double[]){4, 2, 5}));
}

static void prepare(enum need need) {
    if (mode == NO_HANDLE || mode == FROM_CALLBACK) {
        return;
    }
    ailfem_destroy(s);
    ailfem_cholesky_destroy(c);
    CHECK(!ailfem_create(&s));
    CHECK(!ailfem_cholesky_create(&c));
    if (mode == TOO_EARLY) {
        return;
    }
    analyze_and_factor();
    if (need == MAGNET) {
        OK(ailfem_read_gmsh_file(s, "data/ccore.msh", 1e-3));
    } else if (need == OVERLAP) {
        OK(ailfem_set_mesh(s, 2, 6, (double[]){0, 0, 4, 0, 0, 4, 1, 1, 5, 1, 1, 5}, 2,
                           (int32_t[]){0, 1, 2, 3, 4, 5}, NULL));
    } else if (need == TETRAHEDRON) {
        OK(ailfem_set_mesh(s, 3, 4, (double[]){4, 0, 3, -4, 0, 3, 0, 4, -3, 0, -4, -3}, 1,
                           (int32_t[]){0, 1, 2, 3}, NULL));
    } else {
        OK(ailfem_set_mesh(s, 2, 5, (double[]){DIAMOND_POINTS}, 4, (int32_t[]){DIAMOND_CELLS},
                           NULL));
        OK(ailfem_tag_facets(s, 2, (int32_t[]){1, 2, 3, 4}, (int32_t[]){2, 3}));
    }
    OK(ailfem_tag_boundary(s, 1));
    OK(ailfem_set_law(s, ALL, "constant", 1, (double[]){1}));
    OK(ailfem_set_source_constant(s, ALL, 1));
    OK(ailfem_set_int(s, "max_elements", 1));
    if (need == BARS) {
        OK(ailfem_set_int(s, "bound", 1));
        OK(ailfem_add_flux_goal(s, 2, 0, 0));
    }
    if (need == STORAGE) {
        OK(ailfem_set_capacity(s, ALL, 1));
    }
    CHECK(ailfem_step(s) >= 0);
}

/* Judges one round of a call, and says whether another follows. */
static int judge(const char *call, enum need need, int32_t status, double energy) {
    const char *message =
        strstr(call, "cholesky") ? ailfem_cholesky_last_error(c) : ailfem_last_error(s);
    int spoiling = mode == BAD_ARGUMENTS && chosen < offered;
    int refused = status < 0 && status != AILFEM_ERROR_INTERNAL && *message;
    int right = refused;
    if (mode == BAD_ARGUMENTS && !spoiling) {
        right = status >= 0;
    }
    if (mode == NO_HANDLE) {
        right = status == AILFEM_ERROR_ARGUMENT && strstr(message, "NULL");
    }
    if (mode == TOO_EARLY && need == EARLY) {
        right = status == AILFEM_OK && !*message;
    }
    if (mode == FROM_CALLBACK) {
        right = status == AILFEM_ERROR_STATE && strstr(message, "callback");
    }
    if (!right) {
        FAIL("mode %d, round %d: %s gave %s, '%s'\n", mode, chosen, call,
             ailfem_status_name(status), message);
    }
    if (mode != FROM_CALLBACK) {
        CHECK(!fetestexcept(TRAPS));
    }
    if (spoiling) {
        CHECK(real(s, "energy") == energy && whole(s, "levels") == 1);
    }
    if (mode == BAD_ARGUMENTS && !spoiling) {
        printf("%.*s %d\n", (int)strcspn(call, "("), call, wrapped + 1);
    }
    return spoiling;
}

#define CALL(need, call) \
    do { \
        prepare(need); \
        double energy = mode == BAD_ARGUMENTS ? real(s, "energy") : 0; \
        chosen = mode == BAD_ARGUMENTS ? 0 : -1; \
        offered = wrapped = 0; \
        while (judge(#call, need, call, energy)) { \
            chosen++; \
            offered = wrapped = 0; \
        } \
    } while (0)

/* ---- Callbacks, each of which tries every call the first time that it runs ---- */

enum kind {
    ALLOCATE,
    RELEASE,
    FIELD,
    VECTOR,
    PROJECTION,
    COEFFICIENT,
    FLUX,
    U_LAW,
    RATE,
    PROGRESS,
    PARALLEL,
    LINEAR,
    WRITE,
    KINDS
};
static int pending[KINDS];
static void every_call(void);

static void intrude(enum kind kind) {
    if (!pending[kind]) {
        return;
    }
    pending[kind] = 0;
    every_call();
    ailfem_destroy(s);
    ailfem_cholesky_destroy(c);
    ailfem_solver *other = problem("square", 1);
    CHECK(ailfem_solve(other) == AILFEM_OK);
    ailfem_destroy(other);
}

static long blocks;

static void *allocate(void *user, size_t bytes, size_t alignment) {
    (void)user;
    intrude(ALLOCATE);
    blocks++;
    return aligned_alloc(alignment, (bytes + alignment - 1) / alignment * alignment);
}
static void release(void *user, void *block, size_t bytes, size_t alignment) {
    (void)user;
    (void)alignment;
    intrude(RELEASE);
    if (s) {
        CHECK(ailfem_solve(s) == AILFEM_ERROR_STATE); /* even from the last release of all */
    }
    free(memset(block, 0, bytes));
    blocks--;
}
static int32_t field(void *user, int32_t count, const double *points, double *values) {
    (void)user;
    intrude(FIELD);
    for (int32_t i = 0; i < count; i++) {
        values[i] = 2 + points[2 * i];
    }
    return 0;
}
static int32_t vector(void *user, int32_t count, const double *points, double *values) {
    (void)user;
    intrude(VECTOR);
    memcpy(values, points, 2 * (size_t)count * sizeof *values);
    return 0;
}
static int32_t project(void *user, int32_t count, double *points) {
    (void)user;
    (void)count;
    (void)points;
    intrude(PROJECTION);
    return 0;
}
static int32_t mu(void *user, int32_t count, const double *x, const double *t, double *out,
                  double *d, double *w) {
    intrude(COEFFICIENT);
    return coefficient(user, count, x, t, out, d, w);
}
static int32_t flux(void *user, int32_t count, const double *x, const double *g, double *out,
                    double *d, double *w) {
    (void)user;
    intrude(FLUX);
    return flux_law(&(int32_t){2}, count, x, g, out, d, w);
}
static int32_t mu_of_u(void *user, int32_t count, const double *x, const double *u, const double *t,
                       double *out) {
    (void)user;
    (void)x;
    (void)t;
    intrude(U_LAW);
    for (int32_t i = 0; i < count; i++) {
        out[i] = 1 + u[i] * u[i];
    }
    return 0;
}
static int32_t rate(void *user, int32_t count, const double *x, const double *u, double *out,
                    double *derivative) {
    (void)user;
    (void)x;
    intrude(RATE);
    for (int32_t i = 0; i < count; i++) {
        out[i] = u[i];
        derivative[i] = 1;
    }
    return 0;
}
static int32_t progress(void *user, const ailfem_record *record) {
    (void)user;
    (void)record;
    intrude(PROGRESS);
    return 0;
}
static void parallel_for(void *user, int32_t count, ailfem_task_fn task, void *context) {
    (void)user;
    intrude(PARALLEL);
    task(NULL, 0);
    task(context, -1);
    task(context, count); /* these do nothing */
    for (int32_t i = 0; i < count; i++) {
        task(context, i);
    }
}
static int32_t linear(void *user, int32_t change, int32_t rows, const int32_t *starts,
                      const int32_t *columns, const double *values, const double *points,
                      const double *rhs, double *x) {
    intrude(LINEAR);
    return by_cholesky(user, change, rows, starts, columns, values, points, rhs, x);
}
static int32_t sink(void *user, size_t count, const void *bytes) {
    (void)user;
    (void)count;
    (void)bytes;
    intrude(WRITE);
    return 0;
}

/* ---- The calls ---- */

static const char TABLE[] = "0 0\n1 100\n2 9000\n";
static const char COLUMNS[] = "B (T), H (A/m)";
static const char *msh;
static size_t msh_size;

static void every_call(void) {
    static double x[3][32];
    static int32_t n[32];
    static int64_t k[2];
    static uint8_t marks[4];
    static char name[32];

    CALL(EARLY,
         ailfem_set_mesh(s, number(2), number(5), REALS(DIAMOND_POINTS), number(4),
                         INDICES(DIAMOND_CELLS), indices(LIST(int32_t, 1, 1, 2, 2), 1)));
    CALL(EARLY, ailfem_set_builtin_mesh(s, text("cube")));
    CALL(DIAMOND, ailfem_tag_facets(s, number(1), INDICES(0, 1), INDICES(7)));
    CALL(DIAMOND, ailfem_tag_boundary(s, label(7)));
    CALL(DIAMOND, ailfem_set_circle(s, number(1), REALS(0, 0), value(1)));
    CALL(TETRAHEDRON, ailfem_set_sphere(s, number(1), REALS(0, 0, 0), value(5)));
    CALL(TETRAHEDRON, ailfem_set_cylinder(s, number(1), REALS(0, 0, 0), REALS(0, 0, 1), value(4)));
    CALL(DIAMOND, ailfem_set_projection(s, number(1), NEEDED(project), NULL));
    CALL(DIAMOND, ailfem_refine(s, number(4), NEEDED(marks)));
    CALL(DIAMOND, ailfem_coarsen(s, number(4), NEEDED(marks)));

    CALL(EARLY, ailfem_set_law(s, label(0), text("exponential"), number(3), REALS(1, 1, 1)));
    CALL(EARLY, ailfem_set_law(s, label(0), text("bh_table"), number(4), REALS(1, 100, 2, 9000)));
    CALL(EARLY, ailfem_set_law_formula(s, label(0), text("1 + t")));
    CALL(EARLY, ailfem_set_law_table(s, label(0), number(2), REALS(1, 2), REALS(100, 9000)));
    CALL(EARLY, ailfem_set_law_coefficient(s, label(0), number(3), NEEDED(mu), NULL));
    CALL(EARLY, ailfem_set_law_flux(s, label(0), number(3), NEEDED(flux), NULL));
    CALL(EARLY, ailfem_set_law_of_u(s, label(0), NEEDED(mu_of_u), NULL));
    CALL(EARLY, ailfem_set_law_u_table(s, label(0), number(2), REALS(0, 1), REALS(1, 2)));
    CALL(EARLY, ailfem_set_law_tensor_formula(s, label(0), text("2, x, x, 2")));

    CALL(EARLY, ailfem_set_source(s, label(0), NEEDED(field), NULL));
    CALL(EARLY, ailfem_set_source_constant(s, label(0), value(1)));
    CALL(EARLY, ailfem_set_source_formula(s, label(0), text("x")));
    CALL(EARLY, ailfem_set_flux_source(s, label(0), NEEDED(vector), NULL));
    CALL(EARLY, ailfem_set_flux_source_constant(s, label(0), number(2), REALS(1, 2)));
    CALL(EARLY, ailfem_set_flux_source_formula(s, label(0), text("y, x")));
    CALL(EARLY, ailfem_set_total_source(s, label(0), value(1)));
    CALL(DIAMOND, ailfem_add_point_source(s, REALS(0.1, 0.2), value(0.1), value(1)));
    CALL(EARLY, ailfem_set_reaction(s, label(0), value(1)));
    CALL(EARLY, ailfem_set_reaction_field(s, label(0), NEEDED(field), NULL));
    CALL(EARLY, ailfem_set_reaction_formula(s, label(0), text("2 + x")));
    CALL(EARLY, ailfem_set_sink(s, label(0), NEEDED(rate), NULL));
    CALL(EARLY, ailfem_set_sink_formula(s, label(0), text("sinh(u)")));
    CALL(EARLY, ailfem_set_capacity(s, label(0), value(1)));
    CALL(STORAGE, ailfem_start_time_step(s, value(0.1)));
    CALL(DIAMOND, ailfem_set_element_data(s, text("source"), number(4), REALS(1, 2, 3, 4)));
    CALL(DIAMOND, ailfem_set_vertex_data(s, text("source"), number(5), REALS(1, 2, 3, 4, 5)));
    CALL(EARLY, ailfem_set_dirichlet(s, label(1), NEEDED(field), NULL));
    CALL(EARLY, ailfem_set_dirichlet_constant(s, label(1), value(1)));
    CALL(EARLY, ailfem_set_dirichlet_formula(s, label(1), text("x")));
    CALL(EARLY, ailfem_set_flux(s, label(1), NEEDED(field), NULL));
    CALL(EARLY, ailfem_set_flux_constant(s, label(1), value(1)));
    CALL(EARLY, ailfem_set_flux_formula(s, label(1), text("x")));
    CALL(EARLY, ailfem_set_robin(s, label(1), value(1), NEEDED(field), NULL));
    CALL(EARLY, ailfem_set_robin_constant(s, label(1), value(1), value(1)));
    CALL(EARLY, ailfem_set_robin_formula(s, label(1), value(1), text("x")));
    CALL(EARLY, ailfem_set_robin_alpha(s, label(1), NEEDED(field), NULL));
    CALL(EARLY, ailfem_set_robin_alpha_formula(s, label(1), text("2 + x")));
    CALL(EARLY, ailfem_set_outflow(s, label(1), NEEDED(rate), NULL));
    CALL(EARLY, ailfem_set_outflow_formula(s, label(1), text("u^3")));
    CALL(DIAMOND, ailfem_set_periodic(s, number(2), number(3), number(-1)));
    CALL(DIAMOND, ailfem_set_initial_guess(s, NEEDED(field), NULL));
    CALL(DIAMOND, ailfem_set_initial_guess_constant(s, value(1)));
    CALL(DIAMOND, ailfem_set_initial_guess_formula(s, text("x")));
    CALL(DIAMOND, ailfem_set_initial_values(s, number(5), REALS(1, 0, 0, 0, 0)));
    CALL(DIAMOND, ailfem_set_node_values(s, number(5), REALS(1, 0, 0, 0, 0)));
    CALL(EARLY, ailfem_set_exact_gradient(s, NEEDED(vector), NULL));
    CALL(EARLY, ailfem_set_exact_gradient_formula(s, text("y, x")));
    CALL(EARLY, ailfem_set_exact_solution_formula(s, text("x * y")));
    CALL(EARLY, ailfem_unset(s, text("source"), label(0)));
    CALL(EARLY, ailfem_reset_equation(s));

    CALL(EARLY, ailfem_set_int(s, text("degree"), wide(2)));
    CALL(EARLY, ailfem_set_real(s, text("tolerance"), value(0.1)));
    CALL(EARLY, ailfem_set_string(s, text("scheme"), text("kacanov")));
    CALL(EARLY, ailfem_set_progress(s, ANY(progress), NULL));
    CALL(EARLY, ailfem_set_parallel_for(s, ANY(parallel_for), NULL));
    CALL(EARLY, ailfem_set_linear_solver(s, ANY(linear), NULL));
    CALL(DIAMOND, ailfem_solve(s));
    CALL(DIAMOND, ailfem_step(s));

    CALL(DIAMOND, ailfem_get_int(s, text("steps"), array(k)));
    CALL(DIAMOND, ailfem_get_real(s, text("energy"), array(x)));
    CALL(EARLY, ailfem_get_string(s, text("scheme"), capacity(7), NEEDED(name)));
    static char warning[512];
    CALL(OVERLAP, ailfem_get_warning(s, number(0), capacity(512), NEEDED(warning)));
    CALL(DIAMOND, ailfem_get_level_result(s, number(0), text("energy"), array(x)));
    CALL(DIAMOND, ailfem_get_step_result(s, number(0), text("energy"), array(x)));
    CALL(DIAMOND, ailfem_get_vertices(s, capacity(10), array(x)));
    CALL(DIAMOND, ailfem_get_elements(s, capacity(12), array(n)));
    CALL(DIAMOND, ailfem_get_regions(s, capacity(4), array(n)));
    CALL(DIAMOND, ailfem_get_facets(s, capacity(8), array(n)));
    CALL(DIAMOND, ailfem_get_facet_tags(s, capacity(4), array(n)));
    CALL(DIAMOND, ailfem_get_solution(s, capacity(INT64_MAX), array(x)));
    CALL(DIAMOND, ailfem_get_ancestors(s, capacity(4), array(n)));
    CALL(DIAMOND,
         ailfem_get_element_means(s, number(4), optional(x[0]), optional(x[1]), optional(x[2])));
    CALL(DIAMOND, ailfem_get_node_count(s, array(k)));
    CALL(DIAMOND, ailfem_get_nodes(s, capacity(10), array(x)));
    CALL(DIAMOND, ailfem_get_element_nodes(s, capacity(12), array(n)));
    CALL(DIAMOND, ailfem_get_node_values(s, capacity(5), array(x)));
    CALL(DIAMOND, ailfem_get_indicators(s, capacity(4), array(x)));
    CALL(DIAMOND,
         ailfem_evaluate(s, number(1), REALS(0.1, 0.2), optional(x[0]), optional(x[1]),
                         optional(x[2]), optional(n)));
    CALL(DIAMOND, ailfem_get_integral(s, number(0), text("coenergy"), array(x)));
    CALL(DIAMOND, ailfem_get_boundary_flux(s, number(1), array(x)));
    CALL(MAGNET,
         ailfem_get_force(s, number(1), INDICES(2), spoilt(LIST(double, 0, 0, 0), 1), array(x[0]),
                          optional(x[1])));
    CALL(BARS, ailfem_evaluate_balanced_flux(s, number(1), REALS(0.1, 0.2), array(x)));
    CALL(BARS, ailfem_get_facet_fluxes(s, capacity(12), array(x)));

    CALL(DIAMOND,
         ailfem_add_point_goal(s, REALS(0.1, 0.2), spoilt(LIST(double, 1, 0), 1), value(0),
                               value(0.1)));
    CALL(DIAMOND, ailfem_add_region_goal(s, number(0), text("mean"), value(0.1), value(0)));
    CALL(DIAMOND, ailfem_add_flux_goal(s, number(1), value(0), value(0)));
    CALL(MAGNET, ailfem_add_force_goal(s, number(1), INDICES(2), REALS(1, 0), value(0), value(0)));
    CALL(TETRAHEDRON,
         ailfem_add_torque_goal(s, number(1), INDICES(0), spoilt(LIST(double, 0, 0, 0), 1),
                                spoilt(LIST(double, 0, 0, 1), 1), value(0), value(0)));
    CALL(EARLY, ailfem_clear_goals(s));
    CALL(BARS, ailfem_get_goal(s, number(0), array(x[0]), optional(x[1])));
    CALL(BARS, ailfem_get_goal_derivative(s, number(0), number(0), array(x)));

    CALL(EARLY, ailfem_read_gmsh(s, size(msh_size), NEEDED(msh), value(1)));
    CALL(EARLY, ailfem_read_gmsh_file(s, text("data/ccore.msh"), value(1)));
    CALL(EARLY,
         ailfem_read_bh_table(s, label(0), size(strlen(TABLE)), NEEDED(TABLE),
                              optional_text(COLUMNS)));
    CALL(EARLY, ailfem_read_bh_table_file(s, label(0), text("steel.txt"), optional_text(COLUMNS)));
    CALL(MAGNET, ailfem_get_region_number(s, text("iron"), array(n)));
    CALL(MAGNET, ailfem_get_boundary_number(s, text("outer"), array(n)));
    CALL(MAGNET, ailfem_get_region_name(s, number(3), capacity(32), NEEDED(name), optional(n)));
    CALL(MAGNET, ailfem_get_boundary_name(s, number(0), capacity(32), NEEDED(name), optional(n)));
    CALL(DIAMOND, ailfem_write_vtu(s, NEEDED(sink), NULL));
    CALL(DIAMOND, ailfem_write_msh(s, NEEDED(sink), NULL));
    CALL(EARLY, ailfem_write_history(s, NEEDED(sink), NULL));
    CALL(DIAMOND, ailfem_write_vtu_file(s, target("out.vtu")));
    CALL(DIAMOND, ailfem_write_msh_file(s, target("out.msh")));
    CALL(EARLY, ailfem_write_history_file(s, target("out.csv")));

    CALL(EARLY, ailfem_save(s, NEEDED(sink), NULL));
    CALL(EARLY, ailfem_save_file(s, target("out.state")));
    CALL(EARLY, ailfem_load(s, size(state_size), NEEDED(state)));
    CALL(EARLY, ailfem_load_file(s, text("diamond.state")));
    CALL(DIAMOND, ailfem_resume(s, size(state_size), NEEDED(state)));
    CALL(DIAMOND, ailfem_resume_file(s, text("diamond.state")));
    CALL(EARLY, ailfem_copy_from(s, other_than(s, original)));
}

static void every_cholesky_call(void) {
    static int64_t k[2];
    CALL(EARLY, ailfem_cholesky_set_int(c, text("threads"), wide(1)));
    CALL(EARLY, ailfem_cholesky_set_parallel_for(c, ANY(parallel_for), NULL));
    CALL(EARLY,
         ailfem_cholesky_analyze(c, number(2), INDICES(0, 1, 3), number(3), INDICES(0, 0, 1),
                                 number(1), spoilt(LIST(double, 0, 1), 1)));
    CALL(DIAMOND, ailfem_cholesky_factor(c, number(3), REALS(4, 2, 5)));
    CALL(DIAMOND, ailfem_cholesky_solve(c, number(2), number(1), (double *)REALS(8, 12)));
    CALL(EARLY, ailfem_cholesky_get_int(c, text("nonzeros"), array(k)));
}

/* A call that makes a handle has only its status to give. */
#define CREATE(handle, destroy, call) \
    for (chosen = 0, offered = 1; chosen <= offered; chosen++) { \
        offered = wrapped = 0; \
        handle[0] = NULL; \
        int32_t status = call; \
        CHECK(chosen < offered \
                  ? status < 0 && !handle[0] && strstr(ailfem_status_name(status), "ERROR") \
                  : !status); \
        destroy(handle[0]); \
        if (!status) \
            printf("%.*s %d\n", (int)strcspn(#call, "("), #call, wrapped); \
    }

static void lifetimes(void) {
    static char buffer[1 << 16];
    ailfem_solver *a[2];
    ailfem_cholesky *b[2];
    CREATE(a, ailfem_destroy, ailfem_create(array(a)));
    CREATE(a, ailfem_destroy,
           ailfem_create_with_allocator(NEEDED(allocate), NEEDED(release), NULL, array(a)));
    CREATE(a, ailfem_destroy, ailfem_create_in_buffer(NEEDED(buffer + 1), size(60000), array(a)));
    CREATE(b, ailfem_cholesky_destroy, ailfem_cholesky_create(array(b)));
    CREATE(
        b, ailfem_cholesky_destroy,
        ailfem_cholesky_create_with_allocator(NEEDED(allocate), NEEDED(release), NULL, array(b)));
    CREATE(b, ailfem_cholesky_destroy,
           ailfem_cholesky_create_in_buffer(NEEDED(buffer + 1), size(60000), array(b)));
    for (size_t bytes = 0; bytes < 3000; bytes += 7) {
        CHECK(ailfem_create_in_buffer(buffer, bytes, a) == AILFEM_ERROR_MEMORY);
    }
    CHECK(blocks == 0);

    size_t bytes[2];
    for (chosen = 0, offered = 1; chosen <= offered; chosen++) {
        offered = wrapped = 0;
        bytes[0] = 0;
        int32_t status = ailfem_buffer_size(number(2), number(1), number(1000),
                                            number(AILFEM_MILD_PROBLEM), array(bytes));
        CHECK(chosen < offered ? status < 0 && !bytes[0] : !status && bytes[0] > 100000);
    }
    printf("ailfem_buffer_size %d\n", wrapped);

    char version[32];
    sprintf(version, "%d.%d.%d", AILFEM_VERSION_MAJOR, AILFEM_VERSION_MINOR, AILFEM_VERSION_PATCH);
    CHECK(!strcmp(ailfem_version(), version));
    CHECK(!strcmp(ailfem_status_name(INT32_MIN), "unknown status"));
    CHECK(!strcmp(ailfem_status_name(AILFEM_ERROR_MESH), "AILFEM_ERROR_MESH"));
    /* `CREATE`, `judge` and `intrude` give the last four NULL, and a busy handle. */
    puts("ailfem_version 0\nailfem_status_name 1\nailfem_destroy 1\nailfem_last_error 1");
    puts("ailfem_cholesky_destroy 1\nailfem_cholesky_last_error 1");
}

static void *allocate_for_cholesky(void *user, size_t bytes, size_t alignment) {
    if (c) {
        every_cholesky_call();
        ailfem_cholesky_destroy(c);
        ++*(int *)user;
    }
    return allocate(NULL, bytes, alignment);
}

static void from_callbacks(void) {
    mode = FROM_CALLBACK;
    ailfem_cholesky *factor;
    CHECK(!ailfem_cholesky_create(&factor));
    CHECK(!ailfem_create_with_allocator(allocate, release, NULL, &s));
    for (int kind = 0; kind < KINDS; kind++) {
        pending[kind] = 1;
    }
    OK(ailfem_set_builtin_mesh(s, "square"));
    OK(ailfem_set_projection(s, 1, project, NULL));
    OK(ailfem_set_source(s, ALL, field, NULL));
    OK(ailfem_set_flux_source(s, ALL, vector, NULL));
    OK(ailfem_set_progress(s, progress, NULL));
    OK(ailfem_set_parallel_for(s, parallel_for, NULL));
    OK(ailfem_set_linear_solver(s, linear, factor));
    OK(ailfem_set_law_flux(s, ALL, 3, flux, NULL));
    GIVES(ailfem_step(s), AILFEM_MORE, "");
    OK(ailfem_set_law_of_u(s, ALL, mu_of_u, NULL));
    OK(ailfem_set_sink(s, ALL, rate, NULL));
    GIVES(ailfem_step(s), AILFEM_MORE, "");
    OK(ailfem_unset(s, "sink", ALL));
    OK(ailfem_set_law_coefficient(s, ALL, 3, mu, NULL));
    OK(ailfem_set_int(s, "threads", 2));
    OK(ailfem_set_int(s, "max_elements", 20000));
    OK(ailfem_solve(s));
    OK(ailfem_write_history(s, sink, NULL));
    for (int kind = 0; kind < KINDS; kind++) {
        CHECK(!pending[kind]);
    }
    pending[RELEASE] = 1;
    ailfem_destroy(s);
    s = NULL;
    ailfem_cholesky_destroy(factor);

    int intrusions = 0;
    CHECK(!ailfem_cholesky_create_with_allocator(allocate_for_cholesky, release, &intrusions, &c));
    analyze_and_factor();
    ailfem_cholesky_destroy(c);
    CHECK(!pending[RELEASE] && intrusions > 0 && blocks == 0);
}

int main(void) {
    memset(endless, 'x', sizeof endless - 1);
    FILE *steel = fopen("steel.txt", "w");
    CHECK(steel && fputs(TABLE, steel) >= 0 && fclose(steel) == 0);
    feenableexcept(TRAPS);
    prepare(DIAMOND);
    OK(ailfem_save_file(s, "diamond.state"));
    static char saved[1 << 14];
    state = contents("diamond.state", &state_size);
    CHECK(state_size <= sizeof saved);
    state = memcpy(saved, state, state_size);
    msh = contents("data/ccore.msh", &msh_size);
    CHECK(!ailfem_create(&original) && !ailfem_load(original, state_size, state));
    for (mode = BAD_ARGUMENTS; mode < FROM_CALLBACK; mode++) {
        every_call();
        every_cholesky_call();
        ailfem_destroy(s);
        s = NULL;
        ailfem_cholesky_destroy(c);
        c = NULL;
    }
    lifetimes();
    from_callbacks();
    ailfem_destroy(original);
    return 0;
}
