/* Loads libspmcmc on first use. Go's threads do not survive a fork, so a forked child
 * loads a copy of its own. */
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>
#ifdef __linux__
#include <sys/mman.h>
#include <sys/sendfile.h>
#endif

#include "shim.h"

struct core core;

static char library_path[PATH_MAX];
static pid_t loaded_by;
static int generation;

SEXP r_set_library_path(SEXP path) {
    snprintf(library_path, sizeof library_path, "%s", string_or_null(path));
    return R_NilValue;
}

SEXP call_package(const char *name, SEXP first, SEXP second) {
    SEXP package = PROTECT(R_FindNamespace(PROTECT(Rf_mkString("spmcmc"))));
    SEXP value = Rf_eval(PROTECT(Rf_lang3(Rf_install(name), first, second)), package);
    UNPROTECT(3);
    return value;
}

void raise_error(spmcmc_status status, const char *message) {
    SEXP text = PROTECT(Rf_ScalarString(Rf_mkCharCE(message, CE_UTF8)));
    call_package("stop_with_status", PROTECT(Rf_ScalarInteger((int)status)), text);
    Rf_error("%s", message);
}

void raise_if_failed(spmcmc_status status) {
    if (status != SPMCMC_OK) raise_error(status, core.last_error());
}

/* Names a copy of the library that the loader takes for a new one. The descriptor stays
 * open, or a grandchild would be given the same name and so the same dead copy. */
static void name_fresh_copy(char *path, size_t size) {
#ifdef __linux__
    int source = open(library_path, O_RDONLY | O_CLOEXEC);
    int copy = source < 0 ? -1 : memfd_create("libspmcmc", MFD_CLOEXEC);
    ssize_t sent = -1;
    if (copy >= 0) {
        do sent = sendfile(copy, source, NULL, INT_MAX / 2);
        while (sent > 0 || (sent < 0 && errno == EINTR));
    }
    int cause = errno;
    if (source >= 0) close(source);
    if (sent == 0) {
        snprintf(path, size, "/proc/self/fd/%d", copy);
        return;
    }
    if (copy >= 0) close(copy);
    snprintf(path, size, "spmcmc cannot be loaded again in this forked process: %s",
             strerror(cause));
#else
    snprintf(path, size, "spmcmc cannot be used in a forked process on this system; "
                         "use parallel::makeCluster() instead");
#endif
    raise_error(SPMCMC_ERROR_FORKED, path);
}

/* Go's threads inherit the mask, which keeps Ctrl-C on R's thread. R's SIGPIPE handler is
 * put back because it never returns, which behind Go's would leave every signal blocked. */
static void *open_keeping_signals(const char *path) {
    sigset_t all, mask;
    struct sigaction broken_pipe;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &mask);
    sigaction(SIGPIPE, NULL, &broken_pipe);
    guard_signals();
    void *library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
    release_signals(SPMCMC_OK);
    sigaction(SIGPIPE, &broken_pipe, NULL);
    pthread_sigmask(SIG_SETMASK, &mask, NULL);
    return library;
}

static void resolve(void *library, const char *name, void *pointer) {
    void *address = dlsym(library, name);
    if (!address) raise_error(SPMCMC_ERROR_IO, dlerror());
    memcpy(pointer, &address, sizeof address);
}

int core_generation(void) { return loaded_by == getpid() ? generation : 0; }

void load_core(void) {
    if (core_generation()) return;
    char copy[256];
    if (loaded_by) name_fresh_copy(copy, sizeof copy);
    void *library = open_keeping_signals(loaded_by ? copy : library_path);
    if (!library) raise_error(SPMCMC_ERROR_IO, dlerror());
#define RESOLVE(name) resolve(library, "spmcmc_" #name, &core.name);
    CORE_FUNCTIONS(RESOLVE)
    loaded_by = getpid();
    generation++;
}

SEXP r_check_size(SEXP name, SEXP rows, SEXP cols) {
    const char *text = string_or_null(name);
    CHECKED(check_size, text, as_size(rows), as_size(cols));
    return R_NilValue;
}
