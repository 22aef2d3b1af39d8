/* The five EEG bands of a window, rebuilt in time from bior5.5, and the RMS and peak of each.
 *
 * Gamma is detail level `gamma_level`; beta, alpha and theta are the next three; delta is the rest.
 * Splitting delta further would not change it, so the transform stops at theta's level. */
#ifndef MW_BANDS_H
#define MW_BANDS_H

#include <stdint.h>

#include "fft.h"

enum { MW_DELTA, MW_THETA, MW_ALPHA, MW_BETA, MW_GAMMA, MW_BANDS };

typedef struct {
    uint32_t gamma_level;
} mw_bands;

typedef struct {
    uint32_t levels;
    size_t count;
    float step_uv; /* each window is shifted to fill the bits that the lifting leaves free */
    int32_t *signal, *coefficients, *scratch;
} mw_bands_state;

typedef struct {
    float rms_uv;
    uint32_t peak_bin; /* the strongest DFT bin inside the band, the constant aside */
} mw_band_summary;

const char *mw_bands_check(const mw_bands *design, size_t count);
void mw_bands_reserve(mw_bands_state *state, const mw_bands *design, size_t count, mw_arena *arena);

/* Any input is safe. */
void mw_bands_analyse(mw_bands_state *state, const int32_t *window_q12);
void mw_bands_rebuild(mw_bands_state *state, uint32_t band, float *rebuilt_uv);

/* Summarise all five bands of the analysed window. `scratch` holds as many floats as the window. */
void mw_bands_summarise(mw_bands_state *state, mw_fft_state *fft, float *scratch, mw_band_summary *summaries);

#endif
