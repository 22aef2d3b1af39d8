#include "feature_list.h"

#include "build.h"
#include "entropy.h"
#include "statistics.h"

mw_analysis mw_analysis_of(const mw_feature *feature)
{
    switch (feature->kind) {
    case MW_FAWT_POTENTIAL: return MW_FROM_FAWT;
    case MW_BAND_RMS:
    case MW_BAND_PEAK: return MW_FROM_BAND_SUMMARY;
    case MW_APPROXIMATE_ENTROPY:
    case MW_SAMPLE_ENTROPY: return MW_FROM_REBUILT_BAND;
    case MW_STATISTIC: return MW_FROM_STATISTICS;
    case MW_FRACTAL_DIMENSION: return MW_FROM_CURVE;
    case MW_CROSSINGS: return MW_FROM_CROSSINGS;
    case MW_TANGENT_SPACE: return MW_FROM_TANGENT_SPACE;
    default:
        return feature->kind <= MW_WAVELET_ENTROPY ? MW_FROM_WAVELET
               : feature->kind <= MW_COHERENCE     ? MW_FROM_SPECTRUM
                                                   : MW_FROM_SAMPLES;
    }
}

uint32_t mw_analyses_used(const mw_extractor *design)
{
    uint32_t used = 0;
    for (uint32_t i = 0; i < design->features_count; i++) used |= 1u << mw_analysis_of(&design->features[i]);
    return used;
}

#if MW_CHECKS
static bool has_span(const mw_extractor *design, uint32_t index, uint32_t length)
{
    return index < design->spans_count && design->spans[index].first < design->spans[index].end &&
           design->spans[index].end <= length;
}

static bool exists(const mw_extractor *design, const mw_feature *feature, uint32_t channels, uint32_t window)
{
    if (feature->kind >= MW_FEATURE_KINDS || feature->channel >= channels) return false;
    switch (mw_analysis_of(feature)) {
    case MW_FROM_FAWT: return feature->band < mw_fawt_sub_bands(&design->fawt, window);
    case MW_FROM_REBUILT_BAND: return feature->band < MW_BANDS && design->template_samples - 1 < MW_LONGEST_TEMPLATE;
    case MW_FROM_STATISTICS:
        return feature->band < MW_STATISTICS && design->segments - 2 < MW_MAX_SEGMENTS - 1 &&
               window > design->segments;
    case MW_FROM_CURVE: return feature->band >= 2 && feature->band <= MW_LONGEST_STEP && window > 2u * feature->band;
    case MW_FROM_CROSSINGS:
        return feature->band < MW_CROSSING_ORDERS && window > MW_CROSSING_ORDERS &&
               design->band_pass_count == MW_CROSSING_SECTIONS;
    case MW_FROM_SPECTRUM: return feature->other < channels && has_span(design, feature->band, design->spectrum.bins);
    case MW_FROM_TANGENT_SPACE: return feature->other < channels && feature->band < design->tangent_space.bands_count;
    case MW_FROM_SAMPLES:
        return has_span(design, feature->band, window) &&
               (feature->kind == MW_EXCESS_SWING || feature->other <= window);
    default: return feature->band < MW_BANDS;
    }
}

/* Roughly, in operations, even if no two features share their work. */
static uint64_t work_of(const mw_extractor *design, uint32_t channels, uint32_t window)
{
    const uint64_t fft_cost = mw_fft_cost(window);
    uint64_t work = (uint64_t)channels * window * mw_fft_cost(design->spectrum.taper_count & 0x1ffff);
    for (uint32_t i = 0; i < design->features_count; i++) {
        const mw_analysis analysis = mw_analysis_of(&design->features[i]);
        work += window * (analysis <= MW_FROM_BAND_SUMMARY   ? 2 * fft_cost
                          : analysis == MW_FROM_REBUILT_BAND ? window / 8
                          : analysis >= MW_FROM_SPECTRUM     ? 1
                                                             : 8);
    }
    return work;
}

const char *mw_extractor_check(const mw_extractor *design, uint32_t channels, uint32_t window)
{
    if (design->features_count < 1 || design->features_count > MW_MAX_FEATURES)
        return "the number of features is out of range";
    for (uint32_t i = 0; i < design->features_count; i++)
        if (!exists(design, &design->features[i], channels, window))
            return "a feature names a kind, channel or band that does not exist";
    if (work_of(design, channels, window) > UINT64_C(1) << 31) return "one window would take too long to compute";

    const uint32_t used = mw_analyses_used(design);
    const char *fault = NULL;
    if (used & (1u << MW_FROM_FAWT | 1u << MW_FROM_BAND_SUMMARY)) fault = mw_fft_check(&design->fft, window);
    if (!fault && used & 1u << MW_FROM_FAWT) fault = mw_potential_check(&design->potential);
    if (!fault && used & (1u << MW_FROM_BAND_SUMMARY | 1u << MW_FROM_REBUILT_BAND | 1u << MW_FROM_WAVELET))
        fault = mw_bands_check(&design->bands, window);
    if (!fault && used & (1u << MW_FROM_SPECTRUM | 1u << MW_FROM_TANGENT_SPACE))
        fault = mw_spectrum_check(&design->spectrum, window);
    if (!fault && used & 1u << MW_FROM_TANGENT_SPACE) fault = mw_tangent_space_check(&design->tangent_space, channels, design->spectrum.bins);
    return fault;
}
#endif
