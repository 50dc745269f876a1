#include "system.h"

#ifndef _WIN32
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>
#ifdef __linux__
#include <sys/sendfile.h>
#include <sys/syscall.h>
#endif

const int file_names_are_utf8 = 0;

long process_id(void) { return (long)getpid(); }

/* Go's threads inherit the mask, which keeps Ctrl-C on R's thread. R's SIGPIPE handler is
 * put back because it never returns, which behind Go's would leave every signal blocked. */
void *open_library(const char *path, load_failure *why) {
    sigset_t all, mask;
    struct sigaction broken_pipe;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &mask);
    sigaction(SIGPIPE, NULL, &broken_pipe);
    guard_signals();
    void *library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
    if (!library) snprintf(why->text, sizeof why->text, "%s", dlerror());
    release_signals(SPMCMC_OK);
    sigaction(SIGPIPE, &broken_pipe, NULL);
    pthread_sigmask(SIG_SETMASK, &mask, NULL);
    return library;
}

#ifdef SYS_memfd_create
/* The loader takes a copy in memory for a new library. Its descriptor stays open, or a
 * grandchild would be given the same name and so the same dead copy. */
void *open_library_again(const char *path, load_failure *why) {
    const unsigned close_on_exec = 1; /* glibc before 2.27 has no memfd_create or MFD_CLOEXEC */
    int source = open(path, O_RDONLY | O_CLOEXEC);
    int copy = source < 0 ? -1 : (int)syscall(SYS_memfd_create, "libspmcmc", close_on_exec);
    ssize_t sent = -1;
    if (copy >= 0) {
        do sent = sendfile(copy, source, NULL, INT_MAX / 2);
        while (sent > 0 || (sent < 0 && errno == EINTR));
    }
    int cause = errno;
    if (source >= 0) close(source);
    if (sent == 0) {
        char name[32];
        snprintf(name, sizeof name, "/proc/self/fd/%d", copy);
        return open_library(name, why);
    }
    if (copy >= 0) close(copy);
    snprintf(why->text, sizeof why->text,
             "spmcmc cannot be loaded again in this forked process: %s", strerror(cause));
    return NULL;
}
#else
void *open_library_again(const char *path, load_failure *why) {
    (void)path;
    snprintf(why->text, sizeof why->text,
             "on this system spmcmc cannot be used in a process that was forked after its "
             "first use; use parallel::makeCluster() instead");
    return NULL;
}
#endif

any_function find_function(void *library, const char *name) {
    void *address = dlsym(library, name);
    any_function function;
    memcpy(&function, &address, sizeof function);
    return function;
}
#endif
