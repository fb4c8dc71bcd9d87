/* Times CHOLMOD on a symmetric Matrix Market file, once per ordering; prints a JSON line each.
 * apt-get install libsuitesparse-dev libopenblas0-serial
 * cc -O2 -I/usr/include/suitesparse cholmod_time.c -lcholmod -o cholmod_time */
#include <cholmod.h>
#include <stdio.h>
#include <time.h>

static double now(void) {
    struct timespec t;
    clock_gettime(CLOCK_MONOTONIC, &t);
    return t.tv_sec + 1e-9 * t.tv_nsec;
}

/* |A x - b| / (|A| |x|), in the maximum norm. */
static double residual(cholmod_sparse *a, cholmod_dense *x, cholmod_dense *b, cholmod_common *c) {
    double one[2] = {1, 0}, minus_one[2] = {-1, 0};
    cholmod_dense *r = cholmod_copy_dense(b, c);
    cholmod_sdmult(a, 0, one, minus_one, x, r, c);
    double scale = cholmod_norm_sparse(a, 0, c) * cholmod_norm_dense(x, 0, c);
    double size = cholmod_norm_dense(r, 0, c) / scale;
    cholmod_free_dense(&r, c);
    return size;
}

int main(int argc, char **argv) {
    FILE *file = argc == 2 ? fopen(argv[1], "r") : NULL;
    if (!file) {
        fprintf(stderr, "usage: cholmod_time MATRIX.mtx\n");
        return 2;
    }
    cholmod_common c;
    cholmod_start(&c);
    cholmod_sparse *a = cholmod_read_sparse(file, &c);
    if (!a) return 1;
    cholmod_dense *b = cholmod_ones(a->nrow, 1, CHOLMOD_REAL, &c);
    for (int metis = 0; metis < 2; metis++) {
        c.nmethods = 1;
        c.method[0].ordering = metis ? CHOLMOD_METIS : CHOLMOD_AMD;
        double t0 = now();
        cholmod_factor *l = cholmod_analyze(a, &c);
        double t1 = now();
        if (!l || !cholmod_factorize(a, l, &c) || c.status != CHOLMOD_OK) return 1;
        double t2 = now();
        cholmod_dense *x = cholmod_solve(CHOLMOD_A, l, b, &c);
        double t3 = now();
        if (!x) return 1;
        printf("{\"ordering\": \"%s\", \"analyze\": %.4f, \"factor\": %.4f, \"solve\": %.4f, "
               "\"nonzeros\": %.0f, \"flops\": %.3g, \"residual\": %.3g}\n",
               metis ? "METIS" : "AMD", t1 - t0, t2 - t1, t3 - t2, c.lnz, c.fl,
               residual(a, x, b, &c));
        cholmod_free_dense(&x, &c);
        cholmod_free_factor(&l, &c);
    }
    return 0;
}
