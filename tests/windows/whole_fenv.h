/* What tests/guest/environment.c needs of <fenv.h>. MinGW has no feenableexcept, and its fesetenv leaves MXCSR alone. */

#include <fenv.h>
#include <xmmintrin.h>

typedef struct {
    fenv_t x87;
    unsigned mxcsr;
} whole_fenv;

static int get_whole(whole_fenv *saved) {
    saved->mxcsr = _mm_getcsr();
    return fegetenv(&saved->x87);
}

static int set_whole(const void *wanted) {
    const whole_fenv *saved = wanted == FE_DFL_ENV ? NULL : wanted;
    int failed = fesetenv(saved ? &saved->x87 : FE_PC64_ENV);
    _mm_setcsr(saved ? saved->mxcsr : _MM_MASK_MASK);
    return failed;
}

#define fenv_t whole_fenv
#define fegetenv get_whole
#define fesetenv set_whole
#define feenableexcept(all) _MM_SET_EXCEPTION_MASK(_MM_MASK_DENORM)
