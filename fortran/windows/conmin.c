/* The program's side of bridge.h, for CONMIN. It has a file of its own, so that only its callers need a CALCFG. */

#include "bridge.h"

objective CALCFG;

void CONMIN(CONMIN_PARAMETERS) { hybridcg_legacy_conmin(CALCFG, CONMIN_ARGUMENTS); }
