/* The table of live runs, as a binding uses it. With an argument, it also forks among threads. */
#define _POSIX_C_SOURCE 200809L
#include "check.h"
#include <pthread.h>
#include <sys/wait.h>
#include <unistd.h>

enum { MANY = 40000, MEGABYTE = 1 << 20, FORKS = 200, SECONDS_TO_HANG = 60 };

static char runs[MANY], homes[MANY], holders[6];
static int64_t tickets[MANY];

static void a_ticket_serves_one_holder_until_it_is_redeemed(const char *holder) {
    for (int k = 0; k < MANY; k++) CHECK((tickets[k] = hcg_ticket_issue(runs + k, holder)) != 0);
    CHECK(!hcg_ticket_surplus(holder) && !hcg_ticket_find(0, holder) && !hcg_ticket_redeem(0, holder));
    for (int step = 0; step < MANY; step++) {
        const int k = step * 7 % MANY;
        CHECK(!hcg_ticket_find(tickets[k], holder + 1) && !hcg_ticket_redeem(tickets[k], holder + 1));
        CHECK(hcg_ticket_find(tickets[k], holder) == runs + k && hcg_ticket_redeem(tickets[k], holder) == runs + k);
        const int64_t next = hcg_ticket_issue(runs + k, holder);
        CHECK(!hcg_ticket_find(tickets[k], holder) && !hcg_ticket_redeem(tickets[k], holder));
        CHECK(hcg_ticket_redeem(next, holder) == runs + k);
    }
}

static void shelve(const char *holder, int from, int to, int64_t bytes, int has_own_home) {
    for (int k = from; k < to; k++) {
        CHECK((tickets[k] = hcg_ticket_shelve(runs + k, holder, bytes, homes + k * has_own_home)) != 0);
    }
}

static void redeem(const char *holder, int from, int to) {
    for (int k = from; k < to; k++) CHECK(hcg_ticket_redeem(tickets[k], holder) == runs + k);
}

static void the_oldest_goes_and_wins_room_if_it_returns(const char *holder) {
    shelve(holder, 0, 129, MEGABYTE, 1);
    CHECK(!hcg_ticket_surplus(holder + 1));
    CHECK(hcg_ticket_surplus(holder) == runs && !hcg_ticket_surplus(holder));
    /* Only the first return counts. */
    CHECK(!hcg_ticket_redeem(tickets[0], holder) && !hcg_ticket_redeem(tickets[0], holder));
    redeem(holder, 2, 3);
    shelve(holder, 129, 133, MEGABYTE, 1);
    CHECK(hcg_ticket_surplus(holder) == runs + 1 && hcg_ticket_surplus(holder) == runs + 3);
    CHECK(!hcg_ticket_surplus(holder));
    redeem(holder, 4, 133);
}

/* Of `kept` + 1 runs, the first is surplus. */
static void there_is_room_for(const char *holder, int kept, int64_t bytes, int has_own_home) {
    shelve(holder, 0, kept + 1, bytes, has_own_home);
    CHECK(hcg_ticket_surplus(holder) == runs && !hcg_ticket_surplus(holder));
    redeem(holder, 1, kept + 1);
}

/* Keeps the table busy for as long as the first ticket is good. */
static void *churn(void *holder) {
    while (hcg_ticket_find(tickets[0], holder)) {
        CHECK(hcg_ticket_redeem(hcg_ticket_shelve(runs, holder, 1, homes), holder) == runs);
    }
    return NULL;
}

static void a_child_keeps_its_tickets_and_issues_others(char *holder) {
    pthread_t thread;
    int channel[2], status;
    int64_t childs;
    tickets[0] = hcg_ticket_issue(runs, holder);
    CHECK(pipe(channel) == 0);
    for (int k = 0; k < FORKS; k++) {
        /* The first fork is alone, so that parent and child would count alike. */
        if (k == 1) CHECK(pthread_create(&thread, NULL, churn, holder) == 0);
        const pid_t child = fork();
        CHECK(child >= 0);
        alarm(SECONDS_TO_HANG);
        const int64_t own = hcg_ticket_issue(runs + 1, holder);
        if (child == 0) {
            CHECK(hcg_ticket_redeem(tickets[0], holder) == runs);
            _exit(write(channel[1], &own, sizeof own) != sizeof own);
        }
        CHECK(waitpid(child, &status, 0) == child && status == 0);
        CHECK(read(channel[0], &childs, sizeof childs) == sizeof childs && !hcg_ticket_find(childs, holder));
        CHECK(hcg_ticket_redeem(own, holder) == runs + 1);
    }
    CHECK(hcg_ticket_redeem(tickets[0], holder) && pthread_join(thread, NULL) == 0);
}

int main(int argc, char **argv) {
    (void)argv;
    a_ticket_serves_one_holder_until_it_is_redeemed(holders);
    the_oldest_goes_and_wins_room_if_it_returns(holders + 1);
    there_is_room_for(holders + 3, 16, INT64_MAX, 1);
    /* The newest is still at home. */
    there_is_room_for(holders + 3, 16 + 1, MEGABYTE, 0);
    there_is_room_for(holders + 3, 2 + 1, INT64_MAX, 0);
    if (argc > 1) a_child_keeps_its_tickets_and_issues_others(holders + 5);
    return 0;
}
