// The experiment of lshape.c in C++: lambdas give the data, and errors are exceptions. Only the
// gradient of the exact solution is derived by hand; g = -div(mu grad u) comes from a difference
// with a step that shrinks toward the corner.
//
//   $ ./lshape_cpp 10000            # past that many elements; the default is 100000
//   level  elements steps   estimator       error         energy
//       0       192     3  1.7591e+00  3.0353e-01  -0.7207051800
//     ...
//      26     11260     1  2.2345e-01  4.1388e-02  -0.7738954495
//   rate of the estimator: -0.492 (optimal: -0.5)
#include <ailfem.hpp>

#include <cmath>
#include <complex>
#include <cstdio>

namespace {

using Vector = std::complex<double>;

// The gradient of u = Im z^(2/3) * x / |z| * (1 - x^2)(1 - y^2), with the angle of z from 0 to 3 pi
// / 2.
Vector gradient(Vector z) {
    const double x = z.real();
    const double y = z.imag();
    const double r = std::sqrt(std::norm(z));
    const double quarter = std::atan(1.0);
    const double phi = 3 * quarter + std::arg(z * Vector(-1, -1));
    const Vector power = std::polar(std::cbrt(r * r), 2 * phi / 3);
    const double a = power.imag();
    const double c = x / r;
    const double w = (1 - x * x) * (1 - y * y);
    const Vector da = Vector(0, 2 / (3 * r * r)) * std::conj(power) * z;
    const Vector dc = Vector(y * y, -x * y) / (r * r * r);
    return da * c * w + a * dc * w - 2 * a * c * Vector(x * (1 - y * y), y * (1 - x * x));
}

double source(Vector z) {
    const auto flux = [](Vector at) {
        const Vector g = gradient(at);
        return (1 + std::exp(-std::norm(g))) * g;
    };
    const double h = 1e-5 * std::sqrt(std::norm(z));
    const double along_x = (flux(z + h) - flux(z - h)).real();
    const double along_y = (flux(z + Vector(0, h)) - flux(z - Vector(0, h))).imag();
    return -(along_x + along_y) / (2 * h);
}

} // namespace

int main(int argc, char **argv) try {
    // 1. The problem.
    ailfem::Solver solver;
    solver.set_builtin_mesh("lshape");
    solver.set_law(AILFEM_ALL_REGIONS, "exponential", {1, 1, 1});
    solver.set_source(AILFEM_ALL_REGIONS, [](int32_t count, const double *points, double *g) {
        for (int32_t i = 0; i < count; i++) {
            g[i] = source({points[2 * i], points[2 * i + 1]});
        }
    });
    solver.set_exact_gradient([](int32_t count, const double *points, double *values) {
        for (int32_t i = 0; i < count; i++) {
            const Vector g = gradient({points[2 * i], points[2 * i + 1]});
            values[2 * i] = g.real();
            values[2 * i + 1] = g.imag();
        }
    });

    // 2. The method, as the paper runs it.
    solver.set_string("scheme", "kacanov");
    solver.set_string("indicator", "plain");
    solver.set_int("line_search", 0);
    solver.set_string("max_elements", argc > 1 ? argv[1] : "100000");

    // 3. The run.
    std::printf("level  elements steps   estimator       error         energy\n");
    solver.set_progress([](const ailfem_record &r) {
        if (r.finished) {
            std::printf("%5d %9d %5d %11.4e %11.4e %14.10f\n", int(r.levels - 1), int(r.elements),
                        int(r.steps), r.estimator, r.error, r.energy);
        }
    });
    if (solver.solve() != AILFEM_OK) {
        throw std::runtime_error(solver.last_error());
    }

    // 4. The rate over the later half of the levels, and the check.
    const int32_t middle = int32_t(solver.get_int("levels") - 1) / 2;
    const auto growth = [&](const char *name) {
        return std::log(solver.get_real(name) / solver.get_level_result(middle, name));
    };
    const double rate = growth("estimator") / growth("elements");
    const double error = solver.get_real("error");
    std::printf("rate of the estimator: %.3f (optimal: -0.5)\n", rate);
    const double excess = solver.get_real("energy") + 0.77491068653195;
    return !(std::abs(rate + 0.5) < 0.1 && std::abs(excess) < 2 * error * error);
} catch (const std::exception &error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
}
