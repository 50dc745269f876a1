/* Usage: banana N OUTPUT [CHECKPOINT [keep]]. See ../crosslang_test.go. */
#include <stdio.h>
#include <stdlib.h>

#include <spmcmc.h>

static int log_density(const double *x, size_t dim, double *value, void *user) {
    const double bend = x[1] - 0.25 * x[0] * x[0];
    (void)dim;
    ++*(long *)user;
    *value = -0.5 * (x[0] * x[0] + bend * bend);
    return SPMCMC_CONTINUE;
}

static int gradient(const double *x, size_t dim, double *value, void *user) {
    const double bend = x[1] - 0.25 * x[0] * x[0];
    (void)dim, (void)user;
    value[0] = 0.5 * x[0] * bend - x[0];
    value[1] = -bend;
    return SPMCMC_CONTINUE;
}

int main(int argc, char **argv) {
    if (argc < 3) return EXIT_FAILURE;
    const size_t n = strtoul(argv[1], NULL, 10);
    const double x0[] = {0.5, 0.5};
    double points[2 * n + 4]; /* then their estimates and errors */
    long calls = 0;
    spmcmc_target *target;
    spmcmc_options *options;
    spmcmc_result *result, *estimate;
    if (spmcmc_target_new(2, log_density, gradient, &calls, &target) ||
        spmcmc_options_new(&options) || spmcmc_options_set_int(options, "seed", 5) ||
        spmcmc_options_set_int(options, "chains", 3) ||
        spmcmc_options_set_double(options, "lower", -6) ||
        (argc > 3 && spmcmc_options_set_string(options, "checkpoint", argv[3])) ||
        (argc > 4 && spmcmc_options_set_int(options, "keep", SPMCMC_KEEP_ALL)) ||
        spmcmc_sample(target, x0, 1, 2, n, options, NULL, &result) ||
        spmcmc_result_get_array(result, "points", points, 2 * n) ||
        spmcmc_result_estimate(result, points, n, 2, NULL, NULL, &estimate) ||
        spmcmc_result_get_array(estimate, "mean", points + 2 * n, 2) ||
        spmcmc_result_get_array(estimate, "error", points + 2 * n + 2, 2)) {
        fprintf(stderr, "%s\n", spmcmc_last_error());
        return EXIT_FAILURE;
    }
    printf("%ld\n", calls);
    FILE *output = fopen(argv[2], "wb");
    return !output || fwrite(points, sizeof points, 1, output) != 1 || fclose(output);
}
