#include "fawt.h"

#include "rings.h"

enum { POINT = 2 * MW_LANES, HALF_GROUP = MW_FAWT_GROUP / 2 };

uint32_t mw_fawt_sub_bands(const mw_fawt *design, uint32_t window)
{
    return design->masks_count / (window / 2 + 1) / MW_FAWT_GROUP * MW_FAWT_GROUP;
}

void mw_fawt_reserve(mw_fawt_state *state, const mw_fawt *design, mw_fft_state *fft, mw_arena *arena)
{
    state->design = design;
    state->fft = fft;
    state->spectra = mw_arena_take(arena, fft->length / 2 + 1, POINT * sizeof(float));
}

void mw_fawt_analyse(mw_fawt_state *state, const int32_t *rings_q12, uint32_t channels, uint32_t oldest)
{
    mw_fft_state *fft = state->fft;
    const size_t length = fft->length;
    mw_side_by_side(rings_q12, channels, length, oldest, fft->points, POINT);
    for (size_t i = 0; i < length; i++) mw_store(fft->points + i * POINT + MW_LANES, mw_splat(0));
    mw_fft_forward(fft);

    const float scale = 1.0f / (float)length;
    for (size_t i = 0; i < (length / 2 + 1) * POINT; i += MW_LANES)
        mw_store(state->spectra + i, mw_load(fft->points + i) * scale);
}

/* A forward transform of the spectrum in reverse order is its inverse. */
void mw_fawt_rebuild(mw_fawt_state *state, uint32_t lane, uint32_t first)
{
    mw_fft_state *fft = state->fft;
    const size_t length = fft->length, group = first / MW_FAWT_GROUP;
    const float *masks = state->design->masks + group * (length / 2 + 1) * MW_FAWT_GROUP + first % MW_FAWT_GROUP / 2;
    const float *spectrum = state->spectra + lane;
    float *const points = fft->points;
    for (size_t bin = 0; bin <= length / 2; bin++, masks += MW_FAWT_GROUP, spectrum += POINT) {
        const float re = spectrum[0], im = spectrum[MW_LANES];
        const mw_floats one = mw_load(masks), other = mw_load(masks + HALF_GROUP);
        float *here = points + bin * POINT, *mirror = points + (bin ? length - bin : 0) * POINT;
        mw_store(here, one * re + other * im);
        mw_store(here + MW_LANES, other * re - one * im);
        mw_store(mirror, one * re - other * im);
        mw_store(mirror + MW_LANES, other * re + one * im);
    }
    mw_fft_forward(fft);
}

void mw_fawt_split(mw_fawt_state *state, const int32_t *windows_q12, uint32_t channels, uint32_t sub_bands,
                   float *rebuilt_uv)
{
    const size_t length = state->fft->length;
    for (uint32_t channel = 0; channel < channels; channel++, rebuilt_uv += sub_bands * length) {
        if (channel % MW_LANES == 0) mw_fawt_analyse(state, windows_q12 + channel * length, channels - channel, 0);
        for (uint32_t first = 0; first < sub_bands; first += POINT) {
            mw_fawt_rebuild(state, channel % MW_LANES, first);
            for (uint32_t odd = 0; odd < 2; odd++)
                mw_fft_take(state->fft->points + odd * MW_LANES, length, (sub_bands - first + 1 - odd) / 2,
                            rebuilt_uv + (first + odd) * length, 2 * length);
        }
    }
}
