// A thin C++17 wrapper of ailfem.h, whose comments hold here too. The guide is docs/c.md.
// MIT OR Apache-2.0.
//
// A negative status is thrown as ailfem::Error. A callback is any callable that takes the C
// callback's arguments after `user`, and returns nothing or the C callback's code. It is moved into
// the handle. If it throws, on any thread, the library's call ends in good order and the exception
// is thrown again from there.
#ifndef AILFEM_HPP
#define AILFEM_HPP

#include "ailfem.h"

#include <algorithm>
#include <array>
#include <exception>
#include <initializer_list>
#include <iterator>
#include <map>
#include <memory>
#include <memory_resource>
#include <mutex>
#include <stdexcept>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

namespace ailfem {

class Error : public std::runtime_error {
public:
    Error(int32_t status, const std::string &message)
        : std::runtime_error(message), status_(status) {}
    int32_t status() const noexcept { return status_; }

private:
    int32_t status_;
};

// An array argument: any contiguous container, a braced list, or Span<T>(pointer, size). It copies
// nothing.
template <class T> class Span {
public:
    Span() = default;
    explicit Span(T *data, size_t size) : data_(data), size_(size) {}
    Span(const std::initializer_list<std::remove_const_t<T>> &list)
        : Span(std::data(list), list.size()) {}
    template <class C,
              class = std::enable_if_t<
                  std::is_convertible_v<decltype(std::data(std::declval<C &>())), T *>>>
    Span(C &&container) : Span(std::data(container), std::size(container)) {}

    T *data() const noexcept { return data_; }
    size_t size() const noexcept { return size_; }

private:
    T *data_ = nullptr;
    size_t size_ = 0;
};

namespace detail {

// The number of items in an array with `each` entries for one.
template <class T> int32_t count(Span<T> array, int32_t each, const char *name) {
    const size_t width = static_cast<size_t>(std::max<int32_t>(each, 1));
    if (array.size() % width != 0 || array.size() / width > INT32_MAX) {
        throw Error(AILFEM_ERROR_ARGUMENT,
                    std::string(name) + " has " + std::to_string(array.size())
                        + " entries, which is no valid count times " + std::to_string(width));
    }
    return static_cast<int32_t>(array.size() / width);
}

template <class T> T *sized(Span<T> array, size_t size, const char *name) {
    if (array.size() != size) {
        throw Error(AILFEM_ERROR_ARGUMENT,
                    std::string(name) + " has " + std::to_string(array.size())
                        + " entries, but needs " + std::to_string(size));
    }
    return array.data();
}

// What a callback is for. With a region or tag, it names the callback that a new one replaces.
enum class Slot {
    law,
    source,
    flux_source,
    reaction,
    sink,
    condition,
    alpha,
    outflow,
    projection,
    exact,
    progress,
    threads,
    linear_solver,
    passing
};

// The part of a handle that callbacks point to, and that therefore never moves.
struct Shared {
    std::mutex mutex;
    std::exception_ptr thrown;
    std::map<std::pair<Slot, int32_t>, std::shared_ptr<void>> callbacks;
    std::pmr::memory_resource *memory = nullptr;

    // The code that `body` returns, if any; or 1 if it throws.
    template <class Body> int32_t guard(Body body) noexcept {
        try {
            if constexpr (std::is_void_v<decltype(body())>) {
                body();
                return 0;
            } else {
                return static_cast<int32_t>(body());
            }
        } catch (...) {
            const std::lock_guard<std::mutex> lock(mutex);
            if (!thrown) {
                thrown = std::current_exception();
            }
            return 1;
        }
    }

    void rethrow() {
        const std::lock_guard<std::mutex> lock(mutex);
        if (thrown) {
            std::rethrow_exception(std::exchange(thrown, nullptr));
        }
    }

    static void *allocate(void *user, size_t bytes, size_t alignment) noexcept {
        Shared &shared = *static_cast<Shared *>(user);
        void *block = nullptr;
        shared.guard([&] {
            try {
                block = shared.memory->allocate(bytes, alignment);
            } catch (const std::bad_alloc &) {
                // A refusal, which the library reports in its own way.
            }
        });
        return block;
    }

    static void release(void *user, void *block, size_t bytes, size_t alignment) noexcept {
        Shared &shared = *static_cast<Shared *>(user);
        shared.guard([&] { shared.memory->deallocate(block, bytes, alignment); });
    }
};

template <class F> struct Closure {
    Shared &shared;
    F function;

    template <class Result, class... Arguments>
    static Result call(void *user, Arguments... arguments) noexcept {
        Closure &self = *static_cast<Closure *>(user);
        return static_cast<Result>(self.shared.guard([&] { return self.function(arguments...); }));
    }
};

// What the two kinds of handle have in common, given their C functions.
template <class C, auto Create, auto CreateWithAllocator, auto CreateInBuffer, auto Destroy,
          auto LastError, auto SetInt, auto GetInt, auto SetParallelFor>
class Handle {
public:
    // On the system's allocator.
    Handle() { create(Create); }
    // On a memory resource, which must outlive the handle.
    explicit Handle(std::pmr::memory_resource &memory) {
        shared_->memory = &memory;
        create(CreateWithAllocator, Shared::allocate, Shared::release, shared_.get());
    }
    // In a buffer, which must outlive the handle.
    Handle(void *buffer, size_t bytes) { create(CreateInBuffer, buffer, bytes); }

    Handle(Handle &&other) noexcept
        : shared_(std::move(other.shared_)), handle_(std::exchange(other.handle_, nullptr)) {}
    Handle &operator=(Handle &&other) noexcept {
        std::swap(shared_, other.shared_);
        std::swap(handle_, other.handle_);
        return *this;
    }
    ~Handle() { Destroy(handle_); }

    // The C handle, which stays this object's.
    C *get() const noexcept { return handle_; }
    // After a positive status, its reason.
    std::string last_error() const { return LastError(handle_); }

    void set_int(const std::string &option, int64_t value) { call(SetInt, option.c_str(), value); }
    int64_t get_int(const std::string &name) const { return fetch<int64_t>(GetInt, name.c_str()); }

    // parallel_for(count, task) calls task(i) once for each i from 0 to count - 1, on any threads.
    // It returns, or throws, only when those that it began have ended.
    template <class F> void set_parallel_for(F parallel_for) {
        auto loop = [run = std::move(parallel_for)](int32_t count, ailfem_task_fn task,
                                                    void *context) mutable {
            run(count, [task, context](int32_t index) { task(context, index); });
        };
        lend<ailfem_parallel_for_fn>(Slot::threads, 0, std::move(loop), SetParallelFor);
    }
    void set_parallel_for(std::nullptr_t) {
        replace(Slot::threads, 0, SetParallelFor, nullptr, nullptr);
    }

protected:
    template <class Function, class... Arguments>
    int32_t call(Function function, Arguments... arguments) const {
        const int32_t status = function(handle_, arguments...);
        if (shared_) {
            shared_->rethrow();
        }
        if (status < 0) {
            throw Error(status, last_error());
        }
        return status;
    }

    template <class T, class Function, class... Arguments>
    T fetch(Function function, Arguments... arguments) const {
        T value{};
        call(function, arguments..., &value);
        return value;
    }

    // Calls a function that ends the use of a slot's callback.
    template <class Function, class... Arguments>
    void replace(Slot slot, int32_t number, Function function, Arguments... arguments) {
        call(function, arguments...);
        shared_->callbacks.erase({slot, number});
    }

    // Calls a function whose last arguments are a callback of type Fn and its `user`.
    template <class Fn, class F, class Function, class... Arguments>
    void lend(Slot slot, int32_t number, F callback, Function function,
              Arguments... arguments) const {
        if (!shared_) {
            throw Error(AILFEM_ERROR_ARGUMENT, "the handle has been moved from");
        }
        std::shared_ptr<void> closure =
            std::make_shared<Closure<F>>(Closure<F>{*shared_, std::move(callback)});
        std::shared_ptr<void> *place =
            slot == Slot::passing ? nullptr : &shared_->callbacks[{slot, number}];
        const int32_t status =
            function(handle_, arguments..., static_cast<Fn>(&Closure<F>::call), closure.get());
        if (status == AILFEM_OK && place) {
            place->swap(closure);
        }
        call([status](C *) { return status; });
    }

private:
    template <class Function, class... Arguments>
    void create(Function function, Arguments... arguments) {
        const int32_t status = function(arguments..., &handle_);
        if (status == AILFEM_OK) {
            return;
        }
        shared_->rethrow();
        throw Error(status,
                    std::string("no handle could be created: ") + ailfem_status_name(status));
    }

    std::unique_ptr<Shared> shared_ = std::make_unique<Shared>();
    C *handle_ = nullptr;
};

} // namespace detail

// The solution at some points. Vectors are [count][dimension]. A point outside the mesh has the
// element -1.
struct PointValues {
    std::vector<double> u, gradients, fluxes;
    std::vector<int32_t> elements;
};

// Means over each element of the first mesh. Vectors are [count][dimension].
struct ElementMeans {
    std::vector<double> u, gradients, fluxes;
};

struct Force {
    std::array<double, 3> force, torque;
};

// A goal's value, and the half-width of a bar around it that should hold the exact one.
struct ErrorBar {
    double value, error;
};

// How narrow a goal's bar must be. 0 unsets either.
struct Tolerance {
    double absolute, relative;
};
constexpr Tolerance absolute_tolerance(double tolerance) { return {tolerance, 0}; }
constexpr Tolerance relative_tolerance(double share) { return {0, share}; }

class Solver : public detail::Handle<ailfem_solver, ailfem_create, ailfem_create_with_allocator,
                                     ailfem_create_in_buffer, ailfem_destroy, ailfem_last_error,
                                     ailfem_set_int, ailfem_get_int, ailfem_set_parallel_for> {
    using Slot = detail::Slot;
    using Reals = Span<const double>;
    using Integers = Span<const int32_t>;
    using Text = const std::string &;

public:
    using Handle::Handle;

    // The mesh.
    void set_mesh(int32_t dimension, Reals coordinates, Integers elements, Integers regions = {}) {
        const int32_t width = std::clamp<int32_t>(dimension, 2, 3);
        const int32_t count = detail::count(elements, width + 1, "elements");
        const int32_t *labels =
            regions.size() ? detail::sized(regions, size_t(count), "regions") : nullptr;
        const int32_t vertices = detail::count(coordinates, width, "coordinates");
        call(ailfem_set_mesh, dimension, vertices, coordinates.data(), count, elements.data(),
             labels);
    }
    void set_builtin_mesh(Text name) { call(ailfem_set_builtin_mesh, name.c_str()); }
    void tag_facets(Integers facets, Integers tags) {
        const size_t d = size("dimension");
        call(ailfem_tag_facets, detail::count(tags, 1, "tags"),
             d ? detail::sized(facets, d * tags.size(), "facets") : nullptr, tags.data());
    }
    void tag_boundary(int32_t tag) { call(ailfem_tag_boundary, tag); }
    void set_circle(int32_t tag, std::array<double, 2> center, double radius) {
        call(ailfem_set_circle, tag, center.data(), radius);
    }
    void set_sphere(int32_t tag, std::array<double, 3> center, double radius) {
        call(ailfem_set_sphere, tag, center.data(), radius);
    }
    void set_cylinder(int32_t tag, std::array<double, 3> point, std::array<double, 3> axis,
                      double radius) {
        call(ailfem_set_cylinder, tag, point.data(), axis.data(), radius);
    }
    template <class F> void set_projection(int32_t tag, F project) {
        lend<ailfem_projection_fn>(Slot::projection, tag, std::move(project), ailfem_set_projection,
                                   tag);
    }
    void refine(Span<const uint8_t> marks) {
        call(ailfem_refine, detail::count(marks, 1, "marks"), marks.data());
    }
    void coarsen(Span<const uint8_t> marks) {
        call(ailfem_coarsen, detail::count(marks, 1, "marks"), marks.data());
    }

    // Laws.
    void set_law(int32_t region, Text name, Reals parameters = {}) {
        const int32_t count = detail::count(parameters, 1, "parameters");
        replace(Slot::law, region, ailfem_set_law, region, name.c_str(), count, parameters.data());
    }
    void set_law_formula(int32_t region, Text mu) {
        replace(Slot::law, region, ailfem_set_law_formula, region, mu.c_str());
    }
    void set_law_table(int32_t region, Reals b, Reals h) {
        const int32_t count = detail::count(b, 1, "b");
        replace(Slot::law, region, ailfem_set_law_table, region, count, b.data(),
                detail::sized(h, b.size(), "h"));
    }
    template <class F> void set_law_coefficient(int32_t region, int32_t gives, F mu) {
        lend<ailfem_coefficient_fn>(Slot::law, region, std::move(mu), ailfem_set_law_coefficient,
                                    region, gives);
    }
    template <class F> void set_law_flux(int32_t region, int32_t gives, F flux) {
        lend<ailfem_flux_fn>(Slot::law, region, std::move(flux), ailfem_set_law_flux, region,
                             gives);
    }
    template <class F> void set_law_of_u(int32_t region, F mu) {
        lend<ailfem_u_law_fn>(Slot::law, region, std::move(mu), ailfem_set_law_of_u, region);
    }
    void set_law_u_table(int32_t region, Reals u, Reals mu) {
        replace(Slot::law, region, ailfem_set_law_u_table, region, detail::count(u, 1, "u"),
                u.data(), detail::sized(mu, u.size(), "mu"));
    }
    void set_law_tensor_formula(int32_t region, Text entries) {
        replace(Slot::law, region, ailfem_set_law_tensor_formula, region, entries.c_str());
    }

    // Data. Each Data is a constant, a formula or a callback.
    template <class Data> void set_source(int32_t region, Data g) {
        set(Slot::source, region, std::move(g), ailfem_set_source, ailfem_set_source_constant,
            ailfem_set_source_formula, region);
    }
    void set_total_source(int32_t region, double total) {
        replace(Slot::source, region, ailfem_set_total_source, region, total);
    }
    void add_point_source(Reals point, double radius, double strength) {
        call(ailfem_add_point_source, in_space(point, "point"), radius, strength);
    }
    template <class Data = Reals> void set_flux_source(int32_t region, Data f) {
        auto constant = [](ailfem_solver *solver, int32_t number, Reals vector) {
            return ailfem_set_flux_source_constant(solver, number, detail::count(vector, 1, "f"),
                                                   vector.data());
        };
        set(Slot::flux_source, region, std::move(f), ailfem_set_flux_source, constant,
            ailfem_set_flux_source_formula, region);
    }
    void set_reaction(int32_t region, double c) { set_reaction_field(region, c); }
    template <class Data> void set_reaction_field(int32_t region, Data c) {
        set(Slot::reaction, region, std::move(c), ailfem_set_reaction_field, ailfem_set_reaction,
            ailfem_set_reaction_formula, region);
    }
    // Each Rate is a formula or a callback.
    template <class Rate> void set_sink(int32_t region, Rate r) {
        set_rate(Slot::sink, region, std::move(r), ailfem_set_sink, ailfem_set_sink_formula);
    }
    template <class Rate> void set_outflow(int32_t tag, Rate outflow) {
        set_rate(Slot::outflow, tag, std::move(outflow), ailfem_set_outflow,
                 ailfem_set_outflow_formula);
    }
    // A formula or a callback.
    template <class Data> void set_robin_alpha(int32_t tag, Data alpha) {
        set(Slot::alpha, tag, std::move(alpha), ailfem_set_robin_alpha, nullptr,
            ailfem_set_robin_alpha_formula, tag);
    }
    template <class Data> void set_dirichlet(int32_t tag, Data u) {
        set(Slot::condition, tag, std::move(u), ailfem_set_dirichlet, ailfem_set_dirichlet_constant,
            ailfem_set_dirichlet_formula, tag);
    }
    template <class Data> void set_flux(int32_t tag, Data h) {
        set(Slot::condition, tag, std::move(h), ailfem_set_flux, ailfem_set_flux_constant,
            ailfem_set_flux_formula, tag);
    }
    template <class Data> void set_robin(int32_t tag, double alpha, Data h) {
        set(Slot::condition, tag, std::move(h), ailfem_set_robin, ailfem_set_robin_constant,
            ailfem_set_robin_formula, tag, alpha);
    }
    void set_periodic(int32_t tag, int32_t partner, int32_t sign = 1) {
        call(ailfem_set_periodic, tag, partner, sign);
    }
    template <class Data> void set_initial_guess(Data u) {
        set(Slot::passing, 0, std::move(u), ailfem_set_initial_guess,
            ailfem_set_initial_guess_constant, ailfem_set_initial_guess_formula);
    }
    void set_initial_values(Reals u) {
        call(ailfem_set_initial_values, detail::count(u, 1, "u"), u.data());
    }
    // Formulas or a callback.
    template <class Data> void set_exact_gradient(Data gradient) {
        set(Slot::exact, 0, std::move(gradient), ailfem_set_exact_gradient, nullptr,
            ailfem_set_exact_gradient_formula);
    }
    void set_exact_solution(Text u) {
        replace(Slot::exact, 0, ailfem_set_exact_solution_formula, u.c_str());
    }
    void set_capacity(int32_t region, double value) { call(ailfem_set_capacity, region, value); }
    void start_time_step(double length) { call(ailfem_start_time_step, length); }
    void unset(Text name, int32_t which = AILFEM_ALL_REGIONS) {
        call(ailfem_unset, name.c_str(), which);
    }
    void reset_equation() { call(ailfem_reset_equation); }

    // Options, and the run.
    void set_real(Text option, double value) { call(ailfem_set_real, option.c_str(), value); }
    void set_string(Text option, Text value) {
        call(ailfem_set_string, option.c_str(), value.c_str());
    }
    // progress(const ailfem_record &) returns nothing, or true to cancel.
    template <class F> void set_progress(F progress) {
        auto hear = [hear = std::move(progress)](const ailfem_record *record) mutable {
            return hear(*record);
        };
        lend<ailfem_progress_fn>(Slot::progress, 0, std::move(hear), ailfem_set_progress);
    }
    void set_progress(std::nullptr_t) {
        replace(Slot::progress, 0, ailfem_set_progress, nullptr, nullptr);
    }
    template <class F> void set_linear_solver(F solve) {
        lend<ailfem_linear_solver_fn>(Slot::linear_solver, 0, std::move(solve),
                                      ailfem_set_linear_solver);
    }
    void set_linear_solver(std::nullptr_t) {
        replace(Slot::linear_solver, 0, ailfem_set_linear_solver, nullptr, nullptr);
    }
    // Both return AILFEM_OK or a positive status.
    [[nodiscard]] int32_t solve() { return call(ailfem_solve); }
    [[nodiscard]] int32_t step() { return call(ailfem_step); }

    // Results.
    double get_real(Text name) const { return fetch<double>(ailfem_get_real, name.c_str()); }
    std::string get_string(Text option) const {
        char value[64];
        call(ailfem_get_string, option.c_str(), int64_t{sizeof value}, value);
        return value;
    }
    std::vector<std::string> get_warnings() const {
        std::vector<std::string> all;
        const auto base = static_cast<int32_t>(get_int("index_base"));
        for (int32_t k = 0; k < get_int("warnings"); k++) {
            char text[512];
            call(ailfem_get_warning, base + k, int64_t{sizeof text}, text);
            all.emplace_back(text);
        }
        return all;
    }
    double get_level_result(int32_t level, Text name) const {
        return fetch<double>(ailfem_get_level_result, level, name.c_str());
    }
    double get_step_result(int32_t step, Text name) const {
        return fetch<double>(ailfem_get_step_result, step, name.c_str());
    }
    std::vector<double> get_vertices() const {
        return copy(ailfem_get_vertices, size("dimension") * size("vertices"));
    }
    std::vector<int32_t> get_elements() const {
        return copy(ailfem_get_elements, (size("dimension") + 1) * size("elements"));
    }
    std::vector<int32_t> get_regions() const { return copy(ailfem_get_regions, size("elements")); }
    std::vector<int32_t> get_facets() const {
        return copy(ailfem_get_facets, size("dimension") * size("facets"));
    }
    std::vector<int32_t> get_facet_tags() const {
        return copy(ailfem_get_facet_tags, size("facets"));
    }
    std::vector<double> get_solution() const { return copy(ailfem_get_solution, size("vertices")); }
    std::vector<double> get_indicators() const {
        return copy(ailfem_get_indicators, size("elements"));
    }
    PointValues evaluate(Reals points) {
        const int32_t count =
            detail::count(points, static_cast<int32_t>(size("dimension")), "points");
        const std::vector<double> vectors(points.size());
        PointValues at{std::vector<double>(size_t(count)), vectors, vectors,
                       std::vector<int32_t>(size_t(count))};
        call(ailfem_evaluate, count, points.data(), at.u.data(), at.gradients.data(),
             at.fluxes.data(), at.elements.data());
        return at;
    }
    double get_integral(int32_t region, Text name) const {
        return fetch<double>(ailfem_get_integral, region, name.c_str());
    }
    double get_boundary_flux(int32_t tag) const {
        return fetch<double>(ailfem_get_boundary_flux, tag);
    }
    Force get_force(Integers regions, std::array<double, 3> center = {}) const {
        Force action{};
        call(ailfem_get_force, detail::count(regions, 1, "regions"), regions.data(), center.data(),
             action.force.data(), action.torque.data());
        return action;
    }

    // The host's own arrays on the first mesh, and the way back to it.
    void set_element_data(Text name, Reals values) {
        call(ailfem_set_element_data, name.c_str(), detail::count(values, 1, "values"),
             values.data());
    }
    void set_vertex_data(Text name, Reals values) {
        call(ailfem_set_vertex_data, name.c_str(), detail::count(values, 1, "values"),
             values.data());
    }
    std::vector<int32_t> get_ancestors() const {
        return copy(ailfem_get_ancestors, size("elements"));
    }
    ElementMeans get_element_means() const {
        const size_t count = size("first_elements");
        const std::vector<double> vectors(count * size("dimension"));
        ElementMeans means{std::vector<double>(count), vectors, vectors};
        call(ailfem_get_element_means, static_cast<int32_t>(count), means.u.data(),
             means.gradients.data(), means.fluxes.data());
        return means;
    }

    // All the nodes of the degree.
    size_t get_node_count() const {
        return static_cast<size_t>(fetch<int64_t>(ailfem_get_node_count));
    }
    std::vector<double> get_nodes() const {
        return copy(ailfem_get_nodes, size("dimension") * get_node_count());
    }
    std::vector<int32_t> get_element_nodes() const {
        size_t each = 1;
        for (size_t k = 1; k <= size("dimension"); k++) {
            each = each * (size("degree") + k) / k;
        }
        return copy(ailfem_get_element_nodes, each * size("elements"));
    }
    std::vector<double> get_node_values() const {
        return copy(ailfem_get_node_values, get_node_count());
    }
    void set_node_values(Reals u) {
        call(ailfem_set_node_values, detail::count(u, 1, "u"), u.data());
    }

    // The balanced flux of the option "bound": at points, with zeros outside the mesh, and out of
    // each element.
    std::vector<double> evaluate_balanced_flux(Reals points) {
        const int32_t count =
            detail::count(points, static_cast<int32_t>(size("dimension")), "points");
        std::vector<double> fluxes(points.size());
        call(ailfem_evaluate_balanced_flux, count, points.data(), fluxes.data());
        return fluxes;
    }
    std::vector<double> get_facet_fluxes() const {
        return copy(ailfem_get_facet_fluxes, size("elements") * (size("dimension") + 1));
    }

    // Goals. A point goal is u, or with `along` a component of the gradient.
    void add_point_goal(Reals point, Tolerance wanted, Reals along = {}) {
        call(ailfem_add_point_goal, in_space(point, "point"), or_null(along, "along"),
             wanted.absolute, wanted.relative);
    }
    void add_region_goal(int32_t region, Text name, Tolerance wanted) {
        call(ailfem_add_region_goal, region, name.c_str(), wanted.absolute, wanted.relative);
    }
    void add_flux_goal(int32_t tag, Tolerance wanted) {
        call(ailfem_add_flux_goal, tag, wanted.absolute, wanted.relative);
    }
    void add_force_goal(Integers regions, Reals along, Tolerance wanted) {
        call(ailfem_add_force_goal, detail::count(regions, 1, "regions"), regions.data(),
             in_space(along, "along"), wanted.absolute, wanted.relative);
    }
    void add_torque_goal(Integers regions, Tolerance wanted, Reals center = {}, Reals along = {}) {
        call(ailfem_add_torque_goal, detail::count(regions, 1, "regions"), regions.data(),
             or_null(center, "center"), or_null(along, "along"), wanted.absolute,
             wanted.relative);
    }
    void clear_goals() { call(ailfem_clear_goals); }
    ErrorBar get_goal(int32_t index) const {
        ErrorBar bar{};
        call(ailfem_get_goal, index, &bar.value, &bar.error);
        return bar;
    }
    double get_goal_derivative(int32_t index, int32_t region) const {
        return fetch<double>(ailfem_get_goal_derivative, index, region);
    }

    // Files. Each write(std::string_view) takes the next bytes.
    void read_gmsh(std::string_view bytes, double scale = 1) {
        call(ailfem_read_gmsh, bytes.size(), bytes.data(), scale);
    }
    void read_gmsh_file(Text path, double scale = 1) {
        call(ailfem_read_gmsh_file, path.c_str(), scale);
    }
    void read_bh_table(int32_t region, std::string_view bytes, const char *columns = nullptr) {
        replace(Slot::law, region, ailfem_read_bh_table, region, bytes.size(), bytes.data(),
                columns);
    }
    void read_bh_table_file(int32_t region, Text path, const char *columns = nullptr) {
        replace(Slot::law, region, ailfem_read_bh_table_file, region, path.c_str(), columns);
    }
    int32_t get_region_number(Text name) const {
        return fetch<int32_t>(ailfem_get_region_number, name.c_str());
    }
    int32_t get_boundary_number(Text name) const {
        return fetch<int32_t>(ailfem_get_boundary_number, name.c_str());
    }
    std::multimap<int32_t, std::string> get_region_names() const {
        return names(ailfem_get_region_name, "named_regions");
    }
    std::multimap<int32_t, std::string> get_boundary_names() const {
        return names(ailfem_get_boundary_name, "named_boundaries");
    }
    template <class F> void write_vtu(F write) const { send(ailfem_write_vtu, write); }
    template <class F> void write_msh(F write) const { send(ailfem_write_msh, write); }
    template <class F> void write_history(F write) const { send(ailfem_write_history, write); }
    void write_vtu_file(Text path) const { call(ailfem_write_vtu_file, path.c_str()); }
    void write_msh_file(Text path) const { call(ailfem_write_msh_file, path.c_str()); }
    void write_history_file(Text path) const { call(ailfem_write_history_file, path.c_str()); }

    // Saved state.
    template <class F> void save(F write) const { send(ailfem_save, write); }
    void save_file(Text path) const { call(ailfem_save_file, path.c_str()); }
    void load(std::string_view bytes) { call(ailfem_load, bytes.size(), bytes.data()); }
    void load_file(Text path) { call(ailfem_load_file, path.c_str()); }
    void resume(std::string_view bytes) { call(ailfem_resume, bytes.size(), bytes.data()); }
    void resume_file(Text path) { call(ailfem_resume_file, path.c_str()); }
    void copy_from(const Solver &original) { call(ailfem_copy_from, original.get()); }

private:
    size_t size(const char *name) const { return static_cast<size_t>(get_int(name)); }

    // One coordinate for each dimension. Without a mesh, the library refuses the call itself.
    const double *in_space(Reals coordinates, const char *name) const {
        const size_t dimension = size("dimension");
        return dimension > 0 ? detail::sized(coordinates, dimension, name) : nullptr;
    }
    const double *or_null(Reals coordinates, const char *name) const {
        return coordinates.size() > 0 ? in_space(coordinates, name) : nullptr;
    }

    template <class Data, class Callback, class Constant, class Formula, class... Arguments>
    void set(Slot slot, int32_t number, Data data, [[maybe_unused]] Callback callback,
             [[maybe_unused]] Constant constant, [[maybe_unused]] Formula formula,
             Arguments... arguments) {
        if constexpr (std::is_invocable_v<Data &, int32_t, const double *, double *>) {
            lend<ailfem_field_fn>(slot, number, std::move(data), callback, arguments...);
        } else if constexpr (std::is_convertible_v<Data, std::string_view>) {
            replace(slot, number, formula, arguments..., std::string(data).c_str());
        } else {
            replace(slot, number, constant, arguments..., data);
        }
    }

    template <class Rate, class Callback, class Formula>
    void set_rate(Slot slot, int32_t number, Rate rate, [[maybe_unused]] Callback callback,
                  [[maybe_unused]] Formula formula) {
        if constexpr (std::is_convertible_v<Rate, std::string_view>) {
            replace(slot, number, formula, number, std::string(rate).c_str());
        } else {
            lend<ailfem_rate_fn>(slot, number, std::move(rate), callback, number);
        }
    }

    template <class T>
    std::vector<T> copy(int32_t (*get)(const ailfem_solver *, int64_t, T *), size_t size) const {
        std::vector<T> values(size);
        call(get, static_cast<int64_t>(size), values.data());
        return values;
    }

    template <class Function>
    std::multimap<int32_t, std::string> names(Function get_name, const char *count) const {
        std::multimap<int32_t, std::string> all;
        std::string name(64, '\0');
        const int32_t first = static_cast<int32_t>(size("index_base"));
        const int32_t end = first + static_cast<int32_t>(size(count));
        for (int32_t index = first; index < end; index++) {
            int32_t number = 0;
            // The index is valid, so only the capacity can be at fault.
            while (get_name(get(), index, int64_t(name.size()), name.data(), &number)
                   == AILFEM_ERROR_ARGUMENT) {
                name.resize(2 * name.size());
            }
            all.emplace(number, name.c_str());
        }
        return all;
    }

    template <class Function, class F> void send(Function function, F &write) const {
        auto take = [&write](size_t size, const void *bytes) {
            write(std::string_view(static_cast<const char *>(bytes), size));
        };
        lend<ailfem_write_fn>(Slot::passing, 0, take, function);
    }
};

// `demand` is AILFEM_ANY_PROBLEM or AILFEM_MILD_PROBLEM.
inline size_t buffer_size(int32_t dimension, int32_t degree, int32_t elements,
                          int32_t demand = AILFEM_ANY_PROBLEM) {
    size_t bytes = 0;
    const int32_t status = ailfem_buffer_size(dimension, degree, elements, demand, &bytes);
    if (status != AILFEM_OK) {
        throw Error(status, std::string("buffer_size: ") + ailfem_status_name(status));
    }
    return bytes;
}

class Cholesky
    : public detail::Handle<
          ailfem_cholesky, ailfem_cholesky_create, ailfem_cholesky_create_with_allocator,
          ailfem_cholesky_create_in_buffer, ailfem_cholesky_destroy, ailfem_cholesky_last_error,
          ailfem_cholesky_set_int, ailfem_cholesky_get_int, ailfem_cholesky_set_parallel_for> {
public:
    using Handle::Handle;

    void analyze(Span<const int32_t> row_starts, Span<const int32_t> columns,
                 Span<const double> coordinates = {}) {
        const int32_t rows = detail::count(row_starts, 1, "row_starts") - 1;
        call(ailfem_cholesky_analyze, rows, row_starts.data(), detail::count(columns, 1, "columns"),
             columns.data(), detail::count(coordinates, rows, "coordinates"),
             coordinates.size() ? coordinates.data() : nullptr);
    }
    void factor(Span<const double> values) {
        call(ailfem_cholesky_factor, detail::count(values, 1, "values"), values.data());
    }
    // One or more right-hand sides, one after another.
    void solve(Span<double> x) {
        const int32_t rows = static_cast<int32_t>(get_int("unknowns"));
        call(ailfem_cholesky_solve, rows, detail::count(x, rows, "x"), x.data());
    }
};

} // namespace ailfem

#endif // AILFEM_HPP
