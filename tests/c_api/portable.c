/* What may differ between systems, against values from elsewhere: paths that are not ASCII, states
 * from an x86-64 machine, threads, and the sizes of buffers. The only argument, if any, is a path
 * to write to, as the system's own `argv` spells it. */
#include "check.h"

#ifdef _WIN32
#include <wchar.h>
#define OPEN(name, mode) _wfopen(L"" name, L"" mode)
#else
#define OPEN fopen
#endif

/* No one code page has all these letters. */
#define MESH "Läufer-磁石-ж.msh"
#define STATE "Zustände-状態.state"

static void copy_mesh(void) {
    size_t size;
    const char *bytes = contents("data/ccore.msh", &size);
    FILE *file = OPEN(MESH, "wb");
    CHECK(file && fwrite(bytes, 1, size, file) == size && fclose(file) == 0);
}

/* The energy and the potential are NGSolve's. */
static void magnet(void) {
    ailfem_solver *s;
    copy_mesh();
    OK(ailfem_create(&s));
    OK(ailfem_read_gmsh_file(s, MESH, 1e-3));
    OK(ailfem_set_law_formula(s, ALL, "1 / (4e-7 * pi)"));
    OK(ailfem_set_law_formula(s, 2, "(5e-4 + (1 - 5e-4) * t^4 / (t^4 + 2e4)) / (4e-7 * pi)"));
    OK(ailfem_set_source_constant(s, 3, 1.5e7));
    OK(ailfem_set_source_constant(s, 4, -1.5e7));
    OK(ailfem_set_dirichlet_constant(s, 5, 0));
    OK(ailfem_set_int(s, "degree", 2));
    OK(ailfem_set_int(s, "threads", 2));
    OK(ailfem_set_real(s, "relative_tolerance", 0.03));
    OK(ailfem_solve(s));
    double u;
    OK(ailfem_evaluate(s, 1, (double[]){0, 0}, &u, NULL, NULL, NULL));
    NEAR(real(s, "energy"), -122.982, 0.02);
    NEAR(u, 0.037172, 1e-5);

    /* The second time replaces a file. */
    OK(ailfem_save_file(s, STATE));
    OK(ailfem_save_file(s, STATE));
    FILE *file = OPEN(STATE, "rb");
    CHECK(file && fclose(file) == 0);
    OK(ailfem_set_builtin_mesh(s, "square"));
    OK(ailfem_load_file(s, STATE));
    NEAR(real(s, "energy"), -122.982, 0.02);
    GIVES(ailfem_read_gmsh_file(s, "nö.msh", 1), AILFEM_ERROR_IO, "nö.msh");
    ailfem_destroy(s);
}

static void goes_on(const char *path, int32_t elements, double energy) {
    ailfem_solver *s;
    OK(ailfem_create(&s));
    OK(ailfem_load_file(s, path));
    CHECK(whole(s, "elements") == elements && real(s, "energy") == energy);
    OK(ailfem_solve(s));
    CHECK(whole(s, "elements") > elements);
    ailfem_destroy(s);
}

static void fills_a_buffer(const char *path) {
    size_t bytes;
    ailfem_solver *s;
    CHECK(ailfem_buffer_size(2, 3, 2000, AILFEM_MILD_PROBLEM, &bytes) == AILFEM_OK);
    void *buffer = malloc(bytes);
    OK(ailfem_create_in_buffer(buffer, bytes, &s));
    OK(ailfem_set_builtin_mesh(s, "lshape"));
    OK(ailfem_set_law(s, ALL, "exponential", 3, (double[]){1, 1, 1}));
    OK(ailfem_set_source_constant(s, ALL, 1));
    OK(ailfem_set_int(s, "degree", 3));
    OK(ailfem_set_int(s, "max_elements", 1800));
    OK(ailfem_solve(s));
    CHECK(whole(s, "elements") > 1800);
    NEAR(real(s, "energy"), -0.054028964318, 1e-9);
    if (path) {
        OK(ailfem_write_history_file(s, path));
        FILE *file = fopen(path, "rb");
        CHECK(file && fclose(file) == 0);
    }
    ailfem_destroy(s);
    free(buffer);
}

int main(int argc, char **argv) {
    magnet();
    goes_on("data/states/1-fichera.state", 582, -0.14139301382067407);
    goes_on("data/states/1-quarter-disc.state", 12, -0.06949862696908572);
    goes_on("data/states/1-sector.state", 11, -0.16033103054143785);
    goes_on("data/states/1-heating.state", 92, -1.9850203506448432);
    fills_a_buffer(argc > 1 ? argv[1] : NULL);
    return 0;
}
