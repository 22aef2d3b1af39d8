#include "spectrum.h"

#include "sums.h"

const char *mw_spectrum_check(const mw_spectrum *design, uint32_t window)
{
    if (design->taper_count < 4 || design->taper_count > window) return "the spectrum's segment does not fit the window";
    if (design->bins < 1 || design->bins > design->taper_count / 2 + 1) return "the spectrum's bins are out of range";
    return mw_fft_check(&design->fft, design->taper_count);
}

void mw_spectrum_reserve(mw_spectrum_state *state, const mw_spectrum *design, uint32_t channels, uint32_t window,
                         mw_arena *arena)
{
    const uint32_t length = design->taper_count, stride = (uint32_t)mw_round_up(design->bins, MW_SUM_WIDTH);
    *state = (mw_spectrum_state){.design = design, .segments = (window - length) / (length / 2) + 1, .stride = stride};
    state->spectra = mw_arena_take(arena, (size_t)channels * state->segments * 2 * stride, sizeof(float));
    state->powers = mw_arena_take(arena, channels * stride, sizeof(float));
    state->cross = mw_arena_take(arena, 2 * stride, sizeof(float));
    mw_fft_reserve(&state->fft, &design->fft, arena);
}

/* Each lane held one segment as its real part and the next as its imaginary part. Symmetry parts them again. */
static void take_lane(mw_spectrum_state *state, uint32_t lane)
{
    const size_t length = state->fft.length, stride = state->stride, row = state->places[lane];
    const bool has_second = row % state->segments + 1 < state->segments;
    const float *points = state->fft.points + lane;
    float *first = state->spectra + row * 2 * stride, *second = first + 2 * stride;
    for (size_t bin = 0; bin < state->design->bins; bin++) {
        const float *here = points + 2 * MW_LANES * bin, *mirror = points + 2 * MW_LANES * (bin ? length - bin : 0);
        first[bin] = 0.5f * (here[0] + mirror[0]);
        first[stride + bin] = 0.5f * (here[MW_LANES] - mirror[MW_LANES]);
        if (!has_second) continue;
        second[bin] = 0.5f * (here[MW_LANES] + mirror[MW_LANES]);
        second[stride + bin] = 0.5f * (mirror[0] - here[0]);
    }
    if (row % state->segments + 2 >= state->segments) {
        const uint32_t channel = (uint32_t)(row / state->segments);
        mw_spectrum_cross(state, channel, channel);
        for (size_t bin = 0; bin < stride; bin++) state->powers[channel * stride + bin] = state->cross[bin];
    }
}

void mw_spectrum_finish(mw_spectrum_state *state)
{
    if (!state->waiting) return;
    for (size_t i = 0; i < 2 * state->fft.length; i++)
        for (size_t lane = state->waiting; lane < MW_LANES; lane++) state->fft.points[i * MW_LANES + lane] = 0;
    mw_fft_forward(&state->fft);
    for (uint32_t lane = 0; lane < state->waiting; lane++) take_lane(state, lane);
    state->waiting = 0;
}

void mw_spectrum_add(mw_spectrum_state *state, uint32_t channel, const float *window_uv)
{
    const size_t length = state->fft.length;
    for (uint32_t first = 0; first < state->segments; first += 2) {
        for (uint32_t part = 0; part < 2; part++) {
            float *column = state->fft.points + part * MW_LANES + state->waiting;
            const bool exists = first + part < state->segments;
            const float *segment = window_uv + (exists ? first + part : 0) * (length / 2);
            const float mean = mw_sum(segment, length) / (float)length;
            for (size_t i = 0; i < length; i++)
                column[2 * MW_LANES * i] = exists ? (segment[i] - mean) * state->design->taper[i] : 0;
        }
        state->places[state->waiting++] = channel * state->segments + first;
        if (state->waiting == MW_LANES) mw_spectrum_finish(state);
    }
}

void mw_spectrum_cross(mw_spectrum_state *state, uint32_t one, uint32_t other)
{
    const size_t stride = state->stride, size = state->segments * 2 * stride;
    for (size_t bin = 0; bin < stride; bin += MW_LANES) {
        const float *a = state->spectra + one * size + bin, *b = state->spectra + other * size + bin;
        mw_floats real = mw_splat(0), imaginary = mw_splat(0);
        for (size_t at = 0; at < size; at += 2 * stride) {
            real += mw_load(a + at) * mw_load(b + at) + mw_load(a + at + stride) * mw_load(b + at + stride);
            imaginary += mw_load(a + at + stride) * mw_load(b + at) - mw_load(a + at) * mw_load(b + at + stride);
        }
        mw_store(state->cross + bin, real / (float)state->segments);
        mw_store(state->cross + stride + bin, imaginary / (float)state->segments);
    }
}

float mw_spectrum_power(const mw_spectrum_state *state, uint32_t channel, mw_span bins)
{
    return mw_sum(state->powers + channel * state->stride + bins.first, bins.end - bins.first);
}

float mw_spectrum_coherence(mw_spectrum_state *state, uint32_t one, uint32_t other, mw_span bins)
{
    const float *a = state->powers + one * state->stride, *b = state->powers + other * state->stride;
    const float *real = state->cross, *imaginary = real + state->stride;
    mw_spectrum_cross(state, one, other);
    float total = 0;
    for (size_t bin = bins.first; bin < bins.end; bin++)
        total += mw_ratio(real[bin] * real[bin] + imaginary[bin] * imaginary[bin], a[bin] * b[bin]);
    return total / (float)(bins.end - bins.first);
}
