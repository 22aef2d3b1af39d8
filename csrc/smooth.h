/* A causal moving average of float32 feature rows: the mean of the good windows among the last `depth`. */
#ifndef MW_SMOOTH_H
#define MW_SMOOTH_H

#include <stdint.h>

#include "arena.h"

enum { MW_MAX_SMOOTHING_WINDOWS = 64 };

typedef struct {
    uint32_t depth, width;
    uint32_t newest;
    uint64_t good; /* bit n: the window n steps back has a row */
    float *rows;   /* [depth][width], a ring */
} mw_smooth_state;

void mw_smooth_reserve(mw_smooth_state *state, uint32_t depth, uint32_t width, mw_arena *arena);

/* Take in a good window's row, and replace it by the mean.
 * A feature that is missing from this row stays so. One that is missing from an earlier row is left out there. */
void mw_smooth_add(mw_smooth_state *state, float *row);

/* Let a bad window go by. */
void mw_smooth_skip(mw_smooth_state *state);

/* Leave every earlier window out of the means to come. */
void mw_smooth_forget(mw_smooth_state *state);

#endif
