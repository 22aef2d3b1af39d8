/* From the floats that a source gives to the samples that the engine takes. */
#ifndef MW_MICROVOLTS_H
#define MW_MICROVOLTS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Rounds to even, and saturates. NaN becomes the lowest value. Returns whether there was one. */
bool mw_to_q12(const double *samples_uv, size_t count, int32_t *samples_q12);

#endif
