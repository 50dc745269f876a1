/* Living in someone else's process on Linux and macOS: fork and signals. */
#include <signal.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

#include "support.h"

/* In the child, an alarm turns a hang into a failure. */
static pid_t fork_with_alarm(void) {
    const pid_t child = fork();
    if (child == 0) alarm(20);
    return child;
}

static void exit_if_told_of_fork(spmcmc_status status) {
    _exit(status == SPMCMC_ERROR_FORKED && strstr(spmcmc_last_error(), "fork") ? 0 : 1);
}

static int exits_cleanly(pid_t child) {
    int status;
    return child > 0 && waitpid(child, &status, 0) == child && status == 0;
}

TEST(forked_children_get_an_error_and_the_parent_goes_on) {
    const spmcmc_target *target = gaussian(NULL);
    const spmcmc_result *before = sample(target, 10, seeded(1));
    for (int i = 0; i < 20; i++) {
        const pid_t child = fork_with_alarm();
        if (child == 0) exit_if_told_of_fork(try_sample(target, 1000, NULL));
        CHECK(exits_cleanly(child));
    }
    CHECK(same_points(before, sample(target, 10, seeded(1))));
}

static int fork_once(probe *self, const double *x, double *log_density, double *gradient) {
    (void)x, (void)gradient;
    if (log_density && self->densities == 10) *(pid_t *)self->context = fork_with_alarm();
    return SPMCMC_CONTINUE;
}

TEST(a_child_forked_in_a_callback_gets_the_error_too) {
    pid_t child = -1;
    probe user = {.tamper = fork_once, .context = &child};
    const spmcmc_status status = try_sample(gaussian(&user), 20, seeded(1));
    if (child == 0) exit_if_told_of_fork(status);
    OK(status);
    CHECK(exits_cleanly(child));
}

static volatile sig_atomic_t ticks;

static void tick(int number) {
    volatile char deep[8000]; /* enough to run off the end of a goroutine's stack */
    for (size_t i = 0; i < sizeof deep; i++) deep[i] = (char)number;
    ticks = 1;
}

TEST(a_plain_signal_handler_does_no_harm) {
    const struct itimerval often = {{0, 1000}, {0, 1000}}, never = {{0, 0}, {0, 0}};
    const spmcmc_result *expected = sample(gaussian(NULL), 40, seeded(1));
    struct sigaction action;
    signal(SIGALRM, tick);
    setitimer(ITIMER_REAL, &often, NULL);
    const spmcmc_result *interrupted = sample(gaussian(NULL), 40, seeded(1));
    setitimer(ITIMER_REAL, &never, NULL);
    sigaction(SIGALRM, NULL, &action);
    signal(SIGALRM, SIG_IGN); /* drops one that is pending */
    signal(SIGALRM, SIG_DFL);
    CHECK(ticks && action.sa_flags & SA_ONSTACK && same_points(expected, interrupted));
}

static void disable_signal_stack(void) {
    const stack_t none = {.ss_flags = SS_DISABLE, .ss_size = 1 << 16};
    sigaltstack(&none, NULL);
}

static int has_signal_stack(void) {
    stack_t current;
    return sigaltstack(NULL, &current) == 0 && !(current.ss_flags & SS_DISABLE);
}

static int shut_down_a_runtime(probe *self, const double *x, double *log_density, double *gradient) {
    (void)x, (void)gradient;
    if (log_density && self->densities == 10) disable_signal_stack(), usleep(1000);
    if (log_density && self->densities == 11) *(int *)self->context = has_signal_stack();
    return SPMCMC_CONTINUE;
}

/* Without one, Go's next preemption would abort the process. */
TEST(a_signal_stack_that_the_host_disables_is_replaced) {
    const char *path;
    int had_one = 0;
    probe user = {.tamper = shut_down_a_runtime, .context = &had_one};
    OK(try_sample(gaussian(&user), 20, seeded(1)));
    CHECK(had_one);
    disable_signal_stack();
    OK(spmcmc_simd_path(&path));
    CHECK(has_signal_stack());
}
