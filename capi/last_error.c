/* Each thread's last error message. It is on the heap because Go makes this library's
 * thread-local storage static, and a process has little of that to give to dlopen. */
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "bridge.h"

static pthread_key_t key;
static int have_key;

__attribute__((constructor)) static void create_key(void) {
    have_key = pthread_key_create(&key, free) == 0;
}

void set_last_error(const char *message, size_t length) {
    if (!have_key) return;
    free(pthread_getspecific(key));
    pthread_setspecific(key, strndup(message, length));
}

const char *spmcmc_last_error(void) {
    const char *message = have_key ? pthread_getspecific(key) : NULL;
    return message ? message : "";
}
