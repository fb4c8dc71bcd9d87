/* The experiment of Heid, Praetorius and Wihler, "Energy contraction and optimal convergence of
 * adaptive iterative linearized finite element methods": mu(t) = 1 + exp(-t) on an L-shape, with
 * the singular solution u = r^(-1/3) sin(2 phi / 3) x (1 - x^2)(1 - y^2), by Kacanov's
 * iteration.
 *
 *   $ ./lshape            # past 1,000,000 elements; an argument gives another number
 *   level  elements steps   estimator       error         energy  seconds
 *       0       192     3  1.7591e+00  3.0353e-01  -0.7207051800      ...
 *     ...
 *      56   1061165     1  2.3141e-02  4.2997e-03  -0.7748998245      ...
 *   fitted rate: estimator -0.499, error -0.496 (optimal: -0.5)
 */
#include <ailfem.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define EXACT_ENERGY (-0.77491068653195)

/* A function with its first and second derivatives. */
typedef struct {
    double f, x, y, xx, xy, yy;
} jet;

static inline jet product(jet a, jet b) {
    return (jet){
        .f = a.f * b.f,
        .x = a.x * b.f + a.f * b.x,
        .y = a.y * b.f + a.f * b.y,
        .xx = a.xx * b.f + 2 * a.x * b.x + a.f * b.xx,
        .xy = a.xy * b.f + a.x * b.y + a.y * b.x + a.f * b.xy,
        .yy = a.yy * b.f + 2 * a.y * b.y + a.f * b.yy,
    };
}

enum { BLOCK = 32 };

/* Points z = x + iy, with q = 1 / |z| and re + i im = z^(2/3), whose angle runs from 0 to pi. */
typedef struct {
    double x[BLOCK], y[BLOCK], q[BLOCK], re[BLOCK], im[BLOCK];
} block;

/* Fills a block with up to BLOCK points. With atan2, sin, cos and cbrt this would take longer
 * than the solve, so it finds v = w^(-1/3) by Newton's method, in loops that vectorise. w is z,
 * turned to put the domain around the real axis. */
static void prepare(block *b, int32_t count, const double *points) {
    double wx[BLOCK], wy[BLOCK], vx[BLOCK], vy[BLOCK];
    for (int i = 0; i < BLOCK; i++) {
        const double *point = points + 2 * (i < count ? i : 0);
        b->x[i] = point[0];
        b->y[i] = point[1];
        b->q[i] = 1 / sqrt(point[0] * point[0] + point[1] * point[1]);
    }
    /* A guess within 4 %: the size from a float's bits, the angle from a parabola. */
    for (int i = 0; i < BLOCK; i++) {
        float size = (float)b->q[i];
        uint32_t bits;
        memcpy(&bits, &size, 4);
        bits = bits / 3 + 0x2a510680;
        memcpy(&size, &bits, 4);
        wx[i] = sqrt(0.5) * (b->y[i] - b->x[i]);
        wy[i] = -sqrt(0.5) * (b->x[i] + b->y[i]);
        double c = wx[i] * b->q[i];
        double third = 0.866 + c * (0.187 - 0.053 * c);
        vx[i] = size * third;
        vy[i] = size * wy[i] * b->q[i] / (1 - 4 * third * third);
    }
    for (int step = 0; step < 4; step++) {
        for (int i = 0; i < BLOCK; i++) { /* v <- v (4 - w v^3) / 3 */
            double sx = vx[i] * vx[i] - vy[i] * vy[i];
            double sy = 2 * vx[i] * vy[i];
            double fx = sx * sx - sy * sy;
            double fy = 2 * sx * sy;
            vx[i] += (vx[i] - (wx[i] * fx - wy[i] * fy)) * (1.0 / 3);
            vy[i] += (vy[i] - (wx[i] * fy + wy[i] * fx)) * (1.0 / 3);
        }
    }
    /* z^(2/3) = i w v */
    for (int i = 0; i < BLOCK; i++) {
        b->re[i] = -(wx[i] * vy[i] + wy[i] * vx[i]);
        b->im[i] = wx[i] * vx[i] - wy[i] * vy[i];
    }
}

/* u is the product of the harmonic Im z^(2/3), of cos phi, and of (1 - x^2)(1 - y^2). */
static void solution(const block *b, jet *restrict u) {
    for (int i = 0; i < BLOCK; i++) {
        double x = b->x[i];
        double y = b->y[i];
        double q = b->q[i];
        double c = x * q;
        double s = y * q;
        double px = 1 - x * x;
        double py = 1 - y * y;
        double ay = 2.0 / 3 * q * (b->re[i] * c + b->im[i] * s);
        double ax = 2.0 / 3 * q * (b->im[i] * c - b->re[i] * s);
        double axy = -1.0 / 3 * q * (ay * c + ax * s);
        double axx = -1.0 / 3 * q * (ax * c - ay * s);
        double qq = q * q;
        jet harmonic = {b->im[i], ax, ay, axx, axy, -axx};
        jet cosine = {c,
                      s * s * q,
                      -c * s * q,
                      -3 * c * s * s * qq,
                      s * (2 - 3 * s * s) * qq,
                      c * (2 - 3 * c * c) * qq};
        jet bubble = {px * py, -2 * x * py, -2 * y * px, -2 * py, 4 * x * y, -2 * px};
        u[i] = product(product(harmonic, cosine), bubble);
    }
}

static double now(void) {
#ifdef TIME_UTC
    struct timespec time;
    timespec_get(&time, TIME_UTC);
    return (double)(time.tv_sec % 1000000) + 1e-9 * (double)time.tv_nsec;
#else /* MinGW lacks that, but its clock() is the time of day too. */
    return (double)clock() / CLOCKS_PER_SEC;
#endif
}

/* g = -div(mu grad u). `seconds` adds up the time spent here. */
static int32_t source(void *seconds, int32_t count, const double *points, double *g) {
    double start = now();
    for (; count > 0; count -= BLOCK, points += 2 * BLOCK) {
        block b;
        jet us[BLOCK];
        prepare(&b, count, points);
        solution(&b, us);
        for (const jet *u = us; u < us + (count < BLOCK ? count : BLOCK); u++) {
            double decay = exp(-u->x * u->x - u->y * u->y);
            *g++ = 2 * decay * (u->x * u->x * u->xx + 2 * u->x * u->y * u->xy + u->y * u->y * u->yy)
                - (1 + decay) * (u->xx + u->yy);
        }
    }
    *(double *)seconds += now() - start;
    return 0;
}

static int32_t gradient(void *seconds, int32_t count, const double *points, double *values) {
    double start = now();
    for (; count > 0; count -= BLOCK, points += 2 * BLOCK) {
        block b;
        jet u[BLOCK];
        prepare(&b, count, points);
        solution(&b, u);
        for (int i = 0; i < count && i < BLOCK; i++) {
            *values++ = u[i].x;
            *values++ = u[i].y;
        }
    }
    *(double *)seconds += now() - start;
    return 0;
}

/* Prints a row for each level, and keeps the last. */
static int32_t report(void *last, const ailfem_record *r) {
    if (!r->finished) {
        return 0;
    }
    *(ailfem_record *)last = *r;
    printf("%5d %9d %5d %11.4e %11.4e %14.10f %8.3f\n", (int)r->levels - 1, (int)r->elements,
           (int)r->steps, r->estimator, r->error, r->energy, r->seconds);
    return 0;
}

/* The slope of log(result) over log(elements), by least squares on the later half of the levels. */
static double rate(const ailfem_solver *solver, int32_t levels, const char *result) {
    double n = 0;
    double sx = 0;
    double sy = 0;
    double sxx = 0;
    double sxy = 0;
    for (int32_t level = levels / 2; level < levels; level++) {
        double elements = 1;
        double value = 1;
        ailfem_get_level_result(solver, level, "elements", &elements);
        ailfem_get_level_result(solver, level, result, &value);
        double x = log(elements);
        double y = log(value);
        n += 1;
        sx += x;
        sy += y;
        sxx += x * x;
        sxy += x * y;
    }
    return (n * sxy - sx * sy) / (n * sxx - sx * sx);
}

int main(int argc, char **argv) {
    char *rest = "";
    double elements = argc > 1 ? strtod(argv[1], &rest) : 1e6;
    double in_source = 0;
    double in_gradient = 0;
    if (argc > 2 || *rest || !(elements >= 2000 && elements <= 1e8)) {
        fprintf(stderr, "usage: %s [ELEMENTS, from 2000 to 1e8]\n", argv[0]);
        return 2;
    }
    const double law[] = {1, 1, 1};
    ailfem_record last = {0};
    ailfem_solver *solver;
    printf("level  elements steps   estimator       error         energy  seconds\n");
    int failed = ailfem_create(&solver)
        /* 1. The problem. */
        || ailfem_set_builtin_mesh(solver, "lshape")
        || ailfem_set_law(solver, AILFEM_ALL_REGIONS, "exponential", 3, law)
        || ailfem_set_source(solver, AILFEM_ALL_REGIONS, source, &in_source)
        || ailfem_set_exact_gradient(solver, gradient, &in_gradient)
        /* 2. The method, as the paper runs it. */
        || ailfem_set_string(solver, "scheme", "kacanov")
        || ailfem_set_string(solver, "indicator", "plain")
        || ailfem_set_int(solver, "line_search", 0)
        || ailfem_set_real(solver, "theta", 0.5)
        || ailfem_set_real(solver, "lambda", 0.1)
        || ailfem_set_int(solver, "max_elements", (int64_t)elements)
        /* 3. The run. */
        || ailfem_set_progress(solver, report, &last)
        || ailfem_solve(solver);
    if (failed) {
        fprintf(stderr, "%s\n", ailfem_last_error(solver));
        ailfem_destroy(solver);
        return 1;
    }

    /* 4. The rate, and where the time went. */
    double eta_rate = rate(solver, (int32_t)last.levels, "estimator");
    double error_rate = rate(solver, (int32_t)last.levels, "error");
    ailfem_destroy(solver);
    printf("fitted rate: estimator %.3f, error %.3f (optimal: -0.5)\n", eta_rate, error_rate);
    printf(
        "seconds: %.3f in the solver, %.3f in g, %.3f in the exact gradient; peak memory %.0f MB\n",
        last.seconds - in_source - in_gradient, in_source, in_gradient,
        1e-6 * (double)last.peak_bytes);

    /* 5. The check: g has its known values, the rate is optimal, and the energy is off by about
     * the error squared. */
    const double points[] = {0.5, 0.25, -0.3, 0.6, -0.01, -0.02};
    double known[] = {3.86184284492281, -2.80666424072869, 139.495477086544};
    double g[3];
    source(&in_source, 3, points, g);
    for (int i = 0; i < 3; i++) {
        failed |= fabs(g[i] / known[i] - 1) > 1e-12;
    }
    failed |= fabs(eta_rate + 0.5) > 0.1
        || fabs(last.energy - EXACT_ENERGY) > 2 * last.error * last.error;
    if (failed) {
        fprintf(stderr, "the result is not the paper's\n");
    }
    return failed;
}
