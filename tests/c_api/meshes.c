/* What ailfem_set_mesh refuses and accepts, with traps on and indices from 1. */
#include "check.h"

static ailfem_solver *s;

#define SET(d, points, ...) \
    ailfem_set_mesh(s, d, LENGTH(points), points[0], LENGTH(((int32_t[]){__VA_ARGS__})) / (d + 1), \
                    (int32_t[]){__VA_ARGS__}, NULL)
#define REFUSED(words, ...) GIVES(SET(__VA_ARGS__), AILFEM_ERROR_MESH, words)

static void faulty(void) {
    double flat[][2] = {{0, 0}, {1, 0}, {0, 1}, {1, 1}, {0.5, 0.5}, {0.2, 0.1}, {2, 2}};
    REFUSED("element 2 has vertex 8", 2, flat, 1, 2, 3, 2, 3, 8);
    REFUSED("element 1 has vertex 0", 2, flat, 0, 1, 2);
    REFUSED("element 1 has vertex -2147483648", 2, flat, 1, 2, INT32_MIN);
    REFUSED("element 2 is flat", 2, flat, 1, 2, 3, 1, 4, 5);
    REFUSED("element 1 is flat", 2, flat, 1, 2, 2);
    REFUSED("element 3 repeats element 1", 2, flat, 1, 2, 3, 2, 3, 4, 3, 2, 1);
    REFUSED("element 2 is folded over element 1", 2, flat, 1, 2, 3, 2, 3, 6);
    REFUSED("element 3 shares the edge (2, 3)", 2, flat, 1, 2, 3, 2, 3, 4, 2, 3, 7);
    REFUSED("element 3 has a hanging node", 2, flat, 2, 5, 4, 5, 3, 4, 1, 2, 3);
    double solid[][3] = {{0, 0, 0}, {1, 0, 0},  {0, 1, 0},   {1, 1, 0},
                         {0, 0, 1}, {0, 0, -1}, {0.5, 0, 0}, {0.1, 0.1, 2}};
    REFUSED("element 1 has vertex 9", 3, solid, 1, 2, 3, 9);
    REFUSED("element 1 is flat", 3, solid, 1, 2, 3, 4);
    REFUSED("element 2 repeats element 1", 3, solid, 1, 2, 3, 5, 5, 3, 1, 2);
    REFUSED("element 2 is folded over element 1", 3, solid, 1, 2, 3, 5, 2, 1, 8, 3);
    REFUSED("element 3 shares the face (1, 2, 3)", 3, solid, 1, 2, 3, 5, 1, 2, 3, 6, 1, 2, 3, 8);
    REFUSED("element 1 has a hanging node", 3, solid, 1, 2, 3, 5, 1, 7, 3, 6, 7, 2, 3, 6);
    const double bad[] = {NAN, INFINITY, -INFINITY, 1e308};
    for (int i = 0; i < LENGTH(bad); i++) {
        flat[3][1] = bad[i];
        solid[5][2] = bad[i];
        REFUSED("element 2: vertex 4", 2, flat, 1, 2, 3, 2, 3, 4);
        REFUSED("element 2: vertex 6", 3, solid, 1, 2, 3, 5, 1, 2, 3, 6);
    }
}

/* The mesh solves, and keeps its measure. */
static void solves(double measure) {
    double found;
    OK(ailfem_solve(s));
    OK(ailfem_get_integral(s, ALL, "measure", &found));
    NEAR(found, measure, 1e-6 * measure);
    CHECK(whole(s, "elements") > 500 && real(s, "energy") < 0);
}

static void unusual(void) {
    double slit[][2] = {{0, 0}, {1, 0}, {0, 1}, {-1, 0}, {0, -1}, {1, 0}};
    OK(SET(2, slit, 1, 2, 3, 1, 3, 4, 1, 4, 5, 1, 5, 6));
    solves(2);
    double hole[][2] = {{0, 0}, {6, 0}, {0, 6}, {1, 1}, {2, 1}, {1, 2}};
    OK(SET(2, hole, 1, 2, 4, 2, 5, 4, 2, 3, 5, 3, 6, 5, 3, 1, 6, 1, 4, 6));
    solves(17.5);
    double parts_and_unused[][2] = {{0, 0}, {1, 0}, {0, 1}, {9, 9}, {5, 0}, {6, 0}, {5, 1}};
    OK(SET(2, parts_and_unused, 1, 2, 3, 5, 7, 6));
    solves(1);
    double thin[][2] = {{0, 0}, {1, 0}, {0.5, 1e-8}, {0.5, -1}};
    OK(SET(2, thin, 1, 2, 3, 1, 2, 4));
    solves(0.5);
    double far[][2] = {{1e9, 1e9}, {1e9 + 1, 1e9}, {1e9, 1e9 + 1}};
    OK(SET(2, far, 1, 2, 3));
    solves(0.5);
    double cut[][3] = {{0, 0, 0}, {0, 0, 1}, {1, 0, 0}, {-1, 1, 0}, {-1, -1, 0}, {1, 0, 0}};
    OK(SET(3, cut, 1, 2, 3, 4, 1, 2, 4, 5, 1, 2, 5, 6));
    solves(4.0 / 6);
}

/* Refinement toward one point ends with a message, and leaves a mesh that solves. */
static void too_fine(void) {
    static uint8_t marks[20000];
    double triangle[][2] = {{1, 1}, {2, 1}, {1, 2}};
    int32_t status = SET(2, triangle, 1, 2, 3);
    int32_t rounds = 0;
    int32_t element;
    for (; status == AILFEM_OK; rounds++) {
        OK(ailfem_evaluate(s, 1, triangle[0], NULL, NULL, NULL, &element));
        int32_t count = whole(s, "elements");
        CHECK(count <= LENGTH(marks) && rounds < 200);
        marks[element - 1] = 1;
        status = ailfem_refine(s, count, marks);
        marks[element - 1] = 0;
    }
    GIVES(status, AILFEM_ERROR_LIMIT, "element");
    CHECK(rounds > 60 && ailfem_step(s) >= 0 && real(s, "estimator") > 0);
}

int main(void) {
    feenableexcept(TRAPS);
    s = problem("square", 500);
    OK(ailfem_set_int(s, "index_base", 1));
    OK(ailfem_solve(s));
    double energy = real(s, "energy");
    faulty();
    CHECK(real(s, "energy") == energy);
    unusual();
    too_fine();
    ailfem_destroy(s);
    return 0;
}
