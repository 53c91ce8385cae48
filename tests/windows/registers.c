/* Windows has a callee preserve rsi, rdi and xmm6 to xmm15, which Linux does not, and the x87 control word. */

#include "../callers/c/check.h"

enum { LONG = 150000, WORDS = 22 };

/* Calls hcg_next, or a function like it, with `words` in those registers, and stores what they then hold. */
int32_t call_with(hcg_solver *solver, hcg_request *request, int32_t (*next)(hcg_solver *, hcg_request *), uint64_t *words);

#define EACH_XMM(line) ".irp k,6,7,8,9,10,11,12,13,14,15\n" line "\n.endr\n"
__asm__(".text\n"
        "call_with:\n"
        "push %rbx; push %rsi; push %rdi; sub $192, %rsp\n" EACH_XMM("movups %xmm\\k, 16*\\k-64(%rsp)")
        "mov %r9, %rbx; mov 160(%rbx), %rsi; mov 168(%rbx), %rdi\n" EACH_XMM("movups 16*\\k-96(%rbx), %xmm\\k")
        "call *%r8\n"
        "mov %rsi, 160(%rbx); mov %rdi, 168(%rbx)\n" EACH_XMM("movups %xmm\\k, 16*\\k-96(%rbx)")
        EACH_XMM("movups 16*\\k-64(%rsp), %xmm\\k") "add $192, %rsp; pop %rdi; pop %rsi; pop %rbx; ret\n"
        "careless: pxor %xmm11, %xmm11; ret\n");
int32_t careless(hcg_solver *solver, hcg_request *request);

static unsigned short x87_modes(void) {
    unsigned short word;
    __asm__ volatile("fnstcw %0" : "=m"(word));
    return word;
}

static int preserves(int32_t (*next)(hcg_solver *, hcg_request *), hcg_solver *solver, hcg_request *request) {
    uint64_t before[WORDS], after[WORDS];
    for (int k = 0; k < WORDS; k++) before[k] = after[k] = 0x0123456789abcdefu * (uint64_t)(k + 1);
    unsigned short modes = x87_modes();
    call_with(solver, request, next, after);
    return memcmp(before, after, sizeof before) == 0 && x87_modes() == modes;
}

int main(void) {
    static double x[LONG];
    CHECK(!preserves(careless, NULL, NULL));
    for (int way = 0; way < 4; way++) {
        const int64_t n = way & 1 ? LONG : N;
        hcg_solver *solver = hcg_new();
        hcg_request request;
        for (int64_t i = 0; i < n; i++) x[i] = i % 2 ? 1 : -1.2;
        CHECK(hcg_set_string(solver, "method", way & 2 ? "hager-zhang" : "auto") == HCG_OK);
        CHECK(hcg_set_int(solver, "threads", 2) == HCG_OK && hcg_set_int(solver, "max_iterations", 8) == HCG_OK);
        CHECK(hcg_start(solver, n, x, HCG_TASK_VALUE_GRADIENT) == HCG_OK);
        for (;;) {
            CHECK(preserves(hcg_next, solver, &request));
            if (request.task == HCG_TASK_DONE) break;
            both(n, request.x, request.f, request.g, NULL);
        }
        CHECK(request.status == HCG_MAX_ITERATIONS);
        hcg_free(solver);
    }
    return 0;
}
