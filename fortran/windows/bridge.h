/* A DLL cannot refer to its program's COMMON blocks or CALCFG. So hybridcg_legacy.lib puts a CGFAM and a CONMIN into
 * the program, under the names that Intel's compilers use, and those hand them to these entry points of the DLL. */

#define CGFAM_PARAMETERS \
    int *n, double *x, double *f, double *g, double *d, double *gold, int *iprint, double *eps, double *w, int *iflag, \
        int *irest, int *method, int *finish
#define CGFAM_ARGUMENTS n, x, f, g, d, gold, iprint, eps, w, iflag, irest, method, finish

#define CONMIN_PARAMETERS \
    int *n, double *x, double *f, double *g, int *ifun, int *iter, double *eps, int *nflag, int *mxfun, double *w, \
        int *iout, int *mdim, int *idev, double *acc, int *nmeth
#define CONMIN_ARGUMENTS n, x, f, g, ifun, iter, eps, nflag, mxfun, w, iout, mdim, idev, acc, nmeth

typedef struct {
    int mp, lp;
} units;

typedef struct {
    int iter, nfun;
} counts;

typedef void objective(int *n, double *x, double *f, double *g);

void hybridcg_legacy_cgfam(const units *cgdd, counts *runinf, CGFAM_PARAMETERS);
void hybridcg_legacy_conmin(objective *calcfg, CONMIN_PARAMETERS);
