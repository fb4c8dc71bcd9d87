/* Solves run on threads with 128 KiB of stack, and give side by side the bits that they give
 * alone. The program prints how deep each went. */
#include "check.h"

#include <pthread.h>
#include <sys/mman.h>

enum { STACK = 128 << 10, GUARD = 1 << 20, PAINT = 0xa5 };
enum law { NAMED, FORMULA, COEFFICIENT, FLUX, TABLE, LAWS };

struct job {
    int32_t dimension, degree, law;
    uint64_t hash;
    pthread_t thread;
    unsigned char *stack;
};

static int32_t mix(void *hash, size_t size, const void *bytes) {
    for (size_t i = 0; i < size; i++) {
        *(uint64_t *)hash = (*(uint64_t *)hash ^ ((const unsigned char *)bytes)[i]) * 0x100000001b3;
    }
    return 0;
}

static int32_t drop(void *user, size_t size, const void *bytes) {
    (void)user;
    (void)size;
    (void)bytes;
    return 0;
}

static void *run(void *argument) {
    static const char steel[] = "B (T); H (A/m)\n0; 0\n1,0; 300\n1,5; 2000\n2,0; 40000\n";
    struct job *job = argument;
    int64_t max_elements = 2000;
    if (job->degree > 1) {
        max_elements = job->dimension == 2 ? 250 : 50;
    }
    ailfem_solver *s = problem(job->dimension == 2 ? "lshape" : "cube", max_elements);
    double out[3];
    double point[] = {0.03, 0.01, 0.2};
    OK(ailfem_set_int(s, "degree", job->degree));
    OK(ailfem_set_source_formula(s, ALL, "3 + sin(x) * exp(y)"));
    OK(ailfem_set_exact_solution_formula(s, "x * y"));
    OK(ailfem_set_robin_formula(s, AILFEM_ALL_BOUNDARIES, 2, "x"));
    if (job->law == NAMED) {
        OK(ailfem_set_string(s, "linear_solver", "cholesky"));
    }
    if (job->law == FORMULA) {
        OK(ailfem_set_law_formula(s, ALL, "2 + x^2 + exp(-t)"));
    }
    if (job->law == COEFFICIENT) {
        OK(ailfem_set_law_coefficient(s, ALL, 0, coefficient, NULL));
    }
    if (job->law == FLUX) {
        OK(ailfem_set_law_flux(s, ALL, 0, flux_law, &job->dimension));
    }
    if (job->law == TABLE) {
        OK(ailfem_set_law_formula(s, ALL, "300 + t"));
        OK(ailfem_read_bh_table(s, job->dimension == 2 ? 2 : 0, strlen(steel), steel, NULL));
        if (job->dimension == 2) {
            OK(ailfem_read_gmsh_file(s, "data/ccore.msh", 1e-3));
        }
    }
    OK(ailfem_solve(s));
    OK(ailfem_evaluate(s, 1, point, out, NULL, NULL, NULL));
    OK(ailfem_get_integral(s, ALL, "coenergy", out + 1));
    OK(ailfem_get_boundary_flux(s, AILFEM_ALL_BOUNDARIES, out + 2));
    mix(&job->hash, sizeof out, out);
    if (job->law == TABLE && job->dimension == 2) {
        OK(ailfem_get_force(s, 1, (int32_t[]){2}, NULL, out, NULL));
    }
    OK(ailfem_write_vtu(s, mix, &job->hash));
    OK(ailfem_write_msh(s, mix, &job->hash));
    OK(ailfem_write_history(s, drop, NULL));
    ailfem_destroy(s);
    return NULL;
}

/* The stack is painted, and lies above pages that fault. */
static void start(struct job *job) {
    unsigned char *pages = mmap(NULL, GUARD + STACK, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    CHECK(pages != MAP_FAILED && !mprotect(pages + GUARD, STACK, PROT_READ | PROT_WRITE));
    job->stack = memset(pages + GUARD, PAINT, STACK);
    job->hash = 1;
    pthread_attr_t attributes;
    CHECK(!pthread_attr_init(&attributes));
    CHECK(!pthread_attr_setstack(&attributes, job->stack, STACK));
    CHECK(!pthread_create(&job->thread, &attributes, run, job));
    CHECK(!pthread_attr_destroy(&attributes));
}

/* The depth that the job reached. */
static int finish(struct job *job) {
    int untouched = 0;
    CHECK(!pthread_join(job->thread, NULL));
    while (job->stack[untouched] == PAINT) {
        untouched++;
    }
    CHECK(!munmap(job->stack - GUARD, GUARD + STACK));
    return STACK - untouched;
}

int main(void) {
    struct job jobs[4 * LAWS];
    uint64_t alone[4 * LAWS];
    for (int k = 0; k < LENGTH(jobs); k++) {
        struct job *job = &jobs[k];
        job->dimension = 2 + k % 2;
        job->degree = k / 2 % 2 ? 4 : 1;
        job->law = k / 4;
        start(job);
        printf("%dD, degree %d, law %d: %d bytes\n", job->dimension, job->degree, job->law,
               finish(job));
        alone[k] = job->hash;
    }
    for (int k = 0; k < LENGTH(jobs); k++) {
        start(&jobs[k]);
    }
    for (int k = 0; k < LENGTH(jobs); k++) {
        finish(&jobs[k]);
        CHECK(jobs[k].hash == alone[k]);
    }
    return 0;
}
