/* A run that one system begins and another finishes. Run one test on each, in one directory. */
#include "support.h"

enum { N = 100 };
static const char checkpoint[] = "travel.spmcmc";

static spmcmc_options *with_checkpoint(void) {
    spmcmc_options *options = seeded(8);
    OK(spmcmc_options_set_string(options, "checkpoint", checkpoint));
    return options;
}

static int stop_at_limit(probe *self, const double *x, double *log_density, double *gradient) {
    (void)x, (void)log_density, (void)gradient;
    return self->densities > *(long *)self->context ? SPMCMC_STOP : SPMCMC_CONTINUE;
}

TEST(begin) {
    long limit = (long)int_of(sample(gaussian(NULL), N, seeded(8)), "n_density_evals") * 3 / 4;
    probe stopper = {.tamper = stop_at_limit, .context = &limit};
    remove(checkpoint);
    GIVES(try_sample(gaussian(&stopper), N, with_checkpoint()), STOPPED, "");
}

TEST(finish) {
    const spmcmc_result *unbroken = sample(gaussian(NULL), N, seeded(8));
    const long total = (long)int_of(unbroken, "n_density_evals");
    probe rest = {0};
    CHECK(same_points(unbroken, sample(gaussian(&rest), N, with_checkpoint())));
    CHECK(rest.densities > total / 5 && rest.densities < total / 3);
    CHECK(remove(checkpoint) == 0);
}
