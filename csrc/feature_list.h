/* The list of features that a model wants, and the tables that they need. extract.h computes them. */
#ifndef MW_FEATURE_LIST_H
#define MW_FEATURE_LIST_H

#include <stdbool.h>
#include <stdint.h>

#include "bands.h"
#include "crossings.h"
#include "fawt.h"
#include "potential.h"
#include "tangent_space.h"

enum { MW_MAX_FEATURES = 65536 };

/* Model files store these numbers, so new kinds go at the end. */
typedef enum {
    /* `band` is a FAWT sub-band. */
    MW_FAWT_POTENTIAL,

    /* `band` is one of the five bands of bands.h. */
    MW_BAND_RMS,
    MW_BAND_PEAK,
    MW_APPROXIMATE_ENTROPY,
    MW_SAMPLE_ENTROPY,
    MW_WAVELET_SHARE,
    MW_WAVELET_LOG_SHARE,
    MW_WAVELET_ABSOLUTE_LOG_SHARE,
    MW_WAVELET_RMS,
    MW_WAVELET_ENTROPY,

    MW_STATISTIC,         /* `band` is an mw_statistic */
    MW_FRACTAL_DIMENSION, /* `band` is Higuchi's maximum step */
    MW_CROSSINGS,         /* `band` is the order */

    /* `band` indexes `spans`, which here count bins. The last three compare `channel` with the channel `other`. */
    MW_POWER,
    MW_LOG_POWER,
    MW_POWER_DIFFERENCE,
    MW_POWER_RATIO,
    MW_COHERENCE,

    /* `band` indexes `tangent_space.bands`, and `other` is the second channel. */
    MW_TANGENT_SPACE,

    /* `band` indexes `spans`, which here count samples.
     * The first three subtract a baseline, which is the mean of the window's first `other` samples. */
    MW_AVERAGE,
    MW_HIGHEST,
    MW_LOWEST,
    MW_TIME_OF_HIGHEST,
    MW_TIME_OF_LOWEST,
    MW_LOG_AVERAGE,
    MW_EXCESS_SWING, /* log(peak-to-peak microvolts / `other`), or 0 if that is negative */

    MW_FEATURE_KINDS
} mw_feature_kind;

/* An analysis is the computation that a feature is read from. It is done once for a run of neighbours in the list that
 * have the same channel and the same analysis. */
typedef enum {
    MW_FROM_FAWT,          /* fawt.h, then potential.h */
    MW_FROM_BAND_SUMMARY,  /* bands.h */
    MW_FROM_REBUILT_BAND,  /* bands.h, then entropy.h */
    MW_FROM_WAVELET,       /* bands.h, then wavelet.h */
    MW_FROM_STATISTICS,    /* statistics.h */
    MW_FROM_HIGUCHI,       /* statistics.h */
    MW_FROM_CROSSINGS,     /* crossings.h */
    MW_FROM_SPECTRUM,      /* spectrum.h */
    MW_FROM_TANGENT_SPACE, /* spectrum.h, then tangent_space.h */
    MW_FROM_SAMPLES        /* the window itself */
} mw_analysis;

/* The meaning of `band` and `other` depends on the kind. */
typedef struct {
    uint16_t kind, channel, band, other;
} mw_feature;

typedef struct {
    const mw_feature *features;
    uint32_t features_count;
    float bin_hz;    /* the rate over the window's length */
    float sample_ms; /* the step between samples */
    float first_ms;  /* the first sample's time from its marker */

    /* Of the rest, what no feature uses may be empty. */
    const mw_span *spans;
    uint32_t spans_count;
    mw_fft fft;
    mw_fawt fawt;
    mw_potential potential;
    mw_bands bands;
    float tolerance;             /* of the entropies, in standard deviations */
    uint32_t template_samples;   /* of the entropies */
    uint32_t segments;           /* of the non-stationarity */
    const mw_section *band_pass; /* of the crossings */
    uint32_t band_pass_count;
    mw_spectrum spectrum;
    mw_tangent_space tangent_space;
} mw_extractor;

/* The kernels that a list's analyses use, which are those that have to be checked and given memory. */
typedef struct {
    bool window_copy; /* a buffer for one channel's window */
    bool fft, fawt, bands, entropy, crossings, spectra, tangent_space;
} mw_needs;

mw_analysis mw_analysis_of(const mw_feature *feature);

/* Bit n is set if some feature has the analysis n. */
uint32_t mw_analyses_used(const mw_extractor *design);

mw_needs mw_needs_of(const mw_extractor *design);

const char *mw_extractor_check(const mw_extractor *design, uint32_t channels, uint32_t window);

#endif
