/* Stands for a two-component Gaussian mixture by 200 points.
 *
 *     cc mixture.c $(pkg-config --cflags --libs spmcmc) -lm -o mixture
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include <spmcmc.h>

enum { DIM = 2, COMPONENTS = 2, N = 200 };

typedef struct mixture {
    double weights[COMPONENTS], means[COMPONENTS][DIM], variance;
} mixture;

static int log_mixture(const double *x, size_t dim, double *log_density, double *gradient,
                       void *user) {
    const mixture *model = user;
    double terms[COMPONENTS], largest = -INFINITY, sum = 0;
    for (int k = 0; k < COMPONENTS; k++) {
        terms[k] = log(model->weights[k]);
        for (size_t i = 0; i < dim; i++)
            terms[k] -= pow(x[i] - model->means[k][i], 2) / (2 * model->variance);
        largest = fmax(largest, terms[k]);
    }
    for (int k = 0; k < COMPONENTS; k++) sum += exp(terms[k] - largest);
    *log_density = largest + log(sum);

    for (size_t i = 0; i < dim; i++) {
        gradient[i] = 0;
        for (int k = 0; k < COMPONENTS; k++)
            gradient[i] +=
                exp(terms[k] - *log_density) * (model->means[k][i] - x[i]) / model->variance;
    }
    return SPMCMC_CONTINUE;
}

static void check(spmcmc_status status) {
    if (status == SPMCMC_OK) return;
    fprintf(stderr, "spmcmc: %s\n", spmcmc_last_error());
    exit(EXIT_FAILURE);
}

int main(void) {
    mixture model = {{0.3, 0.7}, {{-1, -1}, {1, 1}}, 0.5};
    const double x0[DIM] = {0, 0};
    spmcmc_target *target;
    spmcmc_options *options;
    spmcmc_result *result;
    check(spmcmc_target_new_joint(DIM, log_mixture, &model, &target));
    check(spmcmc_options_new(&options));
    check(spmcmc_options_set_int(options, "seed", 1));
    check(spmcmc_sample(target, x0, 1, DIM, N, options, NULL, &result));

    size_t warnings;
    check(spmcmc_result_warning_count(result, &warnings));
    for (size_t i = 0; i < warnings; i++) {
        const char *code, *message;
        check(spmcmc_result_warning(result, i, &code, &message));
        fprintf(stderr, "warning (%s): %s\n", code, message);
    }

    double points[N * DIM], ksd, mean = 0;
    int64_t evaluations;
    check(spmcmc_result_get_array(result, "points", points, N * DIM));
    check(spmcmc_result_get_double(result, "ksd", &ksd));
    check(spmcmc_result_get_int(result, "n_density_evals", &evaluations));
    for (int i = 0; i < N; i++) mean += points[i * DIM] / N;
    printf("mean %.4f (exactly 0.4)\n", mean);
    printf("KSD %.4f after %ld evaluations\n", ksd, (long)evaluations);

    spmcmc_result_free(result);
    spmcmc_options_free(options);
    spmcmc_target_free(target);
    return EXIT_SUCCESS;
}
