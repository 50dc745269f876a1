/* The test target. It is also built as a shared library, for spmcmc_target_open. */
#include "support.h"

const double START[DIM] = {0.5, -1};

int gaussian_joint(const double *x, size_t dim, double *log_density, double *gradient, void *user) {
    const double u = x[0] - 1, v = (x[1] + 2) / 2, rho = 0.6, scale = 1 - rho * rho;
    probe *watcher = user;
    if (dim != DIM) return -1;
    if (log_density) *log_density = -(u * u - 2 * rho * u * v + v * v) / (2 * scale);
    if (gradient) {
        gradient[0] = (rho * v - u) / scale;
        gradient[1] = (rho * u - v) / (2 * scale);
    }
    if (!watcher) return SPMCMC_CONTINUE;
    watcher->densities += log_density != NULL;
    watcher->gradients += gradient != NULL;
    return watcher->tamper ? watcher->tamper(watcher, x, log_density, gradient) : SPMCMC_CONTINUE;
}

int gaussian_density(const double *x, size_t dim, double *log_density, void *user) {
    return gaussian_joint(x, dim, log_density, NULL, user);
}

int gaussian_gradient(const double *x, size_t dim, double *gradient, void *user) {
    return gaussian_joint(x, dim, NULL, gradient, user);
}

int gaussian_batch(const double *points, size_t count, size_t dim, double *log_density,
                   double *gradients, void *user) {
    int answer = SPMCMC_CONTINUE;
    for (size_t i = 0; i < count && answer == SPMCMC_CONTINUE; i++)
        answer = gaussian_joint(points + i * dim, dim, log_density ? log_density + i : NULL,
                                gradients ? gradients + i * dim : NULL, user);
    return answer;
}
