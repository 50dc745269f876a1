/* The rules of BridgeStan's header, as recorder.c sees them kept. */
#include <dlfcn.h>
#include <pthread.h>

#include "../c/support.h"

static int recorded(const char *counter) {
    return *(int *)dlsym(dlopen("./recorder2.so", RTLD_NOW), counter);
}

static void *evaluate_often(void *model) {
    double value, gradient;
    for (double x = 0; x < 6; x += 0.02) spmcmc_target_evaluate(model, &x, 1, 1, &value, &gradient);
    return NULL;
}

TEST(models_without_threads_take_turns_and_free_their_messages) {
    spmcmc_target *models[3];
    pthread_t threads[LENGTH(models)];
    for (size_t i = 0; i < LENGTH(models); i++) {
        OK(spmcmc_stan_open("recorder2.so", NULL, 7, &models[i]));
        CHECK(pthread_create(&threads[i], NULL, evaluate_often, models[i]) == 0);
    }
    for (size_t i = 0; i < LENGTH(models); i++) CHECK(pthread_join(threads[i], NULL) == 0);
    CHECK(recorded("held") == LENGTH(models));
    for (size_t i = 0; i < LENGTH(models); i++) OK(spmcmc_target_free(models[i]));
    CHECK(recorded("breaches") == 0 && recorded("held") == 0);
}

TEST(a_call_that_fails_leaves_nothing_behind) {
    const double far = 5;
    spmcmc_target *model;
    spmcmc_result *result;
    GIVES(spmcmc_stan_open("recorder2.so", "{}", 7, &model), ERROR_VALUE, "too great");
    OK(spmcmc_stan_open("recorder2.so", NULL, 7, &model));
    GIVES(spmcmc_stan_unconstrain(model, &far, 1, 1, NULL, NULL, &result), ERROR_VALUE, "too great");
    GIVES(spmcmc_stan_constrain(model, &far, 1, 1, SPMCMC_STAN_GENERATED, 0, NULL, &result),
          ERROR_VALUE, "generator");
    OK(spmcmc_stan_constrain(model, &far, 1, 1, SPMCMC_STAN_GENERATED, 1, NULL, &result));
    CHECK(isnan(*array_of(result, "values")) && warns(result, "too great"));
    OK(spmcmc_result_free(result));
    OK(spmcmc_target_free(model));
    CHECK(recorded("breaches") == 0 && recorded("held") == 0);
}

TEST(the_density_leaves_out_a_constant_that_can_be_asked_for) {
    const double x[] = {2, 5};
    double value, gradient, constant;
    spmcmc_target *model;
    OK(spmcmc_stan_open("recorder2.so", NULL, 7, &model));
    OK(spmcmc_target_evaluate(model, x, 1, 1, &value, &gradient));
    OK(spmcmc_stan_constant(model, x, 1, &constant));
    CHECK(value == -2 && constant == -0.75);
    OK(spmcmc_stan_constant(model, x + 1, 1, &constant));
    CHECK(isnan(constant));
    GIVES(spmcmc_stan_constant(model, x, 2, &constant), ERROR_VALUE, "point has 2 columns");
    OK(spmcmc_target_free(model));
    CHECK(recorded("breaches") == 0 && recorded("held") == 0);
}

TEST(another_major_version_is_refused) {
    spmcmc_target *model;
    GIVES(spmcmc_stan_open("recorder3.so", NULL, 7, &model), ERROR_VALUE, "BridgeStan 3");
}
