// The C++ wrapper: ownership, every kind of argument, and exceptions from every kind of callback.
#include <ailfem.hpp>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <thread>

#define CHECK(...) \
    ((__VA_ARGS__) \
         ? void() \
         : (std::fprintf(stderr, "line %d: %s\n", __LINE__, #__VA_ARGS__), std::exit(1)))

using ailfem::Solver;
constexpr int32_t ALL = AILFEM_ALL_REGIONS;

// Not a std::exception, so only the very object can come back.
struct Thrown {
    int code;
};

template <class F> static bool throws(int code, F action) {
    try {
        action();
    } catch (const Thrown &thrown) {
        return thrown.code == code;
    }
    return false;
}

template <class F> static bool refused(int32_t status, const char *words, F action) {
    try {
        action();
    } catch (const ailfem::Error &error) {
        return error.status() == status
            && std::string(error.what()).find(words) != std::string::npos;
    }
    return false;
}

static Solver problem(Solver solver = Solver()) {
    solver.set_builtin_mesh("lshape");
    solver.set_law(ALL, "exponential", {1, 1, 1});
    solver.set_source(ALL, 1);
    solver.set_int("max_elements", 5000);
    return solver;
}

static void solves(Solver &solver) {
    CHECK(solver.solve() == AILFEM_OK && std::abs(solver.get_real("energy") + 0.054029) < 5e-4);
}

static void exceptions() {
    Solver s = problem();
    const auto solve = [&] { (void)s.solve(); };
    const auto thrower = [](int code) { return [code](auto &&...) { throw Thrown{code}; }; };
    s.set_source(ALL, thrower(1));
    CHECK(throws(1, solve));
    s.set_source(ALL, "1");
    s.set_law_coefficient(ALL, 0, thrower(2));
    CHECK(throws(2, solve));
    s.set_law_flux(ALL, 0, thrower(3));
    CHECK(throws(3, solve));
    s.set_law_formula(ALL, "1 + exp(-t)");
    s.set_progress(thrower(4));
    CHECK(throws(4, solve));
    s.set_progress([&](const ailfem_record &) { s.set_source(ALL, thrower(0)); });
    CHECK(refused(AILFEM_ERROR_STATE, "callback", solve));
    s.set_progress(nullptr);
    s.set_linear_solver(thrower(5));
    CHECK(throws(5, solve));
    s.set_linear_solver(nullptr);
    CHECK(throws(6, [&] { s.set_projection(1, thrower(6)); }));
    CHECK(throws(7, [&] { s.set_initial_guess(thrower(7)); }));
    CHECK(throws(8, [&] { s.write_vtu(thrower(8)); }));
    solves(s);

    s.set_int("threads", 2);
    s.set_int("max_elements", 20000);
    s.set_parallel_for(thrower(9));
    CHECK(throws(9, solve));

    // From a thread that is not the caller's.
    s.set_parallel_for([](int32_t count, auto task) {
        std::vector<std::thread> threads;
        for (int32_t i = 0; i < count; i++) {
            threads.emplace_back(task, i);
        }
        for (std::thread &thread : threads) {
            thread.join();
        }
    });
    s.set_int("thread_safe_callbacks", 1);
    s.set_law_coefficient(
        ALL, 0,
        [caller = std::this_thread::get_id()](int32_t count, auto, auto, double *mu, auto...) {
            if (std::this_thread::get_id() != caller) {
                throw Thrown{10};
            }
            std::fill_n(mu, count, 1.0);
        });
    CHECK(throws(10, solve));
    s.set_parallel_for(nullptr);
    s.set_law(ALL, "exponential", std::array<double, 3>{1, 1, 1});
    solves(s);
}

// Counts its bytes, and throws at one request.
struct Memory : std::pmr::memory_resource {
    size_t live = 0;
    size_t limit = SIZE_MAX;
    int countdown = -1;

    void *do_allocate(size_t bytes, size_t alignment) override {
        if (countdown-- == 0) {
            throw Thrown{11};
        }
        if (live + bytes > limit) {
            throw std::bad_alloc();
        }
        live += bytes;
        return std::pmr::new_delete_resource()->allocate(bytes, alignment);
    }
    void do_deallocate(void *block, size_t bytes, size_t alignment) override {
        live -= bytes;
        std::pmr::new_delete_resource()->deallocate(block, bytes, alignment);
    }
    bool do_is_equal(const memory_resource &other) const noexcept override {
        return this == &other;
    }
};

static void ownership() {
    Memory memory;
    const auto token = std::make_shared<double>(1);
    {
        Solver first = problem(Solver(memory));
        Solver second;
        const auto source = [token](int32_t count, const double *, double *g) {
            std::fill_n(g, count, *token);
        };
        first.set_source(ALL, source);
        first.set_source(ALL, source);
        CHECK(refused(AILFEM_ERROR_ARGUMENT, "region -5", [&] { first.set_source(-5, source); }));
        CHECK(token.use_count() == 3);
        second = std::move(first);
        Solver third(std::move(second));
        CHECK(refused(AILFEM_ERROR_ARGUMENT, "NULL", [&] { second.set_int("degree", 2); }));
        memory.countdown = 20;
        CHECK(throws(11, [&] { (void)third.solve(); }));
        memory.limit = 1 << 20;
        third.set_int("max_elements", 1000000);
        CHECK(third.solve() == AILFEM_OUT_OF_MEMORY);
        CHECK(third.last_error().find("out of memory") != std::string::npos);
        memory.limit = SIZE_MAX;
        third.set_int("max_elements", 5000);
        solves(third);
    }
    memory.countdown = 1;
    CHECK(throws(11, [&] { Solver{memory}; }) && memory.live == 0 && token.use_count() == 1);
    CHECK(refused(AILFEM_ERROR_ARGUMENT, "ARGUMENT", [] { ailfem::buffer_size(2, 9, 1); }));
    std::vector<char> buffer(ailfem::buffer_size(2, 1, 1000));
    CHECK(refused(AILFEM_ERROR_MEMORY, "MEMORY", [&] { Solver(buffer.data(), 100); }));
    Solver inside = problem(Solver(buffer.data(), buffer.size()));
    solves(inside);
}

// u = x with mu = 2 and f = (1, 0), so that the flux is (1, 0).
static void arguments() {
    Solver s;
    const double corners[] = {0, 0, 1, 0, 1, 1, 0, 1};
    CHECK(refused(AILFEM_ERROR_ARGUMENT, "elements has 4",
                  [&] { s.set_mesh(2, corners, {0, 1, 2, 3}); }));
    CHECK(refused(AILFEM_ERROR_ARGUMENT, "regions has 1",
                  [&] { s.set_mesh(2, corners, {0, 1, 2, 0, 2, 3}, {1}); }));
    s.set_mesh(2, corners, {0, 1, 2, 0, 2, 3}, {4, 7});
    s.tag_facets({0, 3, 1, 2, 0, 1, 2, 3}, {1, 2, 3, 4});
    s.set_law(ALL, "constant", {2});
    s.set_flux_source(4, {1, 0});
    s.set_flux_source(7, std::string("1, 0"));
    s.set_dirichlet(1, 0);
    s.set_flux(2, 5.0);
    s.set_robin(2, 3, "1 + 3 * x");
    s.set_periodic(3, 4);
    s.set_exact_gradient("1, 0");
    s.refine(std::vector<uint8_t>{1, 1});
    s.set_initial_guess(0.5);
    CHECK(s.solve() == AILFEM_OK);
    CHECK(s.get_real("error") < 1e-12);
    CHECK(s.get_string("scheme") == "newton");
    const std::vector<double> x = s.get_vertices();
    const std::vector<double> u = s.get_solution();
    for (size_t v = 0; v < u.size(); v++) {
        CHECK(std::abs(u[v] - x[2 * v]) < 1e-12);
    }
    CHECK(u.size() == 5);
    CHECK(s.get_elements().size() == 12);
    CHECK(s.get_regions().size() == 4);
    CHECK(s.get_facets().size() == 8);
    const ailfem::PointValues at = s.evaluate({9, 9, 0.25, 0.5});
    CHECK(at.elements[0] == -1 && std::abs(at.u[1] - 0.25) + std::abs(at.fluxes[2] - 1) < 1e-12);

    std::string bytes;
    s = problem();
    s.read_gmsh_file("data/ccore.msh");
    s.write_msh([&](std::string_view more) { bytes += more; });
    s.read_gmsh(bytes, 1e-3);
    CHECK(s.get_region_names().find(2)->second == "iron" && s.get_boundary_names().size() == 1);
    CHECK(std::abs(s.get_integral(ALL, "measure") - 0.04) < 1e-14);
    CHECK(s.get_warnings().empty());

    ailfem::Solver overlapping;
    overlapping.set_mesh(2, {0, 0, 4, 0, 0, 4, 1, 1, 5, 1, 1, 5}, {0, 1, 2, 3, 4, 5});
    overlapping.set_law_formula(ALL, "1");
    CHECK(overlapping.solve() == AILFEM_OK);
    CHECK(overlapping.get_warnings().at(0).find("overlap") != std::string::npos);

    std::string state;
    overlapping.save([&](std::string_view more) { state += more; });
    s.load(state);
    ailfem::Solver clone;
    clone.copy_from(s);
    clone.resume(state);
    CHECK(clone.get_vertices() == overlapping.get_vertices() && clone.get_warnings().size() == 1);

    ailfem::Cholesky cholesky;
    std::vector<double> b{8, 12, 4, 2};
    cholesky.analyze({0, 1, 3}, {0, 0, 1}, {0, 0, 1, 0});
    cholesky.factor({4, 2, 5});
    cholesky.solve(b);
    CHECK(b == std::vector<double>{1, 2, 1, 0});
}

// -div grad u = 1 on the square, of which a quarter leaves through each side.
static void bars() {
    Solver s;
    s.set_mesh(2, {0, 0, 1, 0, 1, 1, 0, 1}, {0, 1, 2, 0, 2, 3});
    s.tag_facets({0, 3}, {1});
    s.set_law(ALL, "constant", {1});
    s.set_source(ALL, 1.0);
    s.set_int("bound", 1);
    const auto wanted = ailfem::relative_tolerance(1e-3);
    CHECK(refused(AILFEM_ERROR_ARGUMENT, "point has 1", [&] { s.add_point_goal({0.5}, wanted); }));
    s.add_force_goal({0}, {1, 0}, wanted);
    s.add_torque_goal({0}, wanted, {0.5, 0.5});
    s.clear_goals();
    s.add_point_goal({0.5, 0.5}, wanted);
    s.add_point_goal({0.5, 0.3}, ailfem::absolute_tolerance(1e-3), {1, 0});
    s.add_region_goal(ALL, "mean", wanted);
    s.add_flux_goal(1, wanted);
    CHECK(s.solve() == AILFEM_OK);
    const double exact[] = {0.0736713533, 0, 0.0351442537, -0.25};
    for (int32_t goal = 0; goal < 4; goal++) {
        const ailfem::ErrorBar bar = s.get_goal(goal);
        CHECK(std::abs(bar.value - exact[goal]) <= bar.error && bar.error <= 1e-3);
        CHECK(std::abs(s.get_goal_derivative(goal, ALL) - exact[goal]) <= 1e-3);
    }
    double outflow = 0;
    for (const double flux : s.get_facet_fluxes()) {
        outflow += flux;
    }
    CHECK(std::abs(outflow + 1) < 1e-12 && s.get_int("guaranteed") == 1);
    const std::vector<double> at_wall = s.evaluate_balanced_flux({0, 0.5});
    CHECK(std::abs(at_wall[0] - 0.33766) < 0.01);
}

// u = x, with mu = 1 + u on the host's coefficient 2, a sink u and an outflow u.
static void coupling() {
    Solver s;
    s.set_mesh(2, {0, 0, 1, 0, 1, 1, 0, 1}, {0, 1, 2, 0, 2, 3});
    s.tag_facets({1, 2}, {1});
    const auto same_as_u = [](int32_t count, const double *, const double *u, double *rate,
                              double *derivative) {
        std::copy_n(u, count, rate);
        std::fill_n(derivative, count, 1.0);
    };
    s.set_law_of_u(ALL,
                   [](int32_t count, const double *, const double *u, const double *, double *mu) {
                       std::transform(u, u + count, mu, [](double value) { return 1 + value; });
                   });
    s.set_element_data("coefficient", {2, 2});
    s.set_vertex_data("source", {-2, 0, 0, -2});
    s.set_sink(ALL, same_as_u);
    s.set_reaction_field(ALL, "1");
    s.set_dirichlet(ALL, "x");
    s.set_robin(1, 1, "6 + y");
    s.set_robin_alpha(1, "1 + y");
    s.set_outflow(1, same_as_u);
    s.set_int("degree", 2);
    const auto is_x = [&] {
        CHECK(s.solve() == AILFEM_OK);
        const std::vector<double> points = s.get_nodes();
        const std::vector<double> u = s.get_node_values();
        for (size_t node = 0; node < s.get_node_count(); node++) {
            CHECK(std::abs(u[node] - points[2 * node]) < 1e-5);
        }
    };
    is_x();
    s.set_law_u_table(ALL, {-1e-3, 2}, {1 - 1e-3, 3});
    s.set_sink(ALL, "u");
    s.set_outflow(1, "u");
    is_x();
    const ailfem::ElementMeans means = s.get_element_means();
    CHECK(std::abs(means.u[0] - 2.0 / 3) + std::abs(means.fluxes[0] - 10.0 / 3) < 1e-5);
    CHECK(s.get_element_nodes().size() == 6 * s.get_ancestors().size());

    // An insulated square takes up 2 + 4 in a step of length 1, with the capacity 3.
    s = Solver();
    s.set_builtin_mesh("square");
    s.set_flux(ALL, 0.0);
    s.set_law_tensor_formula(ALL, "2, x, x, 2");
    s.set_total_source(ALL, 2);
    s.add_point_source({0.5, 0.5}, 0.1, 4);
    s.set_capacity(ALL, 3);
    s.set_node_values(std::vector<double>(s.get_node_count(), 300));
    s.start_time_step(1);
    s.set_int("max_elements", 2000);
    CHECK(s.solve() >= 0 && std::abs(s.get_real("integral") - 302) < 1e-3);
    CHECK(refused(AILFEM_ERROR_ARGUMENT, "sauce", [&] { s.unset("sauce"); }));
}

int main() {
    exceptions();
    ownership();
    arguments();
    bars();
    coupling();
}
