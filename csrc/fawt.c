#include "fawt.h"

#include "rings.h"

uint32_t mw_fawt_sub_bands(const mw_fawt *design, uint32_t window)
{
    const uint32_t masks = design->masks_count / (window / 2 + 1);
    return masks - masks % MW_FAWT_GROUP;
}

void mw_fawt_reserve(mw_fawt_state *state, const mw_fawt *design, mw_fft_state *fft, mw_arena *arena)
{
    state->design = design;
    state->fft = fft;
    state->spectra = mw_arena_take(arena, fft->length / 2 + 1, MW_POINT_FLOATS * sizeof(float));
}

void mw_fawt_analyse(mw_fawt_state *state, const int32_t *rings_q12, uint32_t channels, uint32_t oldest)
{
    mw_fft_state *fft = state->fft;
    const size_t length = fft->length;
    mw_side_by_side(rings_q12, channels, length, oldest, fft->points, MW_POINT_FLOATS);
    for (size_t i = 0; i < length; i++) mw_store(fft->points + i * MW_POINT_FLOATS + MW_LANES, mw_splat(0));
    mw_fft_forward(fft);

    const float scale = 1.0f / (float)length;
    for (size_t i = 0; i < (length / 2 + 1) * MW_POINT_FLOATS; i += MW_LANES)
        mw_store(state->spectra + i, mw_load(fft->points + i) * scale);
}

/* A forward transform of the spectrum in reverse order is its inverse. */
void mw_fawt_rebuild(mw_fawt_state *state, uint32_t lane, uint32_t first)
{
    mw_fft_state *fft = state->fft;
    const size_t length = fft->length;
    const size_t bins = length / 2 + 1;
    const size_t group = first / MW_FAWT_GROUP;
    const size_t pair_in_group = first % MW_FAWT_GROUP / 2;
    const float *masks = state->design->masks + group * bins * MW_FAWT_GROUP + pair_in_group;
    const float *spectrum = state->spectra + lane;
    float *const points = fft->points;
    for (size_t bin = 0; bin < bins; bin++, masks += MW_FAWT_GROUP, spectrum += MW_POINT_FLOATS) {
        const float re = spectrum[0], im = spectrum[MW_LANES];
        const mw_floats even = mw_load(masks), odd = mw_load(masks + MW_FAWT_GROUP / 2);
        float *here = points + bin * MW_POINT_FLOATS;
        float *mirror = points + (bin ? length - bin : 0) * MW_POINT_FLOATS;
        mw_store(here, even * re + odd * im);
        mw_store(here + MW_LANES, odd * re - even * im);
        mw_store(mirror, even * re - odd * im);
        mw_store(mirror + MW_LANES, odd * re + even * im);
    }
    mw_fft_forward(fft);
}

void mw_fawt_split(mw_fawt_state *state, const int32_t *windows_q12, uint32_t channels, uint32_t sub_bands,
                   float *rebuilt_uv)
{
    const size_t length = state->fft->length;
    for (uint32_t channel = 0; channel < channels; channel++, rebuilt_uv += sub_bands * length) {
        if (channel % MW_LANES == 0) mw_fawt_analyse(state, windows_q12 + channel * length, channels - channel, 0);
        for (uint32_t first = 0; first < sub_bands; first += MW_POINT_FLOATS) {
            mw_fawt_rebuild(state, channel % MW_LANES, first);
            const uint32_t left = sub_bands - first;
            const float *points = state->fft->points;
            float *rows = rebuilt_uv + first * length;
            mw_fft_take(points, length, (left + 1) / 2, rows, 2 * length);
            mw_fft_take(points + MW_LANES, length, left / 2, rows + length, 2 * length);
        }
    }
}
