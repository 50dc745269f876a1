/* A standard normal behind BridgeStan's interface, which counts each breach of that interface's
 * rules. A real model would answer them with a leak or a race, which no test is sure to see. */
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

const int bs_major_version = MAJOR_VERSION;
int breaches, held; /* held: the models, generators and messages that are not yet freed */
static int busy;

static void *lend(const char *text) { return __atomic_add_fetch(&held, 1, __ATOMIC_SEQ_CST), strdup(text); }
static void take_back(void *object) { __atomic_sub_fetch(&held, 1, __ATOMIC_SEQ_CST), free(object); }
static int fail(char **error) { return *error = lend("x is too great\n"), -1; }

void *bs_model_construct(const char *data, unsigned seed, char **error) {
    return seed == 7 && !*data ? lend("model") : (fail(error), NULL);
}
void *bs_rng_construct(unsigned seed, char **error) { return seed ? lend("rng") : (fail(error), NULL); }
void bs_model_destruct(void *model) { take_back(model); }
void bs_rng_destruct(void *rng) { take_back(rng); }
void bs_free_error_msg(char *error) { take_back(error); }

const char *bs_model_info(const void *model) { return "Stan C++ Defines:\n\tSTAN_THREADS=false\n"; }
const char *bs_param_unc_names(const void *model) { return "x"; }
const char *bs_param_names(const void *model, bool transformed, bool generated) { return "x"; }
int bs_param_unc_num(const void *model) { return 1; }
int bs_param_num(const void *model, bool transformed, bool generated) { return 1; }

int bs_param_unconstrain(const void *model, const double *from, double *to, char **error) {
    return (*to = *from) > 3 ? fail(error) : 0;
}

int bs_param_constrain(const void *model, bool transformed, bool generated, const double *from,
                       double *to, void *rng, char **error) {
    breaches += generated && !rng;
    return bs_param_unconstrain(model, from, to, error);
}

/* Without STAN_THREADS, all the models of a library share one stack for their derivatives. */
int bs_log_density_gradient(const void *model, bool propto, bool jacobian, const double *x,
                            double *value, double *gradient, char **error) {
    breaches += __atomic_exchange_n(&busy, 1, __ATOMIC_SEQ_CST) || !jacobian;
    usleep(1);
    *value = -*x * *x / 2 - (propto ? 0 : 0.75), *gradient = -*x;
    __atomic_store_n(&busy, 0, __ATOMIC_SEQ_CST);
    return *x > 3 ? fail(error) : 0;
}
