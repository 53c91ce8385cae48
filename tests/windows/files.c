/* Checkpoints among the habits of Windows: open files, code pages, long names and names that ignore case. */

#include <wchar.h>
#include <windows.h>

#include "../callers/c/check.h"

static hcg_solver *saving_to(const char *path) {
    hcg_solver *solver = hcg_new();
    CHECK(hcg_set_string(solver, "checkpoint", path) == HCG_OK && hcg_set_string(solver, "resume", "on") == HCG_OK);
    return solver;
}

static int32_t run_until(hcg_solver *solver, int iterations) {
    double x[N];
    start_point(x);
    CHECK(hcg_set_int(solver, "max_iterations", iterations) == HCG_OK);
    int32_t status = hcg_minimize(solver, N, x, NULL, NULL, both, NULL, NULL);
    puts(hcg_message(solver));
    return status;
}

static int exists(const wchar_t *path) { return GetFileAttributesW(path) != INVALID_FILE_ATTRIBUTES; }

static void saves_and_resumes(const char *path, const wchar_t *file) {
    hcg_solver *solver = saving_to(path);
    CHECK(!exists(file) && run_until(solver, 3) == HCG_MAX_ITERATIONS && exists(file));
    CHECK(run_until(solver, 6) == HCG_MAX_ITERATIONS && SAYS(solver, "at iteration 3"));
    CHECK(DeleteFileW(file));
    hcg_free(solver);
}

static void names(void) {
    CHECK(GetACP() == 1252 && CreateDirectoryW(L"mes donn\u00e9es", NULL));
    saves_and_resumes("mes donn\xc3\xa9"
                      "es\\\xce\xb2 \xe6\x97\xa5.hcg",
                      L"mes donn\u00e9es\\\u03b2 \u65e5.hcg");
    saves_and_resumes("mes donn\xe9"
                      "es/5 \x80.hcg",
                      L"mes donn\u00e9es\\5 \u20ac.hcg");
    /* It must be empty for this, so no lock and no half-written save is left. */
    CHECK(RemoveDirectoryW(L"mes donn\u00e9es"));

    enum { PART = 200 };
    char path[2 * PART + 8] = "C:\\";
    wchar_t file[2 * PART + 12] = L"\\\\?\\C:\\";
    memset(path + 3, 'd', PART), wmemset(file + 7, L'd', PART);
    CHECK(CreateDirectoryW(file, NULL));
    strcat(path, "\\"), wcscat(file, L"\\");
    memset(path + 4 + PART, 'f', PART), wmemset(file + 8 + PART, L'f', PART);
    saves_and_resumes(path, file);

    const char *unusable[] = {"NUL", "what?.hcg", "Q:\\no drive.hcg", "missing\\a.hcg", "C:\\windows", "ends\\"};
    for (size_t k = 0; k < sizeof unusable / sizeof *unusable; k++) {
        hcg_solver *solver = saving_to(unusable[k]);
        CHECK(run_until(solver, 3) == HCG_INVALID_ARGUMENT && SAYS(solver, "checkpoint"));
        hcg_free(solver);
    }
}

static int32_t try_a_second_run(const hcg_progress *progress, void *tries) {
    (void)progress;
    hcg_solver *second = saving_to(".\\LOCKED.HCG");
    CHECK(run_until(second, 3) == HCG_INVALID_ARGUMENT && SAYS(second, "in use"));
    hcg_free(second);
    ++*(int *)tries;
    return 0;
}

static void locks(void) {
    int tries = 0;
    hcg_solver *solver = saving_to("locked.hcg");
    hcg_set_monitor(solver, try_a_second_run, &tries);
    CHECK(run_until(solver, 1) == HCG_MAX_ITERATIONS && tries == 2 && !exists(L"locked.hcg.hcg-lck"));
    hcg_free(solver);
}

typedef struct {
    DWORD sharing;
    int briefly;
    HANDLE file, closer;
} reader;

static DWORD WINAPI close_soon(void *file) {
    Sleep(200);
    return !CloseHandle(file);
}

/* Opens the file just before the run's last save, as a virus scanner or a viewer might. */
static int32_t open_and_stop(const hcg_progress *progress, void *data) {
    reader *other = data;
    if (progress->iteration < 5) return 0;
    other->file = CreateFileA("open.hcg", GENERIC_READ, other->sharing, NULL, OPEN_EXISTING, 0, NULL);
    CHECK(other->file != INVALID_HANDLE_VALUE);
    if (other->briefly) other->closer = CreateThread(NULL, 0, close_soon, other->file, 0, NULL);
    return 1;
}

static void replacing_an_open_file(DWORD sharing, int briefly) {
    reader other = {sharing, briefly, NULL, NULL};
    hcg_solver *solver = saving_to("open.hcg");
    CHECK(run_until(solver, 3) == HCG_MAX_ITERATIONS);
    hcg_set_monitor(solver, open_and_stop, &other);
    if (briefly) {
        CHECK(run_until(solver, 9) == HCG_STOPPED && WaitForSingleObject(other.closer, INFINITE) == WAIT_OBJECT_0);
    } else {
        CHECK(run_until(solver, 9) == HCG_SAVE_FAILED && SAYS(solver, "another program") && CloseHandle(other.file));
    }
    hcg_set_monitor(solver, NULL, NULL);
    CHECK(run_until(solver, 9) == HCG_MAX_ITERATIONS && SAYS(solver, briefly ? "at iteration 5" : "at iteration 3"));
    CHECK(DeleteFileA("open.hcg") && !exists(L"open.hcg.hcg-new"));
    hcg_free(solver);
}

int main(void) {
    names();
    locks();
    for (int briefly = 0; briefly < 2; briefly++) {
        replacing_an_open_file(FILE_SHARE_READ | FILE_SHARE_WRITE, briefly);
        replacing_an_open_file(FILE_SHARE_READ, briefly);
    }
    return 0;
}
