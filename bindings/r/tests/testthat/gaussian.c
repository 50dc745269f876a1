/* The target of helper-targets.R. `user`, if given, holds the first mean. */
#include <spmcmc.h>

static double first_mean(const double *user) { return user ? user[0] : 1; }

int density(const double *x, size_t dim, double *value, void *user) {
    double a = x[0] - first_mean(user), b = x[dim - 1] + 2;
    *value = -(a * a + b * b / 4) / 2;
    return SPMCMC_CONTINUE;
}

int gradient(const double *x, size_t dim, double *out, void *user) {
    out[0] = first_mean(user) - x[0];
    out[dim - 1] = -(x[dim - 1] + 2) / 4;
    return SPMCMC_CONTINUE;
}

int joint(const double *x, size_t dim, double *value, double *out, void *user) {
    density(x, dim, value, user);
    return gradient(x, dim, out, user);
}
