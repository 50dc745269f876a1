/* A handler installed without SA_ONSTACK, as signal() installs them, runs on the stack of
 * whichever goroutine it interrupts and overwrites that stack's neighbours. Go adds the flag
 * to the handlers that exist when it loads; this does the same for later ones. */
#include <signal.h>

#include "crossing.h"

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
