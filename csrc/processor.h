/* What this build of the engine uses, and what the processor offers. */
#ifndef MW_PROCESSOR_H
#define MW_PROCESSOR_H

#include <stdbool.h>

/* "avx2", "neon" or "plain". */
const char *mw_instructions(void);

/* Ask this of the plain build before loading the vector build. */
bool mw_processor_runs_vectors(void);

#endif
