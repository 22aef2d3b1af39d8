/* The list of features that a model wants, and the tables that they need. */
#ifndef MW_FEATURE_LIST_H
#define MW_FEATURE_LIST_H

#include <stdint.h>

#include "bands.h"
#include "crossings.h"
#include "fawt.h"
#include "tangent_space.h"
#include "potential.h"

enum { MW_MAX_FEATURES = 65536 };

/* Model files store these numbers, so new kinds go at the end. Each comment says what `band` counts. */
typedef enum {
    MW_FAWT_POTENTIAL, /* FAWT's sub-bands */
    MW_BAND_RMS,       /* the five wavelet bands */
    MW_BAND_PEAK,
    MW_APPROXIMATE_ENTROPY,
    MW_SAMPLE_ENTROPY,
    MW_WAVELET_SHARE,
    MW_WAVELET_LOG_SHARE,
    MW_WAVELET_ABSOLUTE_LOG_SHARE,
    MW_WAVELET_RMS,
    MW_WAVELET_ENTROPY,
    MW_STATISTIC, /* mw_statistic */
    MW_FRACTAL_DIMENSION, /* the longest step */
    MW_CROSSINGS, /* the order */
    MW_POWER,     /* `spans`, of bins. `other` is a second channel where one is needed */
    MW_LOG_POWER,
    MW_POWER_DIFFERENCE,
    MW_POWER_RATIO,
    MW_COHERENCE,
    MW_TANGENT_SPACE,    /* the bands of `tangent_space` */
    MW_AVERAGE, /* `spans`, of samples, less the mean of the window's first `other` samples */
    MW_HIGHEST,
    MW_LOWEST,
    MW_TIME_OF_HIGHEST,
    MW_TIME_OF_LOWEST,
    MW_LOG_AVERAGE,
    MW_EXCESS_SWING, /* the logarithm of how many times `other` microvolts the span swings, or 0 */
    MW_FEATURE_KINDS
} mw_feature_kind;

/* What a kind is computed from. Neighbours in the list that have one channel and one analysis share it. */
typedef enum {
    MW_FROM_FAWT,
    MW_FROM_BAND_SUMMARY,
    MW_FROM_REBUILT_BAND,
    MW_FROM_WAVELET,
    MW_FROM_STATISTICS,
    MW_FROM_CURVE,
    MW_FROM_CROSSINGS,
    MW_FROM_SPECTRUM,
    MW_FROM_TANGENT_SPACE,
    MW_FROM_SAMPLES
} mw_analysis;

typedef struct {
    uint16_t kind, channel, band, other;
} mw_feature;

typedef struct {
    const mw_feature *features;
    uint32_t features_count;
    float bin_hz;              /* the rate over the window's length */
    float sample_ms, first_ms; /* the step between samples, and the first one's time from its marker */
    /* What no feature uses may be empty. */
    const mw_span *spans;
    uint32_t spans_count;
    mw_fft fft;
    mw_fawt fawt;
    mw_potential potential;
    mw_bands bands;
    float tolerance; /* of the entropies */
    uint32_t template_samples;
    uint32_t segments; /* of the non-stationarity */
    const mw_section *band_pass;
    uint32_t band_pass_count;
    mw_spectrum spectrum;
    mw_tangent_space tangent_space;
} mw_extractor;

mw_analysis mw_analysis_of(const mw_feature *feature);

/* Bit n is set if some feature has the analysis n. */
uint32_t mw_analyses_used(const mw_extractor *design);

const char *mw_extractor_check(const mw_extractor *design, uint32_t channels, uint32_t window);

#endif
