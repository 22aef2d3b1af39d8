/* A cascade of fixed-point biquads, in direct form I, on all channels at once.
 *
 * Samples are Q12 microvolts and the accumulator is 64-bit. What rounding drops from each output is
 * fed back through the poles, so a pole near z = 1 amplifies no rounding noise: microvolts survive
 * on an offset of tens of millivolts. Any input is safe, and the output saturates. */
#ifndef MW_BIQUAD_H
#define MW_BIQUAD_H

#include <stdint.h>

#include "arena.h"

/* A section passes a constant unchanged, or blocks it (b0 + b1 + b2 is exactly 0). */
typedef struct {
    int32_t b0_q29, b1_q29, b2_q29, a1_q29, a2_q29;
    /* What rounding took from a1 + a2. A low corner frequency hangs on that sum's last bits. */
    int32_t trim_q58;
} mw_biquad;

typedef struct {
    const mw_biquad *sections;
    uint32_t sections_count;
} mw_cascade;

typedef struct {
    const mw_cascade *design;
    uint32_t channels;
    void *memories;     /* [group of MW_WIDE_LANES channels][section] */
    int32_t *frame_q12; /* the input and the output of a step, padded to whole groups */
} mw_cascade_state;

const char *mw_cascade_check(const mw_cascade *design);
void mw_cascade_reserve(mw_cascade_state *state, const mw_cascade *design, uint32_t channels,
                        mw_arena *arena);

/* Set one channel's state as if its sample in `state->frame_q12` had always been its input.
 * An offset then does not ring. */
void mw_cascade_settle(mw_cascade_state *state, uint32_t channel);

/* Filter `state->frame_q12` in place. */
void mw_cascade_step(mw_cascade_state *state);

/* Settle on the first frame, then filter a whole signal in place. */
void mw_cascade_signal(mw_cascade_state *state, int32_t *samples_q12, size_t frames);

#endif
