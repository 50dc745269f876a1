// Calibrates a simulation code, then carries the uncertainty through a longer simulation with
// only 40 runs of it. The code is a damped pendulum; it has no gradient, and it may throw.
// Given no gradient, the library learns a surrogate, so a few hundred runs calibrate it.
//
//     cmake -S . -B build -DCMAKE_PREFIX_PATH=<prefix> && cmake --build build && build/simulation
#include <array>
#include <cmath>
#include <cstdio>
#include <exception>
#include <memory>
#include <random>
#include <stdexcept>
#include <vector>

#include <spmcmc.h>

namespace {

// ---- The simulation code, which knows nothing of spmcmc.

struct Pendulum {
    double stiffness, damping;

    // The angle every half second after a release from 1 radian.
    std::vector<double> simulate(std::size_t readings) const {
        constexpr int steps_per_reading = 50;
        constexpr double dt = 0.5 / steps_per_reading;
        std::vector<double> angles;
        double angle = 1, speed = 0;
        while (angles.size() < readings) {
            for (int step = 0; step < steps_per_reading; step++) {
                speed -= dt * (stiffness * std::sin(angle) + damping * speed);
                angle += dt * speed;
            }
            if (!std::isfinite(angle)) throw std::overflow_error("the pendulum diverged");
            angles.push_back(angle);
        }
        return angles;
    }
};

// ---- Its posterior, under a prior that is flat within the bounds.

constexpr std::size_t dim = 2;
constexpr double noise_sd = 0.05;

struct Posterior {
    std::vector<double> observed;
    std::exception_ptr thrown;
    int runs = 0;
};

// No exception may cross the library: keep it, stop, and throw it again on the other side.
int log_posterior(const double *x, std::size_t, double *log_density, void *user) noexcept {
    auto &posterior = *static_cast<Posterior *>(user);
    posterior.runs++;
    try {
        const auto angles = Pendulum{x[0], x[1]}.simulate(posterior.observed.size());
        *log_density = 0;
        for (std::size_t i = 0; i < angles.size(); i++)
            *log_density -= 0.5 * std::pow((angles[i] - posterior.observed[i]) / noise_sd, 2);
        return SPMCMC_CONTINUE;
    } catch (const std::overflow_error &) {
        return SPMCMC_OUTSIDE;
    } catch (...) {
        posterior.thrown = std::current_exception();
        return SPMCMC_STOP;
    }
}

// ---- Calling spmcmc.

template <class Handle> using Owner = std::unique_ptr<Handle, spmcmc_status (*)(Handle *)>;

void check(spmcmc_status status) {
    if (status != SPMCMC_OK) throw std::runtime_error(spmcmc_last_error());
}

std::vector<Pendulum> calibrate(Posterior &posterior, std::size_t n) {
    const std::array<double, dim> start{3.5, 0.5}, lower{0, 0}, upper{20, 5};

    spmcmc_target *target;
    check(spmcmc_target_new(dim, log_posterior, nullptr, &posterior, &target));
    const Owner<spmcmc_target> target_owner(target, spmcmc_target_free);

    spmcmc_options *options;
    check(spmcmc_options_new(&options));
    const Owner<spmcmc_options> options_owner(options, spmcmc_options_free);
    check(spmcmc_options_set_array(options, "lower", lower.data(), 1, dim));
    check(spmcmc_options_set_array(options, "upper", upper.data(), 1, dim));
    check(spmcmc_options_set_int(options, "seed", 1));
    check(spmcmc_options_set_int(options, "max_evals", 500));

    spmcmc_result *result;
    const auto status = spmcmc_sample(target, start.data(), 1, dim, n, options, nullptr, &result);
    if (posterior.thrown) std::rethrow_exception(posterior.thrown);
    check(status);
    const Owner<spmcmc_result> result_owner(result, spmcmc_result_free);

    std::size_t warnings;
    check(spmcmc_result_warning_count(result, &warnings));
    for (std::size_t i = 0; i < warnings; i++) {
        const char *message;
        check(spmcmc_result_warning(result, i, nullptr, &message));
        std::fprintf(stderr, "warning: %s\n", message);
    }

    std::vector<double> points(n * dim);
    check(spmcmc_result_get_array(result, "points", points.data(), points.size()));
    std::vector<Pendulum> pendulums;
    for (std::size_t i = 0; i < n; i++) pendulums.push_back({points[i * dim], points[i * dim + 1]});
    return pendulums;
}

} // namespace

int main() try {
    const Pendulum truth{4, 0.3};
    Posterior posterior{truth.simulate(12), nullptr};
    std::mt19937 generator(1);
    std::normal_distribution<double> noise(0, noise_sd);
    for (double &angle : posterior.observed) angle += noise(generator);

    const auto pendulums = calibrate(posterior, 40);
    double stiffness = 0, forecast = 0;
    for (const Pendulum &pendulum : pendulums) {
        stiffness += pendulum.stiffness / pendulums.size();
        forecast += pendulum.simulate(20).back() / pendulums.size();
    }
    std::printf("calibrated in %d runs\n", posterior.runs);
    std::printf("stiffness %.3f (truth %g)\n", stiffness, truth.stiffness);
    std::printf("angle at 10 s %.3f (truth %.3f)\n", forecast, truth.simulate(20).back());
} catch (const std::exception &error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
}
