/* Valid calls: each array, index and callback means what the header says, for both index bases. */
#include "check.h"

enum { ROOM = 40000 };

/* u = 1 + 2x - y with mu = 3, whose flux is (6, -3). Robin's h with alpha = 2 on x = 1 is 6 +
 * 2u. */
static int32_t linear_u(void *affine, int32_t count, const double *x, double *u) {
    const double *a = affine;
    for (int32_t i = 0; i < count; i++) {
        u[i] = a[0] + a[1] * (1 + 2 * x[2 * i] - x[2 * i + 1]);
    }
    return 0;
}

static void arrays(int32_t base) {
    static double x[ROOM][2], u[ROOM], eta[ROOM];
    static int32_t cells[ROOM][3], facets[ROOM][2], labels[ROOM];
    ailfem_solver *s = problem("square", 300);
    OK(ailfem_set_int(s, "index_base", base));
    OK(ailfem_set_law(s, ALL, "constant", 1, (double[]){3}));
    OK(ailfem_set_dirichlet(s, 1, linear_u, (double[]){0, 1}));
    OK(ailfem_set_robin(s, 2, 2, linear_u, (double[]){6, 2}));
    OK(ailfem_set_flux(s, 3, linear_u, (double[]){3, 0}));
    OK(ailfem_set_flux_constant(s, 4, -3));
    OK(ailfem_solve(s)); /* with g = 1, to refine */
    double eta2 = 0;
    double area = 0;
    double flux;
    double measure;
    OK(ailfem_get_indicators(s, ROOM, eta));
    for (int32_t e = 0; e < whole(s, "elements"); e++) {
        eta2 += eta[e] * eta[e];
    }
    NEAR(sqrt(eta2), real(s, "estimator"), 1e-12);
    OK(ailfem_set_source_constant(s, ALL, 0));
    OK(ailfem_set_string(s, "linear_solver", "cholesky"));
    OK(ailfem_step(s));

    int32_t vertices = whole(s, "vertices");
    int32_t elements = whole(s, "elements");
    GIVES(ailfem_get_vertices(s, 2 * vertices - 1, x[0]), AILFEM_ERROR_ARGUMENT, "capacity");
    u[vertices] = 77;
    OK(ailfem_get_vertices(s, 2 * vertices, x[0]));
    OK(ailfem_get_solution(s, ROOM, u));
    OK(ailfem_get_elements(s, 3 * elements, cells[0]));
    CHECK(u[vertices] == 77);
    for (int32_t v = 0; v < vertices; v++) {
        NEAR(u[v], 1 + 2 * x[v][0] - x[v][1], 1e-12);
    }
    for (int32_t e = 0; e < elements; e++) {
        const double *a = x[cells[e][0] - base];
        const double *b = x[cells[e][1] - base];
        const double *c = x[cells[e][2] - base];
        area += ((b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])) / 2;
        const double centroid[] = {(a[0] + b[0] + c[0]) / 3, (a[1] + b[1] + c[1]) / 3};
        OK(ailfem_evaluate(s, 1, centroid, NULL, NULL, NULL, labels));
        CHECK(labels[0] == e + base);
    }
    NEAR(area, 1, 1e-13);
    OK(ailfem_get_facets(s, 2 * ROOM, facets[0]));
    OK(ailfem_get_facet_tags(s, ROOM, labels));
    for (int32_t f = 0; f < whole(s, "facets"); f++) {
        /* The tags 1 to 4 are the sides x = 0, x = 1, y = 0 and y = 1. */
        int32_t axis = (labels[f] - 1) / 2;
        int32_t side = (labels[f] - 1) % 2;
        CHECK(x[facets[f][0] - base][axis] == side);
        CHECK(x[facets[f][1] - base][axis] == side);
    }

    double points[] = {0.5, 0.25, 2, 0.5, 1, 1, -1, 0};
    double gradients[8];
    double fluxes[8];
    GIVES(ailfem_evaluate(s, 4, points, u, gradients, fluxes, labels), AILFEM_POINTS_OUTSIDE,
          base ? "2 of 4 points, first of all point 2" : "2 of 4 points, first of all point 1");
    for (int i = 0; i < 4; i++) {
        CHECK((labels[i] == -1) == i % 2);
        NEAR(u[i], ((double[]){1.75, 0, 2, 0})[i], 1e-12);
        NEAR(gradients[2 * i], i % 2 ? 0 : 2, 1e-10);
        NEAR(fluxes[2 * i + 1], i % 2 ? 0 : -3, 1e-10);
    }
    OK(ailfem_get_boundary_flux(s, 1, &flux));
    OK(ailfem_get_integral(s, 0, "integral", &measure));
    NEAR(flux, -6, 1e-10);
    NEAR(measure, 1.5, 1e-12);
    ailfem_destroy(s);
}

struct heard {
    ailfem_record records[200];
    int32_t count, stop_after;
};

static int32_t listen(void *user, const ailfem_record *record) {
    struct heard *heard = user;
    heard->records[heard->count] = *record;
    heard->count++;
    return record->finished && record->levels == heard->stop_after;
}

/* Each member of a step's record is the result of its name. The names are printed, so that the
 * test can see that none is left out. */
static void compare_record(const ailfem_solver *s, const ailfem_record *r, int32_t step,
                           int32_t base) {
#define MEMBER(name) \
    { \
        #name, (double)r->name \
    }
    const struct {
        const char *name;
        double value;
    } members[] = {
        MEMBER(levels),      MEMBER(steps),    MEMBER(total_steps),       MEMBER(elements),
        MEMBER(vertices),    MEMBER(unknowns), MEMBER(linear_iterations), MEMBER(peak_bytes),
        MEMBER(estimator),   MEMBER(energy),   MEMBER(initial_energy),    MEMBER(energy_drop),
        MEMBER(energy_norm), MEMBER(integral), MEMBER(step_length),       MEMBER(quotient),
        MEMBER(seconds),     MEMBER(error),
    };
    for (int k = 0; k < LENGTH(members); k++) {
        const char *name = members[k].name;
        double value;
        OK(ailfem_get_step_result(s, step + base, name, &value));
        NEAR(value, members[k].value, 0);
        if (r->finished) {
            OK(ailfem_get_level_result(s, (int32_t)r->levels - 1 + base, name, &value));
            NEAR(value, members[k].value, 0);
        }
        puts(name);
    }
}

static void history(int32_t base) {
    static struct heard heard;
    ailfem_solver *s = problem("lshape", 1000);
    heard.count = 0;
    heard.stop_after = 3;
    OK(ailfem_set_int(s, "index_base", base));
    OK(ailfem_set_real(s, "lambda", 1e-3));
    OK(ailfem_set_exact_gradient_formula(s, "0, 0"));
    OK(ailfem_set_progress(s, listen, &heard));
    GIVES(ailfem_solve(s), AILFEM_CANCELLED, "cancelled");
    CHECK(whole(s, "levels") == 3 && whole(s, "total_steps") == heard.count && heard.count > 3);
    for (int32_t step = 0; step < heard.count; step++) {
        compare_record(s, &heard.records[step], step, base);
    }
    double value;
    GIVES(ailfem_get_level_result(s, 3 + base, "energy", &value), AILFEM_ERROR_ARGUMENT,
          "no level");
    GIVES(ailfem_get_step_result(s, base - 1, "energy", &value), AILFEM_ERROR_ARGUMENT, "no step");
    int32_t before = heard.count;
    OK(ailfem_set_progress(s, NULL, NULL));
    OK(ailfem_set_real(s, "tolerance", 1e-9));
    GIVES(ailfem_solve(s), AILFEM_ELEMENT_CAP, "max_elements = 1000");
    CHECK(heard.count == before);
    ailfem_destroy(s);
}

static int32_t failing(void *user, int32_t count, const double *points, double *values) {
    (void)user;
    (void)count;
    (void)points;
    (void)values;
    return 42;
}

/* Each form of the paper's law, and the host's linear solver, reach the published energy. */
static void callbacks(int32_t base) {
    ailfem_cholesky *c;
    CHECK(!ailfem_cholesky_create(&c));
    CHECK(!ailfem_cholesky_set_int(c, "index_base", base));
    for (int32_t form = 0; form < 9; form++) {
        int32_t dimension = 2;
        ailfem_solver *s = problem("lshape", 0);
        OK(ailfem_set_int(s, "degree", 3));
        OK(ailfem_set_real(s, "tolerance", 1e-2));
        if (form < 4) {
            OK(ailfem_set_law_coefficient(s, ALL, form, coefficient, NULL));
        } else if (form < 8) {
            OK(ailfem_set_law_flux(s, ALL, form - 4, flux_law, &dimension));
        } else {
            OK(ailfem_set_linear_solver(s, by_cholesky, c));
            OK(ailfem_set_string(s, "scheme", "zarantonello"));
        }
        OK(ailfem_set_int(s, "index_base", base));
        OK(ailfem_solve(s));
        NEAR(real(s, "energy"), -0.054028964318, 1e-5);
        int64_t rows;
        CHECK(!ailfem_cholesky_get_int(c, "unknowns", &rows));
        CHECK(rows == (form < 8 ? 0 : whole(s, "unknowns")));
        OK(ailfem_set_source(s, 0, failing, NULL));
        GIVES(ailfem_solve(s), AILFEM_ERROR_CALLBACK, "the callback returned 42");
        ailfem_destroy(s);
    }
    int64_t column;
    CHECK(!ailfem_cholesky_analyze(c, 2, (int32_t[]){base, base + 1, base + 2}, 2,
                                   (int32_t[]){base, base + 1}, 0, NULL));
    CHECK(ailfem_cholesky_factor(c, 2, (double[]){1, -1}) == AILFEM_ERROR_NOT_POSITIVE_DEFINITE);
    CHECK(!ailfem_cholesky_get_int(c, "bad_column", &column) && column == base + 1);
    ailfem_cholesky_destroy(c);
}

static void own_marks(void) {
    static uint8_t marks[ROOM];
    ailfem_solver *s = problem("square", 0);
    memset(marks, 1, sizeof marks);
    OK(ailfem_refine(s, 64, marks));
    GIVES(ailfem_step(s), AILFEM_MORE, "");
    CHECK(whole(s, "elements") == 128);
    OK(ailfem_coarsen(s, 128, marks));
    CHECK(whole(s, "elements") == 64);
    ailfem_destroy(s);
}

static int32_t append(void *file, size_t size, const void *bytes) {
    return fwrite(bytes, 1, size, file) != size;
}

static void files(int32_t base) {
    ailfem_solver *s = problem("square", 1);
    size_t size;
    char name[16];
    int32_t number, again;
    OK(ailfem_set_int(s, "index_base", base));
    OK(ailfem_read_gmsh_file(s, "data/ccore.msh", 1e-3));
    FILE *file = fopen("copy\xff.msh", "wb");
    OK(ailfem_write_msh(s, append, file));
    CHECK(fclose(file) == 0);
    OK(ailfem_read_gmsh_file(s, "copy\xff.msh", 10));
    OK(ailfem_write_msh_file(s, "copy.msh"));
    const char *bytes = contents("copy.msh", &size);
    OK(ailfem_read_gmsh(s, size, bytes, 1));
    double measure;
    OK(ailfem_get_integral(s, ALL, "measure", &measure));
    NEAR(measure, 4, 1e-12);
    CHECK(whole(s, "named_regions") == 4 && whole(s, "named_boundaries") == 1);
    for (int32_t k = 0; k < 4; k++) {
        OK(ailfem_get_region_name(s, k + base, sizeof name, name, &number));
        OK(ailfem_get_region_number(s, name, &again));
        CHECK(number == again);
        CHECK(!strcmp(name, ((char *[]){"", "air", "iron", "coil_plus", "coil_minus"})[number]));
    }
    OK(ailfem_get_boundary_name(s, base, 6, name, &number));
    CHECK(number == 5 && !strcmp(name, "outer"));
    GIVES(ailfem_get_region_number(s, "irn", &number), AILFEM_ERROR_ARGUMENT, "'iron'");
    ailfem_destroy(s);
}

/* An allocator that forgets the alignment is refused, and gets its blocks back. */
static void *askew(void *live, size_t bytes, size_t alignment) {
    (void)alignment;
    ++*(int *)live;
    return (char *)malloc(bytes + 1) + 1;
}

static void unskew(void *live, void *block, size_t bytes, size_t alignment) {
    (void)bytes;
    (void)alignment;
    --*(int *)live;
    free((char *)block - 1);
}

int main(void) {
    feenableexcept(TRAPS);
    for (int32_t base = 0; base <= 1; base++) {
        arrays(base);
        history(base);
        callbacks(base);
        files(base);
    }
    own_marks();
    int live = 0;
    ailfem_solver *s;
    CHECK(ailfem_create_with_allocator(askew, unskew, &live, &s) == AILFEM_ERROR_MEMORY);
    CHECK(!s);
    CHECK(live == 0);
    return 0;
}
