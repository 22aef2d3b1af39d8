/* Higher-order crossings: how often a band-passed window changes sign, and each of its first nine differences.
 *
 * Samples and counts are float32. */
#ifndef MW_CROSSINGS_H
#define MW_CROSSINGS_H

#include <stddef.h>

#include "constants.h"

enum { MW_CROSSING_ORDERS = 10, MW_CROSSING_SECTIONS = 5 };

/* A second-order section of the band-pass filter. */
typedef struct {
    float b0, b1, b2, a1, a2;
} mw_section;

/* `samples` is [count][MW_LANES], a channel in each lane, and is overwritten. `crossings` is [order][lane]. */
void mw_crossings_run(const mw_section *sections, float *samples, size_t count, float crossings[][MW_MAX_LANES]);

#endif
