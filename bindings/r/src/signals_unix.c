/* A handler that runs on a goroutine's small stack overwrites its neighbours, so while Go
 * runs, each handler must have SA_ONSTACK. R's handlers for SIGINT and SIGPROF reinstall
 * themselves without it whenever they run; those two are called through a relay.
 *
 * Go's own threads block SIGINT (see loader_unix.c) but never SIGPROF, and they may still be
 * collecting garbage after a call has returned. So the SIGPROF relay stays until Rprof()
 * replaces it. */
#include "system.h"

#ifndef _WIN32
#include <errno.h>
#include <pthread.h>
#include <signal.h>
#include <sys/time.h>
#include <time.h>

static struct sigaction r_interrupt, r_profiler;
static pthread_t r_thread;
static volatile sig_atomic_t depth;

static void install(int number, const struct sigaction *model, void (*handler)(int)) {
    struct sigaction action = *model;
    action.sa_handler = handler;
    action.sa_flags |= SA_ONSTACK;
    sigaction(number, &action, NULL);
}

static void relay_interrupt(int number) {
    int saved_errno = errno;
    r_interrupt.sa_handler(number);
    if (depth > 0) install(number, &r_interrupt, relay_interrupt);
    errno = saved_errno;
}

static void relay_profiler(int number) {
    int saved_errno = errno;
    if (pthread_equal(pthread_self(), r_thread)) {
        /* No other thread may get a tick while R's handler is installed bare, so the timer
         * is stopped, and a pending tick is discarded by ignoring the signal. */
        struct itimerval stopped = {{0, 0}, {0, 0}}, timer;
        setitimer(ITIMER_PROF, &stopped, &timer);
        install(number, &r_profiler, SIG_IGN);
        r_profiler.sa_handler(number);
        install(number, &r_profiler, relay_profiler);
        setitimer(ITIMER_PROF, &timer, NULL);
    } else {
        pthread_kill(r_thread, number);
    }
    errno = saved_errno;
}

/* With a relay, the present handler is kept in `original`; without, it only gets the flag. */
static void guard(int number, struct sigaction *original, void (*relay)(int)) {
    struct sigaction action;
    sigaction(number, NULL, &action);
    if (action.sa_handler == SIG_DFL || action.sa_handler == SIG_IGN) return;
    if (relay && action.sa_handler != relay && !(action.sa_flags & SA_SIGINFO)) {
        *original = action;
        install(number, &action, relay);
    } else if (!(action.sa_flags & SA_ONSTACK)) {
        install(number, &action, action.sa_handler);
    }
}

static void guard_all(void) {
    guard(SIGINT, &r_interrupt, relay_interrupt);
    guard(SIGPROF, &r_profiler, relay_profiler);
    guard(SIGCHLD, NULL, NULL);
    guard(SIGWINCH, NULL, NULL);
}

void guard_signals(void) {
    r_thread = pthread_self();
    depth++;
    guard_all();
}

double signal_clock(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/* Sys.sleep, Rprof and mclapply replace signal handlers. Looking costs system calls, so
 * it is skipped after R code that returned sooner than any of those can. */
void renew_signal_guard(double since, int jumped) {
    const double handlers_untouched_within = 10e-6;
    if (jumped || signal_clock() - since > handlers_untouched_within) guard_all();
}

spmcmc_status release_signals(spmcmc_status status) {
    if (--depth > 0) return status;
    struct sigaction action;
    sigaction(SIGINT, NULL, &action);
    if (action.sa_handler == relay_interrupt) install(SIGINT, &action, r_interrupt.sa_handler);
    return status;
}
#endif
