#include "fawt.h"

#include "lanes.h"

/* A real signal needs half of a complex transform, so each lane carries two sub-bands. */
enum { AT_ONCE = 2 * MW_LANES };

uint32_t mw_fawt_sub_bands(const mw_fawt *design, uint32_t window)
{
    return design->masks_count / (window / 2 + 1);
}

void mw_fawt_reserve(mw_fawt_state *state, const mw_fawt *design, mw_fft_state *fft, mw_arena *arena)
{
    state->design = design;
    state->fft = fft;
    state->spectrum = mw_arena_take(arena, fft->length / 2 + 1, 2 * sizeof(float));
}

void mw_fawt_analyse(mw_fawt_state *state, const int32_t *window_q12)
{
    mw_fft_state *fft = state->fft;
    for (size_t i = 0; i < fft->length; i++) {
        mw_store(fft->points + i * AT_ONCE, mw_splat((float)window_q12[i]));
        mw_store(fft->points + i * AT_ONCE + MW_LANES, mw_splat(0));
    }
    mw_fft_forward(fft);

    const float scale = 1.0f / (4096.0f * (float)fft->length);
    for (size_t bin = 0; bin <= fft->length / 2; bin++) {
        state->spectrum[2 * bin] = fft->points[bin * AT_ONCE] * scale;
        state->spectrum[2 * bin + 1] = fft->points[bin * AT_ONCE + MW_LANES] * scale;
    }
    state->first_rebuilt = UINT32_MAX;
}

/* Lane n gets sub-band first + 2n as its real part and the next one as its imaginary part. */
static void rebuild_group(mw_fawt_state *state, uint32_t first)
{
    mw_fft_state *fft = state->fft;
    const size_t length = fft->length, bins = length / 2 + 1;
    const size_t left = mw_fawt_sub_bands(state->design, fft->length) - first;

    float *masks = fft->spare;
    for (size_t slot = 0; slot < AT_ONCE; slot++) {
        float *column = masks + slot % 2 * MW_LANES + slot / 2;
        for (size_t bin = 0; bin < bins; bin++)
            column[bin * AT_ONCE] = slot < left ? state->design->masks[(first + slot) * bins + bin] : 0;
    }
    /* A forward transform of the spectrum in reverse order is its inverse. */
    for (size_t bin = 0; bin < bins; bin++) {
        const float re = state->spectrum[2 * bin], im = state->spectrum[2 * bin + 1];
        mw_floats even = mw_load(masks + bin * AT_ONCE), odd = mw_load(masks + bin * AT_ONCE + MW_LANES);
        float *here = fft->points + bin * AT_ONCE;
        float *mirror = fft->points + (bin ? length - bin : 0) * AT_ONCE;
        mw_store(here, even * re + odd * im);
        mw_store(here + MW_LANES, odd * re - even * im);
        mw_store(mirror, even * re - odd * im);
        mw_store(mirror + MW_LANES, odd * re + even * im);
    }
    mw_fft_forward(fft);
    state->first_rebuilt = first;
}

void mw_fawt_rebuild(mw_fawt_state *state, uint32_t sub_band, float *rebuilt_uv)
{
    const uint32_t slot = sub_band % AT_ONCE;
    if (state->first_rebuilt != sub_band - slot) rebuild_group(state, sub_band - slot);
    const float *column = state->fft->points + slot % 2 * MW_LANES + slot / 2;
    for (size_t i = 0; i < state->fft->length; i++) rebuilt_uv[i] = column[i * AT_ONCE];
}
