/* Sampling as intended: targets, ask and tell, stopping, checkpoints and results. */
#include <unistd.h>

#include "support.h"

TEST(points_have_the_gaussians_moments) {
    enum { N = 200 };
    const spmcmc_result *result = sample(gaussian(NULL), N, seeded(1));
    const double *x = array_of(result, "points");
    double u = 0, v = 0, uu = 0, vv = 0, uv = 0;
    CHECK(rows_of(result) == N && !warns(result, ""));
    for (int i = 0; i < N; i++) {
        const double a = x[i * DIM] - 1, b = (x[i * DIM + 1] + 2) / 2;
        u += a / N, v += b / N, uu += a * a / N, vv += b * b / N, uv += a * b / N;
    }
    /* Independent draws would be off by 0.07 in the means and 0.1 in the variances. */
    CHECK(fabs(u) < 0.03 && fabs(v) < 0.03);
    CHECK(fabs(uu - 1) < 0.08 && fabs(vv - 1) < 0.08 && fabs(uv - 0.6) < 0.08);
}

TEST(every_method_reports_true_values_and_counts) {
    const char *methods[] = {"refined", "paper", "mcmc", "stein_points", "med", "svgd"};
    enum { N = 12 };
    for (size_t m = 0; m < LENGTH(methods); m++) {
        probe counts = {0};
        spmcmc_options *options = seeded(2);
        const char *method;
        OK(spmcmc_options_set_string(options, "method", methods[m]));
        const spmcmc_result *result = sample(gaussian(&counts), N, options);
        OK(spmcmc_result_get_string(result, "method", &method));
        CHECK(strcmp(method, methods[m]) == 0);
        CHECK(int_of(result, "n_density_evals") == counts.densities);
        CHECK(int_of(result, "n_gradient_evals") == counts.gradients);

        double *log_density = doubles(N), *gradients = doubles(N * DIM);
        OK(spmcmc_target_evaluate(gaussian(NULL), array_of(result, "points"), N, DIM, log_density,
                                  gradients));
        CHECK(memcmp(log_density, array_of(result, "log_density"), N * sizeof(double)) == 0);
        CHECK(memcmp(gradients, array_of(result, "gradients"), N * DIM * sizeof(double)) == 0);
    }
}

TEST(the_seed_decides_the_points) {
    const spmcmc_result *first = sample(gaussian(NULL), 10, seeded(3));
    CHECK(same_points(first, sample(gaussian(NULL), 10, seeded(3))));
    CHECK(!same_points(first, sample(gaussian(NULL), 10, seeded(4))));
    const spmcmc_result *unseeded = sample(gaussian(NULL), 10, NULL);
    CHECK(same_points(unseeded, sample(gaussian(NULL), 10, seeded(int_of(unseeded, "seed")))));
}

TEST(batch_and_opened_targets_match_plain_callbacks) {
    const char *symbols[] = {"gaussian_density", "gaussian_density", "gaussian_joint"};
    spmcmc_options *options = seeded(5);
    OK(spmcmc_options_set_int(options, "chains", 4));
    for (int mode = SPMCMC_GRADIENT_NONE; mode <= SPMCMC_GRADIENT_JOINT; mode++) {
        const int separate = mode == SPMCMC_GRADIENT_SEPARATE;
        spmcmc_target *targets[3];
        probe counts = {0};
        OK(mode == SPMCMC_GRADIENT_JOINT
               ? spmcmc_target_new_joint(DIM, gaussian_joint, NULL, &targets[0])
               : spmcmc_target_new(DIM, gaussian_density, separate ? gaussian_gradient : NULL, NULL,
                                   &targets[0]));
        OK(spmcmc_target_new_batch(DIM, gaussian_batch, mode, NULL, &targets[1]));
        OK(spmcmc_target_open(DIM, GAUSSIAN_LIBRARY, symbols[mode],
                              separate ? "gaussian_gradient" : NULL, mode, &counts, &targets[2]));
        const spmcmc_result *expected = sample(targets[0], 10, options);
        for (size_t i = 0; i < LENGTH(targets); i++) {
            size_t dim;
            int reported_mode;
            OK(spmcmc_target_info(targets[i], &dim, &reported_mode));
            CHECK(dim == DIM && reported_mode == mode);
            CHECK(same_points(expected, sample(targets[i], 10, options)));
            OK(spmcmc_target_free(targets[i]));
        }
        CHECK(counts.densities == int_of(expected, "n_density_evals"));
    }
}

TEST(ask_and_tell_match_a_run_and_keep_no_pointer) {
    spmcmc_options *options = seeded(6);
    OK(spmcmc_options_set_int(options, "chains", 3));
    spmcmc_sampler *sampler = new_sampler(options);
    size_t count, dim, n;
    int need, mode;
    OK(spmcmc_sampler_set_size(sampler, 15));
    OK(spmcmc_sampler_info(sampler, &dim, &n, &mode));
    CHECK(dim == DIM && n == 15 && mode == SPMCMC_GRADIENT_SEPARATE);
    for (;;) {
        OK(spmcmc_sampler_ask(sampler, NULL, 0, &count, &need));
        if (count == 0) break;
        double points[count * DIM], densities[count], slopes[count * DIM];
        double *log_density = need & SPMCMC_NEED_DENSITY ? densities : NULL;
        double *gradients = need & SPMCMC_NEED_GRADIENT ? slopes : NULL;
        OK(spmcmc_sampler_ask(sampler, points, LENGTH(points), &count, &need));
        gaussian_batch(points, count, DIM, log_density, gradients, NULL);
        OK(spmcmc_sampler_tell(sampler, log_density, gradients, count));
        memset(densities, 0xff, sizeof densities);
        memset(slopes, 0xff, sizeof slopes);
    }
    CHECK(same_points(result_of(sampler), sample(gaussian(NULL), 15, options)));
}

static int stop_now_and_then(probe *self, const double *x, double *log_density, double *gradient) {
    (void)x, (void)log_density, (void)gradient;
    return (self->densities + self->gradients) % 97 == 0 ? SPMCMC_STOP : SPMCMC_CONTINUE;
}

TEST(a_stopped_run_goes_on_to_the_same_points) {
    probe stopper = {.tamper = stop_now_and_then};
    const spmcmc_target *target = gaussian(&stopper);
    spmcmc_sampler *sampler = new_sampler(seeded(7));
    spmcmc_status status;
    int stops = 0;
    GIVES(spmcmc_sampler_run(sampler, target, 20, NULL), STOPPED, "asked to stop");
    while ((status = spmcmc_sampler_run(sampler, target, 20, NULL)) == SPMCMC_STOPPED) stops++;
    OK(status);
    CHECK(stops >= 5);
    CHECK(same_points(result_of(sampler), sample(gaussian(NULL), 20, seeded(7))));
}

static int stop_at_limit(probe *self, const double *x, double *log_density, double *gradient) {
    (void)x, (void)log_density, (void)gradient;
    return self->densities > *(long *)self->context ? SPMCMC_STOP : SPMCMC_CONTINUE;
}

TEST(a_stopped_run_keeps_its_points_and_its_checkpoint) {
    const spmcmc_result *whole = sample(gaussian(NULL), 100, seeded(8));
    const long total = (long)int_of(whole, "n_density_evals");
    long limit = total - (total - (long)int_of(whole, "n_warmup_evals")) / 4;
    probe stopper = {.tamper = stop_at_limit, .context = &limit}, rest = {0};
    spmcmc_options *options = seeded(8);
    remove("stopped.spmcmc");
    OK(spmcmc_options_set_string(options, "checkpoint", "stopped.spmcmc"));
    spmcmc_sampler *sampler = new_sampler(options);
    GIVES(spmcmc_sampler_run(sampler, gaussian(&stopper), 100, NULL), STOPPED, "");
    const spmcmc_result *partial = result_of(sampler);
    CHECK(rows_of(partial) > 0 && rows_of(partial) < 100 && warns(partial, ""));

    CHECK(same_points(whole, sample(gaussian(&rest), 100, options)));
    CHECK(rest.densities < total / 3);
}

TEST(a_saved_run_extends_without_repeating_an_evaluation) {
    probe counts = {0};
    spmcmc_sampler *sampler = new_sampler(seeded(9)), *loaded;
    OK(spmcmc_sampler_run(sampler, gaussian(&counts), 10, NULL));
    OK(spmcmc_sampler_save(sampler, "saved.spmcmc"));
    OK(spmcmc_sampler_run(sampler, gaussian(&counts), 30, NULL));
    CHECK(int_of(result_of(sampler), "n_density_evals") == counts.densities);

    OK(spmcmc_sampler_load("saved.spmcmc", NULL, &loaded));
    OK(spmcmc_sampler_run(loaded, gaussian(NULL), 30, NULL));
    CHECK(rows_of(result_of(loaded)) == 30 && same_points(result_of(sampler), result_of(loaded)));
    OK(spmcmc_sampler_free(loaded));
}

static int slowly(probe *self, const double *x, double *log_density, double *gradient) {
    (void)self, (void)x, (void)log_density, (void)gradient;
    usleep(1000);
    return SPMCMC_CONTINUE;
}

static int answer_if_sensible(const char *phase, double done, double total, void *user) {
    const int known = strcmp(phase, "warm-up") == 0 || strcmp(phase, "sampling") == 0;
    return known && done >= 0 && total > 0 ? *(int *)user : -1;
}

TEST(a_monitor_can_stop_a_run) {
    int answer = SPMCMC_STOP;
    const spmcmc_monitor monitor = {answer_if_sensible, &answer}, empty = {NULL, NULL};
    probe slow = {.tamper = slowly};
    spmcmc_sampler *sampler = new_sampler(seeded(10));
    GIVES(spmcmc_sampler_run(sampler, gaussian(&slow), 20, &monitor), STOPPED, "monitor");
    answer = 7;
    GIVES(spmcmc_sampler_run(sampler, gaussian(&slow), 20, &monitor), ERROR_VALUE, "returned 7");
    OK(spmcmc_sampler_run(sampler, gaussian(NULL), 20, &empty));
    CHECK(same_points(result_of(sampler), sample(gaussian(NULL), 20, seeded(10))));
}

TEST(every_listed_field_reads_as_its_kind) {
    const spmcmc_result *result = sample(gaussian(NULL), 5, seeded(11));
    size_t count, rows, cols;
    const char *name, *text;
    double number;
    int kind, kinds_seen = 0;
    OK(spmcmc_result_field_count(result, &count));
    for (size_t i = 0; i < count; i++) {
        int64_t whole;
        OK(spmcmc_result_field(result, i, &name, &kind));
        kinds_seen |= 1 << kind;
        CHECK((spmcmc_result_get_int(result, name, &whole) == 0) == (kind == SPMCMC_FIELD_INT));
        CHECK((spmcmc_result_get_double(result, name, &number) == 0) ==
              (kind == SPMCMC_FIELD_DOUBLE));
        CHECK((spmcmc_result_get_string(result, name, &text) == 0) ==
              (kind == SPMCMC_FIELD_STRING));
        CHECK((spmcmc_result_shape(result, name, &rows, &cols) == 0) ==
              (kind >= SPMCMC_FIELD_VECTOR));
        CHECK(kind != SPMCMC_FIELD_VECTOR || cols == 1);
    }
    CHECK(kinds_seen == 0x1f);
    GIVES(spmcmc_result_field(result, count, &name, &kind), ERROR_VALUE, "index");
    GIVES(spmcmc_result_warning(result, 99, &name, &text), ERROR_VALUE, "index");
    GIVES(spmcmc_result_get_double(result, "kds", &number), ERROR_TYPE, "ksd_trace");
    GIVES(spmcmc_result_get_double(result, "points", &number), ERROR_TYPE, "get_array");
}

TEST(models_keep_their_own_data_and_have_true_gradients) {
    double weights[] = {1}, means[] = {1, -2}, variances[] = {4}, returns[] = {0.3, -1.2, 0.7, 0.1};
    double times[] = {1, 2, 3}, observations[] = {0.5, 0.2, 0.6, 0.5, 0.4, 0.7};
    const double at[][4] = {{3, -2}, {0.1, 0.2}, {0, 1, -0.5, 0.1}};
    const size_t dims[] = {2, 2, 4};
    spmcmc_target *models[3];
    OK(spmcmc_model_mixture(weights, means, variances, 1, 2, &models[0]));
    OK(spmcmc_model_igarch(returns, LENGTH(returns), &models[1]));
    OK(spmcmc_model_goodwin(2, times, observations, LENGTH(times), 0.1, &models[2]));
    means[0] = returns[1] = observations[0] = NAN;
    for (size_t m = 0; m < LENGTH(models); m++) {
        double *supplied = doubles(dims[m]), *numeric = doubles(dims[m]);
        int agrees[dims[m]];
        OK(spmcmc_check_gradient(models[m], at[m], dims[m], NULL, supplied, numeric, agrees));
        for (size_t i = 0; i < dims[m]; i++)
            CHECK(agrees[i] == 1 && fabs(supplied[i] - numeric[i]) < 1e-3 * (1 + fabs(numeric[i])));
        CHECK(m > 0 || fabs(supplied[0] + 0.5) < 1e-14);
        OK(spmcmc_target_free(models[m]));
    }

    const double parameters[] = {1, 3, 0.5, 1}, early[] = {0.01};
    double *state = doubles(2);
    OK(spmcmc_goodwin_solve(2, parameters, early, 1, state));
    CHECK(fabs(state[0] - 0.01) < 1e-3); /* from 0, the first species grows at the first rate */
}
