/* Usage: stan LIBRARY DATA OUTPUT, for the model capi/tests/stan/conjugate.stan. It writes as raw
 * doubles 40 points with their derived quantities, and then the places of 10 thinned from them.
 * stan.py and stan.R must write the same bytes. */
#include <stdio.h>
#include <stdlib.h>

#include <spmcmc.h>

enum { N = 40, KEPT = 10, DIM = 9, PARAMETERS = 10, COLUMNS = 12, SEED = 5 };

static void check(spmcmc_status status) {
    if (status == SPMCMC_OK) return;
    fprintf(stderr, "%s\n", spmcmc_last_error());
    exit(EXIT_FAILURE);
}

int main(int argc, char **argv) {
    if (argc != 4) return EXIT_FAILURE;
    double x0[DIM] = {0}, points[N * DIM], draws[N * PARAMETERS], values[N * COLUMNS + KEPT];
    spmcmc_target *model;
    spmcmc_options *options;
    spmcmc_result *result;
    check(spmcmc_stan_open(argv[1], argv[2], 1234, &model));
    check(spmcmc_options_new(&options));
    check(spmcmc_options_set_int(options, "seed", SEED));
    check(spmcmc_sample(model, x0, 1, DIM, N, options, NULL, &result));
    check(spmcmc_result_get_array(result, "points", points, N * DIM));
    check(spmcmc_stan_constrain(model, points, N, DIM, SPMCMC_STAN_GENERATED, SEED, NULL, &result));
    check(spmcmc_result_get_array(result, "values", values, N * COLUMNS));

    for (int k = 0; k < N * PARAMETERS; k++)
        draws[k] = values[k / PARAMETERS * COLUMNS + k % PARAMETERS];
    check(spmcmc_stan_unconstrain(model, draws, N, PARAMETERS, NULL, NULL, &result));
    check(spmcmc_result_get_array(result, "points", points, N * DIM));
    check(spmcmc_thin_target(model, points, NULL, N, DIM, NULL, 0, KEPT, NULL, NULL, &result));
    check(spmcmc_result_get_array(result, "draw", values + N * COLUMNS, KEPT));
    FILE *output = fopen(argv[3], "wb");
    return !output || fwrite(values, sizeof values, 1, output) != 1 || fclose(output);
}
