/* Misused handles, pointers and buffers. */
#include "support.h"

TEST(null_freed_and_wrong_kind_handles_are_refused) {
    spmcmc_options *options = seeded(1);
    spmcmc_target *target = gaussian(NULL);
    spmcmc_sampler *sampler = new_sampler(options);
    spmcmc_result *result = sample(target, 2, options);
    size_t count;

    GIVES(spmcmc_options_set_int(NULL, "seed", 1), ERROR_HANDLE, "spmcmc_options handle is NULL");
    GIVES(try_sample(NULL, 2, options), ERROR_HANDLE, "spmcmc_target handle is NULL");
    GIVES(spmcmc_sampler_set_size(NULL, 2), ERROR_HANDLE, "spmcmc_sampler handle is NULL");
    GIVES(spmcmc_result_field_count(NULL, &count), ERROR_HANDLE, "spmcmc_result handle is NULL");
    GIVES(try_sample(target, 2, (void *)result), ERROR_HANDLE, "spmcmc_options is needed");
    GIVES(spmcmc_sampler_run(sampler, (void *)sampler, 2, NULL), ERROR_HANDLE, "spmcmc_target");
    GIVES(spmcmc_result_free((void *)sampler), ERROR_HANDLE, "a spmcmc_sampler handle was given");
    GIVES(spmcmc_target_free((void *)&count), ERROR_HANDLE, "never made");

    OK(spmcmc_options_free(options));
    OK(spmcmc_sampler_run(sampler, target, 2, NULL));
    OK(spmcmc_target_free(target));
    const spmcmc_result *second = result_of(sampler);
    OK(spmcmc_sampler_free(sampler));
    CHECK(same_points(result, second));
    OK(spmcmc_result_free(result));

    GIVES(try_sample(gaussian(NULL), 2, options), ERROR_HANDLE, "freed");
    GIVES(try_sample(target, 2, NULL), ERROR_HANDLE, "freed");
    GIVES(spmcmc_sampler_free(sampler), ERROR_HANDLE, "freed");
    GIVES(spmcmc_result_field_count(result, &count), ERROR_HANDLE, "freed");
    OK(spmcmc_options_free(NULL));
    OK(spmcmc_target_free(NULL));
    OK(spmcmc_sampler_free(NULL));
    OK(spmcmc_result_free(NULL));
}

TEST(null_pointers_are_named_before_any_work) {
    probe counts = {0};
    spmcmc_target *target = gaussian(&counts), *made;
    spmcmc_options *options = seeded(1);
    spmcmc_sampler *sampler = new_sampler(options);
    spmcmc_result *result;
    double value;
    int need;
    GIVES(spmcmc_sample(target, NULL, 1, DIM, 2, NULL, NULL, &result), ERROR_VALUE, "x0 is NULL");
    GIVES(spmcmc_sample(target, START, 1, DIM, 2, NULL, NULL, NULL), ERROR_VALUE, "result is NULL");
    GIVES(spmcmc_check_gradient(target, START, DIM, NULL, doubles(DIM), doubles(DIM), NULL),
          ERROR_VALUE, "agrees is NULL");
    CHECK(counts.densities == 0);
    GIVES(spmcmc_simd_path(NULL), ERROR_VALUE, "path is NULL");
    GIVES(spmcmc_options_new(NULL), ERROR_VALUE, "options is NULL");
    GIVES(spmcmc_options_set_int(options, NULL, 1), ERROR_VALUE, "name is NULL");
    GIVES(spmcmc_options_set_string(options, "method", NULL), ERROR_VALUE, "method is NULL");
    GIVES(spmcmc_options_set_array(options, "lower", NULL, 1, 2), ERROR_VALUE, "lower is NULL");
    GIVES(spmcmc_target_new(DIM, NULL, gaussian_gradient, NULL, &made), ERROR_VALUE, "density");
    GIVES(spmcmc_target_new_joint(DIM, gaussian_joint, NULL, NULL), ERROR_VALUE, "target is NULL");
    GIVES(spmcmc_sampler_save(sampler, NULL), ERROR_VALUE, "path is NULL");
    GIVES(spmcmc_sampler_ask(sampler, NULL, 0, NULL, &need), ERROR_VALUE, "count is NULL");
    GIVES(spmcmc_ksd(START, NULL, 1, DIM, NULL, NULL, NULL, &value), ERROR_VALUE, "gradients");
    GIVES(spmcmc_ksd(START, START, 1, DIM, NULL, NULL, NULL, NULL), ERROR_VALUE, "ksd is NULL");
    GIVES(spmcmc_ksd_trace(START, START, 1, DIM, NULL, NULL, NULL, NULL), ERROR_VALUE, "trace");
    GIVES(spmcmc_thin(START, START, 1, DIM, 1, NULL, NULL, NULL), ERROR_VALUE, "indices is NULL");
    GIVES(spmcmc_weights(START, START, 1, DIM, NULL, NULL, NULL), ERROR_VALUE, "weights is NULL");
}

TEST(a_small_buffer_is_refused_and_left_alone) {
    double *buffer = doubles(1);
    GIVES(spmcmc_result_get_array(sample(gaussian(NULL), 3, seeded(1)), "points", buffer, 1),
          ERROR_BUFFER, "6 are needed");

    spmcmc_sampler *sampler = new_sampler(seeded(1));
    size_t count = 0;
    int need = 0;
    OK(spmcmc_sampler_set_size(sampler, 3));
    GIVES(spmcmc_sampler_ask(sampler, buffer, 1, &count, &need), ERROR_BUFFER, "points");
    CHECK(buffer[0] == 0 && count > 0 && need != 0);
}

TEST(a_refused_tell_changes_nothing) {
    spmcmc_sampler *sampler = new_sampler(seeded(1));
    size_t count;
    int need;
    GIVES(spmcmc_sampler_tell(sampler, doubles(1), doubles(DIM), 1), ERROR_VALUE, "");
    OK(spmcmc_sampler_set_size(sampler, 5));
    OK(spmcmc_sampler_ask(sampler, NULL, 0, &count, &need));
    GIVES(spmcmc_sampler_tell(sampler, NULL, NULL, count), ERROR_VALUE, "log_density");
    GIVES(spmcmc_sampler_tell(sampler, doubles(count + 1), doubles((count + 1) * DIM), count + 1),
          ERROR_VALUE, "log_density");
    OK(spmcmc_sampler_run(sampler, gaussian(NULL), 5, NULL));
    CHECK(same_points(result_of(sampler), sample(gaussian(NULL), 5, seeded(1))));
}

typedef struct intruder {
    spmcmc_sampler *sampler;
    spmcmc_target *target, *other_target;
    int refusals;
    spmcmc_status nested_run, freed_target;
} intruder;

static int intrude(probe *self, const double *x, double *log_density, double *gradient) {
    intruder *own = self->context;
    spmcmc_result *result;
    (void)x, (void)gradient;
    if (!log_density || self->densities != 10) return SPMCMC_CONTINUE;
    own->refusals += spmcmc_sampler_run(own->sampler, own->target, 3, NULL) == SPMCMC_ERROR_BUSY;
    own->refusals += spmcmc_sampler_result(own->sampler, NULL, &result) == SPMCMC_ERROR_BUSY;
    own->refusals += spmcmc_sampler_free(own->sampler) == SPMCMC_ERROR_BUSY;
    own->nested_run = try_sample(own->other_target, 3, NULL);
    own->freed_target = spmcmc_target_free(own->target);
    return SPMCMC_CONTINUE;
}

TEST(a_callback_may_use_anything_but_its_own_sampler) {
    intruder own = {.sampler = new_sampler(seeded(1)), .other_target = gaussian(NULL)};
    probe user = {.tamper = intrude, .context = &own};
    /* Freeing this kind of target must not unload the code that is running. */
    OK(spmcmc_target_open(DIM, GAUSSIAN_LIBRARY, "gaussian_density", "gaussian_gradient",
                          SPMCMC_GRADIENT_SEPARATE, &user, &own.target));
    OK(spmcmc_sampler_run(own.sampler, own.target, 5, NULL));
    CHECK(own.refusals == 3 && own.nested_run == SPMCMC_OK && own.freed_target == SPMCMC_OK);
    CHECK(strstr(spmcmc_last_error(), "busy") != NULL);
    CHECK(same_points(result_of(own.sampler), sample(gaussian(NULL), 5, seeded(1))));
}

TEST(a_library_that_cannot_be_opened_is_explained) {
    spmcmc_target *target;
    GIVES(spmcmc_target_open(DIM, "./absent.so", "f", NULL, 0, NULL, &target), ERROR_IO,
          "absent.so");
    GIVES(spmcmc_target_open(DIM, "", "f", NULL, 0, NULL, &target), ERROR_VALUE, "path");
    GIVES(spmcmc_target_open(DIM, GAUSSIAN_LIBRARY, "absent", NULL, 0, NULL, &target), ERROR_VALUE,
          "no symbol \"absent\"");
    GIVES(spmcmc_target_open(DIM, GAUSSIAN_LIBRARY, "gaussian_density", NULL,
                             SPMCMC_GRADIENT_SEPARATE, NULL, &target),
          ERROR_VALUE, "gradient_symbol");
    GIVES(spmcmc_target_new_batch(DIM, gaussian_batch, 3, NULL, &target), ERROR_VALUE,
          "gradient_mode");
}
