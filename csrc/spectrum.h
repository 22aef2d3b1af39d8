/* Welch's spectra of a window's channels: half-overlapping segments, each centred and tapered.
 *
 * Samples are float32 microvolts, and powers are microvolts squared. */
#ifndef MW_SPECTRUM_H
#define MW_SPECTRUM_H

#include <stdbool.h>
#include <stdint.h>

#include "constants.h"
#include "fft.h"

/* Bins or samples, from `first` up to but not including `end`. */
typedef struct {
    uint32_t first, end;
} mw_span;

typedef struct {
    mw_fft fft;
    /* As long as a segment. It is scaled so that a bin's squared magnitude is its share of the power. */
    const float *taper;
    uint32_t taper_count;
    uint32_t bins; /* how many of the lowest are kept */
} mw_spectrum;

typedef struct {
    const mw_spectrum *design;
    uint32_t segments; /* in a window */
    uint32_t stride;   /* the bins, rounded up to whole blocks of MW_MAX_LANES */
    float *spectra;    /* [channel][block][segment][real, imaginary][bin in the block] */
    float *powers;     /* [channel][stride] */
    float *cross;      /* [real, imaginary][stride]: the last cross-spectrum */
    mw_fft_state fft;
    /* Segments wait until each lane of the FFT has a pair. For each filled lane, these say which pair it has. */
    uint32_t filled_lanes;
    uint32_t channel_in[MW_MAX_LANES];
    uint32_t segment_in[MW_MAX_LANES]; /* the first of the two */
} mw_spectrum_state;

const char *mw_spectrum_check(const mw_spectrum *design, uint32_t window);
void mw_spectrum_reserve(mw_spectrum_state *state, const mw_spectrum *design, uint32_t channels, uint32_t window,
                         mw_arena *arena);

/* Add the channels that are needed, finish, and then ask. A channel's result does not depend on the others. */
void mw_spectrum_add(mw_spectrum_state *state, uint32_t channel, const float *window_uv);
void mw_spectrum_finish(mw_spectrum_state *state);

/* The power in these bins together. */
float mw_spectrum_power(const mw_spectrum_state *state, uint32_t channel, mw_span bins);

/* Put two channels' cross-spectrum, averaged over the segments, in `state->cross`. */
void mw_spectrum_cross(mw_spectrum_state *state, uint32_t one, uint32_t other);

/* The magnitude-squared coherence, averaged over these bins. */
float mw_spectrum_coherence(mw_spectrum_state *state, uint32_t one, uint32_t other, mw_span bins);

#endif
