/* Prints what the program's own calls of libm give, with the library linked in or ALONE. */

#include <errno.h>
#include <math.h>
#include <stdio.h>
#ifndef ALONE
#include <hybridcg.h>
#endif

#define SHOW(call)                                        \
    do {                                                  \
        errno = 0;                                        \
        const double value = call;                        \
        printf("%s %a errno %d\n", #call, value, errno); \
    } while (0)

int main(void) {
#ifndef ALONE
    hcg_free(hcg_new());
#endif
    SHOW(sqrt(-1));
    SHOW(fmod(1, 0));
    SHOW(fdim(1e308, -1e308));
    for (int i = 1; i <= 100; i++) SHOW(cbrt(i / 7.0));
    return 0;
}
