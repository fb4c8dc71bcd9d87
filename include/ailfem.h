/*
 * ailfem: adaptive finite elements for  -div sigma + c u + r(u) = g, with sigma = A(u, grad u) - f.
 * The guide is docs/c.md. MIT OR Apache-2.0.
 *
 * Status     0 is success. A negative status is an error: the handle is as it was, or at its last
 *            finished level, and usable. A positive one is a valid result short of the goal. For
 *            both, ailfem_last_error names the cause.
 * Pointers   Each must be valid for its count, and may be NULL only where stated or for a count of
 *            0. Input arrays and strings (UTF-8) are copied. Outputs overlap nothing else. A
 *            `capacity` is the number of entries in the array that follows it.
 * Indices    Vertices, elements, levels, steps, rows and columns count from the option index_base,
 *            0 by default. Regions and tags are labels, and are never shifted.
 * Callbacks  A callback and its `user` must stay valid until it is replaced or the handle
 *            destroyed. Its arrays hold for that call only. It returns 0, or anything else to stop
 *            the solve; it never throws or jumps out. It may use other handles; a call on its own
 *            gets AILFEM_ERROR_STATE.
 * Threads    There is no global state, and a handle serves one thread at a time. Callbacks run on
 *            the thread that made the call, whatever the option "threads" is. Only with the option
 *            thread_safe_callbacks at 1 may those of laws, rates and fields run on other
 *            threads, several at once.
 * Traps      No call traps or changes the floating-point flags. Callbacks run in the caller's
 *            floating-point mode.
 */

#ifndef AILFEM_H
#define AILFEM_H

/* Made by cbindgen from src/capi; change it there. */

#include <stddef.h>
#include <stdint.h>

// The version of this header. Later versions only add to it.
#define AILFEM_VERSION_MAJOR 0

#define AILFEM_VERSION_MINOR 1

#define AILFEM_VERSION_PATCH 0

// Success. After a solve or a step: the goal is met.
#define AILFEM_OK 0

// A step finished its level, and more are needed.
#define AILFEM_MORE 1

// The mesh passed max_elements before the tolerance was met.
#define AILFEM_ELEMENT_CAP 2

// Memory ran out after at least one level.
#define AILFEM_OUT_OF_MEMORY 3

// The progress callback said to stop.
#define AILFEM_CANCELLED 4

// The next mesh would be finer than floating point can tell, or larger than indices can count.
#define AILFEM_RESOLUTION 5

// Some of the points to evaluate lie outside the mesh.
#define AILFEM_POINTS_OUTSIDE 6

// An argument, name or option value is not acceptable.
#define AILFEM_ERROR_ARGUMENT -1

// The allocator refused a request.
#define AILFEM_ERROR_MEMORY -2

// The mesh is not a conforming mesh of triangles or tetrahedra.
#define AILFEM_ERROR_MESH -3

// A law or the data make the problem ill-posed, or gave a value that is not finite.
#define AILFEM_ERROR_MODEL -4

// One of the host's callbacks reported failure.
#define AILFEM_ERROR_CALLBACK -5

// A matrix is not positive definite.
#define AILFEM_ERROR_NOT_POSITIVE_DEFINITE -6

// The linearization stalled or diverged.
#define AILFEM_ERROR_NO_CONVERGENCE -7

// The call is not valid at this point, or in this build.
#define AILFEM_ERROR_STATE -8

// A file or formula is malformed.
#define AILFEM_ERROR_FORMAT -9

// Reading or writing failed.
#define AILFEM_ERROR_IO -10

// A stated limit of size, depth or floating-point resolution was reached.
#define AILFEM_ERROR_LIMIT -11

// A defect in this library. Destroy the handle.
#define AILFEM_ERROR_INTERNAL -12

// As `demand`: any problem, with any options.
#define AILFEM_ANY_PROBLEM 0

// As `demand`: a mild problem, as docs/bare-metal.md defines it. It takes far less.
#define AILFEM_MILD_PROBLEM 1

// As a region: every region without a setting of its own.
#define AILFEM_ALL_REGIONS -1

// As a tag: all of the boundary that has no condition of its own.
#define AILFEM_ALL_BOUNDARIES -1

// In `gives`: the law's callback can fill `derivative`. Otherwise finite differences are used.
#define AILFEM_GIVES_DERIVATIVE 1

// In `gives`: the law's callback can fill `potential`. Otherwise the flux is integrated, at more
// cost.
#define AILFEM_GIVES_POTENTIAL 2

// For the host's linear solver: the matrix is that of the call before.
#define AILFEM_SAME_MATRIX 0

// Only its pattern is.
#define AILFEM_NEW_VALUES 1

// Neither is.
#define AILFEM_NEW_PATTERN 2

// A sparse Cholesky factorization, for the host's own symmetric positive definite matrices.
// Analyze once for a pattern, factor each matrix with that pattern, and solve as often as needed.
typedef struct ailfem_cholesky ailfem_cholesky;

// One adaptive problem: a mesh, an equation, options, and the last finished level.
typedef struct ailfem_solver ailfem_solver;

// Returns a block of at least `bytes` > 0 bytes at a multiple of `alignment`, a power of two; or
// NULL to refuse. A block that is not aligned is released at once, and counts as a refusal.
typedef void *(*ailfem_allocate_fn)(void *user, size_t bytes, size_t alignment);

// Takes a block back, with the size and alignment that it was asked for with.
typedef void (*ailfem_release_fn)(void *user, void *block, size_t bytes, size_t alignment);

// Moves each of `points`, [count][dimension], onto the host's curve or surface.
typedef int32_t (*ailfem_projection_fn)(void *user, int32_t count, double *points);

// The coefficient of the law A = mu(x, t) grad u, with t = |grad u|^2. `points` is
// [count][dimension], and the rest are [count]. Fill `mu`, and those that are not NULL of
// `derivative` (d mu / dt) and `potential` (half the integral of mu from 0 to t). Where t is out of
// the law's range, give NaN for mu and return 0; the solver then tries a shorter step.
typedef int32_t (*ailfem_coefficient_fn)(void *user,
                                         int32_t count,
                                         const double *points,
                                         const double *t,
                                         double *mu,
                                         double *derivative,
                                         double *potential);

// A general flux A(x, grad u) = dW / d(grad u), with W(x, 0) = 0. `points`, `gradients` and `flux`
// are [count][dimension]. Fill `flux`, and those that are not NULL of `derivative` (dA /
// d(grad u), symmetric, [count][dimension][dimension]) and `potential` (W, [count]). A flux of NaN
// says that the gradient is out of the law's range.
typedef int32_t (*ailfem_flux_fn)(void *user,
                                  int32_t count,
                                  const double *points,
                                  const double *gradients,
                                  double *flux,
                                  double *derivative,
                                  double *potential);

// The coefficient of the law A = mu(x, u, t) grad u. `points` is [count][dimension], and the rest
// are [count]. A NaN for mu says that u or t is out of the law's range.
typedef int32_t (*ailfem_u_law_fn)(void *user,
                                   int32_t count,
                                   const double *points,
                                   const double *u,
                                   const double *t,
                                   double *mu);

// Data at `points`, [count][dimension]. `values` is [count] for a scalar, and [count][dimension]
// for a vector.
typedef int32_t (*ailfem_field_fn)(void *user, int32_t count, const double *points, double *values);

// A sink or an outflow. `points` is [count][dimension], and the rest are [count]. Fill both `rate`
// and its `derivative` by u, which is not negative. A NaN says that u is out of range.
typedef int32_t (*ailfem_rate_fn)(void *user,
                                  int32_t count,
                                  const double *points,
                                  const double *u,
                                  double *rate,
                                  double *derivative);

// The state after one linearization step, under the names of the results. Only the library makes
// one; later versions may add members at its end. A result that has no member is read by name.
typedef struct ailfem_record {
    // The levels of the run so far, this one included.
    int64_t levels;
    // The steps on this level so far.
    int64_t steps;
    int64_t total_steps;
    int64_t elements;
    int64_t vertices;
    int64_t unknowns;
    int64_t linear_iterations;
    int64_t peak_bytes;
    // 1 if this step finished its level, else 0.
    int64_t finished;
    double estimator;
    double energy;
    double initial_energy;
    double energy_drop;
    double energy_norm;
    double integral;
    double step_length;
    double quotient;
    double seconds;
    // -1 without an exact solution.
    double error;
} ailfem_record;

// Hears of each step. A nonzero return ends the solve with AILFEM_CANCELLED.
typedef int32_t (*ailfem_progress_fn)(void *user, const struct ailfem_record *record);

// One task of a parallel loop. Its index counts from 0, whatever index_base is.
typedef void (*ailfem_task_fn)(void *context, int32_t index);

// Calls task(context, i) once for each i from 0 to count - 1, on any threads, and returns when all
// calls have.
typedef void (*ailfem_parallel_for_fn)(void *user, int32_t count, ailfem_task_fn task, void *context);

// Solves A x = rhs, starting from x = 0. A is symmetric and positive definite, in compressed rows
// with both triangles and ascending columns. `row_starts`, [rows + 1], and `columns` count from
// index_base. `coordinates`, [rows][dimension], says where each unknown lies. `change` is
// AILFEM_SAME_MATRIX, _NEW_VALUES or _NEW_PATTERN.
typedef int32_t (*ailfem_linear_solver_fn)(void *user,
                                           int32_t change,
                                           int32_t rows,
                                           const int32_t *row_starts,
                                           const int32_t *columns,
                                           const double *values,
                                           const double *coordinates,
                                           const double *rhs,
                                           double *x);

// Takes the next `size` bytes of a file.
typedef int32_t (*ailfem_write_fn)(void *user, size_t size, const void *bytes);

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// The version of the library that is linked, such as "0.1.0".
const char *ailfem_version(void);

// The name of a status, such as "AILFEM_ERROR_MESH"; or "unknown status".
const char *ailfem_status_name(int32_t status);

// Creates a solver on the system's allocator; hosted builds only. On failure *out is NULL, here
// and below.
int32_t ailfem_create(struct ailfem_solver **out);

// Creates a solver that takes every byte, its own included, from the host's callbacks.
int32_t ailfem_create_with_allocator(ailfem_allocate_fn allocate,
                                     ailfem_release_fn release,
                                     void *user,
                                     struct ailfem_solver **out);

// Creates a solver that lives in `buffer`, of any alignment, and calls no allocator. The buffer is
// the solver's until it is destroyed.
int32_t ailfem_create_in_buffer(void *buffer, size_t bytes, struct ailfem_solver **out);

// The bytes with which `ailfem_create_in_buffer` lets a solver finish every level of up to so many
// elements. There is no handle, and so no message.
int32_t ailfem_buffer_size(int32_t dimension,
                           int32_t degree,
                           int32_t elements,
                           int32_t demand,
                           size_t *out);

// Frees a solver. It does nothing for NULL, and nothing when called from one of that solver's
// callbacks.
void ailfem_destroy(struct ailfem_solver *solver);

// Why the last call on this solver did not return 0, in one line of UTF-8; or "" if it did. The
// string is never NULL, and holds until the next call.
const char *ailfem_last_error(const struct ailfem_solver *solver);

// Sets a conforming mesh of triangles (dimension 2) or tetrahedra (3), in either orientation.
// `coordinates` is [vertex_count][dimension] and `elements` [element_count][dimension + 1].
// `regions` has a number >= 0 for each element, or is NULL for region 0.
//
// The solution, the history, tags and shapes go with the old mesh. Options, laws, sources and
// conditions stay.
int32_t ailfem_set_mesh(struct ailfem_solver *solver,
                        int32_t dimension,
                        int32_t vertex_count,
                        const double *coordinates,
                        int32_t element_count,
                        const int32_t *elements,
                        const int32_t *regions);

// Sets the mesh "lshape" or "fichera", whose boundary has the tag 1; or "square" or "cube", whose
// sides x = 0, x = 1, y = 0, ... have the tags 1, 2, 3, ...
int32_t ailfem_set_builtin_mesh(struct ailfem_solver *solver, const char *name);

// Adds a positive tag to each of some facets, on the boundary or inside. `facets` is
// [count][dimension], vertices of the mesh as it now is. A facet may have several tags, and they
// survive refinement.
int32_t ailfem_tag_facets(struct ailfem_solver *solver,
                          int32_t count,
                          const int32_t *facets,
                          const int32_t *tags);

// Gives a positive tag to every facet of the boundary that has none.
int32_t ailfem_tag_boundary(struct ailfem_solver *solver, int32_t tag);

// Says that the facets of a tag lie on a circle, so that new nodes are put on it. `center` is [2].
int32_t ailfem_set_circle(struct ailfem_solver *solver,
                          int32_t tag,
                          const double *center,
                          double radius);

// Says that the facets of a tag lie on a sphere. `center` is [3].
int32_t ailfem_set_sphere(struct ailfem_solver *solver,
                          int32_t tag,
                          const double *center,
                          double radius);

// Says that the facets of a tag lie on the cylinder around the line through `point` along `axis`,
// both [3].
int32_t ailfem_set_cylinder(struct ailfem_solver *solver,
                            int32_t tag,
                            const double *point,
                            const double *axis,
                            double radius);

// Says that the facets of a tag lie on the host's own curve or surface.
int32_t ailfem_set_projection(struct ailfem_solver *solver,
                              int32_t tag,
                              ailfem_projection_fn project,
                              void *user);

// Bisects the elements whose mark is not 0, and as many more as conformity needs. There is one
// mark for each element. The next step solves on the new mesh.
int32_t ailfem_refine(struct ailfem_solver *solver, int32_t count, const uint8_t *marks);

// Undoes those of the newest bisections all of whose elements are marked. Repeated calls reach the
// first mesh.
int32_t ailfem_coarsen(struct ailfem_solver *solver, int32_t count, const uint8_t *marks);

// Gives a region a built-in law A(grad u), with t = |grad u|^2:
//
//   constant         mu
//   tensor           4 or 9 entries of a symmetric matrix
//   exponential      a, b, c                      mu = a + b exp(-c t)
//   carreau_yasuda   mu0, mu_inf, lambda, n [, a]
//   power            k, p, epsilon                mu = k (epsilon^2 + t)^((p - 2) / 2)
//   forchheimer      a, b
//   minimal_surface  none
//   bh_table         B0, H0, B1, H1, ...
int32_t ailfem_set_law(struct ailfem_solver *solver,
                       int32_t region,
                       const char *name,
                       int32_t count,
                       const double *parameters);

// Gives a region the law A = mu grad u, with mu a formula in t = |grad u|^2 and, if need be, u, x,
// y, z.
int32_t ailfem_set_law_formula(struct ailfem_solver *solver, int32_t region, const char *mu);

// Gives a region a steel's B-H curve of `count` points, in T and A/m.
int32_t ailfem_set_law_table(struct ailfem_solver *solver,
                             int32_t region,
                             int32_t count,
                             const double *b,
                             const double *h);

// Gives a region the host's own mu(x, t). `gives` is 0 or a sum of AILFEM_GIVES flags.
int32_t ailfem_set_law_coefficient(struct ailfem_solver *solver,
                                   int32_t region,
                                   int32_t gives,
                                   ailfem_coefficient_fn mu,
                                   void *user);

// Gives a region the host's own flux A(x, grad u), for the schemes newton and zarantonello.
int32_t ailfem_set_law_flux(struct ailfem_solver *solver,
                            int32_t region,
                            int32_t gives,
                            ailfem_flux_fn flux,
                            void *user);

// Gives a region the host's own mu(x, u, t).
int32_t ailfem_set_law_of_u(struct ailfem_solver *solver,
                            int32_t region,
                            ailfem_u_law_fn mu,
                            void *user);

// Gives a region the law A = mu(u) grad u, with `count` values of mu at rising values of u. It is
// linear between them, and constant beyond.
int32_t ailfem_set_law_u_table(struct ailfem_solver *solver,
                               int32_t region,
                               int32_t count,
                               const double *u,
                               const double *mu);

// Gives a region the law A = T grad u. The 4 or 9 entries of the symmetric T are formulas in x, y,
// z and u, row by row and with commas between them.
int32_t ailfem_set_law_tensor_formula(struct ailfem_solver *solver,
                                      int32_t region,
                                      const char *entries);

// Sets the source g in a region. It is 0 until then.
int32_t ailfem_set_source(struct ailfem_solver *solver,
                          int32_t region,
                          ailfem_field_fn g,
                          void *user);

// The same with a constant.
int32_t ailfem_set_source_constant(struct ailfem_solver *solver, int32_t region, double g);

// The same with a formula in x, y, z.
int32_t ailfem_set_source_formula(struct ailfem_solver *solver, int32_t region, const char *g);

// In place of that, gives a region a uniform g whose integral is `total` on every level.
int32_t ailfem_set_total_source(struct ailfem_solver *solver, int32_t region, double total);

// Adds a source of this total `strength`, which is spread evenly over the part of a ball that lies
// in the mesh. `point` is [dimension].
int32_t ailfem_add_point_source(struct ailfem_solver *solver,
                                const double *point,
                                double radius,
                                double strength);

// Sets the vector f in a region, as for a permanent magnet. It is 0 until then.
int32_t ailfem_set_flux_source(struct ailfem_solver *solver,
                               int32_t region,
                               ailfem_field_fn f,
                               void *user);

// The same with a constant of `count` components, 2 or 3.
int32_t ailfem_set_flux_source_constant(struct ailfem_solver *solver,
                                        int32_t region,
                                        int32_t count,
                                        const double *f);

// The same with formulas in x, y, z, with commas between them.
int32_t ailfem_set_flux_source_formula(struct ailfem_solver *solver, int32_t region, const char *f);

// Sets the reaction coefficient c >= 0 in a region. It is 0 until then.
int32_t ailfem_set_reaction(struct ailfem_solver *solver, int32_t region, double c);

// Prescribes u on the facets of a tag. With no condition set at all, u = 0 on the whole boundary.
// Once any is set, the rest has zero flux.
int32_t ailfem_set_dirichlet(struct ailfem_solver *solver,
                             int32_t tag,
                             ailfem_field_fn u,
                             void *user);

// The same with a constant.
int32_t ailfem_set_dirichlet_constant(struct ailfem_solver *solver, int32_t tag, double u);

// The same with a formula in x, y, z.
int32_t ailfem_set_dirichlet_formula(struct ailfem_solver *solver, int32_t tag, const char *u);

// Prescribes the flux sigma . n = h on the facets of a tag, with n outward. On interior facets h
// is a line source.
int32_t ailfem_set_flux(struct ailfem_solver *solver, int32_t tag, ailfem_field_fn h, void *user);

// The same with a constant.
int32_t ailfem_set_flux_constant(struct ailfem_solver *solver, int32_t tag, double h);

// The same with a formula in x, y, z.
int32_t ailfem_set_flux_formula(struct ailfem_solver *solver, int32_t tag, const char *h);

// Prescribes sigma . n + alpha u = h on the facets of a tag, with alpha >= 0.
int32_t ailfem_set_robin(struct ailfem_solver *solver,
                         int32_t tag,
                         double alpha,
                         ailfem_field_fn h,
                         void *user);

// The same with a constant.
int32_t ailfem_set_robin_constant(struct ailfem_solver *solver,
                                  int32_t tag,
                                  double alpha,
                                  double h);

// The same with a formula in x, y, z.
int32_t ailfem_set_robin_formula(struct ailfem_solver *solver,
                                 int32_t tag,
                                 double alpha,
                                 const char *h);

// Makes u on the facets of `tag` equal to `sign`, 1 or -1, times u on those of `partner`. The two
// must match under a translation or a rotation.
int32_t ailfem_set_periodic(struct ailfem_solver *solver,
                            int32_t tag,
                            int32_t partner,
                            int32_t sign);

// Starts the next run from this function, which is evaluated at once and not kept.
int32_t ailfem_set_initial_guess(struct ailfem_solver *solver, ailfem_field_fn u, void *user);

// The same with a constant.
int32_t ailfem_set_initial_guess_constant(struct ailfem_solver *solver, double u);

// The same with a formula in x, y, z.
int32_t ailfem_set_initial_guess_formula(struct ailfem_solver *solver, const char *u);

// Starts the next run from the piecewise linear function with one value at each vertex.
int32_t ailfem_set_initial_values(struct ailfem_solver *solver, int32_t count, const double *u);

// Gives the exact solution by its gradient, a vector, so that the results have "error".
int32_t ailfem_set_exact_gradient(struct ailfem_solver *solver,
                                  ailfem_field_fn gradient,
                                  void *user);

// The same with formulas in x, y, z, with commas between them.
int32_t ailfem_set_exact_gradient_formula(struct ailfem_solver *solver, const char *gradient);

// The same with a formula for u itself, which is differentiated.
int32_t ailfem_set_exact_solution_formula(struct ailfem_solver *solver, const char *u);

// Sets the capacity C >= 0 of a region, which multiplies du/dt in a time step. It is 1 until then.
int32_t ailfem_set_capacity(struct ailfem_solver *solver, int32_t region, double capacity);

// Makes the problem one backward Euler step of this length, from the function that the solver now
// has: its last solution, or an initial guess. The next solve takes the step, and adapts the mesh.
int32_t ailfem_start_time_step(struct ailfem_solver *solver, double length);

// Removes one setting, as if it had never been made. `name` is, with this as `which`:
//
//   a region   law, source, flux_source, reaction, sink, capacity
//   a tag      condition, outflow
//   anything   point_sources, coefficient_data, source_data, exact_solution, time_step
int32_t ailfem_unset(struct ailfem_solver *solver, const char *name, int32_t which);

// Forgets the whole equation with its conditions, and the exact solution. The mesh, u and the
// options stay.
int32_t ailfem_reset_equation(struct ailfem_solver *solver);

// Sets the sink r(x, u) of a region, in -div sigma + c u + r = g. It must not fall with u.
int32_t ailfem_set_sink(struct ailfem_solver *solver, int32_t region, ailfem_rate_fn r, void *user);

// The same with a formula in x, y, z and u.
int32_t ailfem_set_sink_formula(struct ailfem_solver *solver, int32_t region, const char *r);

// Makes the condition of a tag sigma . n + alpha u + outflow(x, u) = h. The outflow must not fall
// with u. If the tag has no flux or Robin condition, alpha and h are 0. Setting one keeps the
// outflow.
int32_t ailfem_set_outflow(struct ailfem_solver *solver,
                           int32_t tag,
                           ailfem_rate_fn outflow,
                           void *user);

// The same with a formula in x, y, z and u.
int32_t ailfem_set_outflow_formula(struct ailfem_solver *solver, int32_t tag, const char *outflow);

// Sets a reaction coefficient c >= 0 that varies in a region.
int32_t ailfem_set_reaction_field(struct ailfem_solver *solver,
                                  int32_t region,
                                  ailfem_field_fn c,
                                  void *user);

// The same with a formula in x, y, z.
int32_t ailfem_set_reaction_formula(struct ailfem_solver *solver, int32_t region, const char *c);

// Gives the flux or Robin condition of a tag an alpha >= 0 that varies. If it has none, it gets
// one with h = 0.
int32_t ailfem_set_robin_alpha(struct ailfem_solver *solver,
                               int32_t tag,
                               ailfem_field_fn alpha,
                               void *user);

// The same with a formula in x, y, z.
int32_t ailfem_set_robin_alpha_formula(struct ailfem_solver *solver,
                                       int32_t tag,
                                       const char *alpha);

// Sets a numeric option, such as "degree", "threads", "index_base" or "max_elements".
int32_t ailfem_set_int(struct ailfem_solver *solver, const char *option, int64_t value);

// Sets a numeric option, such as "tolerance", "relative_tolerance", "theta" or "lambda".
int32_t ailfem_set_real(struct ailfem_solver *solver, const char *option, double value);

// Sets any option from text: a name, as for "scheme", "indicator" and "linear_solver", or a
// number.
int32_t ailfem_set_string(struct ailfem_solver *solver, const char *option, const char *value);

// Calls `progress` after each step. NULL ends that.
int32_t ailfem_set_progress(struct ailfem_solver *solver, ailfem_progress_fn progress, void *user);

// Runs parallel loops on the host's threads; the option "threads" says how many tasks a loop has.
// NULL takes the threads back. No result depends on either.
int32_t ailfem_set_parallel_for(struct ailfem_solver *solver,
                                ailfem_parallel_for_fn parallel_for,
                                void *user);

// Has the host solve each linear system. NULL returns to the built-in solvers.
int32_t ailfem_set_linear_solver(struct ailfem_solver *solver,
                                 ailfem_linear_solver_fn solve,
                                 void *user);

// Solves, estimates, marks and refines until the goal is met. After a change of the problem this
// is a new run, with a new history, from the last mesh and solution. Otherwise it goes on from the
// last finished level.
int32_t ailfem_solve(struct ailfem_solver *solver);

// Finishes one more level, for hosts that own the loop: the present mesh if it is not solved yet,
// otherwise its refinement. It returns AILFEM_MORE until the goal is met.
int32_t ailfem_step(struct ailfem_solver *solver);

// A whole-number option, or a count of the mesh or the last finished level, such as "dimension",
// "elements", "vertices", "facets", "named_regions", "named_boundaries", "unknowns", "levels",
// "steps" (on this level), "total_steps", "linear_iterations", "peak_bytes", "warnings".
int32_t ailfem_get_int(const struct ailfem_solver *solver, const char *name, int64_t *out);

// A numeric option, or any result of the last finished level: the counts, "estimator", "energy",
// "integral" (of u), "energy_norm", "scale", "error", "seconds" and others.
int32_t ailfem_get_real(const struct ailfem_solver *solver, const char *name, double *out);

// The value of an option that takes a name. `capacity` includes the terminator.
int32_t ailfem_get_string(const struct ailfem_solver *solver,
                          const char *option,
                          int64_t capacity,
                          char *out);

// One of the result's "warnings", counted from index_base. `capacity` includes the terminator;
// 512 bytes are always enough.
int32_t ailfem_get_warning(const struct ailfem_solver *solver,
                           int32_t index,
                           int64_t capacity,
                           char *out);

// A result of one of the run's "levels" finished levels, counted from index_base.
int32_t ailfem_get_level_result(const struct ailfem_solver *solver,
                                int32_t level,
                                const char *name,
                                double *out);

// A result after one of the run's "total_steps" steps, counted from index_base.
int32_t ailfem_get_step_result(const struct ailfem_solver *solver,
                               int32_t step,
                               const char *name,
                               double *out);

// Copies the vertices, [vertices][dimension]. Those of the first mesh come first, in their order.
int32_t ailfem_get_vertices(const struct ailfem_solver *solver,
                            int64_t capacity,
                            double *coordinates);

// Copies the elements' vertices, [elements][dimension + 1], positively oriented.
int32_t ailfem_get_elements(const struct ailfem_solver *solver,
                            int64_t capacity,
                            int32_t *elements);

// Copies each element's region, [elements].
int32_t ailfem_get_regions(const struct ailfem_solver *solver, int64_t capacity, int32_t *regions);

// Copies the vertices, [facets][dimension], of the boundary's facets and of the tagged ones
// inside. A facet is listed once for each of its tags.
int32_t ailfem_get_facets(const struct ailfem_solver *solver, int64_t capacity, int32_t *facets);

// Copies the tags of those facets, [facets]; 0 stands for none.
int32_t ailfem_get_facet_tags(const struct ailfem_solver *solver, int64_t capacity, int32_t *tags);

// Copies u at the vertices, [vertices]. Before a solve that is the initial guess.
int32_t ailfem_get_solution(const struct ailfem_solver *solver, int64_t capacity, double *u);

// Copies each element's error indicator, [elements]. Their squares add up to that of "estimator".
int32_t ailfem_get_indicators(const struct ailfem_solver *solver,
                              int64_t capacity,
                              double *indicators);

// Gives each of the "first_elements" of the first mesh a value, which its descendants keep. The
// array with the `name` "coefficient" multiplies every law, and "source" is added to g.
int32_t ailfem_set_element_data(struct ailfem_solver *solver,
                                const char *name,
                                int32_t count,
                                const double *values);

// In place of that, gives each of the "first_vertices" a value, and interpolates linearly.
int32_t ailfem_set_vertex_data(struct ailfem_solver *solver,
                               const char *name,
                               int32_t count,
                               const double *values);

// Copies for each element the element of the first mesh that it lies in, [elements].
int32_t ailfem_get_ancestors(const struct ailfem_solver *solver,
                             int64_t capacity,
                             int32_t *ancestors);

// Averages over each of the `count` elements of the first mesh, into those outputs that are not
// NULL: `u`, [count]; `gradients` and `fluxes` (sigma), [count][dimension].
int32_t ailfem_get_element_means(const struct ailfem_solver *solver,
                                 int32_t count,
                                 double *u,
                                 double *gradients,
                                 double *fluxes);

// Counts the nodes of the degree that is in force. The vertices are the first of them.
int32_t ailfem_get_node_count(const struct ailfem_solver *solver, int64_t *out);

// Copies where the nodes lie, [nodes][dimension].
int32_t ailfem_get_nodes(const struct ailfem_solver *solver, int64_t capacity, double *coordinates);

// Copies the nodes of each element in the order of VTK's Lagrange cells. At degree p a triangle
// has (p + 1)(p + 2) / 2 of them, and a tetrahedron (p + 1)(p + 2)(p + 3) / 6.
int32_t ailfem_get_element_nodes(const struct ailfem_solver *solver,
                                 int64_t capacity,
                                 int32_t *elements);

// Copies u at the nodes, [nodes].
int32_t ailfem_get_node_values(const struct ailfem_solver *solver, int64_t capacity, double *u);

// Starts the next run from the function with one value at each node.
int32_t ailfem_set_node_values(struct ailfem_solver *solver, int32_t count, const double *u);

// Evaluates the solution at `points`, [count][dimension], into those outputs that are not NULL:
// `u`, [count]; `gradients` and `fluxes` (sigma), [count][dimension]; and the `elements` that hold
// the points, [count].
//
// A point outside the mesh gets zeros and the element -1, and the status is then
// AILFEM_POINTS_OUTSIDE.
int32_t ailfem_evaluate(struct ailfem_solver *solver,
                        int32_t count,
                        const double *points,
                        double *u,
                        double *gradients,
                        double *fluxes,
                        int32_t *elements);

// Evaluates the balanced flux of the option "bound" at `points` into `fluxes`, both
// [count][dimension]. It is close to sigma, its normal component is continuous, and it balances
// the sources of every element. Points outside the mesh are treated as by ailfem_evaluate().
int32_t ailfem_evaluate_balanced_flux(struct ailfem_solver *solver,
                                      int32_t count,
                                      const double *points,
                                      double *fluxes);

// Copies what that flux carries out of each element, [elements][dimension + 1]: through the facet
// opposite each of the vertices that ailfem_get_elements() gives.
int32_t ailfem_get_facet_fluxes(const struct ailfem_solver *solver,
                                int64_t capacity,
                                double *fluxes);

// An integral over a region, or over the whole mesh: "measure", "integral" (of u), "energy" (the
// stored one, of W) or "coenergy".
int32_t ailfem_get_integral(const struct ailfem_solver *solver,
                            int32_t region,
                            const char *name,
                            double *out);

// The integral of sigma . n over the facets of a tag, or over the whole boundary, with n outward.
int32_t ailfem_get_boundary_flux(const struct ailfem_solver *solver, int32_t tag, double *out);

// The magnetic force on the body that `count` regions make up, and the torque about `center`; in
// 2D for each unit of depth. `center`, `force` and `torque` are [3] in any dimension. `center` may
// be NULL for the origin, and `torque` may be NULL.
int32_t ailfem_get_force(const struct ailfem_solver *solver,
                         int32_t count,
                         const int32_t *regions,
                         const double *center,
                         double *force,
                         double *torque);

// Has ailfem_solve() refine for u at `point`, or with `along` for that component of the gradient
// there. Both are [dimension], and `along` may be NULL.
//
// The run ends once each goal's error bar is within `tolerance`, or within `relative_tolerance`
// times its value. 0 unsets either, and with both unset the latter is 1e-3. Goals need a mesh, and
// are counted from "index_base" in the order in which they are added.
int32_t ailfem_add_point_goal(struct ailfem_solver *solver,
                              const double *point,
                              const double *along,
                              double tolerance,
                              double relative_tolerance);

// A goal on a region, or on the whole mesh: the "integral" or the "mean" of u, or the stored
// "energy".
int32_t ailfem_add_region_goal(struct ailfem_solver *solver,
                               int32_t region,
                               const char *name,
                               double tolerance,
                               double relative_tolerance);

// A goal on what ailfem_get_boundary_flux() gives.
int32_t ailfem_add_flux_goal(struct ailfem_solver *solver,
                             int32_t tag,
                             double tolerance,
                             double relative_tolerance);

// A goal on the force that ailfem_get_force() gives, in the direction `along`, [dimension].
int32_t ailfem_add_force_goal(struct ailfem_solver *solver,
                              int32_t count,
                              const int32_t *regions,
                              const double *along,
                              double tolerance,
                              double relative_tolerance);

// A goal on the torque about the axis through `center` in the direction `along`. Both are
// [dimension]. `center` may be NULL for the origin. `along` may be NULL for z, and in 2D must be.
int32_t ailfem_add_torque_goal(struct ailfem_solver *solver,
                               int32_t count,
                               const int32_t *regions,
                               const double *center,
                               const double *along,
                               double tolerance,
                               double relative_tolerance);

// Removes all goals.
int32_t ailfem_clear_goals(struct ailfem_solver *solver);

// A goal's `value` on the last finished level, and the half-width of a bar around that which
// should hold the exact one. `error` may be NULL.
int32_t ailfem_get_goal(const struct ailfem_solver *solver,
                        int32_t index,
                        double *value,
                        double *error);

// The derivative of a goal by a constant that is added to the source of a region, or of all.
int32_t ailfem_get_goal_derivative(const struct ailfem_solver *solver,
                                   int32_t index,
                                   int32_t region,
                                   double *out);

// Sets the mesh of a Gmsh file, MSH 2.2 or 4.1, with its lengths multiplied by `scale`. Physical
// groups become regions and tags. Otherwise this is like ailfem_set_mesh.
int32_t ailfem_read_gmsh(struct ailfem_solver *solver,
                         size_t size,
                         const void *bytes,
                         double scale);

// The same by path. Like all functions that end in _file, it needs a hosted build.
int32_t ailfem_read_gmsh_file(struct ailfem_solver *solver, const char *path, double scale);

// Gives a region the B-H curve in a text table. `columns` is NULL, or replaces the table's header:
// "B (T), H (A/m)".
int32_t ailfem_read_bh_table(struct ailfem_solver *solver,
                             int32_t region,
                             size_t size,
                             const void *bytes,
                             const char *columns);

// The same by path.
int32_t ailfem_read_bh_table_file(struct ailfem_solver *solver,
                                  int32_t region,
                                  const char *path,
                                  const char *columns);

// Writes the mesh with u, gradient, flux, indicators and regions as a VTU file, for ParaView.
int32_t ailfem_write_vtu(const struct ailfem_solver *solver, ailfem_write_fn write, void *user);

// The same by path. A failure leaves the file that was there before, here and below.
int32_t ailfem_write_vtu_file(const struct ailfem_solver *solver, const char *path);

// Writes the mesh as a Gmsh file.
int32_t ailfem_write_msh(const struct ailfem_solver *solver, ailfem_write_fn write, void *user);

// The same by path.
int32_t ailfem_write_msh_file(const struct ailfem_solver *solver, const char *path);

// Writes the run's history as CSV.
int32_t ailfem_write_history(const struct ailfem_solver *solver, ailfem_write_fn write, void *user);

// The same by path.
int32_t ailfem_write_history_file(const struct ailfem_solver *solver, const char *path);

// Writes the solver's state: its options, its mesh with all bisections, its equation and goals, and
// its run up to the last finished level. Of a callback it notes only that there was one. Every
// later release reads the state, on every platform.
int32_t ailfem_save(const struct ailfem_solver *solver, ailfem_write_fn write, void *user);

// The same by path.
int32_t ailfem_save_file(const struct ailfem_solver *solver, const char *path);

// Makes the solver the one that was saved. Its own index_base, parallel-for, linear solver and
// progress callback stay. A law, data or a shape that was a callback must be set again before it is
// needed. A state that is cut off, damaged or newer gives AILFEM_ERROR_FORMAT.
int32_t ailfem_load(struct ailfem_solver *solver, size_t size, const void *bytes);

// The same by path.
int32_t ailfem_load_file(struct ailfem_solver *solver, const char *path);

// Takes up the run of a saved state: its refined mesh, its solution, its history and its time step.
// The solver keeps its own equation, goals, options and callbacks, and must have the same first
// mesh, tags and shapes. If the problem is the one that was saved, the run goes on. Otherwise the
// next solve is a new run, from that mesh and solution.
int32_t ailfem_resume(struct ailfem_solver *solver, size_t size, const void *bytes);

// The same by path.
int32_t ailfem_resume_file(struct ailfem_solver *solver, const char *path);

// Makes the solver a clone of another, as by ailfem_save and ailfem_load. Each keeps to its own
// memory.
int32_t ailfem_copy_from(struct ailfem_solver *solver, const struct ailfem_solver *original);

// The number of the region with this physical name.
int32_t ailfem_get_region_number(const struct ailfem_solver *solver,
                                 const char *name,
                                 int32_t *out);

// The tag of the boundary with this physical name.
int32_t ailfem_get_boundary_number(const struct ailfem_solver *solver,
                                   const char *name,
                                   int32_t *out);

// One of the mesh's "named_regions", counted from index_base: its name and, unless `number` is
// NULL, its number.
int32_t ailfem_get_region_name(const struct ailfem_solver *solver,
                               int32_t index,
                               int64_t capacity,
                               char *name,
                               int32_t *number);

// The same for its "named_boundaries".
int32_t ailfem_get_boundary_name(const struct ailfem_solver *solver,
                                 int32_t index,
                                 int64_t capacity,
                                 char *name,
                                 int32_t *number);

// As ailfem_create.
int32_t ailfem_cholesky_create(struct ailfem_cholesky **out);

// As ailfem_create_with_allocator.
int32_t ailfem_cholesky_create_with_allocator(ailfem_allocate_fn allocate,
                                              ailfem_release_fn release,
                                              void *user,
                                              struct ailfem_cholesky **out);

// As ailfem_create_in_buffer.
int32_t ailfem_cholesky_create_in_buffer(void *buffer, size_t bytes, struct ailfem_cholesky **out);

// As ailfem_destroy.
void ailfem_cholesky_destroy(struct ailfem_cholesky *cholesky);

// As ailfem_last_error.
const char *ailfem_cholesky_last_error(const struct ailfem_cholesky *cholesky);

// Sets "index_base" or "threads".
int32_t ailfem_cholesky_set_int(struct ailfem_cholesky *cholesky,
                                const char *option,
                                int64_t value);

// As ailfem_set_parallel_for. Call it before setting "threads", or a pool is started for nothing.
int32_t ailfem_cholesky_set_parallel_for(struct ailfem_cholesky *cholesky,
                                         ailfem_parallel_for_fn parallel_for,
                                         void *user);

// Orders the unknowns and finds the structure of the factor. The pattern is in compressed rows, or
// columns: `row_starts` is [rows + 1] and `columns` [entries], both counted from index_base. It
// holds the lower triangle, the upper one, or both. Rows need not be sorted, and repeated entries
// add up.
//
// `coordinates` is NULL, or a point for each unknown, [rows][dimension], which makes analysis and
// factor faster.
int32_t ailfem_cholesky_analyze(struct ailfem_cholesky *cholesky,
                                int32_t rows,
                                const int32_t *row_starts,
                                int32_t entries,
                                const int32_t *columns,
                                int32_t dimension,
                                const double *coordinates);

// Factors the matrix that has these values, one for each entry of the pattern. After
// AILFEM_ERROR_NOT_POSITIVE_DEFINITE the analysis stays, and "bad_column" tells where.
int32_t ailfem_cholesky_factor(struct ailfem_cholesky *cholesky,
                               int32_t count,
                               const double *values);

// Replaces `count` right-hand sides, [count][rows], by their solutions.
int32_t ailfem_cholesky_solve(struct ailfem_cholesky *cholesky,
                              int32_t rows,
                              int32_t count,
                              double *x);

// An option, or "unknowns", "nonzeros" (of the factor), "flops" (of a factorization),
// "peak_bytes", or "bad_column": the column whose pivot made the last factorization fail, or -1.
int32_t ailfem_cholesky_get_int(const struct ailfem_cholesky *cholesky,
                                const char *name,
                                int64_t *out);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* AILFEM_H */
