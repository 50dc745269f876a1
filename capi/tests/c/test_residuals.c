/* A model that gives residuals, by each route. */
#include "support.h"

enum { OBSERVED = 3, POINTS = 20 };

static double line(const double *x, double *r) {
    r[0] = x[0] - x[1] - 1;
    r[1] = x[0] - 2;
    r[2] = x[0] + x[1] - 4;
    return -x[1] * x[1] / 2;
}

static int line_batch(const double *points, size_t count, size_t dim, spmcmc_runs *runs,
                      void *user) {
    double r[OBSERVED];
    for (size_t i = 0; i < count; i++) {
        const double constant = line(points + i * dim, r);
        OK(spmcmc_runs_set(runs, i, r, OBSERVED, constant));
    }
    GIVES(spmcmc_runs_set(runs, count, r, OBSERVED, 0), ERROR_VALUE, "row is");
    *(spmcmc_runs **)user = runs;
    return SPMCMC_CONTINUE;
}

static int line_single(const double *x, size_t dim, spmcmc_runs *runs, void *user) {
    return line_batch(x, 1, dim, runs, user);
}

static spmcmc_options *calibrating(void) {
    spmcmc_options *options = seeded(1);
    OK(spmcmc_options_set_int(options, "residuals", 1));
    OK(spmcmc_options_set_int(options, "chains", 8));
    OK(spmcmc_options_set_int(options, "max_evals", 300));
    return options;
}

static spmcmc_result *asked_and_told(void) {
    spmcmc_sampler *sampler;
    size_t count, length;
    int need, gives;
    OK(spmcmc_sampler_new(START, 1, DIM, SPMCMC_GRADIENT_NONE, calibrating(), &sampler));
    OK(spmcmc_sampler_set_size(sampler, POINTS));
    while (spmcmc_sampler_ask(sampler, NULL, 0, &count, &need) == SPMCMC_OK && count > 0) {
        double *points = malloc(count * (DIM + OBSERVED + 1) * sizeof(double));
        double *r = points + count * DIM, *c = r + count * OBSERVED;
        OK(spmcmc_sampler_ask(sampler, points, count * DIM, &count, &need));
        for (size_t i = 0; i < count; i++) c[i] = line(points + i * DIM, r + i * OBSERVED);
        GIVES(spmcmc_sampler_tell(sampler, c, NULL, count), ERROR_VALUE, "option residuals");
        OK(spmcmc_sampler_tell_residuals(sampler, r, c, count, OBSERVED));
        free(points);
    }
    OK(spmcmc_sampler_residuals(sampler, &gives, &length));
    CHECK(gives == 1 && length == OBSERVED);
    spmcmc_result *result = result_of(sampler);
    OK(spmcmc_sampler_free(sampler));
    return result;
}

TEST(residuals_give_the_same_points_by_every_route) {
    spmcmc_target *single, *batch;
    spmcmc_runs *kept;
    double r[OBSERVED], log_density;
    OK(spmcmc_target_new_residuals(DIM, line_single, &kept, &single));
    OK(spmcmc_target_new_residuals_batch(DIM, line_batch, &kept, &batch));
    spmcmc_result *result = sample(single, POINTS, calibrating());
    CHECK(same_points(result, sample(batch, POINTS, calibrating())));
    CHECK(same_points(result, asked_and_told()));

    const double *points = array_of(result, "points"), *residuals = array_of(result, "residuals");
    for (size_t i = 0; i < POINTS; i++) {
        line(points + i * DIM, r);
        CHECK(!memcmp(r, residuals + i * OBSERVED, sizeof r));
    }
    OK(spmcmc_target_evaluate(single, (double[]){2, 1}, 1, DIM, &log_density, NULL));
    CHECK(log_density == -1);
    GIVES(spmcmc_runs_set(kept, 0, r, OBSERVED, 0), ERROR_HANDLE, "freed");
    OK(spmcmc_target_free(single));
    OK(spmcmc_target_free(batch));
}

static int failing_on_the_right(const double *points, size_t count, size_t dim, spmcmc_runs *runs,
                                void *user) {
    (void)user;
    double r[OBSERVED];
    for (size_t i = 0; i < count; i++) {
        const double constant = line(points + i * dim, r);
        if (points[i * dim] < 3) OK(spmcmc_runs_set(runs, i, r, OBSERVED, constant));
    }
    return spmcmc_reject_some("the mesh folded");
}

TEST(a_batch_gives_a_reason_for_some_of_its_points) {
    spmcmc_target *target;
    double values[2];
    const char *reason;
    OK(spmcmc_target_new_residuals_batch(DIM, failing_on_the_right, NULL, &target));
    OK(spmcmc_target_evaluate_quoting(target, (double[]){4, 1, 2, 1}, 2, DIM, values, NULL,
                                      &reason));
    CHECK(isnan(values[0]) && values[1] == -1 && !strcmp(reason, "the mesh folded"));
    OK(spmcmc_target_free(target));
}
