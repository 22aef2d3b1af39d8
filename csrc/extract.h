/* From a filtered window to the features in a list. Only what the list names is computed, and a feature's value does
 * not depend on the rest of the list. */
#ifndef MW_EXTRACT_H
#define MW_EXTRACT_H

#include <stdint.h>

#include "entropy.h"
#include "feature_list.h"
#include "statistics.h"
#include "wavelet.h"

typedef struct {
    const mw_extractor *design;
    uint32_t channels, window, analyses;
    uint32_t in_spectrum[8]; /* a bit for each channel */
    int32_t *window_q12;
    float *window_uv;
    uint32_t fawt_channels, fawt_sub_bands; /* the first of those that have been analysed, and that are in `found` */
    uint32_t crossing_channels;             /* the first of those in `crossings` */
    float *side_by_side_uv, crossings[MW_CROSSING_ORDERS][8];
    mw_fft_state fft;
    mw_fawt_state fawt;
    mw_potential_state potential;
    mw_bands_state bands;
    mw_entropy_state entropy;
    mw_spectrum_state spectrum;
    mw_tangent_space_state tangent_space;
    union { /* of the channel in hand */
        mw_band_summary bands[MW_BANDS];
        mw_wavelet_summary wavelet[MW_BANDS];
        float statistics[MW_STATISTICS], potentials[2][8];
    } found;
} mw_extract_state;

void mw_extract_reserve(mw_extract_state *state, const mw_extractor *design, uint32_t channels, uint32_t window,
                        mw_arena *arena);

/* `rings_q12` is [channel][window], each a ring whose oldest sample is at `oldest`. */
void mw_extract_run(mw_extract_state *state, const int32_t *rings_q12, uint32_t oldest, float *values);

#endif
