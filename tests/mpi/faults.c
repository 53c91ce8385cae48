/* Linked into an MPI example with --wrap=hcg_minimize. It gives the last rank the fault that the
 * variable FAULT names, and makes every rank print how it ended. */

#define _XOPEN_SOURCE 700

#include <hybridcg.h>
#include <inttypes.h>
#include <math.h>
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

enum { FAULTY_CALL = 4, SPARE_BYTES = 4 << 20 };

int32_t __real_hcg_minimize(hcg_solver *solver, int64_t n, double *x, hcg_value_fn f, hcg_gradient_fn g,
                            hcg_value_gradient_fn fg, void *data, hcg_result *result);

typedef struct {
    const char *fault;
    hcg_value_gradient_fn energy;
    void *data;
    int calls;
} wrapped;

static int has(const wrapped *run, const char *fault) { return strcmp(run->fault, fault) == 0; }

/* A process may have threads only if it told MPI so, and only the main one may then call MPI. */
static void require_funneled(void) {
    int level, is_main;
    MPI_Query_thread(&level);
    MPI_Is_thread_main(&is_main);
    if (level < MPI_THREAD_FUNNELED || !is_main) abort();
}

static int32_t faulty_energy(int64_t n, const double *x, double *f, double *g, void *data) {
    wrapped *run = data;
    require_funneled();
    const int32_t answer = run->energy(n, x, f, g, run->data);
    run->calls++;
    if (has(run, "nan-at-start") && run->calls == 1) g[0] = NAN;
    if (has(run, "nan-once") && run->calls == FAULTY_CALL) *f = NAN;
    if (has(run, "nan-for-ever") && run->calls >= FAULTY_CALL) *f = NAN;
    return answer || (has(run, "stop") && run->calls == FAULTY_CALL);
}

static int32_t stop_soon(const hcg_progress *progress, void *data) {
    (void)data;
    return progress->iteration == 2;
}

static void forbid_large_allocations(void) {
    struct rlimit limit;
    unsigned long pages = 0;
    FILE *usage = fopen("/proc/self/statm", "r");
    if (usage == NULL || fscanf(usage, "%lu", &pages) != 1 || getrlimit(RLIMIT_AS, &limit) != 0) abort();
    fclose(usage);
    limit.rlim_cur = pages * (unsigned long)sysconf(_SC_PAGESIZE) + SPARE_BYTES;
    if (setrlimit(RLIMIT_AS, &limit) != 0) abort();
}

int32_t __wrap_hcg_minimize(hcg_solver *solver, int64_t n, double *x, hcg_value_fn f, hcg_gradient_fn g,
                            hcg_value_gradient_fn fg, void *data, hcg_result *result) {
    int rank, ranks;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    const char *fault = getenv("FAULT");
    wrapped run = {fault != NULL && rank == ranks - 1 ? fault : "none", fg, data, 0};

    struct rlimit original;
    if (getrlimit(RLIMIT_AS, &original) != 0) abort();
    if (has(&run, "memory")) forbid_large_allocations();
    if (has(&run, "time")) hcg_set_real(solver, "max_seconds", 0);
    if (has(&run, "monitor")) hcg_set_monitor(solver, stop_soon, NULL);
    if (has(&run, "option")) hcg_set_string(solver, "method", "prp");
    double *point = has(&run, "null-x") ? NULL : x;
    const int32_t status = __real_hcg_minimize(solver, n, point, f, g, faulty_energy, &run, result);
    if (setrlimit(RLIMIT_AS, &original) != 0) abort();

    printf("ended %s calls=%d iterations=%" PRId64 " f=%a gnorm=%a\n", hcg_status_name(status), run.calls,
           result->iterations, result->f, result->gnorm);
    fflush(stdout);
    return status;
}
