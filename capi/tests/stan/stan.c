/* Real Stan models through the C API. It runs where prepare.py has put them. */
#include <pthread.h>
#include <utime.h>

#include "../c/support.h"

#ifdef _WIN32
#define OTHER_LIBRARY "../spmcmc.dll"
#define COPY_MODEL "copy model.so rebuilt.so >NUL"
#else
#define OTHER_LIBRARY "../libspmcmc.so"
#define COPY_MODEL "cp model.so rebuilt.so"
#endif

enum { UNCONSTRAINED = 9, PARAMETERS = 10, ALL = 12, RATE = 3, POINTS = 100 };

static spmcmc_target *open_model(const char *data) {
    spmcmc_target *model;
    OK(spmcmc_stan_open("model.so", data, 1, &model));
    return model;
}

static spmcmc_result *fit(const spmcmc_target *model, size_t dim) {
    spmcmc_result *result;
    OK(spmcmc_sample(model, doubles(dim), 1, dim, POINTS, seeded(1), NULL, &result));
    return result;
}

static double *constrained(const spmcmc_target *model, const double *points, size_t count,
                           int columns, uint32_t seed) {
    spmcmc_result *result;
    OK(spmcmc_stan_constrain(model, points, count, UNCONSTRAINED, columns, seed, NULL, &result));
    double *values = array_of(result, "values");
    OK(spmcmc_result_free(result));
    return values;
}

static double mean_of(const double *values, size_t cols, size_t column) {
    double sum = 0;
    for (size_t i = 0; i < POINTS; i++) sum += values[i * cols + column];
    return sum / POINTS;
}

static size_t warnings_of(const spmcmc_result *result) {
    size_t count;
    OK(spmcmc_result_warning_count(result, &count));
    return count;
}

TEST(names_are_spelt_as_in_stan) {
    spmcmc_target *model = open_model("conjugate.json");
    const char *names;
    size_t count;
    OK(spmcmc_stan_names(model, SPMCMC_STAN_GENERATED, &count, &names));
    CHECK(count == ALL && strcmp(names, "p[1]\np[2]\np[3]\nrate\nb[1,1]\nb[2,1]\nb[1,2]\nb[2,2]\n"
                                        "b[1,3]\nb[2,3]\nscale\nnoise") == 0);
    OK(spmcmc_stan_names(model, SPMCMC_STAN_TRANSFORMED, &count, NULL));
    CHECK(count == ALL - 1);
    OK(spmcmc_stan_names(model, SPMCMC_STAN_UNCONSTRAINED, &count, NULL));
    CHECK(count == UNCONSTRAINED);
    GIVES(spmcmc_stan_names(model, 4, &count, NULL), ERROR_VALUE, "columns is 4");
    GIVES(spmcmc_stan_names(gaussian(NULL), 0, &count, NULL), ERROR_VALUE, "not a Stan model");
    OK(spmcmc_target_free(model));
    GIVES(spmcmc_stan_names(model, 0, &count, NULL), ERROR_HANDLE, "freed");
}

/* Without the Jacobian, the means of p and rate would be 0.118, 0.588 and 1. */
TEST(points_have_the_posteriors_means) {
    spmcmc_target *model = open_model("conjugate.json");
    spmcmc_result *result = fit(model, UNCONSTRAINED);
    const double *points = array_of(result, "points");
    const double *values = constrained(model, points, POINTS, SPMCMC_STAN_GENERATED, 1);
    CHECK(warnings_of(result) == 0);
    CHECK(fabs(mean_of(values, ALL, 0) - 0.15) < 0.005);
    CHECK(fabs(mean_of(values, ALL, 2) - 0.55) < 0.005);
    CHECK(fabs(mean_of(values, ALL, RATE) - 1.5) < 0.05);
    CHECK(fabs(mean_of(values, ALL, 5) - 21) < 0.05);
    CHECK(fabs(values[ALL - 2] * values[RATE] - 1) < 1e-12);

    CHECK(values[ALL - 1] != values[2 * ALL - 1]);
    CHECK(values[ALL - 1] == constrained(model, points, 1, SPMCMC_STAN_GENERATED, 1)[ALL - 1]);
    CHECK(values[ALL - 1] != constrained(model, points, 1, SPMCMC_STAN_GENERATED, 2)[ALL - 1]);
    OK(spmcmc_result_free(result));
    OK(spmcmc_target_free(model));
}

TEST(draws_are_unconstrained_even_when_rounded) {
    spmcmc_target *model = open_model("conjugate.json");
    spmcmc_result *result;
    double draw[PARAMETERS] = {0.333333, 0.333333, 0.333333, 2, 1, 2, 3, 4, 5, 6};
    OK(spmcmc_stan_unconstrain(model, draw, 1, PARAMETERS, NULL, NULL, &result));
    const double *point = array_of(result, "points");
    const double *back = constrained(model, point, 1, SPMCMC_STAN_PARAMETERS, 0);
    CHECK(fabs(point[RATE - 1] - log(2)) < 1e-12);
    for (size_t j = 0; j < PARAMETERS; j++) CHECK(fabs(back[j] - draw[j]) < 1e-6);
    OK(spmcmc_result_free(result));

#define UNCONSTRAIN(cols) spmcmc_stan_unconstrain(model, draw, 1, cols, NULL, NULL, &result)
    GIVES(UNCONSTRAIN(UNCONSTRAINED), ERROR_VALUE, "fill 10");
    draw[RATE] = NAN;
    GIVES(UNCONSTRAIN(PARAMETERS), ERROR_VALUE, "rate is NaN in row 0");
    draw[RATE] = 0;
    GIVES(UNCONSTRAIN(PARAMETERS), ERROR_VALUE, "rate is on the edge");
    draw[RATE] = 1, draw[0] = 0.34;
    GIVES(UNCONSTRAIN(PARAMETERS), ERROR_VALUE, "simplex");
    GIVES(spmcmc_stan_constrain(model, draw, 1, PARAMETERS, 1, 0, NULL, &result), ERROR_VALUE,
          "9 unconstrained");
    OK(spmcmc_target_free(model));
}

TEST(an_exception_rejects_a_proposal_and_refuses_a_start) {
    spmcmc_target *model = open_model("fussy.json");
    spmcmc_result *result = fit(model, 1);
    const double far = 5;
    CHECK(int_of(result, "n_invalid") > 0 && fabs(mean_of(array_of(result, "points"), 1, 0)) < 0.02);
    OK(spmcmc_result_free(result));
    GIVES(spmcmc_sample(model, &far, 1, 1, 10, NULL, NULL, &result), ERROR_VALUE, "too far out");
    GIVES(spmcmc_thin_target(model, &far, NULL, 1, 1, NULL, 0, 1, NULL, NULL, &result), ERROR_VALUE,
          "too far out");
    OK(spmcmc_target_free(model));
}

TEST(a_failed_generated_quantity_loses_no_other_point) {
    spmcmc_target *model = open_model("fussy.json");
    spmcmc_result *result;
    const double points[] = {-1, 1};
    OK(spmcmc_stan_constrain(model, points, 2, 1, SPMCMC_STAN_GENERATED, 1, NULL, &result));
    const double *values = array_of(result, "values");
    CHECK(values[0] == -1 && values[1] == -2 && isfinite(values[2]) && isnan(values[5]));
    CHECK(warns(result, "normal_rng"));
    OK(spmcmc_result_free(result));
    OK(spmcmc_target_free(model));
}

TEST(data_may_be_text_and_bad_data_gives_the_cause) {
    enum { ROOM = 1 << 20 };
    char *json = (char *)doubles(ROOM);
    spmcmc_target *model;
    FILE *file = fopen("conjugate.json", "r");
    CHECK(file && fread(json, 1, ROOM, file) > 0 && fclose(file) == 0);
    OK(spmcmc_target_free(open_model(json)));
    memcpy(strstr(json, "10]"), "-1", 2);
    GIVES(spmcmc_stan_open("model.so", json, 1, &model), ERROR_VALUE, "counts");
    GIVES(spmcmc_stan_open("model.so", "{\"counts\": [", 1, &model), ERROR_VALUE, "its data");
    GIVES(spmcmc_stan_open("model.so", "absent.json", 1, &model), ERROR_IO, "absent.json");
}

TEST(a_file_that_is_no_model_gives_the_cause) {
    spmcmc_target *model;
    GIVES(spmcmc_stan_open("absent.so", NULL, 1, &model), ERROR_IO, "absent.so");
    GIVES(spmcmc_stan_open("fussy.json", NULL, 1, &model), ERROR_IO, "cannot open");
    GIVES(spmcmc_stan_open(OTHER_LIBRARY, NULL, 1, &model), ERROR_VALUE, "not a model");
    GIVES(spmcmc_stan_open(NULL, NULL, 1, &model), ERROR_VALUE, "path is NULL");
}

/* The loader would hand back the code that it already has. */
TEST(a_library_that_has_been_rebuilt_is_refused) {
    spmcmc_target *model;
    CHECK(system(COPY_MODEL) == 0);
    OK(spmcmc_stan_open("rebuilt.so", "fussy.json", 1, &model));
    OK(spmcmc_target_free(model));
    /* Windows lets a loaded library be renamed, but not changed or removed. */
    remove("loaded.so");
    CHECK(rename("rebuilt.so", "loaded.so") == 0 && system(COPY_MODEL) == 0);
    struct utimbuf long_ago = {1000000000, 1000000000};
    CHECK(utime("rebuilt.so", &long_ago) == 0);
    GIVES(spmcmc_stan_open("rebuilt.so", "fussy.json", 1, &model), ERROR_IO, "has changed");
    CHECK(remove("rebuilt.so") == 0);
}

typedef struct job {
    const spmcmc_target *model;
    const spmcmc_options *options;
    spmcmc_result *result;
} job;

static void *run_job(void *argument) {
    job *j = argument;
    const double zeros[UNCONSTRAINED] = {0};
    OK(spmcmc_sample(j->model, zeros, 1, UNCONSTRAINED, 20, j->options, NULL, &j->result));
    return NULL;
}

TEST(threads_may_share_a_model) {
    spmcmc_target *model = open_model("conjugate.json");
    job jobs[3];
    pthread_t threads[LENGTH(jobs)];
    for (size_t i = 0; i < LENGTH(jobs); i++) {
        jobs[i] = (job){model, seeded(1), NULL};
        CHECK(pthread_create(&threads[i], NULL, run_job, &jobs[i]) == 0);
    }
    for (size_t i = 0; i < LENGTH(jobs); i++) CHECK(pthread_join(threads[i], NULL) == 0);
    CHECK(same_points(jobs[0].result, jobs[1].result) && same_points(jobs[0].result, jobs[2].result));
    for (size_t i = 0; i < LENGTH(jobs); i++) OK(spmcmc_result_free(jobs[i].result));
    OK(spmcmc_target_free(model));
}
