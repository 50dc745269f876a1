/* Usage: gaussian method d n chain_length
 * Prints the milliseconds of a run on a standard normal, and of as many bare calls as it makes. */
#include <math.h>
#include <spmcmc.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { ROUNDS = 5, MAX_DIM = 100 };

static int density(const double *x, size_t dim, double *log_density, void *user) {
    (void)user;
    double sum = 0;
    for (size_t i = 0; i < dim; i++) sum += x[i] * x[i];
    *log_density = -0.5 * sum;
    return SPMCMC_CONTINUE;
}

static int gradient(const double *x, size_t dim, double *out, void *user) {
    (void)user;
    for (size_t i = 0; i < dim; i++) out[i] = -x[i];
    return SPMCMC_CONTINUE;
}

static double milliseconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return 1e3 * (double)now.tv_sec + 1e-6 * (double)now.tv_nsec;
}

static void check(spmcmc_status status) {
    if (status == SPMCMC_OK) return;
    fprintf(stderr, "%s\n", spmcmc_last_error());
    exit(EXIT_FAILURE);
}

/* The pointer is volatile so that the compiler makes every call. */
static double bare_calls(volatile spmcmc_density_fn call, const spmcmc_result *result,
                         const char *counter, const double *x, size_t dim) {
    int64_t count;
    check(spmcmc_result_get_int(result, counter, &count));
    double out[MAX_DIM], start = milliseconds();
    while (count-- > 0) call(x, dim, out, NULL);
    return milliseconds() - start;
}

int main(int argc, char **argv) {
    size_t dim = argc == 5 ? strtoul(argv[2], NULL, 10) : 0;
    if (dim == 0 || dim > MAX_DIM) {
        fprintf(stderr, "usage: gaussian method d n chain_length, with d at most %d\n", MAX_DIM);
        return EXIT_FAILURE;
    }
    double x0[MAX_DIM], run = INFINITY, bare = INFINITY;
    for (size_t i = 0; i < dim; i++) x0[i] = 1;

    spmcmc_target *target;
    spmcmc_options *options;
    check(spmcmc_target_new(dim, density, gradient, NULL, &target));
    check(spmcmc_options_new(&options));
    check(spmcmc_options_set_string(options, "method", argv[1]));
    if (atol(argv[4]) > 0) {
        check(spmcmc_options_set_int(options, "chain_length", atol(argv[4])));
        check(spmcmc_options_set_string(options, "transition", "mala"));
    } else { /* the default run, on one thread */
        check(spmcmc_options_set_int(options, "threads", 1));
    }
    check(spmcmc_options_set_int(options, "seed", 1));
    for (int i = 0; i < ROUNDS; i++) {
        spmcmc_result *result;
        double start = milliseconds();
        check(spmcmc_sample(target, x0, 1, dim, strtoul(argv[3], NULL, 10), options, NULL, &result));
        run = fmin(run, milliseconds() - start);
        bare = fmin(bare, bare_calls(density, result, "n_density_evals", x0, dim) +
                              bare_calls(gradient, result, "n_gradient_evals", x0, dim));
        check(spmcmc_result_free(result));
    }
    check(spmcmc_options_free(options));
    check(spmcmc_target_free(target));
    printf("%g %g\n", run, bare);
    return EXIT_SUCCESS;
}
