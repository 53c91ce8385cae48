/* Calls SETULB from C, with no hidden lengths and with uninitialised arrays.
 *
 * crowd threads K   K runs on each of 8 threads give the bits of a run alone
 * crowd same K      abandons K runs inside another, in one set of arrays; prints the growth in kB
 * crowd fresh K     the same, with WA at a new address each time
 * crowd live K      K large runs take turns in one set of arrays, and win room for all */

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

void setulb_(const int *n, const int *m, double *x, const double *l, const double *u, const int *nbd, double *f,
             double *g, const double *factr, const double *pgtol, double *wa, int *iwa, char *task,
             const int *iprint, char *csave, int *lsave, int *isave, double *dsave);

enum { M = 3, SMALL = 6, THREADS = 8 };

typedef struct {
    int n, *nbd, *iwa, lsave[4], isave[44];
    double f, *x, *g, *l, *u, *wa, dsave[29];
    char task[60], csave[60];
} run;

static void insist(int holds, const char *fault) {
    if (holds) return;
    fprintf(stderr, "%s\n", fault);
    exit(1);
}

static size_t wa_bytes(int n) { return (size_t)(2 * M * n + 4 * n + 11 * M * M + 8 * M) * sizeof(double); }

static run *make(int n) {
    run *r = malloc(sizeof *r);
    r->n = n;
    r->x = malloc(4 * n * sizeof(double));
    r->g = r->x + n, r->l = r->g + n, r->u = r->l + n;
    r->nbd = malloc(4 * n * sizeof(int));
    r->iwa = r->nbd + n;
    r->wa = malloc(wa_bytes(n));
    return r;
}

static void unmake(run *r) { free(r->x), free(r->nbd), free(r->wa), free(r); }

static void begin(run *r) {
    for (int i = 0; i < r->n; i++) {
        r->x[i] = 3 + i % 5;
        r->nbd[i] = i % 3 == 0;
        if (r->nbd[i]) r->l[i] = 1;
    }
    strcpy(r->task, "START");
}

/* One call, with the evaluation that it asks for. Returns 0 once the run has ended. */
static int step(run *r) {
    const int m = M, silent = -1;
    const double factr = 0, pgtol = 1e-5;
    setulb_(&r->n, &m, r->x, r->l, r->u, r->nbd, &r->f, r->g, &factr, &pgtol, r->wa, r->iwa, r->task, &silent,
            r->csave, r->lsave, r->isave, r->dsave);
    if (strncmp(r->task, "FG", 2) != 0) return strncmp(r->task, "NEW_X", 5) == 0;
    r->f = 0;
    for (int i = 0; i < r->n; i++) r->g[i] = 0;
    for (int i = 0; i < r->n; i++) {
        const int next = (i + 1) % r->n;
        const double gap = r->x[i] - r->x[next], square = r->x[i] * r->x[i];
        r->f += 5 * gap * gap + square + square * square;
        r->g[i] += 10 * gap + 2 * r->x[i] + 4 * square * r->x[i];
        r->g[next] -= 10 * gap;
    }
    return 1;
}

static run *alone;
static long count;

static void finish_like_alone(run *r) {
    while (step(r)) {}
    insist(strncmp(r->task, "CONV", 4) == 0, "a run failed");
    insist(r->isave[33] == alone->isave[33] && !memcmp(r->x, alone->x, r->n * sizeof(double)), "a run differs");
}

static void *repeat(void *unused) {
    run *r = make(SMALL);
    for (long k = 0; k < count; k++) {
        begin(r), step(r), step(r);
        begin(r), finish_like_alone(r);
    }
    unmake(r);
    return unused;
}

static void on_threads(void) {
    pthread_t threads[THREADS];
    for (int k = 0; k < THREADS; k++) insist(!pthread_create(&threads[k], NULL, repeat, NULL), "no thread");
    for (int k = 0; k < THREADS; k++) pthread_join(threads[k], NULL);
}

static long peak_kilobytes(void) {
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    return usage.ru_maxrss;
}

static void abandon(int moves) {
    run *outer = make(SMALL), *inner = make(SMALL);
    double *room = inner->wa = realloc(inner->wa, wa_bytes(SMALL) + moves * count * sizeof(double));
    const long before = peak_kilobytes();
    begin(outer), step(outer), step(outer);
    for (long k = 1; k <= count; k++) {
        inner->wa = room + moves * (k - 1);
        begin(inner), step(inner);
        if (k % 16 == 0) step(inner);
        if (k == count / 2 || k == count) printf("%ld\n", peak_kilobytes() - before);
    }
    if (!moves) finish_like_alone(outer);
}

/* A solver that is kept changes no byte of what the run does, so the last round is held to `alone`. */
static void take_turns(void) {
    const int n = alone->n;
    run **runs = malloc(count * sizeof *runs);
    double *common = malloc(wa_bytes(n));
    for (long k = 0; k < count; k++) runs[k] = make(n);
    for (int round = 0; round < 2; round++) {
        for (long k = 0; k < count; k++) begin(runs[k]);
        for (int call = 0; call < 6; call++) {
            for (long k = 0; k < count; k++) {
                double *own = runs[k]->wa;
                runs[k]->wa = memcpy(common, own, wa_bytes(n));
                step(runs[k]);
                runs[k]->wa = memcpy(own, common, wa_bytes(n));
            }
        }
    }
    finish_like_alone(runs[0]);
}

int main(int argc, char **argv) {
    insist(argc == 3, "usage: crowd threads|same|fresh|live COUNT");
    count = atol(argv[2]);
    const int is_live = !strcmp(argv[1], "live");
    alone = make(is_live ? 12000 : SMALL);
    begin(alone);
    while (step(alone)) {}
    if (is_live) {
        take_turns();
    } else if (!strcmp(argv[1], "threads")) {
        on_threads();
    } else {
        abandon(!strcmp(argv[1], "fresh"));
    }
    return 0;
}
