/* Flow of a shear-thinning fluid along a round pipe. The axial velocity u solves -div(mu grad u)
 * = G, the pressure drop a metre, with Carreau's viscosity. The first mesh is a hexagon; new
 * nodes move onto the circle.
 *
 *   $ ./pipe
 *   246 elements: flow rate 3.157860 ml/s (exact 3.157854), drag 0.025133 N/m (exact 0.025133)
 */
#include <ailfem.h>
#include <math.h>
#include <stdio.h>

#define PI 3.14159265358979323846

enum { WALL = 1 };
static const double RADIUS = 0.002;
static const double G = 2000;
/* mu0 and mu_inf in Pa s, lambda in s, and n: roughly blood. */
static const double CARREAU[] = {0.056, 0.00345, 3.313, 0.3568};

static double stress(double shear) {
    double thinning = pow(1 + pow(CARREAU[2] * shear, 2), (CARREAU[3] - 1) / 2);
    return (CARREAU[1] + (CARREAU[0] - CARREAU[1]) * thinning) * shear;
}

/* The stress at radius r is G r / 2, and the flow rate is the integral of pi r^2 times the shear
 * rate there. */
static double exact_flow_rate(void) {
    enum { N = 2000 };
    double sum = 0;
    for (int i = 1; i <= N; i++) { /* Simpson's rule, with the shear rate by bisection */
        double r = RADIUS * i / N;
        double low = 0;
        double high = G * r / 2 / CARREAU[1];
        for (int k = 0; k < 60; k++) {
            double middle = (low + high) / 2;
            if (stress(middle) < G * r / 2) {
                low = middle;
            } else {
                high = middle;
            }
        }
        int weight = i == N ? 1 : i % 2 ? 4 : 2;
        sum += weight * PI * r * r * low;
    }
    return sum * RADIUS / N / 3;
}

int main(void) {
    /* 1. The mesh: six triangles around vertex 6, the centre. */
    const double center[2] = {0, 0};
    double coordinates[7][2] = {{0}};
    double flow_rate = 0;
    double drag = 0;
    int32_t triangles[6][3];
    for (int i = 0; i < 6; i++) {
        coordinates[i][0] = RADIUS * cos(i * PI / 3);
        coordinates[i][1] = RADIUS * sin(i * PI / 3);
        triangles[i][0] = i;
        triangles[i][1] = (i + 1) % 6;
        triangles[i][2] = 6;
    }
    int64_t elements = 0;
    ailfem_solver *solver;
    int failed = ailfem_create(&solver)
        || ailfem_set_mesh(solver, 2, 7, coordinates[0], 6, triangles[0], NULL)
        || ailfem_tag_boundary(solver, WALL)
        || ailfem_set_circle(solver, WALL, center, RADIUS)
        /* 2. The fluid, which sticks to the wall. */
        || ailfem_set_law(solver, AILFEM_ALL_REGIONS, "carreau_yasuda", 4, CARREAU)
        || ailfem_set_source_constant(solver, AILFEM_ALL_REGIONS, G)
        || ailfem_set_dirichlet_constant(solver, WALL, 0)
        /* 3. The solve, on curved cubic elements. */
        || ailfem_set_int(solver, "degree", 3)
        || ailfem_set_real(solver, "relative_tolerance", 1e-3)
        || ailfem_solve(solver)
        || ailfem_get_int(solver, "elements", &elements)
        || ailfem_get_real(solver, "integral", &flow_rate)
        || ailfem_get_boundary_flux(solver, WALL, &drag);
    if (failed) {
        fprintf(stderr, "%s\n", ailfem_last_error(solver));
    }
    ailfem_destroy(solver);
    if (failed) {
        return 1;
    }

    /* 4. The check: the exact flow rate, and a drag that balances the pressure. */
    double exact = exact_flow_rate();
    double push = G * PI * RADIUS * RADIUS;
    printf("%d elements: flow rate %.6f ml/s (exact %.6f), drag %.6f N/m (exact %.6f)\n",
           (int)elements, 1e6 * flow_rate, 1e6 * exact, -drag, push);
    return !(fabs(flow_rate / exact - 1) < 1e-5 && fabs(drag / push + 1) < 1e-5);
}
