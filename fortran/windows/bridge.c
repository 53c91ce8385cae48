/* The DLL's side of bridge.h. */

#include "bridge.h"

extern units cgdd_;
extern counts runinf_;
void cgfam_(CGFAM_PARAMETERS);
void conmin_(CONMIN_PARAMETERS);

void hybridcg_legacy_cgfam(const units *cgdd, counts *runinf, CGFAM_PARAMETERS) {
    cgdd_ = *cgdd;
    cgfam_(CGFAM_ARGUMENTS);
    *runinf = runinf_;
}

/* Each DLL of a program may have a CALCFG of its own. */
static _Thread_local objective *callers_calcfg;

void calcfg_(int *n, double *x, double *f, double *g) { callers_calcfg(n, x, f, g); }

void hybridcg_legacy_conmin(objective *calcfg, CONMIN_PARAMETERS) {
    objective *outer = callers_calcfg;
    callers_calcfg = calcfg;
    conmin_(CONMIN_ARGUMENTS);
    callers_calcfg = outer;
}
