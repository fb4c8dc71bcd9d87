/* A child of fork has none of its parent's threads. A solver that it inherits must finish all the
 * same. */
#include "check.h"

#include <sys/wait.h>
#include <unistd.h>

enum { ROWS = 40000 };

static double energy_at(ailfem_solver *s, int64_t max_elements) {
    OK(ailfem_set_int(s, "max_elements", max_elements));
    OK(ailfem_solve(s));
    return real(s, "energy");
}

/* The last unknown of a chain of springs, loaded there. */
static double end_of_chain(ailfem_cholesky *c) {
    static int32_t starts[ROWS + 1], columns[2 * ROWS];
    static double values[2 * ROWS], x[ROWS];
    int32_t entries = 0;
    for (int32_t row = 0; row < ROWS; row++) {
        if (row > 0) {
            columns[entries] = row - 1;
            values[entries++] = -1;
        }
        columns[entries] = row;
        values[entries++] = row == ROWS - 1 ? 1 : 2;
        starts[row + 1] = entries;
        x[row] = row == ROWS - 1;
    }
    CHECK(!ailfem_cholesky_analyze(c, ROWS, starts, entries, columns, 0, NULL));
    CHECK(!ailfem_cholesky_factor(c, entries, values));
    CHECK(!ailfem_cholesky_solve(c, ROWS, 1, x));
    return x[ROWS - 1];
}

static int32_t fork_once(void *child, const ailfem_record *record) {
    if (*(pid_t *)child < 0 && record->elements > 30000) {
        *(pid_t *)child = fork();
        alarm(120);
    }
    return 0;
}

static void expect_success(pid_t child) {
    int status;
    CHECK(child > 0 && waitpid(child, &status, 0) == child);
    CHECK(WIFEXITED(status) && WEXITSTATUS(status) == 0);
}

static ailfem_solver *threaded(void) {
    ailfem_solver *s = problem("lshape", 20000);
    OK(ailfem_set_int(s, "threads", 3));
    OK(ailfem_set_real(s, "relative_tolerance", 0));
    return s;
}

int main(void) {
    ailfem_solver *s = threaded();
    const double energy = energy_at(s, 60000);
    ailfem_destroy(s);

    /* Between two calls. The alarm ends a child that hangs. */
    s = threaded();
    energy_at(s, 20000);
    ailfem_cholesky *c;
    CHECK(!ailfem_cholesky_create(&c) && !ailfem_cholesky_set_int(c, "threads", 3));
    NEAR(end_of_chain(c), ROWS, 1e-2);
    pid_t child = fork();
    alarm(120);
    NEAR(energy_at(s, 60000), energy, 1e-6);
    NEAR(end_of_chain(c), ROWS, 1e-2);
    ailfem_cholesky_destroy(c);
    ailfem_destroy(s);
    if (child == 0) {
        return 0;
    }
    expect_success(child);

    /* From a callback, in the middle of a solve. */
    child = -1;
    s = threaded();
    OK(ailfem_set_progress(s, fork_once, &child));
    CHECK(energy_at(s, 60000) == energy);
    ailfem_destroy(s);
    if (child != 0) {
        expect_success(child);
    }
    return 0;
}
