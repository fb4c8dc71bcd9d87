/* A host that traps on invalid, divide-by-zero and overflow survives extreme input, on its own
 * threads too. Its callbacks run in its own mode, and its flags come back as they were. */
#include "check.h"

#include <pthread.h>

static int calls;

static void in_host_mode(void) {
    CHECK(fegetexcept() == TRAPS);
#ifdef __SSE2__ /* fegetexcept reads only the x87 unit; these are the same three masks for SSE */
    CHECK((__builtin_ia32_stmxcsr() & 0x680) == 0);
#endif
    calls++;
}

static int32_t source(void *scale, int32_t count, const double *points, double *g) {
    (void)points;
    in_host_mode();
    for (int32_t i = 0; i < count; i++) {
        g[i] = *(double *)scale;
    }
    return 0;
}

static void *allocate(void *user, size_t bytes, size_t alignment) {
    (void)user;
    in_host_mode();
    return aligned_alloc(alignment, (bytes + alignment - 1) / alignment * alignment);
}

static void release(void *user, void *block, size_t bytes, size_t alignment) {
    (void)user;
    (void)bytes;
    (void)alignment;
    in_host_mode();
    free(block);
}

struct job {
    ailfem_task_fn task;
    void *context;
    int32_t count;
};

static void *work(void *argument) {
    struct job *job = argument;
    for (int32_t i = 0; i < job->count; i++) {
        job->task(job->context, i);
        in_host_mode();
    }
    return NULL;
}

/* The new thread inherits the mode that this callback runs in. */
static void parallel_for(void *loops, int32_t count, ailfem_task_fn task, void *context) {
    pthread_t thread;
    ++*(int *)loops;
    struct job job = {task, context, count};
    CHECK(!pthread_create(&thread, NULL, work, &job));
    CHECK(!pthread_join(thread, NULL));
}

int main(void) {
    feenableexcept(TRAPS);
    const char *laws[] = {"1e-100", "1e100", "1 + t^2", "exp(t)", "1 / sqrt(1 + t)"};
    double scales[] = {1.7e308, -1e200, 1e150, 1e30, 1e-160, 5e-324, 0};
    double scale = 1;
    int loops = 0;
    int failures = 0;
    ailfem_solver *s;
    OK(ailfem_create_with_allocator(allocate, release, NULL, &s));
    OK(ailfem_set_parallel_for(s, parallel_for, &loops));
    OK(ailfem_set_int(s, "threads", 2));
    OK(ailfem_set_int(s, "max_steps", 10));
    for (int k = 0; k < 2 * LENGTH(laws) * LENGTH(scales) + 1; k++) {
        /* The last round starts on a mesh so large that the host's thread meets the overflow. */
        int last = k == 2 * LENGTH(laws) * LENGTH(scales);
        OK(ailfem_set_builtin_mesh(s, k % 2 ? "cube" : "square"));
        OK(ailfem_set_int(s, "max_elements", last ? 20000 : 100));
        OK(ailfem_set_source(s, ALL, source, &scale));
        if (last) {
            scale = 1;
            OK(ailfem_set_law_formula(s, ALL, "1"));
            OK(ailfem_solve(s));
            loops = 0;
        }
        OK(ailfem_set_law_formula(s, ALL, laws[k % LENGTH(laws)]));
        scale = scales[k % LENGTH(scales)];
        feclearexcept(FE_ALL_EXCEPT);
        int32_t status = ailfem_solve(s);
        CHECK(!fetestexcept(FE_ALL_EXCEPT));
        in_host_mode();
        CHECK(status != AILFEM_ERROR_INTERNAL && (status == AILFEM_OK) == !*ailfem_last_error(s));
        CHECK(status < 0 || (isfinite(real(s, "energy")) && isfinite(real(s, "estimator"))));
        if (status < 0) {
            failures++;
        }
    }
    GIVES(ailfem_evaluate(s, 1, (double[]){1.7e308, -1.7e308}, &scale, NULL, NULL, NULL),
          AILFEM_POINTS_OUTSIDE, "point 0");
    ailfem_destroy(s);
    CHECK(failures > 0 && loops > 0 && calls > 1000);
    return 0;
}
