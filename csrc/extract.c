/* mw_extract_run, at the end, walks the list of features. Each feature takes two steps: `analyse_channel` does the
 * work that neighbours in the list can share, and `feature_value` reads one number from the result.
 *
 * build.h explains the MW_WITH_ constants. The functions that only run under one of them are `static inline`, because
 * a compiler that does not optimise keeps an unused `static` function, and with it the calls to a missing kernel. */
#include "extract.h"

#include "build.h"
#include "elementary.h"
#include "rings.h"
#include "sums.h"

/* Kernels that more than one analysis uses. */
enum {
    WITH_FFT = MW_WITH_FAWT || MW_WITH_BAND_SUMMARY,
    WITH_BANDS = MW_WITH_BAND_SUMMARY || MW_WITH_REBUILT_BAND || MW_WITH_WAVELET,
    WITH_SPECTRA = MW_WITH_SPECTRUM || MW_WITH_TANGENT_SPACE,
};

static const uint32_t not_computed = UINT32_MAX;

/* These are added before a logarithm, to keep it finite. The power is far below any amplifier's noise. */
static const float min_power_uv2 = 1e-4f;
static const float min_average = 1.0f / 32;

static const float log10_of_e = 0.434294482f;

/* ---- Setting up ---- */

static inline void put_in_spectrum(mw_extract_state *state, uint32_t channel)
{
    state->in_spectrum[channel / 32] |= 1u << (channel % 32);
}

static inline bool is_in_spectrum(const mw_extract_state *state, uint32_t channel)
{
    return (state->in_spectrum[channel / 32] >> (channel % 32)) & 1;
}

static inline bool compares_two_spectra(const mw_feature *feature)
{
    return feature->kind == MW_POWER_DIFFERENCE || feature->kind == MW_POWER_RATIO || feature->kind == MW_COHERENCE;
}

static inline void choose_spectrum_channels(mw_extract_state *state)
{
    if (state->needs.tangent_space) {
        for (uint32_t channel = 0; channel < state->channels; channel++) put_in_spectrum(state, channel);
        return;
    }
    for (uint32_t i = 0; i < state->design->features_count; i++) {
        const mw_feature *feature = &state->design->features[i];
        if (mw_analysis_of(feature) != MW_FROM_SPECTRUM) continue;
        put_in_spectrum(state, feature->channel);
        if (compares_two_spectra(feature)) put_in_spectrum(state, feature->other);
    }
}

void mw_extract_reserve(mw_extract_state *state, const mw_extractor *design, uint32_t channels, uint32_t window,
                        mw_arena *arena)
{
    const mw_needs needs = mw_needs_of(design);
    *state = (mw_extract_state){.design = design, .channels = channels, .window = window, .needs = needs};
    if (needs.window_copy) {
        state->window_q12 = mw_arena_take(arena, window, sizeof(int32_t));
        state->window_uv = mw_arena_take(arena, window + MW_WAVELET_SCRATCH_MARGIN, sizeof(float));
    }
    if (WITH_FFT && needs.fft) mw_fft_reserve(&state->fft, &design->fft, arena);
    if (MW_WITH_FAWT && needs.fawt) {
        mw_fawt_reserve(&state->fawt, &design->fawt, &state->fft, arena);
        mw_potential_reserve(&state->potential, &design->potential, window, arena);
    }
    if (WITH_BANDS && needs.bands) mw_bands_reserve(&state->bands, &design->bands, window, arena);
    if (MW_WITH_CROSSINGS && needs.crossings) state->side_by_side_uv = mw_arena_take(arena, window, sizeof(mw_floats));
    if (MW_WITH_REBUILT_BAND && needs.entropy) mw_entropy_reserve(&state->entropy, window, arena);
    if (WITH_SPECTRA && needs.spectra) {
        choose_spectrum_channels(state);
        mw_spectrum_reserve(&state->spectrum, &design->spectrum, channels, window, arena);
    }
    if (MW_WITH_TANGENT_SPACE && needs.tangent_space)
        mw_tangent_space_reserve(&state->tangent_space, &design->tangent_space, channels, arena);
}

/* ---- Analyses: the work that features share ---- */

/* The window of every channel, as mw_extract_run is given it. */
typedef struct {
    const int32_t *samples_q12;
    uint32_t oldest;
} channel_rings;

static inline const int32_t *ring_of(const mw_extract_state *state, channel_rings rings, uint32_t channel)
{
    return rings.samples_q12 + channel * state->window;
}

static inline void copy_window_q12(mw_extract_state *state, channel_rings rings, uint32_t channel)
{
    const int32_t *ring_q12 = ring_of(state, rings, channel);
    const size_t oldest = rings.oldest;
    const size_t until_wrap = state->window - oldest;
    int32_t *window_q12 = state->window_q12;
    for (size_t i = 0; i < until_wrap; i++) window_q12[i] = ring_q12[oldest + i];
    for (size_t i = 0; i < oldest; i++) window_q12[until_wrap + i] = ring_q12[i];
}

static inline void copy_window_uv(mw_extract_state *state, channel_rings rings, uint32_t channel)
{
    const int32_t *ring_q12 = ring_of(state, rings, channel);
    const size_t oldest = rings.oldest;
    const size_t until_wrap = state->window - oldest;
    float *window_uv = state->window_uv;
    for (size_t i = 0; i < until_wrap; i++) window_uv[i] = (float)ring_q12[oldest + i] / MW_Q12_PER_UV;
    for (size_t i = 0; i < oldest; i++) window_uv[until_wrap + i] = (float)ring_q12[i] / MW_Q12_PER_UV;
}

/* Features of the spectrum join channels, so this runs once for all of them, before the list is walked. */
static inline void analyse_spectra(mw_extract_state *state, channel_rings rings, const bool *is_ignored)
{
    for (uint32_t channel = 0; channel < state->channels; channel++) {
        if (!is_in_spectrum(state, channel)) continue;
        copy_window_uv(state, rings, channel);
        mw_spectrum_add(&state->spectrum, channel, state->window_uv);
    }
    mw_spectrum_finish(&state->spectrum);
    if (MW_WITH_TANGENT_SPACE && state->needs.tangent_space)
        mw_tangent_space_analyse(&state->tangent_space, &state->spectrum, is_ignored);
}

static inline void analyse_fawt(mw_extract_state *state, channel_rings rings, uint32_t channel)
{
    const uint32_t first = channel - channel % MW_LANES;
    if (state->fawt_first_channel != first)
        mw_fawt_analyse(&state->fawt, ring_of(state, rings, first), state->channels - first, rings.oldest);
    state->fawt_first_channel = first;
    state->fawt_first_sub_band = not_computed;
}

static inline void analyse_crossings(mw_extract_state *state, channel_rings rings, uint32_t channel)
{
    const uint32_t first = channel - channel % MW_LANES;
    if (state->crossings_first_channel == first) return;
    state->crossings_first_channel = first;
    mw_side_by_side(ring_of(state, rings, first), state->channels - first, state->window, rings.oldest,
                    state->side_by_side_uv, MW_LANES);
    mw_crossings_run(state->design->band_pass, state->side_by_side_uv, state->window, state->crossings);
}

static inline void analyse_bands(mw_extract_state *state, channel_rings rings, uint32_t channel)
{
    copy_window_q12(state, rings, channel);
    mw_bands_analyse(&state->bands, state->window_q12);
}

static inline void summarise_bands(mw_extract_state *state, channel_rings rings, uint32_t channel)
{
    analyse_bands(state, rings, channel);
    mw_bands_summarise(&state->bands, &state->fft, state->window_uv, state->results.bands);
}

static inline void summarise_wavelet(mw_extract_state *state, channel_rings rings, uint32_t channel)
{
    analyse_bands(state, rings, channel);
    mw_wavelet_summarise(&state->bands, state->window_uv, state->results.wavelet);
}

static inline void analyse_statistics(mw_extract_state *state, channel_rings rings, uint32_t channel)
{
    copy_window_uv(state, rings, channel);
    mw_statistics_run(state->window_uv, state->window, state->design->segments, state->results.statistics);
}

static void analyse_channel(mw_extract_state *state, mw_analysis analysis, channel_rings rings, uint32_t channel)
{
    switch (analysis) {
    case MW_FROM_FAWT:
        if (MW_WITH_FAWT) analyse_fawt(state, rings, channel);
        break;
    case MW_FROM_BAND_SUMMARY:
        if (MW_WITH_BAND_SUMMARY) summarise_bands(state, rings, channel);
        break;
    case MW_FROM_REBUILT_BAND:
        if (MW_WITH_REBUILT_BAND) analyse_bands(state, rings, channel);
        break;
    case MW_FROM_WAVELET:
        if (MW_WITH_WAVELET) summarise_wavelet(state, rings, channel);
        break;
    case MW_FROM_STATISTICS:
        if (MW_WITH_STATISTICS) analyse_statistics(state, rings, channel);
        break;
    case MW_FROM_CROSSINGS:
        if (MW_WITH_CROSSINGS) analyse_crossings(state, rings, channel);
        break;
    case MW_FROM_HIGUCHI:
    case MW_FROM_SAMPLES:
        if (MW_WITH_HIGUCHI || MW_WITH_SAMPLES) copy_window_uv(state, rings, channel);
        break;
    case MW_FROM_SPECTRUM:
    case MW_FROM_TANGENT_SPACE:
        break; /* analyse_spectra has done their work */
    }
}

/* ---- Values: one feature from its analysis ---- */

static inline float fawt_value(mw_extract_state *state, const mw_feature *feature)
{
    const uint32_t sub_band = feature->band;
    const uint32_t first = sub_band - sub_band % MW_POINT_FLOATS;
    if (state->fawt_first_sub_band != first) {
        mw_fawt_rebuild(&state->fawt, feature->channel % MW_LANES, first);
        const float *even_uv = state->fft.points;
        const float *odd_uv = state->fft.points + MW_LANES;
        mw_potential_run(&state->potential, even_uv, MW_POINT_FLOATS, state->results.potentials[0]);
        mw_potential_run(&state->potential, odd_uv, MW_POINT_FLOATS, state->results.potentials[1]);
        state->fawt_first_sub_band = first;
    }
    return state->results.potentials[sub_band % 2][(sub_band - first) / 2];
}

static inline float band_summary_value(const mw_extract_state *state, const mw_feature *feature)
{
    const mw_band_summary *summary = &state->results.bands[feature->band];
    return feature->kind == MW_BAND_RMS ? summary->rms_uv : (float)summary->peak_bin * state->design->bin_hz;
}

static inline float entropy_value(mw_extract_state *state, const mw_feature *feature)
{
    const mw_extractor *design = state->design;
    mw_bands_rebuild(&state->bands, feature->band, state->entropy.samples);
    const mw_entropies entropies = mw_entropy_run(&state->entropy, design->template_samples, design->tolerance);
    return feature->kind == MW_SAMPLE_ENTROPY ? entropies.sample : entropies.approximate;
}

static inline float wavelet_value(const mw_extract_state *state, const mw_feature *feature)
{
    if (feature->band == MW_DELTA) return 0; /* it has no detail coefficients */
    const mw_wavelet_summary *summary = &state->results.wavelet[feature->band];
    switch (feature->kind) {
    case MW_WAVELET_RMS: return summary->pooled_rms;
    case MW_WAVELET_ENTROPY: return summary->entropy;
    case MW_WAVELET_LOG_SHARE: return mw_log(summary->share) * log10_of_e;
    case MW_WAVELET_ABSOLUTE_LOG_SHARE: return __builtin_fabsf(mw_log(summary->share) * log10_of_e);
    case MW_WAVELET_SHARE:
    default: return summary->share;
    }
}

static inline float spectrum_value(mw_extract_state *state, const mw_feature *feature)
{
    mw_spectrum_state *spectrum = &state->spectrum;
    const mw_span bins = state->design->spans[feature->band];
    if (feature->kind == MW_COHERENCE) return mw_spectrum_coherence(spectrum, feature->channel, feature->other, bins);

    const float power = mw_spectrum_power(spectrum, feature->channel, bins);
    switch (feature->kind) {
    case MW_LOG_POWER: return mw_log(power + min_power_uv2);
    case MW_POWER_DIFFERENCE: return power - mw_spectrum_power(spectrum, feature->other, bins);
    case MW_POWER_RATIO: return mw_ratio(power, mw_spectrum_power(spectrum, feature->other, bins));
    case MW_POWER:
    default: return power;
    }
}

static inline float tangent_space_value(const mw_extract_state *state, const mw_feature *feature)
{
    return mw_tangent_space_value(&state->tangent_space, feature->channel, feature->other, feature->band);
}

/* Indices in the window. Of equal samples, the first is taken. */
typedef struct {
    uint32_t highest, lowest;
} extremes;

static inline extremes extremes_of(const float *window_uv, mw_span span)
{
    extremes at = {span.first, span.first};
    for (uint32_t i = span.first; i < span.end; i++) {
        at.highest = window_uv[i] > window_uv[at.highest] ? i : at.highest;
        at.lowest = window_uv[i] < window_uv[at.lowest] ? i : at.lowest;
    }
    return at;
}

static inline float average_of(const float *window_uv, mw_span span)
{
    const uint32_t count = span.end - span.first;
    return mw_ratio(mw_sum(window_uv + span.first, count), (float)count);
}

static inline float excess_swing(float swing_uv, float max_swing_uv)
{
    const float ratio = mw_ratio(swing_uv, max_swing_uv);
    return ratio > 1 ? mw_log(ratio) : 0;
}

static inline float samples_value(const mw_extract_state *state, const mw_feature *feature)
{
    const mw_extractor *design = state->design;
    const float *window_uv = state->window_uv;
    const mw_span span = design->spans[feature->band];
    const mw_span baseline = {0, feature->other};
    if (feature->kind == MW_AVERAGE) return average_of(window_uv, span) - average_of(window_uv, baseline);
    if (feature->kind == MW_LOG_AVERAGE) return mw_log(average_of(window_uv, span) + min_average);

    const extremes at = extremes_of(window_uv, span);
    switch (feature->kind) {
    case MW_HIGHEST: return window_uv[at.highest] - average_of(window_uv, baseline);
    case MW_LOWEST: return window_uv[at.lowest] - average_of(window_uv, baseline);
    case MW_TIME_OF_HIGHEST: return design->first_ms + (float)at.highest * design->sample_ms;
    case MW_TIME_OF_LOWEST: return design->first_ms + (float)at.lowest * design->sample_ms;
    case MW_EXCESS_SWING:
    default: return excess_swing(window_uv[at.highest] - window_uv[at.lowest], feature->other);
    }
}

static float feature_value(mw_extract_state *state, mw_analysis analysis, const mw_feature *feature)
{
    switch (analysis) {
    case MW_FROM_FAWT: return MW_WITH_FAWT ? fawt_value(state, feature) : 0;
    case MW_FROM_BAND_SUMMARY: return MW_WITH_BAND_SUMMARY ? band_summary_value(state, feature) : 0;
    case MW_FROM_REBUILT_BAND: return MW_WITH_REBUILT_BAND ? entropy_value(state, feature) : 0;
    case MW_FROM_WAVELET: return MW_WITH_WAVELET ? wavelet_value(state, feature) : 0;
    case MW_FROM_STATISTICS: return MW_WITH_STATISTICS ? state->results.statistics[feature->band] : 0;
    case MW_FROM_HIGUCHI: return MW_WITH_HIGUCHI ? mw_higuchi(state->window_uv, state->window, feature->band) : 0;
    case MW_FROM_CROSSINGS: return MW_WITH_CROSSINGS ? state->crossings[feature->band][feature->channel % MW_LANES] : 0;
    case MW_FROM_SPECTRUM: return MW_WITH_SPECTRUM ? spectrum_value(state, feature) : 0;
    case MW_FROM_TANGENT_SPACE: return MW_WITH_TANGENT_SPACE ? tangent_space_value(state, feature) : 0;
    case MW_FROM_SAMPLES: return MW_WITH_SAMPLES ? samples_value(state, feature) : 0;
    }
    return 0;
}

/* ---- The walk through the list ---- */

static bool needs_ignored_channel(const mw_feature *feature, const bool *is_ignored)
{
    const bool is_of_a_pair = compares_two_spectra(feature) || feature->kind == MW_TANGENT_SPACE;
    return is_ignored[feature->channel] || (is_of_a_pair && is_ignored[feature->other]);
}

void mw_extract_run(mw_extract_state *state, const int32_t *rings_q12, uint32_t oldest, const bool *is_ignored,
                    float *values)
{
    const channel_rings rings = {rings_q12, oldest};
    state->fawt_first_channel = not_computed;
    state->crossings_first_channel = not_computed;
    if (WITH_SPECTRA && state->needs.spectra) analyse_spectra(state, rings, is_ignored);

    uint32_t last_channel = not_computed;
    uint32_t last_analysis = not_computed;
    for (uint32_t i = 0; i < state->design->features_count; i++) {
        const mw_feature *feature = &state->design->features[i];
        if (needs_ignored_channel(feature, is_ignored)) {
            values[i] = mw_missing();
            continue;
        }
        const mw_analysis analysis = mw_analysis_of(feature);
        if (feature->channel != last_channel || analysis != last_analysis) {
            analyse_channel(state, analysis, rings, feature->channel);
            last_channel = feature->channel;
            last_analysis = analysis;
        }
        values[i] = feature_value(state, analysis, feature);
    }
}
