/* Welch's spectra of a window's channels: half-overlapping segments, each centred and tapered. */
#ifndef MW_SPECTRUM_H
#define MW_SPECTRUM_H

#include <stdbool.h>
#include <stdint.h>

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
    uint32_t segments, stride;
    float *spectra; /* [channel][stride / 8][segment][real, imaginary][8] */
    float *powers;  /* [channel][stride] */
    float *cross;
    mw_fft_state fft;
    uint32_t waiting, channel_in[8], segment_in[8]; /* how many lanes are filled, and with what */
} mw_spectrum_state;

const char *mw_spectrum_check(const mw_spectrum *design, uint32_t window);
void mw_spectrum_reserve(mw_spectrum_state *state, const mw_spectrum *design, uint32_t channels, uint32_t window,
                         mw_arena *arena);

/* Add the channels that are needed, finish, and then ask. A channel's result does not depend on the others. */
void mw_spectrum_add(mw_spectrum_state *state, uint32_t channel, const float *window_uv);
void mw_spectrum_finish(mw_spectrum_state *state);

/* In microvolts squared. */
float mw_spectrum_power(const mw_spectrum_state *state, uint32_t channel, mw_span bins);

/* Leaves the cross-spectrum in `state->cross`: [real, imaginary][stride]. */
void mw_spectrum_cross(mw_spectrum_state *state, uint32_t one, uint32_t other);

/* The mean of the magnitude-squared coherence. */
float mw_spectrum_coherence(mw_spectrum_state *state, uint32_t one, uint32_t other, mw_span bins);

#endif
