/* Three whole runs on an irregular mesh, level by level against an independent program's. */
#include "check.h"

static int32_t source(void *user, int32_t count, const double *points, double *g) {
    (void)user;
    for (int32_t i = 0; i < count; i++) {
        g[i] = 5 + 2 * points[2 * i] - points[2 * i + 1];
    }
    return 0;
}

int main(void) {
    static double coordinates[2 * 113];
    static int32_t triangles[3 * 192];
    FILE *mesh = fopen("data/skewed.txt", "r");
    FILE *table = fopen("data/skewed.csv", "r");
    CHECK(mesh && table && fscanf(mesh, "113 192") == 0 && fscanf(table, "%*s") == 0);
    for (int i = 0; i < LENGTH(coordinates); i++) {
        CHECK(fscanf(mesh, "%lf", &coordinates[i]) == 1);
    }
    for (int i = 0; i < LENGTH(triangles); i++) {
        CHECK(fscanf(mesh, "%d", &triangles[i]) == 1);
    }

    ailfem_solver *s = NULL;
    char scheme[32];
    double damping, lambda, theta, estimator, energy;
    int level;
    int elements;
    int vertices;
    int steps;
    int runs = 0;
    while (fscanf(table, " %31[^,],%lf,%lf,%lf,%d,%d,%d,%d,%lf,%lf", scheme, &damping, &lambda,
                  &theta, &level, &elements, &vertices, &steps, &estimator, &energy)
           == 10) {
        if (level == 0) {
            runs++;
            ailfem_destroy(s);
            OK(ailfem_create(&s));
            OK(ailfem_set_mesh(s, 2, 113, coordinates, 192, triangles, NULL));
            OK(ailfem_set_law(s, ALL, "exponential", 3, (double[]){1, 1, 1}));
            OK(ailfem_set_source(s, ALL, source, NULL));
            OK(ailfem_set_string(s, "scheme", scheme));
            OK(ailfem_set_string(s, "indicator", "plain"));
            OK(ailfem_set_string(s, "linear_solver", "cholesky"));
            OK(ailfem_set_int(s, "line_search", 0));
            OK(ailfem_set_real(s, "damping", damping));
            OK(ailfem_set_real(s, "lambda", lambda));
            OK(ailfem_set_real(s, "theta", theta));
            OK(ailfem_set_real(s, "tolerance", 1e-9));
        }
        GIVES(ailfem_step(s), AILFEM_MORE, "more levels");
        CHECK(whole(s, "levels") == level + 1 && whole(s, "steps") == steps);
        CHECK(whole(s, "elements") == elements && whole(s, "vertices") == vertices);
        NEAR(real(s, "estimator"), estimator, 1e-9 * estimator);
        NEAR(real(s, "energy"), energy, -1e-9 * energy);
    }
    CHECK(runs == 3 && feof(table));
    ailfem_destroy(s);
    return fclose(mesh) || fclose(table);
}
