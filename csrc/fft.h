/* A float32 DFT of any length: Stockham's mixed-radix FFT, with a separate signal in each lane.
 *
 * Nothing is scaled, so values grow by up to the length. The cost is the length times the sum of its prime factors. */
#ifndef MW_FFT_H
#define MW_FFT_H

#include <stdint.h>

#include "arena.h"

typedef struct {
    const float *twiddles; /* [length][2]: the real and imaginary parts of exp(-2 pi i k / length) */
    uint32_t twiddles_count;
} mw_fft;

typedef struct {
    const mw_fft *design;
    uint32_t length;
    /* [length][2][MW_LANES]: real parts, then imaginary parts. A transform swaps the two pointers. */
    float *points, *spare;
} mw_fft_state;

const char *mw_fft_check(const mw_fft *design, uint32_t length);
void mw_fft_reserve(mw_fft_state *state, const mw_fft *design, mw_arena *arena);

/* A measure of the work for each point: the sum of the radices of the passes. */
uint32_t mw_fft_cost(uint32_t length);

/* Replace `state->points` by its DFT, unscaled. */
void mw_fft_forward(mw_fft_state *state);

/* Copy the real or the imaginary `part` of `count` points to a row for each of the first `signals` lanes. */
void mw_fft_take(const float *part, size_t count, size_t signals, float *rows, size_t stride);

#endif
