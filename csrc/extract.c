#include "extract.h"

#include "elementary.h"
#include "rings.h"
#include "sums.h"

static const float least_power_uv2 = 1e-4f; /* far below any amplifier's noise */

/* Constants for what is not built, so that the compiler leaves out the calls. */
#define USES(wanted) (MW_ANALYSES >> (wanted) & 1 && state->analyses >> (wanted) & 1)
#define IS(wanted) (MW_ANALYSES >> (wanted) & 1 && analysis == (wanted))

static void list_spectra(mw_extract_state *state)
{
    for (size_t i = 0; i < 8; i++) state->in_spectrum[i] = USES(MW_FROM_TANGENT_SPACE) ? UINT32_MAX : 0;
    for (uint32_t i = 0; i < state->design->features_count; i++) {
        const mw_feature *feature = &state->design->features[i];
        if (mw_analysis_of(feature) != MW_FROM_SPECTRUM) continue;
        state->in_spectrum[feature->channel / 32] |= 1u << feature->channel % 32;
        if (feature->kind >= MW_POWER_DIFFERENCE) state->in_spectrum[feature->other / 32] |= 1u << feature->other % 32;
    }
}

void mw_extract_reserve(mw_extract_state *state, const mw_extractor *design, uint32_t channels, uint32_t window,
                        mw_arena *arena)
{
    *state = (mw_extract_state){.design = design, .channels = channels, .window = window};
    state->analyses = mw_analyses_used(design);
    list_spectra(state);
    if (state->analyses != 1u << MW_FROM_FAWT) {
        state->window_q12 = mw_arena_take(arena, window, sizeof(int32_t));
        state->window_uv = mw_arena_take(arena, window + 16, sizeof(float));
    }
    if (USES(MW_FROM_FAWT) || USES(MW_FROM_BAND_SUMMARY)) mw_fft_reserve(&state->fft, &design->fft, arena);
    if (USES(MW_FROM_FAWT)) {
        mw_fawt_reserve(&state->fawt, &design->fawt, &state->fft, arena);
        mw_potential_reserve(&state->potential, &design->potential, window, arena);
    }
    if (USES(MW_FROM_BAND_SUMMARY) || USES(MW_FROM_REBUILT_BAND) || USES(MW_FROM_WAVELET))
        mw_bands_reserve(&state->bands, &design->bands, window, arena);
    if (USES(MW_FROM_CROSSINGS)) state->side_by_side_uv = mw_arena_take(arena, window, sizeof(mw_floats));
    if (USES(MW_FROM_REBUILT_BAND)) mw_entropy_reserve(&state->entropy, window, arena);
    if (USES(MW_FROM_SPECTRUM) || USES(MW_FROM_TANGENT_SPACE))
        mw_spectrum_reserve(&state->spectrum, &design->spectrum, channels, window, arena);
    if (USES(MW_FROM_TANGENT_SPACE)) mw_tangent_space_reserve(&state->tangent_space, &design->tangent_space, channels, arena);
}

static void unroll(mw_extract_state *state, const int32_t *ring_q12, uint32_t oldest, bool as_floats)
{
    const size_t window = state->window, until_wrap = window - oldest;
    int32_t *window_q12 = state->window_q12;
    float *window_uv = state->window_uv;
    if (as_floats) {
        for (size_t i = 0; i < until_wrap; i++) window_uv[i] = (float)ring_q12[oldest + i] / 4096;
        for (size_t i = 0; i < oldest; i++) window_uv[until_wrap + i] = (float)ring_q12[i] / 4096;
    } else {
        for (size_t i = 0; i < until_wrap; i++) window_q12[i] = ring_q12[oldest + i];
        for (size_t i = 0; i < oldest; i++) window_q12[until_wrap + i] = ring_q12[i];
    }
}

static inline void analyse_together(mw_extract_state *state, const int32_t *rings_q12, uint32_t oldest)
{
    for (uint32_t channel = 0; channel < state->channels; channel++) {
        if (!(state->in_spectrum[channel / 32] >> channel % 32 & 1)) continue;
        unroll(state, rings_q12 + channel * state->window, oldest, true);
        mw_spectrum_add(&state->spectrum, channel, state->window_uv);
    }
    mw_spectrum_finish(&state->spectrum);
    if (USES(MW_FROM_TANGENT_SPACE)) mw_tangent_space_analyse(&state->tangent_space, &state->spectrum);
}

static inline void analyse_fawt(mw_extract_state *state, const int32_t *rings_q12, uint32_t channel, uint32_t oldest)
{
    const uint32_t first = channel - channel % MW_LANES;
    if (state->fawt_channels != first)
        mw_fawt_analyse(&state->fawt, rings_q12 + first * state->window, state->channels - first, oldest);
    state->fawt_channels = first;
    state->fawt_sub_bands = UINT32_MAX;
}

static inline void analyse_crossings(mw_extract_state *state, const int32_t *rings_q12, uint32_t channel,
                                     uint32_t oldest)
{
    const uint32_t first = channel - channel % MW_LANES, window = state->window;
    if (state->crossing_channels == first) return;
    state->crossing_channels = first;
    mw_side_by_side(rings_q12 + first * window, state->channels - first, window, oldest, state->side_by_side_uv,
                    MW_LANES);
    mw_crossings_run(state->design->band_pass, state->side_by_side_uv, window, state->crossings);
}

static void analyse_channel(mw_extract_state *state, mw_analysis analysis, const int32_t *rings_q12, uint32_t channel,
                            uint32_t oldest)
{
    if (IS(MW_FROM_FAWT)) analyse_fawt(state, rings_q12, channel, oldest);
    if (IS(MW_FROM_CROSSINGS)) analyse_crossings(state, rings_q12, channel, oldest);
    if (analysis == MW_FROM_FAWT || (analysis >= MW_FROM_CROSSINGS && analysis <= MW_FROM_TANGENT_SPACE)) return;
    unroll(state, rings_q12 + channel * state->window, oldest, analysis > MW_FROM_WAVELET);
    float *window_uv = state->window_uv;
    if (IS(MW_FROM_BAND_SUMMARY) || IS(MW_FROM_REBUILT_BAND) || IS(MW_FROM_WAVELET))
        mw_bands_analyse(&state->bands, state->window_q12);
    if (IS(MW_FROM_BAND_SUMMARY)) mw_bands_summarise(&state->bands, &state->fft, window_uv, state->found.bands);
    if (IS(MW_FROM_WAVELET)) mw_wavelet_summarise(&state->bands, window_uv, state->found.wavelet);
    if (IS(MW_FROM_STATISTICS))
        mw_statistics_run(window_uv, state->window, state->design->segments, state->found.statistics);
}

static inline float from_fawt(mw_extract_state *state, const mw_feature *feature)
{
    const uint32_t first = (uint32_t)feature->band / (2 * MW_LANES) * (2 * MW_LANES);
    if (state->fawt_sub_bands != first) {
        mw_fawt_rebuild(&state->fawt, feature->channel % MW_LANES, first);
        for (size_t odd = 0; odd < 2; odd++)
            mw_potential_run(&state->potential, state->fft.points + odd * MW_LANES, 2 * MW_LANES,
                             state->found.potentials[odd]);
    }
    state->fawt_sub_bands = first;
    return state->found.potentials[feature->band % 2][(feature->band - first) / 2];
}

static float from_wavelet(const mw_wavelet_summary *summary, uint32_t kind)
{
    if (kind == MW_WAVELET_RMS) return summary->pooled_rms;
    if (kind == MW_WAVELET_ENTROPY) return summary->entropy;
    if (kind == MW_WAVELET_SHARE) return summary->share;
    const float log10_share = mw_log(summary->share) * 0.434294482f;
    return kind == MW_WAVELET_LOG_SHARE ? log10_share : __builtin_fabsf(log10_share);
}

static inline float from_spectrum(mw_spectrum_state *spectrum, const mw_feature *feature, mw_span bins)
{
    if (feature->kind == MW_COHERENCE) return mw_spectrum_coherence(spectrum, feature->channel, feature->other, bins);
    const float power = mw_spectrum_power(spectrum, feature->channel, bins);
    if (feature->kind == MW_POWER) return power;
    if (feature->kind == MW_LOG_POWER) return mw_log(power + least_power_uv2);
    const float other = mw_spectrum_power(spectrum, feature->other, bins);
    return feature->kind == MW_POWER_DIFFERENCE ? power - other : mw_ratio(power, other);
}

static float from_samples(const mw_extractor *design, const float *window_uv, const mw_feature *feature, mw_span span)
{
    const float average = mw_sum(window_uv + span.first, span.end - span.first) / (float)(span.end - span.first);
    if (feature->kind == MW_LOG_AVERAGE) return mw_log(average + 1.0f / 32);
    uint32_t highest = span.first, lowest = span.first;
    for (uint32_t i = span.first; feature->kind != MW_AVERAGE && i < span.end; i++) {
        highest = window_uv[i] > window_uv[highest] ? i : highest;
        lowest = window_uv[i] < window_uv[lowest] ? i : lowest;
    }
    if (feature->kind == MW_EXCESS_SWING) {
        const float times = mw_ratio(window_uv[highest] - window_uv[lowest], feature->other);
        return times > 1 ? mw_log(times) : 0;
    }
    const float baseline = mw_ratio(mw_sum(window_uv, feature->other), feature->other);
    switch (feature->kind) {
    case MW_HIGHEST: return window_uv[highest] - baseline;
    case MW_LOWEST: return window_uv[lowest] - baseline;
    case MW_TIME_OF_HIGHEST: return design->first_ms + (float)highest * design->sample_ms;
    case MW_TIME_OF_LOWEST: return design->first_ms + (float)lowest * design->sample_ms;
    default: return average - baseline;
    }
}

static float value_of(mw_extract_state *state, const mw_feature *feature, mw_analysis analysis)
{
    const mw_extractor *design = state->design;
    const uint32_t band = feature->band;
    if (IS(MW_FROM_FAWT)) return from_fawt(state, feature);
    if (IS(MW_FROM_REBUILT_BAND)) {
        mw_bands_rebuild(&state->bands, band, state->entropy.samples);
        const mw_entropies entropies = mw_entropy_run(&state->entropy, design->template_samples, design->tolerance);
        return feature->kind == MW_SAMPLE_ENTROPY ? entropies.sample : entropies.approximate;
    }
    if (IS(MW_FROM_BAND_SUMMARY)) {
        const mw_band_summary summary = state->found.bands[band];
        return feature->kind == MW_BAND_RMS ? summary.rms_uv : (float)summary.peak_bin * design->bin_hz;
    }
    if (IS(MW_FROM_WAVELET)) return band == MW_DELTA ? 0 : from_wavelet(&state->found.wavelet[band], feature->kind);
    if (IS(MW_FROM_STATISTICS)) return state->found.statistics[band];
    if (IS(MW_FROM_CURVE)) return mw_higuchi(state->window_uv, state->window, band);
    if (IS(MW_FROM_CROSSINGS)) return state->crossings[band][feature->channel % MW_LANES];
    if (IS(MW_FROM_SPECTRUM)) return from_spectrum(&state->spectrum, feature, design->spans[band]);
    if (IS(MW_FROM_TANGENT_SPACE)) return mw_tangent_space_value(&state->tangent_space, feature->channel, feature->other, band);
    return IS(MW_FROM_SAMPLES) ? from_samples(design, state->window_uv, feature, design->spans[band]) : 0;
}

void mw_extract_run(mw_extract_state *state, const int32_t *rings_q12, uint32_t oldest, float *values)
{
    state->fawt_channels = state->crossing_channels = UINT32_MAX;
    if (USES(MW_FROM_SPECTRUM) || USES(MW_FROM_TANGENT_SPACE)) analyse_together(state, rings_q12, oldest);
    for (uint32_t i = 0; i < state->design->features_count; i++) {
        const mw_feature *feature = &state->design->features[i];
        const mw_analysis analysis = mw_analysis_of(feature);
        if (i == 0 || feature->channel != feature[-1].channel || analysis != mw_analysis_of(feature - 1))
            analyse_channel(state, analysis, rings_q12, feature->channel, oldest);
        values[i] = value_of(state, feature, analysis);
    }
}
