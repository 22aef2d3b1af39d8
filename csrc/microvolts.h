/* From the floats that a source gives to the samples that the engine takes. */
#ifndef MW_MICROVOLTS_H
#define MW_MICROVOLTS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Convert microvolts to Q12, rounding halves to even. The output saturates at 524 mV either way.
 * NaN becomes the lowest value, and the return value is whether there was any. */
bool mw_to_q12(const double *samples_uv, size_t count, int32_t *samples_q12);

#endif
