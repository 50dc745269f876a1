/* A small test harness, and the target that most tests sample. */
#ifndef SUPPORT_H
#define SUPPORT_H

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <spmcmc.h>

/* Defines a test. main() runs them all, or those whose name contains its argument. */
#define TEST(name)                                                                                 \
    static void name(void);                                                                        \
    __attribute__((constructor)) static void add_##name(void) { add_test(#name, name); }           \
    static void name(void)

#define CHECK(condition) check_true(condition, #condition, __FILE__, __LINE__)
#define OK(call) check_status(call, SPMCMC_OK, "", #call, __FILE__, __LINE__)
/* The call gives SPMCMC_<status>, and its message contains the words. */
#define GIVES(call, status, words)                                                                 \
    check_status(call, SPMCMC_##status, words, #call, __FILE__, __LINE__)
#define LENGTH(array) (sizeof(array) / sizeof *(array))

void add_test(const char *name, void (*run)(void));
void check_true(int holds, const char *code, const char *file, int line);
void check_status(spmcmc_status got, spmcmc_status wanted, const char *words, const char *code,
                  const char *file, int line);

/* A Gaussian with mean (1, -2), variances 1 and 4, and correlation 0.6. */
enum { DIM = 2 };
extern const double START[DIM];

/* Its user data, which may be NULL. `tamper` may change an evaluation, and gives the answer. */
typedef struct probe {
    long densities, gradients;
    int (*tamper)(struct probe *self, const double *x, double *log_density, double *gradient);
    void *context;
} probe;

int gaussian_density(const double *x, size_t dim, double *log_density, void *user);
int gaussian_gradient(const double *x, size_t dim, double *gradient, void *user);
int gaussian_joint(const double *x, size_t dim, double *log_density, double *gradient, void *user);
int gaussian_batch(const double *points, size_t count, size_t dim, double *log_density,
                   double *gradients, void *user);

/* What these return is freed when the test ends, unless the test has freed it. */
spmcmc_target *gaussian(probe *user);
spmcmc_options *seeded(int64_t seed);
spmcmc_sampler *new_sampler(const spmcmc_options *options);
spmcmc_result *sample(const spmcmc_target *target, size_t n, const spmcmc_options *options);
spmcmc_result *result_of(spmcmc_sampler *sampler);
double *doubles(size_t count); /* zeros, with nothing to spare, so that an overrun is seen */
double *array_of(const spmcmc_result *result, const char *name);

/* Samples from START, and keeps only the status. */
spmcmc_status try_sample(const spmcmc_target *target, size_t n, const spmcmc_options *options);
size_t rows_of(const spmcmc_result *result);
int64_t int_of(const spmcmc_result *result, const char *name);
int same_points(const spmcmc_result *a, const spmcmc_result *b);
int warns(const spmcmc_result *result, const char *words);

#endif
