//go:build unix

/* Go gives a thread a signal stack on its first call, and aborts the process if a signal later
 * finds none. Other runtimes disable it as they shut down: the Stan compiler's is one. */
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <time.h>

#include "crossing.h"

enum {
    SPARE_BYTES = 1 << 16,
    /* Looking is a system call, which can cost more than a quick callback does. */
    NANOSECONDS_BETWEEN_LOOKS = 100000
};

/* Zero until the thread's first call. */
static __thread int64_t last_look __attribute__((tls_model("initial-exec")));
static pthread_key_t spare_key;
static int have_key;

static void free_spare(void *spare) {
    const stack_t none = {.ss_flags = SS_DISABLE, .ss_size = SPARE_BYTES};
    stack_t current;
    if (sigaltstack(NULL, &current) == 0 && current.ss_sp == spare) sigaltstack(&none, NULL);
    free(spare);
}

__attribute__((constructor)) static void make_spare_key(void) {
    have_key = pthread_key_create(&spare_key, free_spare) == 0;
}

static void use_spare_if_disabled(void) {
    stack_t current;
    if (!have_key || sigaltstack(NULL, &current) != 0 || !(current.ss_flags & SS_DISABLE)) return;
    stack_t spare = {.ss_sp = pthread_getspecific(spare_key), .ss_size = SPARE_BYTES};
    if (!spare.ss_sp) pthread_setspecific(spare_key, spare.ss_sp = malloc(SPARE_BYTES));
    if (spare.ss_sp) sigaltstack(&spare, NULL);
}

static int64_t nanoseconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (int64_t)now.tv_sec * 1000000000 + now.tv_nsec;
}

void mend_signal_stack(void) {
    if (last_look) use_spare_if_disabled();
    last_look = nanoseconds();
}

void mend_signal_stack_after_callback(void) {
    if (nanoseconds() - last_look >= NANOSECONDS_BETWEEN_LOOKS) mend_signal_stack();
}
