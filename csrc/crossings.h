/* Higher-order crossings: how often a band-passed window changes sign, and each of its first nine differences. */
#ifndef MW_CROSSINGS_H
#define MW_CROSSINGS_H

#include <stddef.h>

enum { MW_CROSSING_ORDERS = 10, MW_CROSSING_SECTIONS = 5 };

typedef struct {
    float b0, b1, b2, a1, a2;
} mw_section;

/* `samples` is [count][MW_LANES], a channel in each lane, and is overwritten. Gives [order][lane]. */
void mw_crossings_run(const mw_section *sections, float *samples, size_t count, float crossings[][8]);

#endif
