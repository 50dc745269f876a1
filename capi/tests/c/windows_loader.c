/* A host that sets its Ctrl-C handler and only then loads the DLL, as Python and R do. Go's
 * handler is then the first to be asked, and must pass the event on. */
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <windows.h>

#include <spmcmc.h>

#define REQUIRE(condition) ((condition) ? (void)0 : exit(__LINE__))
#define FIND(name) ((__typeof__(&name))(void (*)(void))GetProcAddress(library, #name))

static volatile sig_atomic_t interrupted;

static void note_interrupt(int number) { interrupted = number; }

static int press_ctrl_c(const double *x, size_t dim, double *log_density, void *calls) {
    (void)dim;
    if (++*(int *)calls == 10) GenerateConsoleCtrlEvent(CTRL_C_EVENT, 0);
    Sleep(10);
    *log_density = -x[0] * x[0];
    return *(int *)calls < 3000 ? SPMCMC_CONTINUE : -1;
}

static int stop_if_interrupted(const char *phase, double done, double total, void *user) {
    (void)phase, (void)done, (void)total, (void)user;
    return interrupted ? SPMCMC_STOP : SPMCMC_CONTINUE;
}

static void be_the_host(void) {
    const spmcmc_monitor monitor = {stop_if_interrupted, NULL};
    const double start = 1;
    spmcmc_target *target;
    spmcmc_result *result;
    int calls = 0;
    SetConsoleCtrlHandler(NULL, FALSE); /* a background job inherits Ctrl-C ignored */
    signal(SIGINT, note_interrupt);
    HMODULE library = LoadLibraryA("spmcmc.dll");
    REQUIRE(library != NULL);
    REQUIRE(FIND(spmcmc_target_new)(1, press_ctrl_c, NULL, &calls, &target) == SPMCMC_OK);
    REQUIRE(FIND(spmcmc_sample)(target, &start, 1, 1, 1000, NULL, &monitor, &result) ==
            SPMCMC_STOPPED);
    /* Unloading the code of Go's threads would crash them. */
    REQUIRE(FreeLibrary(library) && GetModuleHandleA("spmcmc.dll") == library);
}

int main(int argc, char **argv) {
    if (argc > 1) {
        be_the_host();
        return EXIT_SUCCESS;
    }
    /* The host gets a console of its own, so that its Ctrl-C reaches nothing else. */
    char command[] = "host now";
    STARTUPINFOA startup = {.cb = sizeof startup};
    PROCESS_INFORMATION host;
    DWORD line;
    REQUIRE(CreateProcessA(_pgmptr, command, NULL, NULL, FALSE, CREATE_NO_WINDOW, NULL, NULL,
                           &startup, &host));
    WaitForSingleObject(host.hProcess, INFINITE);
    REQUIRE(GetExitCodeProcess(host.hProcess, &line));
    if (line == 0) printf("%s: Ctrl-C stopped a run, and the DLL stayed loaded\n", argv[0]);
    else fprintf(stderr, "%s:%lu: false, or else the host died with that code\n", __FILE__, line);
    return line == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
