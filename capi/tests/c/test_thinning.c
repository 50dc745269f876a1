/* The calls on draws that give a result, and those that bindings build on. */
#include "support.h"

enum { COUNT = 1000, KEPT = 50 };

/* Standard normal draws, with their gradients and log densities. */
static double *points, *gradients, *log_density;

static double uniform(uint64_t *state) {
    *state = *state * 6364136223846793005u + 1442695040888963407u;
    return ((double)(*state >> 11) + 0.5) / 9007199254740992.0;
}

static void make_draws(void) {
    uint64_t state = 1;
    points = doubles(COUNT), gradients = doubles(COUNT), log_density = doubles(COUNT);
    for (size_t i = 0; i < COUNT; i++) {
        const double radius = sqrt(-2 * log(uniform(&state)));
        gradients[i] = -(points[i] = radius * cos(2 * M_PI * uniform(&state)));
        log_density[i] = -points[i] * points[i] / 2;
    }
}

static double mean_point(const spmcmc_result *result) {
    const double *kept = array_of(result, "points");
    double sum = 0;
    for (size_t i = 0; i < KEPT; i++) sum += kept[i];
    return sum / KEPT;
}

#define THIN(gradients, log_density, weights, lengths, chains)                                     \
    spmcmc_thin_draws(points, gradients, log_density, weights, COUNT, 1, lengths, chains, KEPT,    \
                      NULL, NULL, &result)

TEST(thinned_points_are_placed_among_the_chains) {
    const size_t lengths[] = {400, 600};
    spmcmc_result *result;
    make_draws();
    OK(THIN(gradients, log_density, NULL, lengths, 2));
    const double *kept = array_of(result, "points"), *rows = array_of(result, "indices");
    const double *chain = array_of(result, "chain"), *draw = array_of(result, "draw");
    for (size_t i = 0; i < KEPT; i++)
        CHECK(kept[i] == points[(size_t)rows[i]] && rows[i] == 400 * chain[i] + draw[i] &&
              chain[i] == (rows[i] >= 400));
    CHECK(!warns(result, "") && fabs(mean_point(result)) < 0.02);
    OK(spmcmc_result_free(result));

    GIVES(THIN(NULL, NULL, NULL, lengths, 1), ERROR_VALUE, "sum to the 1000 rows");
    GIVES(THIN(NULL, NULL, NULL, NULL, 2), ERROR_VALUE, "chain_lengths is NULL");
    GIVES(THIN(NULL, NULL, NULL, lengths, SIZE_MAX), ERROR_LIMIT, "chain_lengths");
    GIVES(spmcmc_thin_draws(points, NULL, NULL, NULL, COUNT, 1, NULL, 0, 1, NULL, NULL, NULL),
          ERROR_VALUE, "result is NULL");
}

TEST(thinning_takes_weights_and_needs_no_gradients) {
    size_t indices[KEPT];
    spmcmc_result *result;
    make_draws();
    OK(spmcmc_thin(points, NULL, COUNT, 1, KEPT, NULL, NULL, indices));
    OK(THIN(NULL, NULL, NULL, NULL, 0));
    const double *rows = array_of(result, "indices");
    for (size_t i = 0; i < KEPT; i++) CHECK(rows[i] == (double)indices[i]);
    OK(spmcmc_result_free(result));

    double *weights = doubles(COUNT);
    for (size_t i = 0; i < COUNT; i++) weights[i] = exp(points[i] / 2); /* for N(1/2, 1) */
    OK(THIN(NULL, NULL, weights, NULL, 0));
    CHECK(fabs(mean_point(result) - 0.5) < 0.12);
    OK(spmcmc_result_free(result));
}

TEST(thinning_warns_of_gradients_that_do_not_belong) {
    spmcmc_result *result;
    double ksd;
    make_draws();
    OK(THIN(points, NULL, NULL, NULL, 0));
    OK(spmcmc_result_get_double(result, "ksd", &ksd));
    CHECK(warns(result, "do not belong") && isnan(ksd));
    OK(spmcmc_result_free(result));
}

/* A standard normal that raises an exception above *user. */
static int fussy(const double *x, size_t dim, double *value, double *gradient, void *user) {
    (void)dim;
    if (*x > *(double *)user) return spmcmc_reject("x is too great");
    *value = -*x * *x / 2, *gradient = -*x;
    return SPMCMC_CONTINUE;
}

TEST(a_rejection_is_outside_the_support_and_is_quoted_at_a_start) {
    double edge = 0;
    const double start = 1;
    spmcmc_target *target;
    spmcmc_result *result;
    make_draws();
    OK(spmcmc_target_new_joint(1, fussy, &edge, &target));
    GIVES(spmcmc_sample(target, &start, 1, 1, 9, NULL, NULL, &result), ERROR_VALUE, "too great");
    OK(spmcmc_thin_target(target, points, NULL, COUNT, 1, NULL, 0, KEPT, NULL, NULL, &result));
    CHECK(warns(result, "left out") && fabs(mean_point(result) + sqrt(2 / M_PI)) < 0.08);
    CHECK(int_of(result, "n_gradient_evals") == COUNT);
    OK(spmcmc_result_free(result));
    GIVES(spmcmc_thin_target(target, points, NULL, COUNT / 2, 2, NULL, 0, 1, NULL, NULL, &result),
          ERROR_VALUE, "points");
    OK(spmcmc_target_free(target));
}

static double p_value(void) {
    spmcmc_result *result;
    double value;
    OK(spmcmc_ksd_test(points, gradients, COUNT, 1, NULL, NULL, &result));
    OK(spmcmc_result_get_double(result, "p_value", &value));
    OK(spmcmc_result_free(result));
    return value;
}

TEST(the_ksd_test_tells_a_shifted_model) {
    spmcmc_result *result;
    make_draws();
    CHECK(p_value() > 0.05);
    for (size_t i = 0; i < COUNT; i++) gradients[i] += 0.3;
    CHECK(p_value() < 0.001);
    GIVES(spmcmc_ksd_test(points, NULL, COUNT, 1, NULL, NULL, &result), ERROR_VALUE, "gradients");
}

TEST(a_transposed_array_is_noticed) {
    spmcmc_result *result;
    make_draws();
    for (size_t rows = 2; rows < COUNT; rows *= 250) {
        OK(spmcmc_check_draws("theta", points, rows, COUNT / rows, &result));
        CHECK(warns(result, "theta was read as") == (rows == 2));
        OK(spmcmc_result_free(result));
    }
}

TEST(columns_are_gathered_into_variables) {
    const double b[] = {2, 1, 1, 4, 2, 1, 0, 1, 2, 3, 2, 2};
    spmcmc_result *result;
    size_t count;
    OK(spmcmc_variables("b[1,2]\nsigma\nb[1,1]\nb[2,2]\nb[2,1]\nu[1]\nu[3]", &result));
    OK(spmcmc_result_field_count(result, &count));
    CHECK(count == 4 && memcmp(array_of(result, "b"), b, sizeof b) == 0);
    CHECK(*array_of(result, "sigma") == 1 && *array_of(result, "u[3]") == 6);
    OK(spmcmc_result_free(result));
    GIVES(spmcmc_variables("a\na", &result), ERROR_VALUE, "two columns");
}

TEST(gradients_correct_biased_draws_unless_the_draws_are_trusted) {
    spmcmc_options *options;
    spmcmc_result *result;
    make_draws();
    for (size_t i = 0; i < COUNT; i++) gradients[i] += 0.5; /* of N(1/2, 1) */
    OK(THIN(gradients, NULL, NULL, NULL, 0));
    CHECK(warns(result, "follow the gradients") && fabs(mean_point(result) - 0.5) < 0.02);
    OK(spmcmc_result_free(result));

    OK(spmcmc_options_new(&options));
    OK(spmcmc_options_set_string(options, "trust", "draws"));
    OK(spmcmc_thin_draws(points, gradients, NULL, NULL, COUNT, 1, NULL, 0, KEPT, options, NULL,
                         &result));
    CHECK(!warns(result, "") && fabs(mean_point(result)) < 0.1);
    OK(spmcmc_result_free(result));
    OK(spmcmc_options_free(options));
}

TEST(a_focus_is_an_option_with_a_row_for_each_draw) {
    spmcmc_options *options;
    spmcmc_result *result;
    make_draws();
    OK(spmcmc_options_new(&options));
    OK(spmcmc_options_set_array(options, "focus_values", log_density, COUNT, 1));
    OK(spmcmc_thin_draws(points, NULL, NULL, NULL, COUNT, 1, NULL, 0, KEPT, options, NULL,
                         &result));
    const double *focus = array_of(result, "focus"), *rows = array_of(result, "indices");
    for (size_t i = 0; i < KEPT; i++) CHECK(focus[i] == log_density[(size_t)rows[i]]);
    OK(spmcmc_result_free(result));
    GIVES(spmcmc_thin_draws(points, NULL, NULL, NULL, 500, 1, NULL, 0, KEPT, options, NULL,
                            &result),
          ERROR_VALUE, "a row for each of the 500 draws");
    OK(spmcmc_options_free(options));
}
