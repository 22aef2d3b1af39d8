#include "spectrum.h"

#include "sums.h"

enum { BLOCK = MW_MAX_LANES, MIN_SEGMENT_SAMPLES = 4 };

/* The spectra of a pair of segments, in the order in which they are stored. */
enum { FIRST_REAL, FIRST_IMAGINARY, SECOND_REAL, SECOND_IMAGINARY, PARTS_OF_A_PAIR };

const char *mw_spectrum_check(const mw_spectrum *design, uint32_t window)
{
    if (design->taper_count < MIN_SEGMENT_SAMPLES || design->taper_count > window)
        return "the spectrum's segment does not fit the window";
    if (design->bins < 1 || design->bins > design->taper_count / 2 + 1) return "the spectrum's bins are out of range";
    return mw_fft_check(&design->fft, design->taper_count);
}

void mw_spectrum_reserve(mw_spectrum_state *state, const mw_spectrum *design, uint32_t channels, uint32_t window,
                         mw_arena *arena)
{
    const uint32_t length = design->taper_count;
    const uint32_t segments = (window - length) / (length / 2) + 1;
    const uint32_t stride = (uint32_t)mw_round_up(design->bins, BLOCK);
    *state = (mw_spectrum_state){.design = design, .segments = segments, .stride = stride};
    state->spectra = mw_arena_take(arena, (size_t)channels * segments * 2 * stride, sizeof(float));
    state->powers = mw_arena_take(arena, channels * stride, sizeof(float));
    state->cross = mw_arena_take(arena, 2 * stride, sizeof(float));
    mw_fft_reserve(&state->fft, &design->fft, arena);
}

/* The real part of this bin in the first segment. */
static inline float *spectra_at(const mw_spectrum_state *state, size_t channel, size_t bin)
{
    const size_t in_block = bin % BLOCK;
    const size_t bins_before_block = channel * state->stride + bin - in_block;
    return state->spectra + bins_before_block * 2 * state->segments + in_block;
}

/* Store MW_LANES bins of the FFT's output, from `first`. Each lane held one segment as its real part and the next as
 * its imaginary part. The spectrum of a real signal is symmetric, which lets the two be separated. */
static void take_bins(mw_spectrum_state *state, size_t first)
{
    const size_t length = state->fft.length, segments = state->segments;
    mw_floats parts[PARTS_OF_A_PAIR][MW_LANES];
    MW_UNROLLED for (size_t k = 0; k < MW_LANES; k++) {
        const size_t bin = first + k < state->design->bins ? first + k : 0;
        const float *here = state->fft.points + MW_POINT_FLOATS * bin;
        const float *mirror = state->fft.points + MW_POINT_FLOATS * (bin ? length - bin : 0);
        parts[FIRST_REAL][k] = 0.5f * (mw_load(here) + mw_load(mirror));
        parts[FIRST_IMAGINARY][k] = 0.5f * (mw_load(here + MW_LANES) - mw_load(mirror + MW_LANES));
        parts[SECOND_REAL][k] = 0.5f * (mw_load(here + MW_LANES) + mw_load(mirror + MW_LANES));
        parts[SECOND_IMAGINARY][k] = 0.5f * (mw_load(mirror) - mw_load(here));
    }
    MW_UNROLLED for (size_t part = 0; part < PARTS_OF_A_PAIR; part++) mw_transpose(parts[part]);
    for (size_t lane = 0; lane < state->filled_lanes; lane++) {
        const size_t segment = state->segment_in[lane];
        float *to = spectra_at(state, state->channel_in[lane], first) + segment * 2 * BLOCK;
        const size_t stored_parts = segment + 1 < segments ? PARTS_OF_A_PAIR : PARTS_OF_A_PAIR / 2;
        for (size_t part = 0; part < stored_parts; part++) mw_store(to + part * BLOCK, parts[part][lane]);
    }
}

/* Centre and taper the segments that wait, and lay them side by side as one `part` of the FFT's points. */
static void put_segments(mw_spectrum_state *state, const float *rows, float *part)
{
    const size_t length = state->fft.length;
    const float *taper = state->design->taper;
    float means[MW_LANES];
    for (size_t k = 0; k < MW_LANES; k++) means[k] = mw_sum(rows + k * length, length) / (float)length;
    size_t i = 0;
    for (; i + MW_LANES <= length; i += MW_LANES) {
        mw_floats tile[MW_LANES];
        MW_UNROLLED for (size_t k = 0; k < MW_LANES; k++)
            tile[k] = (mw_load(rows + k * length + i) - means[k]) * mw_load(taper + i);
        mw_transpose(tile);
        MW_UNROLLED for (size_t k = 0; k < MW_LANES; k++) mw_store(part + (i + k) * MW_POINT_FLOATS, tile[k]);
    }
    for (; i < length; i++)
        for (size_t k = 0; k < MW_LANES; k++)
            part[i * MW_POINT_FLOATS + k] = (rows[k * length + i] - means[k]) * taper[i];
}

void mw_spectrum_finish(mw_spectrum_state *state)
{
    if (!state->filled_lanes) return;
    const size_t length = state->fft.length, stride = state->stride;
    for (size_t part = 0; part < 2; part++) {
        float *rows = state->fft.spare + part * MW_LANES * length;
        for (size_t i = state->filled_lanes * length; i < MW_LANES * length; i++) rows[i] = 0;
        put_segments(state, rows, state->fft.points + part * MW_LANES);
    }
    mw_fft_forward(&state->fft);
    for (size_t first = 0; first < stride; first += MW_LANES) take_bins(state, first);
    for (size_t lane = 0; lane < state->filled_lanes; lane++) {
        const uint32_t channel = state->channel_in[lane];
        const bool is_channels_last_pair = state->segment_in[lane] + 2 >= state->segments;
        if (!is_channels_last_pair) continue;
        mw_spectrum_cross(state, channel, channel);
        for (size_t bin = 0; bin < stride; bin++) state->powers[channel * stride + bin] = state->cross[bin];
    }
    state->filled_lanes = 0;
}

/* Segments wait in the FFT's spare buffer, as [part][lane][sample]. */
void mw_spectrum_add(mw_spectrum_state *state, uint32_t channel, const float *window_uv)
{
    const size_t length = state->fft.length;
    for (uint32_t first = 0; first < state->segments; first += 2) {
        for (size_t part = 0; part < 2; part++) {
            float *row = state->fft.spare + (part * MW_LANES + state->filled_lanes) * length;
            const size_t segment = first + part;
            if (segment < state->segments) {
                const float *segment_uv = window_uv + segment * (length / 2);
                for (size_t i = 0; i < length; i++) row[i] = segment_uv[i];
            } else {
                for (size_t i = 0; i < length; i++) row[i] = 0;
            }
        }
        state->channel_in[state->filled_lanes] = channel;
        state->segment_in[state->filled_lanes] = first;
        state->filled_lanes++;
        if (state->filled_lanes == MW_LANES) mw_spectrum_finish(state);
    }
}

void mw_spectrum_cross(mw_spectrum_state *state, uint32_t one, uint32_t other)
{
    const size_t stride = state->stride;
    const float share = 1.0f / (float)state->segments;
    for (size_t bin = 0; bin < stride; bin += MW_LANES) {
        const float *a = spectra_at(state, one, bin), *b = spectra_at(state, other, bin);
        mw_floats real = mw_splat(0), imaginary = mw_splat(0);
        for (size_t left = state->segments; left; left--, a += 2 * BLOCK, b += 2 * BLOCK) {
            real += mw_load(a) * mw_load(b) + mw_load(a + BLOCK) * mw_load(b + BLOCK);
            imaginary += mw_load(a + BLOCK) * mw_load(b) - mw_load(a) * mw_load(b + BLOCK);
        }
        mw_store(state->cross + bin, real * share);
        mw_store(state->cross + stride + bin, imaginary * share);
    }
}

float mw_spectrum_power(const mw_spectrum_state *state, uint32_t channel, mw_span bins)
{
    return mw_sum(state->powers + channel * state->stride + bins.first, bins.end - bins.first);
}

float mw_spectrum_coherence(mw_spectrum_state *state, uint32_t one, uint32_t other, mw_span bins)
{
    const float *one_power = state->powers + one * state->stride;
    const float *other_power = state->powers + other * state->stride;
    const float *real = state->cross;
    const float *imaginary = real + state->stride;
    mw_spectrum_cross(state, one, other);
    float total = 0;
    for (size_t bin = bins.first; bin < bins.end; bin++) {
        const float squared_magnitude = real[bin] * real[bin] + imaginary[bin] * imaginary[bin];
        total += mw_ratio(squared_magnitude, one_power[bin] * other_power[bin]);
    }
    return total / (float)(bins.end - bins.first);
}
