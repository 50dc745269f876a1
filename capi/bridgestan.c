/* The signatures are those of BridgeStan 2's bridgestan.h. The calls run in Go's default
 * floating-point mode, since Stan too expects that a NaN will not trap. */
#include "bridgestan.h"

int stan_read_int(address variable) { return *(const int *)variable; }

address stan_model_construct(address function, const char *data, unsigned seed, char **error) {
    return (address)((void *(*)(const char *, unsigned, char **))function)(data, seed, error);
}

address stan_rng_construct(address function, unsigned seed, char **error) {
    return (address)((void *(*)(unsigned, char **))function)(seed, error);
}

void stan_destruct(address function, address object) { ((void (*)(void *))function)((void *)object); }

void stan_free_error_msg(address function, char *error) { ((void (*)(char *))function)(error); }

const char *stan_text(address function, address model) {
    return ((const char *(*)(const void *))function)((const void *)model);
}

const char *stan_param_names(address function, address model, bool transformed, bool generated) {
    typedef const char *signature(const void *, bool, bool);
    return ((signature *)function)((const void *)model, transformed, generated);
}

int stan_param_num(address function, address model, bool transformed, bool generated) {
    return ((int (*)(const void *, bool, bool))function)((const void *)model, transformed, generated);
}

int stan_param_unc_num(address function, address model) {
    return ((int (*)(const void *))function)((const void *)model);
}

int stan_param_constrain(address function, address model, bool transformed, bool generated,
                         const double *point, double *values, address rng, char **error) {
    typedef int signature(const void *, bool, bool, const double *, double *, void *, char **);
    return ((signature *)function)((const void *)model, transformed, generated, point, values,
                                   (void *)rng, error);
}

int stan_param_unconstrain(address function, address model, const double *values, double *point,
                           char **error) {
    typedef int signature(const void *, const double *, double *, char **);
    return ((signature *)function)((const void *)model, values, point, error);
}

stan_density stan_log_density_gradient(address function, address model, bool propto,
                                       const double *point, double *gradient) {
    typedef int signature(const void *, bool, bool, const double *, double *, double *, char **);
    const bool jacobian = true;
    stan_density density = {0, 0, NULL};
    density.status = ((signature *)function)((const void *)model, propto, jacobian, point,
                                             &density.value, gradient, &density.error);
    return density;
}
