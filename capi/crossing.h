/* Crossing from the host into Go, safely with respect to fork, signals and floating point. */
#ifndef SPMCMC_CROSSING_H
#define SPMCMC_CROSSING_H

#include <setjmp.h>

#include "bridge.h"

/* One call into Go. Calls nest when a callback uses the library. */
typedef struct crossing {
    struct crossing *outer;
    unsigned host_float_mode;
    int remote; /* what spmcmc_remote() gives */
    jmp_buf forked_in_callback;
} crossing;

spmcmc_status refuse_forked(void);
void enter_go(crossing *call);
void leave_go(crossing *call);

/* What differs between systems: process_unix.c and process_windows.c each define these. */
extern int process_is_forked;
/* A message from malloc, or NULL. Once kept, it is freed when its thread ends. */
char *thread_message(void);
int keep_thread_message(char *message);
/* Costs a system call for each signal, so it is for the calls that begin long work. */
void move_handlers_off_go_stacks(void);
/* Each gives the thread a signal stack if the host has taken Go's away. */
void mend_signal_stack(void);
void mend_signal_stack_after_callback(void);

/* The whole body of a public function. A macro, since setjmp must be in that function's frame. */
#define RETURN_FROM_GO(go_call)                                                                    \
    crossing call;                                                                                 \
    if (process_is_forked) return refuse_forked();                                                 \
    if (setjmp(call.forked_in_callback)) return refuse_forked();                                   \
    enter_go(&call);                                                                               \
    spmcmc_status status = go_call;                                                                \
    leave_go(&call);                                                                               \
    return status

#endif
