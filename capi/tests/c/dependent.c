/* A model that needs another DLL. */
#include "support.h"

int dependent_joint(const double *x, size_t dim, double *log_density, double *gradient, void *user) {
    return gaussian_joint(x, dim, log_density, gradient, user);
}
