/* Sizes within the stated limits that do not fit under a cap on address space. This is a
 * program of its own, since AddressSanitizer cannot run under such a cap. */
#include <sys/resource.h>
#include <unistd.h>

#include "support.h"

enum { MEGABYTE = 1 << 20 };

static void allow_only(rlim_t more_bytes) {
    unsigned long pages = 0;
    struct rlimit cap;
    const char *path;
    OK(spmcmc_simd_path(&path)); /* waits for the runtime to make its own reservations */
    FILE *status = fopen("/proc/self/statm", "r");
    CHECK(status && fscanf(status, "%lu", &pages) == 1 && fclose(status) == 0);
    CHECK(getrlimit(RLIMIT_AS, &cap) == 0);
    cap.rlim_cur = pages * (rlim_t)sysconf(_SC_PAGESIZE) + more_bytes;
    const rlim_t wanted = cap.rlim_cur;
    CHECK(setrlimit(RLIMIT_AS, &cap) == 0 && getrlimit(RLIMIT_AS, &cap) == 0);
    if (cap.rlim_cur == wanted) return;
    /* QEMU ignores a program's cap on itself, but not one set from outside. */
    char command[80];
    snprintf(command, sizeof command, "prlimit --pid %d --as=%lu:", getpid(), (unsigned long)wanted);
    CHECK(system(command) == 0);
}

static int flat(const double *x, size_t dim, double *log_density, void *user) {
    (void)x, (void)dim, (void)user;
    *log_density = 0;
    return SPMCMC_CONTINUE;
}

TEST(what_would_not_fit_is_refused_and_the_rest_still_runs) {
    enum { DRAWS = 8000000, WIDTH = 5, WIDE = 1000 };
    double *draws = doubles((size_t)DRAWS * WIDTH), *start = doubles(WIDE), value;
    size_t kept[10];
    spmcmc_target *wide;
    spmcmc_result *result;
    for (size_t i = 0; i < (size_t)DRAWS * WIDTH; i++) draws[i] = (double)(i * i % 1009) / 300;
    OK(spmcmc_target_new(WIDE, flat, NULL, NULL, &wide));
    const spmcmc_result *uncapped = sample(gaussian(NULL), 50, seeded(1));

    allow_only(400 * MEGABYTE);
    GIVES(spmcmc_check_size("output", 10000000, 10), ERROR_LIMIT, "memory");
    GIVES(spmcmc_sample(wide, start, 1, WIDE, 50000, NULL, NULL, &result), ERROR_LIMIT, "memory");
    GIVES(spmcmc_thin(draws, draws, DRAWS, WIDTH, LENGTH(kept), NULL, NULL, kept), ERROR_LIMIT,
          "memory");
    GIVES(spmcmc_ksd(draws, draws, DRAWS, WIDTH, NULL, NULL, NULL, &value), ERROR_LIMIT, "memory");
    GIVES(spmcmc_sample(gaussian(NULL), draws, 100000, DIM, 5, NULL, NULL, &result), ERROR_LIMIT,
          "memory");
    CHECK(same_points(uncapped, sample(gaussian(NULL), 50, seeded(1))));
    OK(spmcmc_target_free(wide));
}
