/* The five EEG bands of a window, rebuilt in time from bior5.5, and the RMS and peak of each.
 *
 * Gamma is detail level `gamma_level`; beta, alpha and theta are the next three; delta is the rest.
 * Splitting delta further would not change it, so the transform stops at theta's level.
 * The input is Q12 microvolts and the output float32 microvolts. Each window is scaled so that the integer transform
 * cannot overflow, so any input is safe. */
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
    size_t count;  /* of samples in a window */
    float step_uv; /* what 1 stands for in the three arrays, after the last window's scaling */
    int32_t *signal, *coefficients, *scratch;
} mw_bands_state;

typedef struct {
    float rms_uv;
    uint32_t peak_bin; /* the strongest DFT bin inside the band, other than bin 0 */
} mw_band_summary;

const char *mw_bands_check(const mw_bands *design, size_t count);
void mw_bands_reserve(mw_bands_state *state, const mw_bands *design, size_t count, mw_arena *arena);

/* Transform a window. The functions below read the result. */
void mw_bands_analyse(mw_bands_state *state, const int32_t *window_q12);

/* One band of the analysed window, with as many samples as the window. */
void mw_bands_rebuild(mw_bands_state *state, uint32_t band, float *rebuilt_uv);

/* Summarise all five bands of the analysed window. `scratch` holds as many floats as the window. */
void mw_bands_summarise(mw_bands_state *state, mw_fft_state *fft, float *scratch, mw_band_summary *summaries);

#endif
