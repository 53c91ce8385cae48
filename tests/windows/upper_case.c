/* A routine of each library, as Intel's Fortran refers to it. The exit status is the number of the check that failed. */

#include <stddef.h>

typedef void routine(int *, double *, double *);
void HCGMIN(int *, double *, routine *, routine *, const char *, double *, int *, double *, double *, int *, int *, int *, size_t);
void CGFAM(int *, double *, double *, double *, double *, double *, int *, double *, double *, int *, int *, int *, int *);
void CONMIN(int *, double *, double *, double *, int *, int *, double *, int *, int *, double *, int *, int *, int *, double *, int *);
void SETULB(int *, int *, double *, double *, double *, int *, double *, double *, double *, double *, double *, int *, char *,
            int *, char *, int *, int *, double *, size_t, size_t);

/* COMMON blocks. */
__attribute__((common)) int CGDD[2], RUNINF[2];

static void fun(int *n, double *x, double *f) { *f = *n + (*x - 2) * (*x - 2); }
static void grad(int *n, double *x, double *g) { *g = 2 * *n * (*x - 2); }
void CALCFG(int *n, double *x, double *f, double *g) { fun(n, x, f), grad(n, x, g); }

static int is_near(double x, double answer) { return (x - answer) * (x - answer) < 1e-12; }

int main(void) {
    static double x, f, g, eps = 1e-8, zero, upper = 1.5, work[200], dsave[29];
    static int one = 1, limit = 200, off, quiet[2] = {-1, 0}, only_upper = 3, counts[2], flag, iwa[3], lsave[4], isave[44];
    static char task[61] = "START                                                       ", csave[60];

    HCGMIN(&one, &x, fun, grad, "FR", &eps, &limit, &f, &g, counts, counts + 1, &flag, 2);
    if (flag != 0 || !is_near(x, 2)) return 1;

    x = 0;
    CONMIN(&one, &x, &f, &g, counts, counts + 1, &eps, &flag, &limit, work, &off, &limit, &off, &zero, &off);
    if (flag != 0 || !is_near(x, 2)) return 2;

    x = 0;
    do {
        /* Intel's true has every bit set. */
        int finish = flag == 2 && is_near(g, 0) ? -1 : 0;
        CALCFG(&one, &x, &f, &g);
        CGFAM(&one, &x, &f, &g, work, work + 1, quiet, &eps, work + 2, &flag, &off, &one, &finish);
    } while (flag > 0);
    if (flag != 0 || !is_near(x, 2) || CGDD[0] != 6 || RUNINF[1] < 2) return 3;

    x = 0;
    do {
        SETULB(&one, &one, &x, &zero, &upper, &only_upper, &f, &g, &zero, &eps, work, iwa, task, quiet, csave, lsave, isave,
               dsave, 60, 60);
        CALCFG(&one, &x, &f, &g);
    } while (task[0] == 'F' || task[0] == 'N');
    return task[0] == 'C' && x == upper ? 0 : 4;
}
