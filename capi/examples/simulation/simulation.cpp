// Calibrates a simulation code from its residuals, then carries the uncertainty through a longer
// simulation with only 40 runs of it. The code is a damped pendulum, and has no gradient.
//
//     cmake -S . -B build -DCMAKE_PREFIX_PATH=<prefix> && cmake --build build && build/simulation
#include <cmath>
#include <iostream>
#include <random>
#include <vector>

#include <spmcmc.hpp>

// The angle every half second after a release from 1 radian.
static std::vector<double> simulate(double stiffness, double damping, std::size_t readings) {
    constexpr int steps_per_reading = 50;
    constexpr double dt = 0.5 / steps_per_reading;
    std::vector<double> angles;
    double angle = 1, speed = 0;
    while (angles.size() < readings) {
        for (int step = 0; step < steps_per_reading; step++) {
            speed -= dt * (stiffness * std::sin(angle) + damping * speed);
            angle += dt * speed;
        }
        // A Rejection fails only this run. Any other exception would come out of sample().
        if (!std::isfinite(angle)) throw spmcmc::Rejection("the pendulum diverged");
        angles.push_back(angle);
    }
    return angles;
}

int main() try {
    constexpr double noise_sd = 0.05;
    auto observed = simulate(4, 0.3, 12);
    std::mt19937 generator(1);
    std::normal_distribution<double> noise(0, noise_sd);
    for (double &angle : observed) angle += noise(generator);

    // The prior is flat within the bounds.
    const auto model = spmcmc::Target::residuals(2, [&](spmcmc::Values x) {
        auto r = simulate(x[0], x[1], observed.size());
        for (std::size_t i = 0; i < r.size(); i++) r[i] = (r[i] - observed[i]) / noise_sd;
        return r;
    });
    const spmcmc::Options options{{"lower", {0, 0}}, {"upper", {20, 5}}, {"seed", 1}};
    const auto fit = spmcmc::sample(model, {3.5, 0.5}, 40, options);
    for (const auto &warning : fit.warnings()) std::cerr << "warning: " << warning.message << '\n';

    const auto points = fit.points();
    spmcmc::Matrix outputs(points.rows(), 2);
    for (std::size_t i = 0; i < points.rows(); i++) {
        outputs[i][0] = points[i][0];
        outputs[i][1] = simulate(points[i][0], points[i][1], 20).back();
    }
    const auto mean = fit.estimate(outputs.values(), 2).vector("mean");
    std::cout << "calibrated in " << fit.integer("n_density_evals") << " runs\n"
              << "stiffness " << mean[0] << " (truth 4)\n"
              << "angle at 10 s " << mean[1] << " (truth " << simulate(4, 0.3, 20).back() << ")\n";
} catch (const std::exception &error) {
    std::cerr << error.what() << '\n';
    return 1;
}
