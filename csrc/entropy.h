/* Approximate entropy (Pincus) and sample entropy (Richman and Moorman), in float32.
 *
 * A template is a few samples in a row. Two templates match if no two corresponding samples differ by more than a
 * tolerance. Both entropies measure how often templates that match still do so when they are a sample longer. */
#ifndef MW_ENTROPY_H
#define MW_ENTROPY_H

#include <stdint.h>

#include "arena.h"

enum { MW_MAX_TEMPLATE_SAMPLES = 4 };

typedef struct {
    size_t count;
    float *samples; /* the input: fill in `count` of them before each run */
    /* For each sample, how many other templates match the one that starts there, at each of the two lengths. */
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
