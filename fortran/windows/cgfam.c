/* The program's side of bridge.h, for CGFAM. It uses no run-time library, so any linker takes it. */

#include "bridge.h"

units CGDD = {6, 6};
counts RUNINF;

/* The BLOCK DATA, which drivers declare EXTERNAL. */
void CGCD(void) {}

void CGFAM(CGFAM_PARAMETERS) { hybridcg_legacy_cgfam(&CGDD, &RUNINF, CGFAM_ARGUMENTS); }
