/* Approximate entropy (Pincus) and sample entropy (Richman and Moorman). */
#ifndef MW_ENTROPY_H
#define MW_ENTROPY_H

#include <stdint.h>

#include "arena.h"

enum { MW_LONGEST_TEMPLATE = 4 };

typedef struct {
    size_t count;
    float *samples; /* the input: fill in `count` of them before each run */
    /* How many others match the template that starts at each sample, and the one that is a sample longer. */
    float *shorter, *longer;
} mw_entropy_state;

typedef struct {
    float approximate, sample;
} mw_entropies;

/* `count` is at least 8. The time grows with its square. */
void mw_entropy_reserve(mw_entropy_state *state, size_t count, mw_arena *arena);

/* `length` is the template's, and `tolerance` is in standard deviations. Overwrites `state->samples`. */
mw_entropies mw_entropy_run(mw_entropy_state *state, size_t length, float tolerance);

#endif
