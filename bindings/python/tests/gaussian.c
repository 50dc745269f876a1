/* The density of targets.py, with its means and standard deviations as user data. */
#include <spmcmc.h>

int gaussian_density(const double *x, size_t dim, double *log_density, void *user) {
    const double *mean = user, *sd = mean + dim;
    double sum = 0;
    for (size_t i = 0; i < dim; i++) {
        double z = (x[i] - mean[i]) / sd[i];
        sum += z * z;
    }
    *log_density = -0.5 * sum;
    return SPMCMC_CONTINUE;
}

int gaussian_gradient(const double *x, size_t dim, double *gradient, void *user) {
    const double *mean = user, *sd = mean + dim;
    for (size_t i = 0; i < dim; i++) gradient[i] = (mean[i] - x[i]) / (sd[i] * sd[i]);
    return SPMCMC_CONTINUE;
}

int gaussian_joint(const double *x, size_t dim, double *log_density, double *gradient, void *user) {
    gaussian_gradient(x, dim, gradient, user);
    return gaussian_density(x, dim, log_density, user);
}
