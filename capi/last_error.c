/* Each thread's last error message. It is on the heap because Go makes this library's
 * thread-local storage static, and a process has little of that to give to dlopen. */
#include <stdlib.h>
#include <string.h>

#include "crossing.h"

void set_last_error(const char *message, size_t length) {
    char *old = thread_message(), *copy = calloc(length + 1, 1);
    if (copy && length > 0) memcpy(copy, message, length);
    free(keep_thread_message(copy) ? old : copy);
}

const char *spmcmc_last_error(void) {
    const char *message = thread_message();
    return message ? message : "";
}
