/* Awkward and wrong starts, options, evaluations, sizes and checkpoints. */
#include "support.h"

static int standard_normal(const double *x, size_t dim, double *log_density, void *user) {
    (void)dim, (void)user;
    *log_density = -0.5 * x[0] * x[0];
    return SPMCMC_CONTINUE;
}

TEST(one_point_in_one_dimension) {
    const double start = 3;
    spmcmc_target *target;
    spmcmc_result *result;
    /* User data need not be an address. */
    OK(spmcmc_target_new(1, standard_normal, NULL, (void *)1, &target));
    OK(spmcmc_sample(target, &start, 1, 1, 1, seeded(1), NULL, &result));
    CHECK(rows_of(result) == 1 && fabs(array_of(result, "points")[0]) < 1);
    OK(spmcmc_result_free(result));
    OK(spmcmc_target_free(target));
}

TEST(an_option_may_be_spelt_in_any_form_that_holds_it) {
    const double lower[] = {-1, -INFINITY};
    spmcmc_options *plain = seeded(1), *other = seeded(2);
    OK(spmcmc_options_set_array(plain, "lower", lower, 1, DIM));
    OK(spmcmc_options_set_int(plain, "chain_length", 7));
    OK(spmcmc_options_set_double(plain, "upper", 9));
    OK(spmcmc_options_set_double(other, "seed", 1));
    OK(spmcmc_options_set_array(other, "lower", lower, DIM, 1));
    OK(spmcmc_options_set_double(other, "chain_length", 7));
    OK(spmcmc_options_set_int(other, "upper", 9));
    CHECK(same_points(sample(gaussian(NULL), 8, plain), sample(gaussian(NULL), 8, other)));
}

/* What a faulty model gives wherever x[0] is past `beyond`. */
typedef struct fault {
    double beyond, log_density, gradient;
    int answer;
} fault;

static int misbehave(probe *self, const double *x, double *log_density, double *gradient) {
    const fault *bad = self->context;
    if (x[0] <= bad->beyond) return SPMCMC_CONTINUE;
    if (log_density) *log_density = bad->log_density;
    if (gradient) gradient[0] = gradient[1] = bad->gradient;
    return bad->answer;
}

static spmcmc_status try_faulty(fault bad) {
    probe user = {.tamper = misbehave, .context = &bad};
    return try_sample(gaussian(&user), 20, seeded(1));
}

TEST(every_way_of_saying_outside_gives_the_same_run) {
    fault ways[] = {{3, -INFINITY, 0, SPMCMC_CONTINUE},
                    {3, NAN, NAN, SPMCMC_CONTINUE},
                    {3, -INFINITY, INFINITY, SPMCMC_CONTINUE},
                    {3, 1e300, 1e300, SPMCMC_OUTSIDE}};
    const spmcmc_result *first = NULL;
    for (size_t w = 0; w < LENGTH(ways); w++) {
        probe user = {.tamper = misbehave, .context = &ways[w]};
        spmcmc_target *target;
        OK(spmcmc_target_new_joint(DIM, gaussian_joint, &user, &target));
        const spmcmc_result *result = sample(target, 40, seeded(1));
        OK(spmcmc_target_free(target));
        if (!first) first = result;
        CHECK(same_points(first, result) && int_of(result, "n_invalid") > 0);
    }
    const double *x = array_of(first, "points");
    for (size_t i = 0; i < 40; i++) CHECK(x[i * DIM] <= 3 && isfinite(x[i * DIM + 1]));
}

TEST(bad_evaluations_are_refused) {
    GIVES(try_faulty((fault){0, -INFINITY, 0, SPMCMC_CONTINUE}), ERROR_VALUE, "x0");
    GIVES(try_faulty((fault){0, NAN, 0, SPMCMC_CONTINUE}), ERROR_VALUE, "x0");
    GIVES(try_faulty((fault){0, 0, 0, SPMCMC_OUTSIDE}), ERROR_VALUE, "x0");
    GIVES(try_faulty((fault){0, 0, NAN, SPMCMC_CONTINUE}), ERROR_VALUE, "gradient");
    GIVES(try_faulty((fault){0, INFINITY, 0, SPMCMC_CONTINUE}), ERROR_VALUE, "+inf");
    GIVES(try_faulty((fault){2, 0, 0, -1}), ERROR_VALUE, "density callback returned -1");
}

static int forget_to_write(const double *x, size_t dim, double *output, void *user) {
    (void)x, (void)dim, (void)output, (void)user;
    return SPMCMC_CONTINUE;
}

TEST(an_unwritten_output_is_not_taken_for_a_value) {
    spmcmc_target *target;
    OK(spmcmc_target_new(DIM, gaussian_density, forget_to_write, NULL, &target));
    GIVES(try_sample(target, 5, NULL), ERROR_VALUE, "gradient");
    OK(spmcmc_target_free(target));
}

static int flip_sign(probe *self, const double *x, double *log_density, double *gradient) {
    (void)self, (void)x, (void)log_density;
    if (gradient) gradient[0] = -gradient[0], gradient[1] = -gradient[1];
    return SPMCMC_CONTINUE;
}

TEST(a_gradient_of_the_wrong_sign_is_caught) {
    probe user = {.tamper = flip_sign};
    int agrees[DIM] = {1, 1};
    CHECK(warns(sample(gaussian(&user), 5, seeded(1)), "sign"));
    OK(spmcmc_check_gradient(gaussian(&user), START, DIM, NULL, doubles(DIM), doubles(DIM),
                             agrees));
    CHECK(agrees[0] == 0 && agrees[1] == 0);
}

TEST(a_chain_that_never_moves_is_warned_of) {
    spmcmc_options *options = seeded(1);
    OK(spmcmc_options_set_string(options, "method", "paper"));
    OK(spmcmc_options_set_int(options, "warmup", 0));
    OK(spmcmc_options_set_double(options, "step_size", 1e9));
    CHECK(warns(sample(gaussian(NULL), 10, options), "accepted"));
}

TEST(bad_starts_and_bounds_are_refused) {
    const spmcmc_target *target = gaussian(NULL);
    const double with_nan[] = {0, NAN}, three[] = {0, 0, 0};
    spmcmc_result *result;
    GIVES(spmcmc_sample(target, with_nan, 1, DIM, 5, NULL, NULL, &result), ERROR_VALUE, "x0");
    GIVES(spmcmc_sample(target, three, 1, 3, 5, NULL, NULL, &result), ERROR_VALUE, "x0");
    GIVES(spmcmc_sample(target, START, 0, DIM, 5, NULL, NULL, &result), ERROR_VALUE, "x0");
    GIVES(try_sample(target, 0, NULL), ERROR_VALUE, "n ");

    spmcmc_options *options = seeded(1);
    OK(spmcmc_options_set_double(options, "lower", 0));
    GIVES(try_sample(target, 5, options), ERROR_VALUE, "x0");
    OK(spmcmc_options_set_double(options, "upper", -3));
    GIVES(try_sample(target, 5, options), ERROR_VALUE, "upper");
    OK(spmcmc_options_set_array(options, "lower", three, 1, 3));
    GIVES(try_sample(target, 5, options), ERROR_VALUE, "lower");
}

TEST(bad_options_are_refused_and_change_nothing) {
    const double indefinite[] = {1, 2, 2, 1};
    spmcmc_options *options = seeded(1);
    GIVES(spmcmc_options_set_int(options, "chain_lenght", 5), ERROR_TYPE, "chain_length");
    GIVES(spmcmc_options_set_string(options, "chains", "four"), ERROR_TYPE, "chains");
    GIVES(spmcmc_options_set_int(options, "method", 1), ERROR_TYPE, "method");
    GIVES(spmcmc_options_set_string(options, "transition", "gibbs"), ERROR_VALUE, "mala");
    GIVES(spmcmc_options_set_double(options, "beta", 0.5), ERROR_VALUE, "beta");
    GIVES(spmcmc_options_set_double(options, "step_size", NAN), ERROR_VALUE, "step_size");
    GIVES(spmcmc_options_set_array(options, "preconditioner", indefinite, DIM, DIM), ERROR_VALUE,
          "positive definite");
    GIVES(spmcmc_options_set_int(options, "chains", -1), ERROR_VALUE, "chains");
    CHECK(same_points(sample(gaussian(NULL), 5, options), sample(gaussian(NULL), 5, seeded(1))));
}

TEST(huge_sizes_are_refused_before_anything_is_read) {
    const size_t huge[] = {SIZE_MAX, SIZE_MAX / 2, SIZE_MAX / 16 + 1, (size_t)1 << 40};
    const spmcmc_target *target = gaussian(NULL);
    double *one = doubles(1);
    for (size_t i = 0; i < LENGTH(huge); i++) {
        spmcmc_target *made;
        spmcmc_sampler *sampler;
        size_t index;
        GIVES(try_sample(target, huge[i], NULL), ERROR_LIMIT, "n ");
        GIVES(spmcmc_sampler_set_size(new_sampler(NULL), huge[i]), ERROR_LIMIT, "n ");
        GIVES(spmcmc_sampler_new(one, huge[i], huge[i], 0, NULL, &sampler), ERROR_LIMIT, "x0");
        GIVES(spmcmc_target_new_joint(huge[i], gaussian_joint, NULL, &made), ERROR_LIMIT, "dim");
        GIVES(spmcmc_options_set_array(seeded(1), "lower", one, 16, huge[i]), ERROR_LIMIT, "lower");
        GIVES(spmcmc_ksd(one, one, huge[i], 16, NULL, NULL, NULL, one), ERROR_LIMIT, "points");
        GIVES(spmcmc_thin(one, one, 1, 1, huge[i], NULL, NULL, &index), ERROR_LIMIT, "n ");
        GIVES(spmcmc_goodwin_solve(huge[i], one, one, 1, one), ERROR_LIMIT, "states");
        GIVES(spmcmc_check_size("mine", huge[i], 2), ERROR_LIMIT, "mine");
    }
    OK(spmcmc_check_size("mine", 1000, 10));
}

static int flip_byte(const char *path, long offset) {
    FILE *file = fopen(path, "r+b");
    CHECK(file && fseek(file, offset, SEEK_SET) == 0);
    const int byte = fgetc(file);
    CHECK(byte != EOF && fseek(file, offset, SEEK_SET) == 0 && fputc(byte ^ 1, file) != EOF);
    return fclose(file) == 0;
}

TEST(a_damaged_or_foreign_checkpoint_is_refused_and_left_alone) {
    const char *path = "refused.spmcmc";
    spmcmc_options *options = seeded(1), *other = seeded(2);
    spmcmc_sampler *sampler;
    remove(path);
    GIVES(spmcmc_sampler_load(path, NULL, &sampler), ERROR_IO, path);
    GIVES(spmcmc_sampler_save(new_sampler(NULL), "absent/file"), ERROR_IO, "absent/file");
    OK(spmcmc_options_set_string(options, "checkpoint", path));
    OK(spmcmc_options_set_string(other, "checkpoint", path));
    const spmcmc_result *expected = sample(gaussian(NULL), 10, options);

    GIVES(try_sample(gaussian(NULL), 10, other), ERROR_CHECKPOINT, "seed");
    fault another_model = {-INFINITY, 0, 0, SPMCMC_CONTINUE};
    probe user = {.tamper = misbehave, .context = &another_model};
    GIVES(try_sample(gaussian(&user), 20, options), ERROR_CHECKPOINT, "");
    CHECK(flip_byte(path, 200));
    GIVES(try_sample(gaussian(NULL), 10, options), ERROR_CHECKPOINT, "damaged");
    CHECK(flip_byte(path, 200));

    OK(spmcmc_sampler_load(path, NULL, &sampler));
    CHECK(same_points(expected, result_of(sampler)));
    OK(spmcmc_sampler_free(sampler));
}
