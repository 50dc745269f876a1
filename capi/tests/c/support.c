#include "support.h"

#include <setjmp.h>

static struct {
    const char *name;
    void (*run)(void);
} tests[128];
static size_t test_count;
static jmp_buf test_failed;

void add_test(const char *name, void (*run)(void)) {
    if (test_count == LENGTH(tests)) abort();
    tests[test_count].name = name;
    tests[test_count++].run = run;
}

/* A failure ends the test with a longjmp, so check nothing inside a callback or another thread. */
void check_true(int holds, const char *code, const char *file, int line) {
    if (holds) return;
    fprintf(stderr, "%s:%d: false: %s\n", file, line, code);
    longjmp(test_failed, 1);
}

void check_status(spmcmc_status got, spmcmc_status wanted, const char *words, const char *code,
                  const char *file, int line) {
    if (got == wanted && strstr(spmcmc_last_error(), words)) return;
    fprintf(stderr, "%s:%d: %s\n  gave %d \"%s\"\n  wanted %d \"%s\"\n", file, line, code, (int)got,
            got ? spmcmc_last_error() : "", (int)wanted, words);
    longjmp(test_failed, 1);
}

static struct {
    void *pointer;
    int is_handle;
} owned[1024];
static size_t owned_count;

static void *own(void *pointer, int is_handle) {
    CHECK(pointer != NULL && owned_count < LENGTH(owned));
    owned[owned_count].pointer = pointer;
    owned[owned_count++].is_handle = is_handle;
    return pointer;
}

static void free_owned(void) {
    while (owned_count > 0) {
        void *pointer = owned[--owned_count].pointer;
        if (!owned[owned_count].is_handle) {
            free(pointer);
            continue;
        }
        /* The library refuses all but the right one. */
        spmcmc_options_free(pointer);
        spmcmc_target_free(pointer);
        spmcmc_sampler_free(pointer);
        spmcmc_result_free(pointer);
    }
}

spmcmc_target *gaussian(probe *user) {
    spmcmc_target *target;
    OK(spmcmc_target_new(DIM, gaussian_density, gaussian_gradient, user, &target));
    return own(target, 1);
}

spmcmc_options *seeded(int64_t seed) {
    spmcmc_options *options;
    OK(spmcmc_options_new(&options));
    OK(spmcmc_options_set_int(options, "seed", seed));
    return own(options, 1);
}

spmcmc_sampler *new_sampler(const spmcmc_options *options) {
    spmcmc_sampler *sampler;
    OK(spmcmc_sampler_new(START, 1, DIM, SPMCMC_GRADIENT_SEPARATE, options, &sampler));
    return own(sampler, 1);
}

spmcmc_result *sample(const spmcmc_target *target, size_t n, const spmcmc_options *options) {
    spmcmc_result *result;
    OK(spmcmc_sample(target, START, 1, DIM, n, options, NULL, &result));
    return own(result, 1);
}

spmcmc_status try_sample(const spmcmc_target *target, size_t n, const spmcmc_options *options) {
    spmcmc_result *result = NULL;
    const spmcmc_status status = spmcmc_sample(target, START, 1, DIM, n, options, NULL, &result);
    spmcmc_result_free(result);
    return status;
}

spmcmc_result *result_of(spmcmc_sampler *sampler) {
    spmcmc_result *result;
    OK(spmcmc_sampler_result(sampler, NULL, &result));
    return own(result, 1);
}

double *doubles(size_t count) { return own(calloc(count, sizeof(double)), 0); }

double *array_of(const spmcmc_result *result, const char *name) {
    size_t rows, cols;
    OK(spmcmc_result_shape(result, name, &rows, &cols));
    double *values = doubles(rows * cols);
    OK(spmcmc_result_get_array(result, name, values, rows * cols));
    return values;
}

size_t rows_of(const spmcmc_result *result) {
    size_t rows;
    OK(spmcmc_result_shape(result, "points", &rows, NULL));
    return rows;
}

int64_t int_of(const spmcmc_result *result, const char *name) {
    int64_t value;
    OK(spmcmc_result_get_int(result, name, &value));
    return value;
}

int same_points(const spmcmc_result *a, const spmcmc_result *b) {
    return rows_of(a) == rows_of(b) && memcmp(array_of(a, "points"), array_of(b, "points"),
                                              rows_of(a) * DIM * sizeof(double)) == 0;
}

int warns(const spmcmc_result *result, const char *words) {
    size_t count;
    OK(spmcmc_result_warning_count(result, &count));
    for (size_t i = 0; i < count; i++) {
        const char *code, *message;
        OK(spmcmc_result_warning(result, i, &code, &message));
        if (*code && strstr(message, words)) return 1;
    }
    return 0;
}

static int passes(void (*run)(void)) {
    if (setjmp(test_failed)) return 0;
    run();
    return 1;
}

int main(int argc, char **argv) {
    int ran = 0, failed = 0;
    for (size_t i = 0; i < test_count; i++) {
        if (argc > 1 && !strstr(tests[i].name, argv[1])) continue;
        ran++;
        if (!passes(tests[i].run)) {
            fprintf(stderr, "FAIL %s\n", tests[i].name);
            failed++;
        }
        free_owned();
    }
    printf("%s: %d of %d tests passed\n", argv[0], ran - failed, ran);
    return ran > 0 && failed == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
