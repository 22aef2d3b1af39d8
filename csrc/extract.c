#include "extract.h"

#include <stdbool.h>

typedef enum { FROM_FAWT, FROM_BANDS } transform;

static transform transform_of(const mw_feature *feature)
{
    return feature->kind == MW_FAWT_POTENTIAL ? FROM_FAWT : FROM_BANDS;
}

static bool uses(const mw_extractor *design, transform wanted)
{
    for (uint32_t i = 0; i < design->features_count; i++)
        if (transform_of(&design->features[i]) == wanted) return true;
    return false;
}

const char *mw_extract_check(const mw_extractor *design, uint32_t channels, uint32_t window)
{
    if (design->features_count < 1 || design->features_count > MW_MOST_FEATURES)
        return "the number of features is out of range";
    /* About a second on a laptop, even if no two features share a transform. */
    if ((uint64_t)design->features_count * window * mw_fft_cost(window) > UINT64_C(1) << 30)
        return "one window would take too long to compute";

    for (uint32_t i = 0; i < design->features_count; i++) {
        const mw_feature *feature = &design->features[i];
        uint32_t bands = transform_of(feature) == FROM_FAWT ? mw_fawt_sub_bands(&design->fawt, window) : MW_BANDS;
        if (feature->kind >= MW_FEATURE_KINDS || feature->channel >= channels || feature->band >= bands)
            return "a feature names a kind, channel or band that does not exist";
    }
    const char *fault = mw_fft_check(&design->fft, window);
    if (!fault && uses(design, FROM_FAWT)) fault = mw_potential_check(&design->potential);
    if (!fault && uses(design, FROM_BANDS)) fault = mw_bands_check(&design->bands, window);
    return fault;
}

void mw_extract_reserve(mw_extract_state *state, const mw_extractor *design, uint32_t window, mw_arena *arena)
{
    state->design = design;
    state->window = window;
    state->window_q12 = mw_arena_take(arena, window, sizeof(int32_t));
    mw_fft_reserve(&state->fft, &design->fft, arena);
    if (uses(design, FROM_FAWT)) {
        mw_fawt_reserve(&state->fawt, &design->fawt, &state->fft, arena);
        mw_potential_reserve(&state->potential, &design->potential, window, arena);
    }
    if (uses(design, FROM_BANDS)) {
        mw_bands_reserve(&state->bands, &design->bands, window, arena);
        state->rebuilt_uv = mw_arena_take(arena, window, sizeof(float));
    }
}

static void analyse(mw_extract_state *state, transform which, const int32_t *ring_q12, uint32_t oldest)
{
    const size_t until_wrap = state->window - oldest;
    for (size_t i = 0; i < until_wrap; i++) state->window_q12[i] = ring_q12[oldest + i];
    for (size_t i = 0; i < oldest; i++) state->window_q12[until_wrap + i] = ring_q12[i];

    if (which == FROM_FAWT) {
        mw_fawt_analyse(&state->fawt, state->window_q12);
    } else {
        mw_bands_analyse(&state->bands, state->window_q12);
        mw_bands_summarise(&state->bands, &state->fft, state->rebuilt_uv, state->summaries);
    }
}

static float value_of(mw_extract_state *state, const mw_feature *feature)
{
    switch (feature->kind) {
    case MW_BAND_RMS: return state->summaries[feature->band].rms_uv;
    case MW_BAND_PEAK: return (float)state->summaries[feature->band].peak_bin * state->design->bin_hz;
    default:
        mw_fawt_rebuild(&state->fawt, feature->band, state->potential.samples_uv);
        return mw_potential_run(&state->potential);
    }
}

void mw_extract_run(mw_extract_state *state, const int32_t *rings_q12, uint32_t oldest, float *values)
{
    for (uint32_t i = 0; i < state->design->features_count; i++) {
        const mw_feature *feature = &state->design->features[i];
        if (i == 0 || feature->channel != feature[-1].channel || transform_of(feature) != transform_of(feature - 1))
            analyse(state, transform_of(feature), rings_q12 + feature->channel * state->window, oldest);
        values[i] = value_of(state, feature);
    }
}
