/* Rational resampling by a causal polyphase FIR.
 *
 * Push a frame (one sample of each channel), then pull while a frame is ready. After n pushes,
 * floor(n * up / down) frames have come out. Samples are Q12 microvolts, the accumulator is 64-bit,
 * and the output saturates. */
#ifndef MW_RESAMPLE_H
#define MW_RESAMPLE_H

#include <stdbool.h>
#include <stdint.h>

#include "arena.h"

typedef struct {
    uint32_t up, down;
    uint32_t delay; /* how many frames the output lags by */
    /* [up][length], oldest sample first, `length` a multiple of 8. Empty when up and down are 1. */
    const int32_t *taps_q30;
    uint32_t taps_q30_count;
} mw_resampler;

typedef struct {
    const mw_resampler *design;
    uint32_t channels;
    uint32_t length;      /* the taps of one phase, or 1 if the rates are equal */
    uint32_t newest;      /* index in the history */
    uint32_t phase;       /* the next output's distance from the newest input, in steps of 1/up */
    int32_t *history_q12; /* [channels][2 * length]: stored twice, so any stretch is contiguous */
} mw_resample_state;

const char *mw_resample_check(const mw_resampler *design);
void mw_resample_reserve(mw_resample_state *state, const mw_resampler *design, uint32_t channels,
                         mw_arena *arena);

/* Fill one channel's history as if this sample had always been its input. */
void mw_resample_settle(mw_resample_state *state, uint32_t channel, int32_t sample_q12);

void mw_resample_push(mw_resample_state *state, const int32_t *frame_q12);
bool mw_resample_ready(const mw_resample_state *state);
void mw_resample_pull(mw_resample_state *state, int32_t *frame_q12);

/* Settle on the first frame, then push and pull a whole signal. */
void mw_resample_signal(mw_resample_state *state, const int32_t *input_q12, size_t frames,
                        int32_t *output_q12);

#endif
