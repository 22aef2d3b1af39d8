/* Sub-bands of the flexible analytic wavelet transform (Bayram 2013), rebuilt at the input rate.
 *
 * Each is the window's DFT times a real mask, transformed back. Analyse a window, then ask for its
 * sub-bands; in rising order, neighbours come out of one inverse transform. */
#ifndef MW_FAWT_H
#define MW_FAWT_H

#include <stdint.h>

#include "fft.h"

typedef struct {
    const float *masks; /* [sub-band][window / 2 + 1], the highest frequencies first */
    uint32_t masks_count;
} mw_fawt;

typedef struct {
    const mw_fawt *design;
    mw_fft_state *fft; /* holds the rebuilt sub-bands, so nothing else may use it meanwhile */
    float *spectrum;   /* [window / 2 + 1][2] */
    uint32_t first_rebuilt;
} mw_fawt_state;

/* Whole masks only, so 0 for a table that is too short. */
uint32_t mw_fawt_sub_bands(const mw_fawt *design, uint32_t window);
void mw_fawt_reserve(mw_fawt_state *state, const mw_fawt *design, mw_fft_state *fft, mw_arena *arena);

void mw_fawt_analyse(mw_fawt_state *state, const int32_t *window_q12);
void mw_fawt_rebuild(mw_fawt_state *state, uint32_t sub_band, float *rebuilt_uv);

#endif
