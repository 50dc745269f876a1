// spmcmc for C++17: owning handles, lambdas and exceptions, on top of spmcmc.h.
//
//     auto target = spmcmc::Target::density(1, [](spmcmc::Values x) { return -x[0] * x[0]; });
//     auto fit = spmcmc::sample(target, {0.5}, 100, {{"seed", 1}});
//
// What the library refuses is thrown as spmcmc::Error. What a model or monitor throws never
// crosses the library: the call stops, and the same exception comes out of it.
// Each class's get() gives its handle, for the calls of spmcmc.h that have no twin here.
#ifndef SPMCMC_HPP
#define SPMCMC_HPP

#include <cstddef>
#include <cstdint>
#include <exception>
#include <functional>
#include <initializer_list>
#include <iterator>
#include <memory>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "spmcmc.h"

namespace spmcmc {

// ---- Errors

class Error : public std::runtime_error {
public:
    Error(spmcmc_status status, const std::string &message)
        : std::runtime_error(message), status_(status) {}
    spmcmc_status status() const noexcept { return status_; }

private:
    spmcmc_status status_;
};

// Throw this from a model to reject its point, or its whole batch. It acts as spmcmc_reject.
class Rejection : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

namespace detail {

// Callbacks run on the caller's thread, so this is where their exceptions wait.
inline std::exception_ptr &held_exception() {
    static thread_local std::exception_ptr held;
    return held;
}

inline std::string &save_error() {
    static thread_local std::string message;
    return message;
}

template <class Body> int shielded(Body body) noexcept {
    try {
        body();
        return SPMCMC_CONTINUE;
    } catch (...) {
        held_exception() = std::current_exception();
        return SPMCMC_STOP;
    }
}

template <class Body> int evaluated(Body body) noexcept {
    int verdict = SPMCMC_CONTINUE;
    const int stop = shielded([&] {
        try {
            body();
        } catch (const Rejection &rejection) {
            verdict = spmcmc_reject(rejection.what());
        } catch (const std::exception &) {
            if (!spmcmc_remote()) throw;
            verdict = SPMCMC_OUTSIDE;
        }
    });
    return stop == SPMCMC_STOP ? stop : verdict;
}

} // namespace detail

// Throws what a status of spmcmc.h stands for: the callback's own exception, or an Error.
inline void check(spmcmc_status status) {
    if (status == SPMCMC_OK) return;
    const std::exception_ptr held = std::exchange(detail::held_exception(), nullptr);
    if (!held || (status != SPMCMC_STOPPED && status != SPMCMC_ERROR_IO)) {
        throw Error(status, spmcmc_last_error());
    }
    detail::save_error() = status == SPMCMC_ERROR_IO ? spmcmc_last_error() : "";
    std::rethrow_exception(held);
}

// After a model's or monitor's exception on this thread: why the checkpoint could not then be
// written, and what it lacks. It is empty if there was no such failure.
inline const std::string &save_error() { return detail::save_error(); }

// ---- Arrays

// A view of consecutive doubles, such as a std::vector's. In C++20 it converts to std::span.
template <class T> class Span {
    template <class Range>
    using IfViewable =
        std::enable_if_t<std::is_convertible_v<decltype(std::data(std::declval<Range &>())), T *>>;

public:
    Span() = default;
    Span(T *data, std::size_t size) : data_(data), size_(size) {}
    template <class Range, class = IfViewable<Range>>
    Span(Range &&range) : Span(std::data(range), std::size(range)) {}

    T *data() const { return data_; }
    std::size_t size() const { return size_; }
    bool empty() const { return size_ == 0; }
    T *begin() const { return data_; }
    T *end() const { return data_ + size_; }
    T &operator[](std::size_t i) const { return data_[i]; }

private:
    T *data_ = nullptr;
    std::size_t size_ = 0;
};

using Values = Span<const double>;
using Output = Span<double>;

// A row-major matrix that owns its values. A set of points has one point a row.
class Matrix {
public:
    Matrix() = default;
    Matrix(std::size_t rows, std::size_t cols) : rows_(rows), cols_(cols) {
        check(spmcmc_check_size("the matrix", rows, cols));
        values_.resize(rows * cols);
    }

    std::size_t rows() const { return rows_; }
    std::size_t cols() const { return cols_; }
    Output values() { return values_; }
    Values values() const { return values_; }
    Output operator[](std::size_t row) { return {values_.data() + row * cols_, cols_}; }
    Values operator[](std::size_t row) const { return {values_.data() + row * cols_, cols_}; }

private:
    std::size_t rows_ = 0, cols_ = 0;
    std::vector<double> values_;
};

// A view of rows: of a Matrix, of your own array, or of one row such as {1, 2}.
class Rows {
public:
    Rows() = default;
    Rows(Values values, std::size_t cols)
        : data_(values.data()), rows_(cols ? values.size() / cols : 0), cols_(cols) {
        if (rows_ * cols != values.size()) {
            throw Error(SPMCMC_ERROR_VALUE, std::to_string(values.size()) +
                                                " values do not fill rows of " +
                                                std::to_string(cols));
        }
    }
    Rows(const Matrix &matrix)
        : data_(matrix.values().data()), rows_(matrix.rows()), cols_(matrix.cols()) {}
    Rows(std::initializer_list<double> row) : Rows(Values(row), row.size()) {}
    template <class Range, class = std::enable_if_t<std::is_convertible_v<const Range &, Values>>>
    Rows(const Range &row) : Rows(Values(row), std::size(row)) {}

    const double *data() const { return data_; }
    std::size_t rows() const { return rows_; }
    std::size_t cols() const { return cols_; }
    Values operator[](std::size_t row) const { return {data_ + row * cols_, cols_}; }

private:
    const double *data_ = nullptr;
    std::size_t rows_ = 0, cols_ = 0;
};

namespace detail {

template <class T, spmcmc_status (*Free)(T *)> class Handle {
public:
    // Takes a handle that spmcmc.h made.
    explicit Handle(T *handle = nullptr) : handle_(handle) {}
    T *get() const { return handle_.get(); }

private:
    struct Deleter {
        void operator()(T *handle) const { Free(handle); }
    };
    std::unique_ptr<T, Deleter> handle_;
};

// Calls a function whose last argument is an output, and returns that.
template <class T, class Function, class... Arguments>
T output_of(Function function, Arguments... arguments) {
    T output{};
    check(function(arguments..., &output));
    return output;
}

// NULL for an array that was left out, which an empty one stands for.
inline const double *sized(const char *name, Values values, std::size_t size) {
    if (values.empty()) return nullptr;
    if (values.size() == size) return values.data();
    throw Error(SPMCMC_ERROR_VALUE, std::string(name) + " has " + std::to_string(values.size()) +
                                        " values, but " + std::to_string(size) + " are needed");
}

} // namespace detail

// ---- Options

// Options by name, as in {{"seed", 1}, {"lower", {0, 0}}}. docs/options.md lists them.
class Options : public detail::Handle<spmcmc_options, spmcmc_options_free> {
public:
    class Setting {
    public:
        template <class Value>
        Setting(const char *name, const Value &value)
            : apply_([name, &value](Options &options) { options.set(name, value); }) {}
        Setting(const char *name, std::initializer_list<double> row)
            : apply_([name, row](Options &options) { options.set(name, row); }) {}

    private:
        friend class Options;
        std::function<void(Options &)> apply_; // refers to its arguments, so lasts one expression
    };

    Options() : Handle(detail::output_of<spmcmc_options *>(spmcmc_options_new)) {}
    Options(std::initializer_list<Setting> settings) : Options() {
        for (const Setting &setting : settings) setting.apply_(*this);
    }

    template <class Number, class = std::enable_if_t<std::is_arithmetic_v<Number>>>
    void set(const char *name, Number value) {
        if constexpr (std::is_integral_v<Number>) {
            check(spmcmc_options_set_int(get(), name, static_cast<std::int64_t>(value)));
        } else {
            check(spmcmc_options_set_double(get(), name, static_cast<double>(value)));
        }
    }
    void set(const char *name, const std::string &value) {
        check(spmcmc_options_set_string(get(), name, value.c_str()));
    }
    void set(const char *name, Rows value) {
        check(spmcmc_options_set_array(get(), name, value.data(), value.rows(), value.cols()));
    }
    void set(const char *name, std::initializer_list<double> row) { set(name, Rows(row)); }
};

// ---- Targets

enum class Gradient {
    none = SPMCMC_GRADIENT_NONE,
    separate = SPMCMC_GRADIENT_SEPARATE,
    joint = SPMCMC_GRADIENT_JOINT
};

// Where a batch of a simulator's runs goes. A row that is not set has failed.
class Runs {
public:
    explicit Runs(spmcmc_runs *runs) : runs_(runs) {}
    void set(std::size_t row, Values residuals, double constant = 0) const {
        check(spmcmc_runs_set(runs_, row, residuals.data(), residuals.size(), constant));
    }
    template <class Range, class Number>
    void set(std::size_t row, const std::pair<Range, Number> &run) const {
        set(row, run.first, run.second);
    }

private:
    spmcmc_runs *runs_;
};

// A model. It owns the functions that it was made from.
class Target : public detail::Handle<spmcmc_target, spmcmc_target_free> {
public:
    using Handle::Handle;

    // double log_density(Values x), with no gradient.
    template <class F> static Target density(std::size_t dim, F log_density) {
        return owning(std::move(log_density), [dim](void *user, spmcmc_target **target) {
            return spmcmc_target_new(dim, call_density<F>, nullptr, user, target);
        });
    }

    // The same, and void gradient(Values x, Output gradient).
    template <class F, class G> static Target density(std::size_t dim, F log_density, G gradient) {
        using Both = Separate<F, G>;
        Both both{std::move(log_density), std::move(gradient)};
        return owning(std::move(both), [dim](void *user, spmcmc_target **target) {
            return spmcmc_target_new(dim, call_density<Both>, call_gradient<Both>, user, target);
        });
    }

    // double log_density(Values x, Output gradient).
    template <class F> static Target joint(std::size_t dim, F log_density) {
        return owning(std::move(log_density), [dim](void *user, spmcmc_target **target) {
            return spmcmc_target_new_joint(dim, call_joint<F>, user, target);
        });
    }

    // void evaluate(Rows points, Output log_density, Output gradients). What is not needed is
    // empty.
    template <class F> static Target batch(std::size_t dim, Gradient gradient, F evaluate) {
        return owning(std::move(evaluate), [=](void *user, spmcmc_target **target) {
            return spmcmc_target_new_batch(dim, call_batch<F>, int(gradient), user, target);
        });
    }

    // simulate(Values x) returns residuals r, such as a std::vector<double>, or std::pair{r, c},
    // for the log density c - |r|^2 / 2. An empty r is a run that failed.
    template <class F> static Target residuals(std::size_t dim, F simulate) {
        return owning(std::move(simulate), [dim](void *user, spmcmc_target **target) {
            return spmcmc_target_new_residuals(dim, call_residuals<F>, user, target);
        });
    }

    // void simulate(Rows points, Runs runs).
    template <class F> static Target residuals_batch(std::size_t dim, F simulate) {
        return owning(std::move(simulate), [dim](void *user, spmcmc_target **target) {
            return spmcmc_target_new_residuals_batch(dim, call_runs<F>, user, target);
        });
    }

    // A library built for BridgeStan, as spmcmc_stan_open takes it.
    static Target stan(const std::string &path, const std::string &data = "",
                       std::uint32_t seed = 0) {
        return Target(
            detail::output_of<spmcmc_target *>(spmcmc_stan_open, path.c_str(), data.c_str(), seed));
    }

    // The log density at each row.
    std::vector<double> evaluate(Rows points) const {
        std::vector<double> values(points.rows());
        check(spmcmc_target_evaluate(get(), points.data(), points.rows(), points.cols(),
                                     values.data(), nullptr));
        return values;
    }

private:
    template <class F, class G> struct Separate {
        F log_density;
        G gradient;
        double operator()(Values x) { return log_density(x); }
    };

    template <class F, class Make> static Target owning(F model, Make make) {
        auto owned = std::make_shared<F>(std::move(model));
        Target target(detail::output_of<spmcmc_target *>(make, owned.get()));
        target.model_ = std::move(owned);
        return target;
    }

    // The models get named views, as only those convert to a std::span that can be written to.

    template <class F>
    static int call_density(const double *point, std::size_t dim, double *value, void *f) noexcept {
        const Values x(point, dim);
        return detail::evaluated([&] { *value = (*static_cast<F *>(f))(x); });
    }

    template <class F>
    static int call_gradient(const double *point, std::size_t dim, double *out, void *f) noexcept {
        const Values x(point, dim);
        const Output gradient(out, dim);
        return detail::evaluated([&] { static_cast<F *>(f)->gradient(x, gradient); });
    }

    template <class F>
    static int call_joint(const double *point, std::size_t dim, double *value, double *out,
                          void *f) noexcept {
        const Values x(point, dim);
        const Output gradient(out, dim);
        return detail::evaluated([&] { *value = (*static_cast<F *>(f))(x, gradient); });
    }

    template <class F>
    static int call_batch(const double *points, std::size_t count, std::size_t dim, double *values,
                          double *out, void *f) noexcept {
        const Output log_density(values, values ? count : 0), gradients(out, out ? count * dim : 0);
        return detail::evaluated([&] {
            (*static_cast<F *>(f))(Rows(Values(points, count * dim), dim), log_density, gradients);
        });
    }

    template <class F>
    static int call_residuals(const double *point, std::size_t dim, spmcmc_runs *runs,
                              void *f) noexcept {
        const Values x(point, dim);
        return detail::evaluated([&] { Runs(runs).set(0, (*static_cast<F *>(f))(x)); });
    }

    template <class F>
    static int call_runs(const double *points, std::size_t count, std::size_t dim,
                         spmcmc_runs *runs, void *f) noexcept {
        return detail::evaluated(
            [&] { (*static_cast<F *>(f))(Rows(Values(points, count * dim), dim), Runs(runs)); });
    }

    std::shared_ptr<void> model_;
};

// ---- Progress

// Hears of progress about every 20 ms, as a spmcmc_monitor does. It throws to stop the call.
using Monitor = std::function<void(const char *phase, double done, double total)>;

namespace detail {

class Monitoring {
public:
    explicit Monitoring(const Monitor &monitor)
        : monitor_{report, const_cast<Monitor *>(&monitor)} {
        if (!monitor) monitor_.report = nullptr;
    }
    const spmcmc_monitor *get() const { return &monitor_; }

private:
    static int report(const char *phase, double done, double total, void *user) noexcept {
        return shielded([&] { (*static_cast<const Monitor *>(user))(phase, done, total); });
    }
    spmcmc_monitor monitor_;
};

} // namespace detail

// ---- Results

struct Warning {
    std::string code, message;
};

// The fields that docs/results.md lists, or those of an estimate. Each call returns a copy.
class Result : public detail::Handle<spmcmc_result, spmcmc_result_free> {
public:
    using Handle::Handle;

    Matrix points() const { return matrix("points"); }

    Matrix matrix(const char *name) const {
        std::size_t rows, cols;
        check(spmcmc_result_shape(get(), name, &rows, &cols));
        Matrix array(rows, cols);
        check(spmcmc_result_get_array(get(), name, array.values().data(), rows * cols));
        return array;
    }
    std::vector<double> vector(const char *name) const {
        const Matrix array = matrix(name);
        return {array.values().begin(), array.values().end()};
    }
    double number(const char *name) const {
        return detail::output_of<double>(spmcmc_result_get_double, get(), name);
    }
    std::int64_t integer(const char *name) const {
        return detail::output_of<std::int64_t>(spmcmc_result_get_int, get(), name);
    }
    std::string text(const char *name) const {
        return detail::output_of<const char *>(spmcmc_result_get_string, get(), name);
    }

    // Doubts about the result. Always read them.
    std::vector<Warning> warnings() const {
        std::vector<Warning> all;
        const auto count = detail::output_of<std::size_t>(spmcmc_result_warning_count, get());
        for (std::size_t i = 0; i < count; i++) {
            const char *code, *message;
            check(spmcmc_result_warning(get(), i, &code, &message));
            all.push_back({code, message});
        }
        return all;
    }

    // `values` has a row of `outputs` for each of the first points. The estimate has the vectors
    // "mean" and "error" and, if any levels are given, "quantiles" and "quantile_errors".
    Result estimate(Values values, std::size_t outputs = 1, Rows levels = {}) const {
        const Rows table(values, outputs);
        const spmcmc_array arrays[] = {{"values", table.data(), table.rows(), table.cols()},
                                       {"levels", levels.data(), levels.rows(), levels.cols()}};
        const std::size_t given = levels.rows() ? 2 : 1;
        return Result(detail::output_of<spmcmc_result *>(spmcmc_estimate_arrays, get(), arrays,
                                                         given, nullptr, nullptr, nullptr));
    }
};

// ---- Sampling

// The n points that stand for the target. x0 has one start a row.
inline Result sample(const Target &target, Rows x0, std::size_t n, const Options &options = {},
                     const Monitor &monitor = {}) {
    return Result(detail::output_of<spmcmc_result *>(spmcmc_sample, target.get(), x0.data(),
                                                     x0.rows(), x0.cols(), n, options.get(),
                                                     detail::Monitoring(monitor).get()));
}

// The points to evaluate next. It is false once there are none.
struct Batch {
    Matrix points;
    bool need_density, need_gradient;
    explicit operator bool() const { return points.rows() > 0; }
};

// A run that can be extended, saved, or driven by ask and tell. After an exception it can go on.
class Sampler : public detail::Handle<spmcmc_sampler, spmcmc_sampler_free> {
public:
    using Handle::Handle;

    // For a target that gives residuals, set the option "residuals".
    Sampler(Rows x0, Gradient gradient, const Options &options = {})
        : Handle(detail::output_of<spmcmc_sampler *>(spmcmc_sampler_new, x0.data(), x0.rows(),
                                                     x0.cols(), int(gradient), options.get())) {}

    static Sampler load(const std::string &path, const Options &options = {}) {
        return Sampler(
            detail::output_of<spmcmc_sampler *>(spmcmc_sampler_load, path.c_str(), options.get()));
    }
    void save(const std::string &path) { check(spmcmc_sampler_save(get(), path.c_str())); }

    std::size_t dim() const {
        std::size_t dim;
        check(spmcmc_sampler_info(get(), &dim, nullptr, nullptr));
        return dim;
    }

    // Matrix focus(Rows points) gives a row of outputs for each point, as in spmcmc_focus_fn.
    template <class F> void set_focus(F focus) {
        auto owned = std::make_shared<F>(std::move(focus));
        check(spmcmc_sampler_set_focus(get(), call_focus<F>, owned.get()));
        focus_ = std::move(owned);
    }

    // The first `keep` of the points last returned stay first; SPMCMC_KEEP_ALL keeps them all.
    void set_size(std::size_t n, std::int64_t keep = 0) {
        check(spmcmc_sampler_set_size_keeping(get(), n, keep));
    }

    Result run(const Target &target, std::size_t n, const Monitor &monitor = {}) {
        check(spmcmc_sampler_run(get(), target.get(), n, detail::Monitoring(monitor).get()));
        return result(monitor);
    }

    // The points so far: fewer than n, with a warning, if the run has not finished.
    Result result(const Monitor &monitor = {}) {
        return Result(detail::output_of<spmcmc_result *>(spmcmc_sampler_result, get(),
                                                         detail::Monitoring(monitor).get()));
    }

    // Call set_size first. Asking again before telling gives the same batch.
    Batch ask() {
        std::size_t count;
        int need;
        check(spmcmc_sampler_ask(get(), nullptr, 0, &count, &need));
        Matrix points(count, dim());
        check(spmcmc_sampler_ask(get(), points.values().data(), points.values().size(), &count,
                                 &need));
        return {std::move(points), (need & SPMCMC_NEED_DENSITY) != 0,
                (need & SPMCMC_NEED_GRADIENT) != 0};
    }

    // What the batch does not need may be empty.
    void tell(Values log_density, Values gradients = {}) {
        const std::size_t count =
            log_density.empty() ? gradients.size() / dim() : log_density.size();
        check(spmcmc_sampler_tell(get(), detail::sized("log_density", log_density, count),
                                  detail::sized("gradients", gradients, count * dim()), count));
    }

    // A row of NaN is a run that failed. With no constants, they are 0.
    void tell_residuals(Rows residuals, Values constants = {}) {
        check(spmcmc_sampler_tell_residuals(get(), residuals.data(),
                                            detail::sized("constants", constants, residuals.rows()),
                                            residuals.rows(), residuals.cols()));
    }

private:
    template <class F>
    static int call_focus(const double *points, std::size_t count, std::size_t dim,
                          spmcmc_outputs *outputs, void *f) noexcept {
        return detail::shielded([&] {
            const Matrix values = (*static_cast<F *>(f))(Rows(Values(points, count * dim), dim));
            check(
                spmcmc_outputs_set(outputs, values.values().data(), values.rows(), values.cols()));
        });
    }

    std::shared_ptr<void> focus_;
};

// ---- Draws that you already have

namespace detail {

inline const double *gradients_of(Rows points, Rows gradients) {
    if (gradients.rows() == 0) return nullptr;
    if (gradients.rows() == points.rows() && gradients.cols() == points.cols())
        return gradients.data();
    throw Error(SPMCMC_ERROR_VALUE, "gradients must have the shape of points");
}

} // namespace detail

// The n draws that stand best for the posterior. `gradients` may be {}. The rows hold one chain
// after another, and no lengths mean one chain.
inline Result thin(Rows points, Rows gradients, std::size_t n, const Options &options = {},
                   const std::vector<std::size_t> &chain_lengths = {},
                   const Monitor &monitor = {}) {
    return Result(detail::output_of<spmcmc_result *>(
        spmcmc_thin_draws, points.data(), detail::gradients_of(points, gradients), nullptr, nullptr,
        points.rows(), points.cols(), chain_lengths.empty() ? nullptr : chain_lengths.data(),
        chain_lengths.size(), n, options.get(), detail::Monitoring(monitor).get()));
}

// The kernel Stein discrepancy of equally weighted points.
inline double ksd(Rows points, Rows gradients, const Options &options = {}) {
    return detail::output_of<double>(spmcmc_ksd, points.data(),
                                     detail::gradients_of(points, gradients), points.rows(),
                                     points.cols(), nullptr, options.get(), nullptr);
}

} // namespace spmcmc

#endif // SPMCMC_HPP
