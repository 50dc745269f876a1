//go:build unix

/* Living in someone else's process on Linux and macOS: fork, signals and a thread's message. */
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>

#include "crossing.h"

int process_is_forked;
static pthread_key_t message_key;
static int have_key;

static void note_fork(void) { process_is_forked = 1; }

__attribute__((constructor)) static void on_load(void) {
    pthread_atfork(NULL, NULL, note_fork);
    have_key = pthread_key_create(&message_key, free) == 0;
}

char *thread_message(void) { return have_key ? pthread_getspecific(message_key) : NULL; }

int keep_thread_message(char *message) {
    return have_key && pthread_setspecific(message_key, message) == 0;
}

/* A handler installed without SA_ONSTACK, as signal() installs them, runs on the stack of
 * whichever goroutine it interrupts and overwrites that stack's neighbours. Go adds the flag
 * to the handlers that exist when it loads; this does the same for later ones. */
void move_handlers_off_go_stacks(void) {
    for (int number = 1; number < NSIG; number++) {
        struct sigaction action;
        /* The host's own write() raises this, and R's handler needs the host's stack. */
        if (number == SIGPIPE) continue;
        if (sigaction(number, NULL, &action) != 0 || action.sa_flags & SA_ONSTACK) continue;
        if (action.sa_handler == SIG_DFL || action.sa_handler == SIG_IGN) continue;
        action.sa_flags |= SA_ONSTACK;
        sigaction(number, &action, NULL);
    }
}
