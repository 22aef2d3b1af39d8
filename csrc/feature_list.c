#include "feature_list.h"

#include "build.h"
#include "entropy.h"
#include "statistics.h"

mw_analysis mw_analysis_of(const mw_feature *feature)
{
    switch ((mw_feature_kind)feature->kind) {
    case MW_FAWT_POTENTIAL: return MW_FROM_FAWT;

    case MW_BAND_RMS:
    case MW_BAND_PEAK: return MW_FROM_BAND_SUMMARY;

    case MW_APPROXIMATE_ENTROPY:
    case MW_SAMPLE_ENTROPY: return MW_FROM_REBUILT_BAND;

    case MW_WAVELET_SHARE:
    case MW_WAVELET_LOG_SHARE:
    case MW_WAVELET_ABSOLUTE_LOG_SHARE:
    case MW_WAVELET_RMS:
    case MW_WAVELET_ENTROPY: return MW_FROM_WAVELET;

    case MW_STATISTIC: return MW_FROM_STATISTICS;
    case MW_FRACTAL_DIMENSION: return MW_FROM_HIGUCHI;
    case MW_CROSSINGS: return MW_FROM_CROSSINGS;

    case MW_POWER:
    case MW_LOG_POWER:
    case MW_POWER_DIFFERENCE:
    case MW_POWER_RATIO:
    case MW_COHERENCE: return MW_FROM_SPECTRUM;

    case MW_TANGENT_SPACE: return MW_FROM_TANGENT_SPACE;

    case MW_AVERAGE:
    case MW_HIGHEST:
    case MW_LOWEST:
    case MW_TIME_OF_HIGHEST:
    case MW_TIME_OF_LOWEST:
    case MW_LOG_AVERAGE:
    case MW_EXCESS_SWING: return MW_FROM_SAMPLES;

    case MW_FEATURE_KINDS: break;
    }
    return MW_FROM_SAMPLES; /* an unknown kind, which mw_extractor_check refuses */
}

uint32_t mw_analyses_used(const mw_extractor *design)
{
    uint32_t used = 0;
    for (uint32_t i = 0; i < design->features_count; i++) used |= 1u << mw_analysis_of(&design->features[i]);
    return used;
}

static bool has_analysis(uint32_t used, mw_analysis analysis) { return (used >> analysis) & 1; }

mw_needs mw_needs_of(const mw_extractor *design)
{
    const uint32_t used = mw_analyses_used(design);
    const bool is_only_fawt = used == 1u << MW_FROM_FAWT;
    return (mw_needs){
        .window_copy = !is_only_fawt,
        .fft = has_analysis(used, MW_FROM_FAWT) || has_analysis(used, MW_FROM_BAND_SUMMARY),
        .fawt = has_analysis(used, MW_FROM_FAWT),
        .bands = has_analysis(used, MW_FROM_BAND_SUMMARY) || has_analysis(used, MW_FROM_REBUILT_BAND) ||
                 has_analysis(used, MW_FROM_WAVELET),
        .entropy = has_analysis(used, MW_FROM_REBUILT_BAND),
        .crossings = has_analysis(used, MW_FROM_CROSSINGS),
        .spectra = has_analysis(used, MW_FROM_SPECTRUM) || has_analysis(used, MW_FROM_TANGENT_SPACE),
        .tangent_space = has_analysis(used, MW_FROM_TANGENT_SPACE),
    };
}

#if MW_WITH_CHECKS
static const uint64_t max_operations_a_window = UINT64_C(1) << 31;

static bool is_between(uint32_t value, uint32_t min, uint32_t max) { return value >= min && value <= max; }

static bool has_span(const mw_extractor *design, uint32_t index, uint32_t length)
{
    if (index >= design->spans_count) return false;
    const mw_span span = design->spans[index];
    return span.first < span.end && span.end <= length;
}

static bool is_computable(const mw_extractor *design, const mw_feature *feature, uint32_t channels, uint32_t window)
{
    if (feature->kind >= MW_FEATURE_KINDS || feature->channel >= channels) return false;
    const uint32_t band = feature->band;
    switch (mw_analysis_of(feature)) {
    case MW_FROM_FAWT:
        return band < mw_fawt_sub_bands(&design->fawt, window);
    case MW_FROM_BAND_SUMMARY:
    case MW_FROM_WAVELET:
        return band < MW_BANDS;
    case MW_FROM_REBUILT_BAND:
        return band < MW_BANDS && is_between(design->template_samples, 1, MW_MAX_TEMPLATE_SAMPLES);
    case MW_FROM_STATISTICS:
        return band < MW_STATISTICS && is_between(design->segments, 2, MW_MAX_SEGMENTS) && window > design->segments;
    case MW_FROM_HIGUCHI:
        return is_between(band, 2, MW_MAX_HIGUCHI_STEP) && window > 2 * band;
    case MW_FROM_CROSSINGS:
        return band < MW_CROSSING_ORDERS && window > MW_CROSSING_ORDERS &&
               design->band_pass_count == MW_CROSSING_SECTIONS;
    case MW_FROM_SPECTRUM:
        return feature->other < channels && has_span(design, band, design->spectrum.bins);
    case MW_FROM_TANGENT_SPACE:
        return feature->other < channels && band < design->tangent_space.bands_count;
    case MW_FROM_SAMPLES:
        return has_span(design, band, window) && (feature->kind == MW_EXCESS_SWING || feature->other <= window);
    }
    return false;
}

static uint64_t operations_a_sample(mw_analysis analysis, uint32_t window, uint64_t fft_cost)
{
    switch (analysis) {
    case MW_FROM_FAWT:
    case MW_FROM_BAND_SUMMARY: return 2 * fft_cost;

    case MW_FROM_REBUILT_BAND: return window / 8; /* entropy compares every pair of samples */

    case MW_FROM_WAVELET:
    case MW_FROM_STATISTICS:
    case MW_FROM_HIGUCHI:
    case MW_FROM_CROSSINGS: return 8;

    case MW_FROM_SPECTRUM:
    case MW_FROM_TANGENT_SPACE:
    case MW_FROM_SAMPLES: break;
    }
    return 1;
}

/* A rough count, which supposes that no two features share their work. */
static uint64_t operations_a_window(const mw_extractor *design, uint32_t channels, uint32_t window)
{
    /* The taper has not been checked yet. The mask keeps every valid length, and bounds the time to factorise it. */
    const uint32_t segment_samples = design->spectrum.taper_count & 0x1ffff;
    const uint64_t fft_cost = mw_fft_cost(window);
    uint64_t operations = (uint64_t)channels * window * mw_fft_cost(segment_samples);
    for (uint32_t i = 0; i < design->features_count; i++)
        operations += window * operations_a_sample(mw_analysis_of(&design->features[i]), window, fft_cost);
    return operations;
}

const char *mw_extractor_check(const mw_extractor *design, uint32_t channels, uint32_t window)
{
    if (!is_between(design->features_count, 1, MW_MAX_FEATURES)) return "the number of features is out of range";
    for (uint32_t i = 0; i < design->features_count; i++)
        if (!is_computable(design, &design->features[i], channels, window))
            return "a feature names a kind, channel or band that does not exist";
    if (operations_a_window(design, channels, window) > max_operations_a_window)
        return "one window would take too long to compute";

    const mw_needs needs = mw_needs_of(design);
    const char *fault = NULL;
    if (needs.fft) fault = mw_fft_check(&design->fft, window);
    if (!fault && needs.fawt) fault = mw_potential_check(&design->potential);
    if (!fault && needs.bands) fault = mw_bands_check(&design->bands, window);
    if (!fault && needs.spectra) fault = mw_spectrum_check(&design->spectrum, window);
    if (!fault && needs.tangent_space)
        fault = mw_tangent_space_check(&design->tangent_space, channels, design->spectrum.bins);
    return fault;
}
#endif
