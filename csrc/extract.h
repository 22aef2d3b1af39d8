/* From a filtered window to the features in a list (feature_list.h).
 *
 * Only what the list names is computed, and a feature's value does not depend on the rest of the list. */
#ifndef MW_EXTRACT_H
#define MW_EXTRACT_H

#include <stdint.h>

#include "constants.h"
#include "entropy.h"
#include "feature_list.h"
#include "statistics.h"
#include "wavelet.h"

typedef struct {
    const mw_extractor *design;
    uint32_t channels, window;
    mw_needs needs;
    uint32_t in_spectrum[MW_MAX_CHANNELS / 32]; /* a bit for each channel whose spectrum is needed */

    /* One channel's window, oldest sample first. Kernels that take the first use the second as scratch. */
    int32_t *window_q12;
    float *window_uv;
    float *side_by_side_uv; /* [window][MW_LANES], for the crossings */

    /* FAWT and the crossings work on a group of channels or sub-bands at once, one in each lane. These are the first
     * members of the groups that were computed last, so that the other members need not compute them again. */
    uint32_t fawt_first_channel, fawt_first_sub_band, crossings_first_channel;
    float crossings[MW_CROSSING_ORDERS][MW_MAX_LANES];

    mw_fft_state fft;
    mw_fawt_state fawt;
    mw_potential_state potential;
    mw_bands_state bands;
    mw_entropy_state entropy;
    mw_spectrum_state spectrum;
    mw_tangent_space_state tangent_space;

    /* What the current analysis gave for the current channel. */
    union {
        mw_band_summary bands[MW_BANDS];
        mw_wavelet_summary wavelet[MW_BANDS];
        float statistics[MW_STATISTICS];
        float potentials[2][MW_MAX_LANES]; /* of the even sub-bands, then of the odd ones */
    } results;
} mw_extract_state;

void mw_extract_reserve(mw_extract_state *state, const mw_extractor *design, uint32_t channels, uint32_t window,
                        mw_arena *arena);

/* Write a float to `values` for each feature in the list.
 * `rings_q12` is [channel][window] in Q12 microvolts, each a ring whose oldest sample is at `oldest`.
 * A feature is missing (NaN) if it comes from a channel that `is_ignored`. Any samples are safe. */
void mw_extract_run(mw_extract_state *state, const int32_t *rings_q12, uint32_t oldest, const bool *is_ignored,
                    float *values);

#endif
