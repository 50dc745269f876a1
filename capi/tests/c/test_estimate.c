/* Posterior means with error bars, and points that are kept. */
#include "support.h"

enum { COUNT = 50 };

/* Two outputs at each point, whose posterior means are 2 and -0.8. */
static double *outputs_of(const spmcmc_result *result) {
    double *values = array_of(result, "points");
    for (size_t i = 0; i < COUNT; i++) {
        values[DIM * i + 1] *= values[DIM * i];
        values[DIM * i] *= values[DIM * i];
    }
    return values;
}

TEST(an_estimate_covers_the_truth_and_can_be_had_from_stored_arrays) {
    const spmcmc_result *result = sample(gaussian(NULL), COUNT, seeded(1));
    const double *values = outputs_of(result);
    spmcmc_result *estimate, *later;
    OK(spmcmc_result_estimate(result, values, COUNT, 2, NULL, NULL, &estimate));
    const double *mean = array_of(estimate, "mean"), *error = array_of(estimate, "error");
    /* Independent draws would have errors of 0.35 and 0.38. */
    CHECK(fabs(mean[0] - 2) < 2 * error[0] && fabs(mean[1] + 0.8) < 2 * error[1]);
    CHECK(error[0] < 0.1 && error[1] < 0.1);

    size_t rows, cols;
    OK(spmcmc_result_shape(result, "archive", &rows, &cols));
    OK(spmcmc_estimate(array_of(result, "points"), COUNT, DIM, array_of(result, "archive"), rows,
                       cols, values, COUNT, 2, NULL, NULL, &later));
    CHECK(memcmp(array_of(later, "mean"), mean, 2 * sizeof *mean) == 0);
    OK(spmcmc_result_free(later));
    OK(spmcmc_result_free(estimate));
}

static spmcmc_array stored(const spmcmc_result *result, const char *name) {
    spmcmc_array array = {name, NULL, 0, 0};
    OK(spmcmc_result_shape(result, name, &array.rows, &array.cols));
    if (array.rows > 0) array.values = array_of(result, name);
    return array;
}

TEST(quantiles_come_from_a_result_or_from_its_stored_fields) {
    const spmcmc_result *result = sample(gaussian(NULL), COUNT, seeded(1));
    const double levels[] = {0.5, 0.8413};
    spmcmc_array arrays[] = {{"values", array_of(result, "points"), COUNT, DIM},
                             {"levels", levels, 2, 1},
                             stored(result, "points"),
                             stored(result, "archive"),
                             stored(result, "archive_tilts"),
                             {"weights", levels, 2, 1}};
    spmcmc_result *estimate, *later;
    OK(spmcmc_estimate_arrays(result, arrays, 2, NULL, NULL, NULL, &estimate));
    /* The first parameter has mean 1 and standard deviation 1. */
    const double *quantiles = array_of(estimate, "quantiles");
    const double *errors = array_of(estimate, "quantile_errors");
    CHECK(fabs(quantiles[0] - 1) < 3 * errors[0] && fabs(quantiles[DIM] - 2) < 3 * errors[DIM]);
    CHECK(errors[0] < 0.05 && errors[DIM] < 0.05);

    OK(spmcmc_estimate_arrays(NULL, arrays, 5, "stuck A chain stuck.\n", NULL, NULL, &later));
    CHECK(memcmp(array_of(later, "quantile_errors"), errors, 2 * DIM * sizeof *errors) == 0);
    CHECK(warns(later, "A chain stuck."));
    OK(spmcmc_result_free(later));
    GIVES(spmcmc_estimate_arrays(NULL, arrays, 6, NULL, NULL, NULL, &later), ERROR_TYPE, "weights");
    GIVES(spmcmc_estimate_arrays(result, arrays, 3, NULL, NULL, NULL, &later), ERROR_VALUE,
          "must be NULL");
    GIVES(spmcmc_estimate_arrays(NULL, arrays, 2, NULL, NULL, NULL, &later), ERROR_VALUE, "points");
    OK(spmcmc_result_free(estimate));
}

TEST(an_estimate_warns_of_failed_runs_and_refuses_bad_arguments) {
    const spmcmc_result *result = sample(gaussian(NULL), COUNT, seeded(1));
    double *values = outputs_of(result);
    spmcmc_result *estimate, *none;
    values[3] = NAN;
    OK(spmcmc_result_estimate(result, values, COUNT, 2, NULL, NULL, &estimate));
    CHECK(warns(estimate, "1 of the 50 runs"));
    GIVES(spmcmc_result_estimate(result, values, 2 * COUNT, 1, NULL, NULL, &none), ERROR_VALUE,
          "only 50 points");
    GIVES(spmcmc_result_estimate(result, NULL, COUNT, 2, NULL, NULL, &none), ERROR_VALUE, "NULL");
    GIVES(spmcmc_result_estimate(result, values, COUNT, 2, NULL, NULL, NULL), ERROR_VALUE, "NULL");
    GIVES(spmcmc_result_estimate(estimate, values, COUNT, 2, NULL, NULL, &none), ERROR_VALUE,
          "itself an estimate");
    OK(spmcmc_result_free(estimate));
}

TEST(kept_points_stay_first) {
    spmcmc_sampler *sampler = new_sampler(seeded(1));
    OK(spmcmc_sampler_run(sampler, gaussian(NULL), COUNT, NULL));
    const double *first = array_of(result_of(sampler), "points");
    GIVES(spmcmc_sampler_set_size_keeping(sampler, 2 * COUNT, COUNT + 1), ERROR_VALUE, "only 50");
    OK(spmcmc_sampler_set_size_keeping(sampler, 2 * COUNT, SPMCMC_KEEP_ALL));
    OK(spmcmc_sampler_run(sampler, gaussian(NULL), 2 * COUNT, NULL));
    const spmcmc_result *more = result_of(sampler);
    CHECK(rows_of(more) == 2 * COUNT);
    CHECK(memcmp(array_of(more, "points"), first, COUNT * DIM * sizeof *first) == 0);
}
