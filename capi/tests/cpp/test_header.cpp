// The C++ header. Built with the sanitizers, which also see a handle's model that leaks or dangles.
#include <array>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <thread>
#if __cplusplus >= 202002L
#include <span>
#endif

#include <spmcmc.hpp>

using namespace spmcmc;

#define CHECK(...) require(__VA_ARGS__, #__VA_ARGS__, __LINE__)

namespace {

void require(bool holds, const char *code, int line) {
    if (holds) return;
    std::fprintf(stderr, "%s:%d: %s\n", __FILE__, line, code);
    std::exit(1);
}

template <class Exception, class Call> Exception thrown_by(Call call) {
    try {
        call();
    } catch (const Exception &exception) {
        return exception;
    }
    std::fputs("nothing was thrown\n", stderr);
    std::exit(1);
}

bool has(const std::string &text, const char *words) {
    return text.find(words) != std::string::npos;
}

bool same_points(const Result &a, const Result &b) {
    return !a.vector("points").empty() && a.vector("points") == b.vector("points");
}

// Not a std::exception, and with something to free.
struct SolverFailure {
    std::vector<double> at;
};

constexpr std::size_t n = 10;

Options brief() { return {{"seed", 1}, {"chains", 2}, {"max_evals", 400}}; }

double log_density(Values x) { return -(x[0] * x[0] + (x[1] - 3) * (x[1] - 3)) / 2; }

void gradient(Values x, Output out) {
    out[0] = -x[0];
    out[1] = 3 - x[1];
}

double joint(Values x, Output out) {
    gradient(x, out);
    return log_density(x);
}

void rows(Rows points, Output values, Output gradients) {
    for (std::size_t i = 0; i < points.rows(); i++)
        values[i] = joint(points[i], {&gradients[2 * i], 2});
}

std::pair<std::array<double, 1>, double> simulate(Values x) {
    return {{x[1] - 3}, -x[0] * x[0] / 2};
}

void simulate_rows(Rows points, Runs runs) {
    for (std::size_t i = 0; i < points.rows(); i++) runs.set(i, simulate(points[i]));
}

// Wraps a model so that its call number `at` throws.
template <class F> auto failing_at(int at, F model) {
    return [=](auto x, auto... rest) mutable {
        if (--at == 0) throw SolverFailure{{4, 2}};
        return model(x, rest...);
    };
}

void an_exception_comes_out_as_itself_and_the_run_goes_on(const Result &clean,
                                                          const Result &calibrated) {
    const auto survives = [](const Target &target, Gradient mode, const Options &options) {
        Sampler sampler({1, 1}, mode, options);
        CHECK(thrown_by<SolverFailure>([&] { sampler.run(target, n); }).at ==
              std::vector<double>{4, 2});
        CHECK(save_error().empty());
        return sampler.run(target, n);
    };
    CHECK(same_points(clean,
                      survives(Target::joint(2, failing_at(9, joint)), Gradient::joint, brief())));
    CHECK(same_points(clean, survives(Target::batch(2, Gradient::joint, failing_at(9, rows)),
                                      Gradient::joint, brief())));
    survives(Target::density(2, failing_at(9, log_density)), Gradient::none, brief());
    survives(Target::density(2, log_density, failing_at(9, gradient)), Gradient::separate, brief());
    Options residuals = brief();
    residuals.set("residuals", true);
    CHECK(same_points(calibrated, survives(Target::residuals(2, failing_at(5, simulate)),
                                           Gradient::none, residuals)));
    CHECK(same_points(calibrated, survives(Target::residuals_batch(2, failing_at(2, simulate_rows)),
                                           Gradient::none, residuals)));
}

void a_monitor_throws_to_stop() {
    const auto slow = Target::joint(2, [](Values x, Output out) {
        std::this_thread::sleep_for(std::chrono::milliseconds(2));
        return joint(x, out);
    });
    CHECK(thrown_by<int>([&] { sample(slow, {1, 1}, n, {}, [](auto...) { throw 7; }); }) == 7);
}

void an_exception_passes_through_nested_calls() {
    const auto inner = Target::density(1, [](Values) -> double { throw SolverFailure{{1}}; });
    const auto outer = Target::density(2, [&](Values) { return inner.evaluate({0.5})[0]; });
    CHECK(thrown_by<SolverFailure>([&] { sample(outer, {1, 1}, n); }).at.size() == 1);
}

void a_failed_save_is_told_beside_the_exception() {
    const auto folder = std::filesystem::current_path() / "cpp-checkpoint";
    std::filesystem::create_directory(folder);
    const auto vanishing = Target::joint(2, [&, calls = 0](Values x, Output out) mutable {
        if (++calls < 5) return joint(x, out);
        std::filesystem::remove_all(folder);
        throw SolverFailure{};
    });
    thrown_by<SolverFailure>(
        [&] { sample(vanishing, {1, 1}, n, {{"checkpoint", (folder / "run").string()}}); });
    CHECK(has(save_error(), "The checkpoint lacks"));
}

void refusals_and_rejections_are_errors() {
    const auto rejecting = Target::density(2, [](Values) -> double { throw Rejection("no mesh"); });
    CHECK(has(thrown_by<Error>([&] { sample(rejecting, {1, 1}, n); }).what(), "said: no mesh"));
    CHECK(thrown_by<Error>([] { Options{{"sead", 1}}; }).status() == SPMCMC_ERROR_TYPE);
    const std::vector<double> three(3);
    CHECK(has(thrown_by<Error>([&] { Rows(three, 2); }).what(), "do not fill"));
    CHECK(has(thrown_by<Error>([&] { ksd({1, 2}, three); }).what(), "shape of points"));
    Sampler sampler({1, 1}, Gradient::joint);
    CHECK(has(thrown_by<Error>([&] { sampler.tell(three, three); }).what(), "6 are needed"));
    const Sampler moved = std::move(sampler);
    CHECK(moved.dim() == 2 && !sampler.get());
}

void ask_and_tell_give_the_same_points(const Result &clean, const Result &calibrated) {
    Sampler sampler(std::vector<double>{1, 1}, Gradient::joint, brief());
    sampler.set_size(n);
    while (const Batch batch = sampler.ask()) {
        std::vector<double> values(batch.points.rows()), gradients(2 * values.size());
        rows(batch.points, values, gradients);
        sampler.tell(values, gradients);
    }
    sampler.save("cpp.spmcmc");
    CHECK(same_points(clean, Sampler::load("cpp.spmcmc").result()));

    Options options = brief();
    options.set("residuals", true);
    sampler = Sampler({1, 1}, Gradient::none, options);
    sampler.set_size(n);
    while (const Batch batch = sampler.ask()) {
        std::vector<double> r, c;
        for (std::size_t i = 0; i < batch.points.rows(); i++) {
            r.push_back(simulate(batch.points[i]).first[0]);
            c.push_back(simulate(batch.points[i]).second);
        }
        sampler.tell_residuals(Rows(r, 1), c);
    }
    CHECK(same_points(calibrated, sampler.result()));
}

void a_focus_is_a_callback_too() {
    Sampler sampler({1, 1}, Gradient::joint, brief());
    sampler.set_focus(failing_at(2, [](Rows points) {
        Matrix sums(points.rows(), 1);
        for (std::size_t i = 0; i < points.rows(); i++) sums[i][0] = points[i][0] + points[i][1];
        return sums;
    }));
    const auto target = Target::joint(2, joint);
    thrown_by<SolverFailure>([&] { sampler.run(target, n); });
    const Result fit = sampler.run(target, n);
    CHECK(fit.vector("focus")[0] == fit.points()[0][0] + fit.points()[0][1]);
}

void results_are_read(const Result &fit) {
    const Matrix points = fit.points();
    CHECK(points.rows() == n && fit.text("method") == "refined" && fit.integer("seed") == 1);
    CHECK(fit.number("ksd") == fit.vector("ksd_trace").back());
    CHECK(fit.vector("log_density") == Target::density(2, log_density).evaluate(points));
    CHECK(std::abs(fit.estimate(points.values(), 2).vector("mean")[1] - 3) < 0.3);
    CHECK(thin(points, {}, 3).points().rows() == 3);
    // At one point with a zero gradient, the Stein kernel of an identity preconditioner is d.
    CHECK(std::abs(ksd({0, 0}, {0, 0}, {{"preconditioner", "id"}, {"beta", -0.5}}) - std::sqrt(2)) <
          1e-6);
    Sampler idle({1, 1}, Gradient::joint);
    idle.set_size(n);
    CHECK(idle.result().warnings().at(0).code == "incomplete");
}

} // namespace

int main() {
    const auto move_only = Target::joint(
        2, [f = std::make_unique<int>()](Values x, Output out) { return joint(x, out); });
    const Result clean = sample(move_only, {1, 1}, n, brief());
    const Result calibrated = sample(Target::residuals(2, simulate), {1, 1}, n, brief());
#if __cplusplus >= 202002L
    const auto spans = [](std::span<const double> x, std::span<double> out) {
        return joint(x, out);
    };
    CHECK(same_points(clean, sample(Target::joint(2, spans), {1, 1}, n, brief())));
#endif
    an_exception_comes_out_as_itself_and_the_run_goes_on(clean, calibrated);
    a_monitor_throws_to_stop();
    an_exception_passes_through_nested_calls();
    a_failed_save_is_told_beside_the_exception();
    refusals_and_rejections_are_errors();
    ask_and_tell_give_the_same_points(clean, calibrated);
    a_focus_is_a_callback_too();
    results_are_read(clean);
    std::puts("the C++ tests passed");
}
