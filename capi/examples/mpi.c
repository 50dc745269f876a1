/* Spreads a model's evaluations over MPI ranks with ask and tell. Rank 0 owns the sampler.
 * The points depend on the seed and the number of chains, never on the number of ranks.
 *
 *     mpicc mpi.c $(pkg-config --cflags --libs spmcmc) -o mpi
 *     mpirun -n 4 ./mpi
 *     ./mpi --serial        # the same points from a plain callback, without MPI
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <mpi.h>
#include <spmcmc.h>

enum { DIM = 2, N = 50, CHAINS = 8, ROOT = 0 };
static const double x0[DIM] = {0.5, 0.5};

/* Stands in for the expensive model: a banana-shaped posterior. */
static int model(const double *x, size_t dim, double *log_density, double *gradient, void *user) {
    const double bend = x[1] - 0.25 * x[0] * x[0];
    (void)dim, (void)user;
    *log_density = -0.5 * (x[0] * x[0] + bend * bend);
    gradient[0] = -x[0] + 0.5 * x[0] * bend;
    gradient[1] = -bend;
    return SPMCMC_CONTINUE;
}

/* mpirun ends the other ranks when one fails. */
static void fail(const char *message) {
    fprintf(stderr, "%s\n", message);
    exit(EXIT_FAILURE);
}

static void check(spmcmc_status status) {
    if (status != SPMCMC_OK) fail(spmcmc_last_error());
}

static double *zeros(size_t count) {
    double *values = calloc(count, sizeof *values);
    if (!values) fail("out of memory");
    return values;
}

/* Every rank calls this; only the root has a sampler. Returns 0 once the run is done. */
static int evaluate_batch(spmcmc_sampler *sampler, int rank, int ranks) {
    size_t count = 0;
    int need; /* always both, since the gradient is joint */
    if (rank == ROOT) check(spmcmc_sampler_ask(sampler, NULL, 0, &count, &need));
    int rows = (int)count;
    MPI_Bcast(&rows, 1, MPI_INT, ROOT, MPI_COMM_WORLD);
    if (rows == 0) return 0;
    count = (size_t)rows;

    double *points = zeros(count * DIM), *log_density = zeros(count * (1 + DIM));
    double *gradients = log_density + count;
    if (rank == ROOT) check(spmcmc_sampler_ask(sampler, points, count * DIM, &count, &need));
    MPI_Bcast(points, rows * DIM, MPI_DOUBLE, ROOT, MPI_COMM_WORLD);
    for (int i = rank; i < rows; i += ranks)
        model(points + i * DIM, DIM, log_density + i, gradients + i * DIM, NULL);

    /* Each value is zero on all ranks but one, so the sum gathers them exactly. */
    MPI_Reduce(rank == ROOT ? MPI_IN_PLACE : log_density, log_density, rows * (1 + DIM), MPI_DOUBLE,
               MPI_SUM, ROOT, MPI_COMM_WORLD);
    if (rank == ROOT) check(spmcmc_sampler_tell(sampler, log_density, gradients, count));
    free(points);
    free(log_density);
    return 1;
}

static spmcmc_sampler *new_sampler(void) {
    spmcmc_options *options;
    spmcmc_sampler *sampler;
    check(spmcmc_options_new(&options));
    check(spmcmc_options_set_int(options, "seed", 1));
    check(spmcmc_options_set_int(options, "chains", CHAINS));
    check(spmcmc_sampler_new(x0, 1, DIM, SPMCMC_GRADIENT_JOINT, options, &sampler));
    check(spmcmc_sampler_set_size(sampler, N));
    spmcmc_options_free(options);
    return sampler;
}

static void run_serially(spmcmc_sampler *sampler) {
    spmcmc_target *target;
    check(spmcmc_target_new_joint(DIM, model, NULL, &target));
    check(spmcmc_sampler_run(sampler, target, N, NULL));
    spmcmc_target_free(target);
}

static void print_points(spmcmc_sampler *sampler) {
    spmcmc_result *result;
    double points[N * DIM];
    check(spmcmc_sampler_result(sampler, NULL, &result));
    check(spmcmc_result_get_array(result, "points", points, N * DIM));
    for (int i = 0; i < N; i++) printf("%.17g %.17g\n", points[i * DIM], points[i * DIM + 1]);
    spmcmc_result_free(result);
}

int main(int argc, char **argv) {
    spmcmc_sampler *sampler = NULL;
    if (argc > 1 && strcmp(argv[1], "--serial") == 0) {
        sampler = new_sampler();
        run_serially(sampler);
    } else {
        int rank, ranks;
        MPI_Init(&argc, &argv);
        MPI_Comm_rank(MPI_COMM_WORLD, &rank);
        MPI_Comm_size(MPI_COMM_WORLD, &ranks);
        if (rank == ROOT) sampler = new_sampler();
        while (evaluate_batch(sampler, rank, ranks)) continue;
        MPI_Finalize();
    }
    if (sampler) print_points(sampler);
    spmcmc_sampler_free(sampler);
    return EXIT_SUCCESS;
}
