/* A checkpointed run that is killed again and again still reaches the points of an unbroken one. */
#include <glob.h>
#include <signal.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "support.h"

enum { N = 150, KILLS = 20 };
static const char checkpoint[] = "killed.spmcmc";

static spmcmc_options *run_options(int with_checkpoint) {
    spmcmc_options *options = seeded(1);
    OK(spmcmc_options_set_int(options, "chains", 2));
    if (with_checkpoint) OK(spmcmc_options_set_string(options, "checkpoint", checkpoint));
    return options;
}

/* After FUSE evaluations, a timer sends SIGKILL DELAY nanoseconds later: in an evaluation,
 * between two, or in the middle of a save. */
static int light_fuse(probe *self, const double *x, double *log_density, double *gradient) {
    (void)x, (void)gradient;
    usleep(20);
    if (!log_density || self->densities != atol(getenv("FUSE"))) return SPMCMC_CONTINUE;
    struct sigevent event = {.sigev_notify = SIGEV_SIGNAL, .sigev_signo = SIGKILL};
    const struct itimerspec delay = {.it_value.tv_nsec = atol(getenv("DELAY"))};
    timer_t timer;
    if (timer_create(CLOCK_MONOTONIC, &event, &timer) || timer_settime(timer, 0, &delay, NULL))
        return -1;
    return SPMCMC_CONTINUE;
}

static void be_the_victim(void) {
    probe user = {.tamper = light_fuse};
    spmcmc_options *options = run_options(1);
    OK(spmcmc_options_set_double(options, "checkpoint_interval", 0.002));
    OK(try_sample(gaussian(&user), N, options));
}

static void set_number(const char *name, long value) {
    char digits[32];
    snprintf(digits, sizeof digits, "%ld", value);
    CHECK(setenv(name, digits, 1) == 0);
}

TEST(twenty_kills_lose_nothing) {
    if (getenv("FUSE")) {
        be_the_victim();
        return;
    }
    const spmcmc_result *unbroken = sample(gaussian(NULL), N, run_options(0));
    const long total = (long)int_of(unbroken, "n_density_evals"), share = total / (KILLS + 5);
    remove(checkpoint);
    srand(1);
    for (int life = 0; life < KILLS; life++) {
        int status;
        set_number("FUSE", share / 2 + rand() % share);
        set_number("DELAY", 1 + rand() % 2000000);
        const pid_t child = fork();
        if (child == 0) _exit(execl("/proc/self/exe", "victim", (char *)NULL));
        CHECK(child > 0 && waitpid(child, &status, 0) == child);
        CHECK(WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL);
    }

    probe rest = {0};
    CHECK(same_points(unbroken, sample(gaussian(&rest), N, run_options(1))));
    CHECK(rest.densities > 0 && rest.densities < total * 3 / 4);

    glob_t files;
    CHECK(glob("*killed.spmcmc*", GLOB_PERIOD, NULL, &files) == 0);
    const size_t left = files.gl_pathc;
    globfree(&files);
    CHECK(left == 1); /* no half-written copies pile up */
}
