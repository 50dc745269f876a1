/* Living in someone else's process: threads, fork, signals and floating-point traps. */
#include <fenv.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

#include "support.h"

typedef struct job {
    pthread_t thread;
    const spmcmc_options *options;
    spmcmc_result *result;
    int number, strays, kept_own_message;
} job;

static int count_strays(probe *self, const double *x, double *log_density, double *gradient) {
    static __thread const job *on_this_thread;
    job *own = self->context;
    (void)x, (void)log_density, (void)gradient;
    if (!x) on_this_thread = own;
    own->strays += on_this_thread != own;
    return SPMCMC_CONTINUE;
}

static void *run_job(void *argument) {
    job *own = argument;
    probe user = {.tamper = count_strays, .context = own};
    spmcmc_target *target = NULL;
    char name[32];
    count_strays(&user, NULL, NULL, NULL);
    snprintf(name, sizeof name, "job %d", own->number);
    const int began_clean = *spmcmc_last_error() == 0;
    spmcmc_check_size(name, SIZE_MAX, 1);
    spmcmc_target_new(DIM, gaussian_density, gaussian_gradient, &user, &target);
    spmcmc_sample(target, START, 1, DIM, 30, own->options, NULL, &own->result);
    spmcmc_target_free(target);
    own->kept_own_message = began_clean && strstr(spmcmc_last_error(), name);
    return NULL;
}

TEST(threads_keep_their_own_callbacks_and_errors) {
    const spmcmc_options *options = seeded(1);
    job jobs[6];
    for (size_t i = 0; i < LENGTH(jobs); i++) {
        jobs[i] = (job){.options = options, .number = (int)i};
        CHECK(pthread_create(&jobs[i].thread, NULL, run_job, &jobs[i]) == 0);
    }
    for (size_t i = 0; i < LENGTH(jobs); i++) CHECK(pthread_join(jobs[i].thread, NULL) == 0);
    const spmcmc_result *expected = sample(gaussian(NULL), 30, options);
    for (size_t i = 0; i < LENGTH(jobs); i++) {
        CHECK(jobs[i].strays == 0 && jobs[i].kept_own_message);
        CHECK(same_points(expected, jobs[i].result));
        OK(spmcmc_result_free(jobs[i].result));
    }
}

/* Two threads take turns at one sampler. Each tells what the other asked, and asks the next. */
enum { RELAY_CHAINS = 8 };
static struct {
    spmcmc_sampler *sampler;
    sem_t turn[2];
    double points[64 * RELAY_CHAINS * DIM];
    size_t count, turns;
    int need, over;
    spmcmc_status status;
} relay;

static void tell_and_ask(void) {
    static double densities[LENGTH(relay.points) / DIM], slopes[LENGTH(relay.points)];
    double *log_density = relay.need & SPMCMC_NEED_DENSITY ? densities : NULL;
    double *gradients = relay.need & SPMCMC_NEED_GRADIENT ? slopes : NULL;
    if (relay.turns++ > 0) {
        gaussian_batch(relay.points, relay.count, DIM, log_density, gradients, NULL);
        relay.status = spmcmc_sampler_tell(relay.sampler, log_density, gradients, relay.count);
    }
    if (relay.status == SPMCMC_OK)
        relay.status = spmcmc_sampler_ask(relay.sampler, relay.points, LENGTH(relay.points),
                                          &relay.count, &relay.need);
    relay.over = relay.status != SPMCMC_OK || relay.count == 0;
}

static void *take_turns(void *own_turn) {
    for (int over = 0; !over;) {
        while (sem_wait(own_turn) != 0) continue; /* a signal woke it */
        if (!relay.over) tell_and_ask();
        over = relay.over;
        sem_post(&relay.turn[own_turn == relay.turn]);
    }
    return NULL;
}

TEST(ask_and_tell_work_from_alternating_threads) {
    spmcmc_options *options = seeded(2);
    pthread_t threads[2];
    OK(spmcmc_options_set_int(options, "chains", RELAY_CHAINS));
    relay.sampler = new_sampler(options);
    OK(spmcmc_sampler_set_size(relay.sampler, 20));
    for (unsigned i = 0; i < 2; i++) CHECK(sem_init(&relay.turn[i], 0, i) == 0);
    for (size_t i = 0; i < 2; i++)
        CHECK(pthread_create(&threads[i], NULL, take_turns, &relay.turn[i]) == 0);
    for (size_t i = 0; i < 2; i++) CHECK(pthread_join(threads[i], NULL) == 0);
    CHECK(relay.status == SPMCMC_OK && relay.turns > 100);
    CHECK(same_points(result_of(relay.sampler), sample(gaussian(NULL), 20, options)));
}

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

#ifdef __x86_64__
static int need_host_rounding(probe *self, const double *x, double *log_density, double *gradient) {
    volatile double one = 1, tiny = 1e-30;
    (void)self, (void)log_density, (void)gradient;
    if (one + tiny == 1) return -1;
    return x[0] > 2 ? SPMCMC_OUTSIDE : SPMCMC_CONTINUE;
}

TEST(the_hosts_floating_point_mode_is_for_the_host_alone) {
    const double points[] = {0.1, 0.7, 1.9}, gradients[] = {-0.3, 1.1, 0.9};
    probe user = {.tamper = need_host_rounding};
    const spmcmc_target *target = gaussian(&user);
    const spmcmc_options *options = seeded(1);
    double expected[3], trace[3];
    fenv_t usual;
    OK(spmcmc_ksd_trace(points, gradients, 3, 1, NULL, NULL, NULL, expected));

    fegetenv(&usual);
    fesetround(FE_UPWARD);
    feenableexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW);
    spmcmc_ksd_trace(points, gradients, 3, 1, NULL, NULL, NULL, trace);
    const spmcmc_status status = try_sample(target, 20, options);
    const int mode_is_back = need_host_rounding(NULL, START, NULL, NULL) == SPMCMC_CONTINUE;
    fesetenv(&usual);

    OK(status);
    CHECK(mode_is_back && memcmp(trace, expected, sizeof trace) == 0);
}
#endif
