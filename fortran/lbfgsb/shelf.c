/* Where SETULB's runs wait between calls. It is in C because Fortran has no lock.
 *
 * A ticket redeems its run once, so neither a stale copy of the caller's arrays nor another thread
 * can reach a run that has moved on. Callers abandon runs without a word, so the oldest are
 * discarded; first those whose work array has since served another run. */

#define _POSIX_C_SOURCE 200809L

#include <pthread.h>
#include <stdint.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

enum { TABLE_SIZE = 16381 };

typedef struct entry {
    void *run;
    int64_t bytes;
    uint64_t ticket;
    uintptr_t home;
    struct queue *queue;
    struct entry *older, *newer, *next_in_bucket;
} entry;

/* It is trimmed to `allowance` bytes, but not below `least` runs. */
typedef struct queue {
    int64_t allowance, least, bytes, count;
    entry *oldest, *newest;
} queue;

/* What is left of a discarded run, in case it was not abandoned after all. */
typedef struct {
    uint64_t ticket;
    int64_t bytes;
    queue *queue;
} trace;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_once_t once = PTHREAD_ONCE_INIT;
static uint64_t last_ticket;
static queue at_home = {.allowance = 128 << 20, .least = 16};
static queue displaced = {.allowance = 16 << 20, .least = 2};
static entry *by_ticket[TABLE_SIZE], *by_home[TABLE_SIZE];
static trace discarded[TABLE_SIZE];

static void acquire(void) { pthread_mutex_lock(&lock); }
static void release(void) { pthread_mutex_unlock(&lock); }

/* Arrays may come from another process, so each counts its tickets from a place of its own. */
static void seed_tickets(void) {
    struct timespec now = {0};
    clock_gettime(CLOCK_REALTIME, &now);
    const uint64_t nanoseconds = (uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec;
    last_ticket = (nanoseconds ^ (uint64_t)getpid() << 40) * UINT64_C(0x9e3779b97f4a7c15);
}

static void enter_child(void) {
    seed_tickets();
    release();
}

static void set_up(void) {
    seed_tickets();
    pthread_atfork(acquire, release, enter_child);
}

static void enqueue(entry *item, queue *line) {
    item->queue = line;
    item->older = line->newest;
    item->newer = NULL;
    *(line->newest ? &line->newest->newer : &line->oldest) = item;
    line->newest = item;
    line->bytes += item->bytes;
    line->count++;
}

static void dequeue(const entry *item) {
    queue *line = item->queue;
    *(item->older ? &item->older->newer : &line->oldest) = item->newer;
    *(item->newer ? &item->newer->older : &line->newest) = item->older;
    line->bytes -= item->bytes;
    line->count--;
}

static void *redeem(uint64_t ticket) {
    entry **link = &by_ticket[ticket % TABLE_SIZE];
    while (*link && (*link)->ticket != ticket) link = &(*link)->next_in_bucket;
    entry *item = *link;
    if (!item) return NULL;
    *link = item->next_in_bucket;
    if (by_home[item->home % TABLE_SIZE] == item) by_home[item->home % TABLE_SIZE] = NULL;
    dequeue(item);
    void *run = item->run;
    free(item);
    return run;
}

static void *trim(queue *line) {
    if (line->bytes <= line->allowance || line->count <= line->least) return NULL;
    const entry *item = line->oldest;
    discarded[item->ticket % TABLE_SIZE] = (trace){item->ticket, item->bytes, line};
    return redeem(item->ticket);
}

/* Keeps a run whose caller's work array is at `home`. Returns its ticket, or 0 if it could not. */
uint64_t hybridcg_shelf_put(void *run, int64_t bytes, const void *home) {
    entry *item = malloc(sizeof *item);
    if (!item) return 0;
    pthread_once(&once, set_up);
    acquire();
    if (++last_ticket == 0) ++last_ticket;
    const uint64_t ticket = last_ticket;
    entry **bucket = &by_ticket[ticket % TABLE_SIZE], **tenant = &by_home[(uintptr_t)home % TABLE_SIZE];
    *item = (entry){.run = run, .bytes = bytes, .ticket = ticket, .home = (uintptr_t)home, .next_in_bucket = *bucket};
    if (*tenant && (*tenant)->home == item->home) {
        dequeue(*tenant);
        enqueue(*tenant, &displaced);
    }
    *bucket = *tenant = item;
    enqueue(item, &at_home);
    release();
    return ticket;
}

/* The run of this ticket, or NULL. Any number may be tried. */
void *hybridcg_shelf_take(uint64_t ticket) {
    acquire();
    void *run = redeem(ticket);
    trace *left = &discarded[ticket % TABLE_SIZE];
    if (!run && left->queue && left->ticket == ticket) {
        /* The program has more live runs than there was room for. */
        left->queue->allowance += left->bytes;
        left->queue = NULL;
    }
    release();
    return run;
}

/* A run that there is no longer room for, which the caller frees; or NULL. */
void *hybridcg_shelf_take_surplus(void) {
    acquire();
    void *run = trim(&displaced);
    if (!run) run = trim(&at_home);
    release();
    return run;
}
