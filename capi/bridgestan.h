/* Calls into a BridgeStan library, whose functions Go cannot call itself. Each takes the
 * address of the function that it is named for, and then that function's arguments. */
#ifndef SPMCMC_BRIDGESTAN_H
#define SPMCMC_BRIDGESTAN_H

#include <stdbool.h>

#include "bridge.h"

int stan_read_int(address variable);
address stan_model_construct(address function, const char *data, unsigned seed, char **error);
address stan_rng_construct(address function, unsigned seed, char **error);
/* Serves bs_model_destruct and bs_rng_destruct. */
void stan_destruct(address function, address object);
void stan_free_error_msg(address function, char *error);
/* Serves bs_model_info and bs_param_unc_names. */
const char *stan_text(address function, address model);
const char *stan_param_names(address function, address model, bool transformed, bool generated);
int stan_param_num(address function, address model, bool transformed, bool generated);
int stan_param_unc_num(address function, address model);
int stan_param_constrain(address function, address model, bool transformed, bool generated,
                         const double *point, double *values, address rng, char **error);
int stan_param_unconstrain(address function, address model, const double *values, double *point,
                           char **error);

/* What an evaluation gives. Returned by value, so that Go allocates nothing for it. */
typedef struct stan_density {
    int status;
    double value;
    char *error;
} stan_density;

stan_density stan_log_density_gradient(address function, address model, bool propto,
                                       const double *point, double *gradient);

#endif
