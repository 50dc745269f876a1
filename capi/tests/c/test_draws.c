/* The tools for existing draws, against the Stein kernel written out in one dimension. */
#include "support.h"

enum { COUNT = 37 }; /* not a whole number of vector lanes */

/* Draws with the gradients of a standard normal. */
static double *points, *gradients;

static void make_draws(size_t count) {
    points = doubles(count), gradients = doubles(count);
    for (size_t i = 0; i < count; i++) gradients[i] = -(points[i] = 2.5 * sin((double)(i * i + 1)));
}

static double k0(size_t i, size_t j) {
    const double r = points[i] - points[j], q = 1 + r * r;
    return pow(q, -1.5) * (1 - 3 * r * r / q + r * (gradients[i] - gradients[j])) +
           gradients[i] * gradients[j] / sqrt(q);
}

static double weighted_row(size_t i, const double *weights, size_t count) {
    double sum = 0;
    for (size_t j = 0; j < count; j++) sum += (weights ? weights[j] : 1.0 / count) * k0(i, j);
    return sum;
}

static double naive_ksd(const double *weights, size_t count) {
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += (weights ? weights[i] : 1.0 / count) * weighted_row(i, weights, count);
    return sqrt(sum);
}

TEST(ksd_and_its_trace_match_the_formula) {
    double ksd, *trace = doubles(COUNT);
    make_draws(COUNT);
    OK(spmcmc_ksd(points, gradients, COUNT, 1, NULL, NULL, NULL, &ksd));
    CHECK(fabs(ksd - naive_ksd(NULL, COUNT)) < 1e-12);
    OK(spmcmc_ksd_trace(points, gradients, COUNT, 1, NULL, NULL, NULL, trace));
    for (size_t i = 0; i < COUNT; i++) CHECK(fabs(trace[i] - naive_ksd(NULL, i + 1)) < 1e-12);
}

TEST(weights_meet_the_conditions_for_a_minimum) {
    double ksd, sum = 0, *weights = doubles(COUNT);
    make_draws(COUNT);
    OK(spmcmc_weights(points, gradients, COUNT, 1, NULL, NULL, weights));
    OK(spmcmc_ksd(points, gradients, COUNT, 1, weights, NULL, NULL, &ksd));
    CHECK(fabs(ksd - naive_ksd(weights, COUNT)) < 1e-10);
    for (size_t i = 0; i < COUNT; i++) {
        CHECK(weights[i] >= 0 && weighted_row(i, weights, COUNT) > ksd * ksd - 1e-7);
        sum += weights[i];
    }
    CHECK(fabs(sum - 1) < 1e-12);
}

TEST(thinning_is_greedy) {
    size_t kept[8];
    spmcmc_options *options;
    make_draws(COUNT);
    OK(spmcmc_options_new(&options));
    OK(spmcmc_options_set_string(options, "method", "paper"));
    OK(spmcmc_options_set_string(options, "preconditioner", "id"));
    OK(spmcmc_thin(points, gradients, COUNT, 1, LENGTH(kept), options, NULL, kept));
    OK(spmcmc_options_free(options));
    double *cost = doubles(COUNT);
    for (size_t j = 0; j < COUNT; j++) cost[j] = k0(j, j) / 2;
    for (size_t step = 0; step < LENGTH(kept); step++) {
        for (size_t j = 0; j < COUNT; j++) CHECK(cost[kept[step]] <= cost[j] + 1e-12);
        for (size_t j = 0; j < COUNT; j++) cost[j] += k0(kept[step], j);
    }
}

TEST(energy_distance_of_a_small_case) {
    const double x[] = {0, 0, 6, 8}, y[] = {3, 4};
    double distance;
    OK(spmcmc_energy_distance(x, 2, y, 1, 2, NULL, NULL, &distance));
    CHECK(fabs(distance - (2 * 5 - 10 / 2)) < 1e-12);
}

TEST(a_ksd_that_cancels_to_nothing_is_not_nan) {
    for (int power = 8; power < 40; power++) {
        const double x[] = {0, 0, 0}, big = pow(10, power), s[] = {big / 3, -big, 2 * big / 3};
        double ksd;
        OK(spmcmc_ksd(x, s, 3, 1, NULL, NULL, NULL, &ksd));
        CHECK(ksd >= 0 && ksd < 1 + big * 1e-7);
    }
}

TEST(bad_draws_are_refused_with_the_place) {
    double ksd, *weights = doubles(COUNT);
    size_t kept[2];
    make_draws(COUNT);
    GIVES(spmcmc_thin(doubles(COUNT), gradients, COUNT, 1, 2, NULL, NULL, kept), ERROR_VALUE,
          "column 0 of points is constant");
    GIVES(spmcmc_ksd(doubles(COUNT), gradients, COUNT, 1, NULL, NULL, NULL, &ksd), ERROR_VALUE,
          "column 0 of points is constant");
    GIVES(spmcmc_ksd(points, gradients, 0, 1, NULL, NULL, NULL, &ksd), ERROR_VALUE, "points");
    GIVES(spmcmc_ksd(points, gradients, COUNT, 0, NULL, NULL, NULL, &ksd), ERROR_VALUE, "points");
    GIVES(spmcmc_ksd(points, gradients, COUNT, 1, weights, NULL, NULL, &ksd), ERROR_VALUE,
          "weights");
    gradients[23] = NAN;
    GIVES(spmcmc_ksd(points, gradients, COUNT, 1, NULL, NULL, NULL, &ksd), ERROR_VALUE, "row 23");
    points[11] = INFINITY;
    GIVES(spmcmc_thin(points, gradients, COUNT, 1, 2, NULL, NULL, kept), ERROR_VALUE, "row 11");
}

static int stop(const char *phase, double done, double total, void *user) {
    (void)done, (void)total, (void)user;
    return strcmp(phase, "computing") == 0 ? SPMCMC_STOP : -1;
}

TEST(long_work_can_be_stopped) {
    enum { MANY = 300000 };
    const spmcmc_monitor monitor = {stop, NULL};
    double value;
    make_draws(MANY);
    GIVES(spmcmc_ksd(points, gradients, MANY, 1, NULL, NULL, &monitor, &value), STOPPED, "");
    GIVES(spmcmc_energy_distance(points, MANY, gradients, MANY, 1, NULL, &monitor, &value), STOPPED,
          "");
    GIVES(spmcmc_weights(points, gradients, MANY, 1, NULL, NULL, doubles(MANY)), ERROR_LIMIT, "");
}
