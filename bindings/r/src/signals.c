/* A handler that runs on a goroutine's small stack overwrites its neighbours, so while Go
 * runs, each handler must have SA_ONSTACK. R's handlers for SIGINT and SIGPROF reinstall
 * themselves without it whenever they run; those two are called through a relay. */
#include <errno.h>
#include <pthread.h>
#include <signal.h>

#include "shim.h"

static struct sigaction relayed[2];
static pthread_t r_thread;
static int depth;

static struct sigaction *original(int number) { return &relayed[number == SIGPROF]; }

static void relay(int number);

static void install_relay(int number) {
    struct sigaction action = *original(number);
    action.sa_handler = relay;
    action.sa_flags |= SA_ONSTACK;
    sigaction(number, &action, NULL);
}

static void relay(int number) {
    int saved_errno = errno;
    if (pthread_equal(pthread_self(), r_thread)) {
        original(number)->sa_handler(number);
        if (depth > 0) install_relay(number);
    } else {
        pthread_kill(r_thread, number);
    }
    errno = saved_errno;
}

static void guard(int number) {
    struct sigaction action;
    sigaction(number, NULL, &action);
    if (action.sa_handler == SIG_DFL || action.sa_handler == SIG_IGN) return;
    int needs_relay = (number == SIGINT || number == SIGPROF) && action.sa_handler != relay &&
                      !(action.sa_flags & SA_SIGINFO);
    if (needs_relay) {
        *original(number) = action;
        install_relay(number);
    } else if (!(action.sa_flags & SA_ONSTACK)) {
        action.sa_flags |= SA_ONSTACK;
        sigaction(number, &action, NULL);
    }
}

static void remove_relay(int number) {
    struct sigaction action;
    sigaction(number, NULL, &action);
    if (action.sa_handler != relay) return;
    action.sa_handler = original(number)->sa_handler;
    sigaction(number, &action, NULL);
}

void renew_signal_guard(void) {
    guard(SIGINT);
    guard(SIGPROF);
    guard(SIGCHLD);
    guard(SIGWINCH);
}

void guard_signals(void) {
    r_thread = pthread_self();
    depth++;
    renew_signal_guard();
}

spmcmc_status release_signals(spmcmc_status status) {
    if (--depth == 0) {
        remove_relay(SIGINT);
        remove_relay(SIGPROF);
    }
    return status;
}
