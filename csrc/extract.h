/* From a filtered window to the features in a list. Only what the list names is computed. */
#ifndef MW_EXTRACT_H
#define MW_EXTRACT_H

#include <stdint.h>

#include "bands.h"
#include "fawt.h"
#include "potential.h"

enum { MW_MOST_FEATURES = 16384 };

/* Model files store these numbers, so new kinds go at the end. */
typedef enum { MW_FAWT_POTENTIAL, MW_BAND_RMS, MW_BAND_PEAK, MW_FEATURE_KINDS } mw_feature_kind;

typedef struct {
    uint16_t kind, channel, band;
} mw_feature;

typedef struct {
    /* Neighbours of one channel and one transform share the work. */
    const mw_feature *features;
    uint32_t features_count;
    float bin_hz; /* the rate over the window's length */
    /* The tables of a kernel that no feature uses may be empty. */
    mw_fft fft;
    mw_fawt fawt;
    mw_potential potential;
    mw_bands bands;
} mw_extractor;

typedef struct {
    const mw_extractor *design;
    uint32_t window;
    int32_t *window_q12;
    float *rebuilt_uv;
    mw_fft_state fft;
    mw_fawt_state fawt;
    mw_potential_state potential;
    mw_bands_state bands;
    mw_band_summary summaries[MW_BANDS];
} mw_extract_state;

const char *mw_extract_check(const mw_extractor *design, uint32_t channels, uint32_t window);
void mw_extract_reserve(mw_extract_state *state, const mw_extractor *design, uint32_t window, mw_arena *arena);

/* `rings_q12` is [channel][window], each a ring whose oldest sample is at `oldest`. */
void mw_extract_run(mw_extract_state *state, const int32_t *rings_q12, uint32_t oldest, float *values);

#endif
