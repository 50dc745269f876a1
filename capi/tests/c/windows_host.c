/* What only Windows makes hard: paths, open files, the search for DLLs, and the memory check. */
#include <windows.h>

#include "support.h"

static int exists(const wchar_t *path) { return GetFileAttributesW(path) != INVALID_FILE_ATTRIBUTES; }

static spmcmc_sampler *finished(size_t n) {
    spmcmc_sampler *sampler = new_sampler(seeded(1));
    OK(spmcmc_sampler_run(sampler, gaussian(NULL), n, NULL));
    return sampler;
}

static size_t points_in(const char *checkpoint) {
    spmcmc_sampler *sampler;
    OK(spmcmc_sampler_load(checkpoint, NULL, &sampler));
    const size_t rows = rows_of(result_of(sampler));
    OK(spmcmc_sampler_free(sampler));
    return rows;
}

static spmcmc_status try_model(const char *path, const char *symbol) {
    spmcmc_target *target = NULL;
    spmcmc_status status =
        spmcmc_target_open(DIM, path, symbol, NULL, SPMCMC_GRADIENT_JOINT, NULL, &target);
    if (status == SPMCMC_OK) status = try_sample(target, 3, NULL);
    spmcmc_target_free(target);
    return status;
}

TEST(paths_are_utf8) {
    spmcmc_options *options = seeded(1);
    CreateDirectoryW(L"données 事後", NULL);
    DeleteFileW(L"données 事後\\μ🎲.spmcmc");
    OK(spmcmc_options_set_string(options, "checkpoint", "données 事後/μ🎲.spmcmc"));
    OK(try_sample(gaussian(NULL), 4, options));
    CHECK(exists(L"données 事後\\μ🎲.spmcmc") && points_in("données 事後\\μ🎲.spmcmc") == 4);
    CHECK(CopyFileW(L"" GAUSSIAN_LIBRARY, L"données 事後\\modèle.dll", FALSE));
    OK(try_model("données 事後/modèle.dll", "gaussian_joint"));
    CHECK(DeleteFileW(L"données 事後\\modèle.dll")); /* it was let go, so it can be built again */
}

TEST(a_path_in_a_legacy_code_page_is_refused) {
    const char *path = "caf\xe9.spmcmc";
    spmcmc_options *options = seeded(1);
    spmcmc_sampler *sampler;
    OK(spmcmc_options_set_string(options, "checkpoint", path));
    GIVES(try_sample(gaussian(NULL), 4, options), ERROR_IO, "UTF-8");
    GIVES(spmcmc_sampler_save(finished(2), path), ERROR_IO, "UTF-8");
    GIVES(spmcmc_sampler_load(path, NULL, &sampler), ERROR_IO, "UTF-8");
    GIVES(try_model(path, "gaussian_joint"), ERROR_IO, "UTF-8");
}

static DWORD WINAPI close_during_the_save(void *file) {
    while (!exists(L"held.spmcmc.partial")) Sleep(1);
    Sleep(100);
    return fclose(file);
}

TEST(a_save_waits_for_a_reader_but_not_for_ever) {
    OK(spmcmc_sampler_save(finished(2), "held.spmcmc"));
    FILE *reader = fopen("held.spmcmc", "rb");
    spmcmc_sampler *larger = finished(3);
    GIVES(spmcmc_sampler_save(larger, "held.spmcmc"), ERROR_IO, "another program has it open");
    CHECK(points_in("held.spmcmc") == 2 && !exists(L"held.spmcmc.partial"));

    HANDLE closer = CreateThread(NULL, 0, close_during_the_save, reader, 0, NULL);
    OK(spmcmc_sampler_save(larger, "held.spmcmc"));
    CHECK(CloseHandle(closer) && points_in("held.spmcmc") == 3);
}

/* dependent.so needs needed.dll, which the build puts out of the loader's sight. */
TEST(the_dlls_that_a_model_needs_are_found) {
    const char *model = "./dependent.so", *symbol = "dependent_joint";
    wchar_t folder[4096], path[32768];
    CHECK(GetFullPathNameW(L"hidden", LENGTH(folder), folder, NULL) > 0);
    GIVES(try_model(model, symbol), ERROR_IO, "a DLL that it needs is missing");

    CHECK(CopyFileA(model, "hidden/beside.so", FALSE));
    OK(try_model("hidden/beside.so", symbol));

    const DLL_DIRECTORY_COOKIE added = AddDllDirectory(folder);
    const spmcmc_status when_added = try_model(model, symbol);
    CHECK(RemoveDllDirectory(added));
    OK(when_added);
    GIVES(try_model(model, symbol), ERROR_IO, "a DLL that it needs is missing");

    CHECK(GetEnvironmentVariableW(L"PATH", path, LENGTH(path)) > 0);
    CHECK(SetEnvironmentVariableW(L"PATH", folder));
    const spmcmc_status when_on_path = try_model(model, symbol);
    CHECK(SetEnvironmentVariableW(L"PATH", path));
    OK(when_on_path);
}

static LONG WINAPI handle_own_exception(EXCEPTION_POINTERS *exception) {
    return exception->ExceptionRecord->ExceptionCode == 0xe0001234 ? EXCEPTION_CONTINUE_EXECUTION
                                                                   : EXCEPTION_CONTINUE_SEARCH;
}

static int raise_exception(probe *self, const double *x, double *log_density, double *gradient) {
    (void)self, (void)x, (void)log_density, (void)gradient;
    RaiseException(0xe0001234, 0, 0, NULL);
    return SPMCMC_CONTINUE;
}

/* Go's handlers see every exception in the process, as when Stan throws one. */
TEST(an_exception_that_a_callback_handles_does_no_harm) {
    probe user = {.tamper = raise_exception};
    void *handler = AddVectoredExceptionHandler(0, handle_own_exception);
    const spmcmc_result *result = sample(gaussian(&user), 3, seeded(1));
    CHECK(RemoveVectoredExceptionHandler(handler));
    CHECK(same_points(result, sample(gaussian(NULL), 3, seeded(1))));
}

/* memory_cap.c's twin. Wine enforces no cap, so the machine's own memory is the limit. */
TEST(what_the_machine_cannot_hold_is_refused) {
    MEMORYSTATUSEX memory = {.dwLength = sizeof memory};
    CHECK(GlobalMemoryStatusEx(&memory));
    OK(spmcmc_check_size("output", memory.ullAvailPageFile / 4 / sizeof(double), 1));
    GIVES(spmcmc_check_size("output", memory.ullTotalPageFile / sizeof(double) + 1, 1), ERROR_LIMIT,
          memory.ullTotalPageFile < 1ull << 39 ? "memory" : "limit");

    enum { WIDE = 2000 };
    spmcmc_sampler *sampler;
    OK(spmcmc_sampler_new(doubles(WIDE), 1, WIDE, SPMCMC_GRADIENT_JOINT, NULL, &sampler));
    GIVES(spmcmc_sampler_set_size(sampler, 10000000), ERROR_LIMIT, "memory");
    OK(spmcmc_sampler_free(sampler));
}
