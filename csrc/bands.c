#include "bands.h"

#include "bior.h"
#include "constants.h"
#include "elementary.h"
#include "sums.h"

enum {
    LEVELS_BELOW_GAMMA = 3,
    /* An int32 has 31. One is kept free because a band rebuilt alone can be larger than the whole signal. */
    USABLE_BITS = 30,
};

const char *mw_bands_check(const mw_bands *design, size_t count)
{
    if (design->gamma_level < 1 || design->gamma_level > MW_BIOR_MAX_LEVELS - LEVELS_BELOW_GAMMA)
        return "the wavelet level is out of range";
    if (count >> (design->gamma_level + LEVELS_BELOW_GAMMA) < 2) return "the window is too short for five bands";
    return NULL;
}

void mw_bands_reserve(mw_bands_state *state, const mw_bands *design, size_t count, mw_arena *arena)
{
    state->levels = design->gamma_level + LEVELS_BELOW_GAMMA;
    state->count = count;
    state->signal = mw_arena_take(arena, count, sizeof(int32_t));
    state->coefficients = mw_arena_take(arena, mw_bior_coefficients(count, state->levels), sizeof(int32_t));
    state->scratch = mw_arena_take(arena, (count + 1) / 2, sizeof(int32_t));
}

/* How many bits the largest sample takes, without its sign. */
static uint32_t magnitude_bits(const int32_t *samples, size_t count)
{
    int32_t all_bits = 0;
    for (size_t i = 0; i < count; i++) all_bits |= samples[i] < 0 ? ~samples[i] : samples[i];
    uint32_t bits = 0;
    while (all_bits >> bits) bits++;
    return bits;
}

/* The window is shifted to fill the bits that the lifting leaves free, which keeps the most precision. */
void mw_bands_analyse(mw_bands_state *state, const int32_t *window_q12)
{
    const size_t count = state->count;
    const uint32_t bits = magnitude_bits(window_q12, count);
    const uint32_t max_bits = USABLE_BITS - mw_bior_guard_bits(state->levels);
    const uint32_t shift_down = bits > max_bits ? bits - max_bits : 0;
    const uint32_t shift_up = bits > max_bits ? 0 : max_bits - bits;
    for (size_t i = 0; i < count; i++) state->signal[i] = (window_q12[i] >> shift_down) * (1 << shift_up);
    state->step_uv = (float)(1 << shift_down) / (float)(1 << shift_up) / MW_Q12_PER_UV;
    mw_bior_forward(state->signal, count, state->levels, state->coefficients);
}

void mw_bands_rebuild(mw_bands_state *state, uint32_t band, float *rebuilt_uv)
{
    const uint32_t keep = 1u << (state->levels - band);
    mw_bior_inverse(state->coefficients, state->count, state->levels, keep, state->signal, state->scratch);
    const float step_uv = state->step_uv;
    for (size_t i = 0; i < state->count; i++) rebuilt_uv[i] = (float)state->signal[i] * step_uv;
}

/* `spectrum` points at one lane of an FFT's output, which had an even band as its real part and the next as its
 * imaginary part. The spectrum of a real signal is symmetric, which lets the two be separated. */
static uint32_t peak_bin_of(const mw_bands_state *state, uint32_t band, const float *spectrum)
{
    const size_t count = state->count;
    const float sign = band % 2 ? -1 : 1;
    /* A band ends at the rate over 2^level. It is an octave wide, except that delta goes down to the first bin. */
    const uint32_t level = state->levels + 1 - band;
    const size_t first = band == MW_DELTA ? 1 : ((count - 1) >> (level + 1)) + 1;
    const size_t last = count >> level;

    size_t peak = first;
    float max_power = 0;
    for (size_t bin = first; bin <= last; bin++) {
        const float *here = spectrum + MW_POINT_FLOATS * bin;
        const float *mirror = spectrum + MW_POINT_FLOATS * (count - bin);
        const float re = here[0] + sign * mirror[0];
        const float im = here[MW_LANES] - sign * mirror[MW_LANES];
        const float power = re * re + im * im;
        if (power > max_power) {
            max_power = power;
            peak = bin;
        }
    }
    return (uint32_t)peak;
}

/* One FFT takes two bands in each lane. */
void mw_bands_summarise(mw_bands_state *state, mw_fft_state *fft, float *scratch, mw_band_summary *summaries)
{
    const size_t count = state->count;
    for (uint32_t first = 0; first < MW_BANDS; first += MW_POINT_FLOATS) {
        const uint32_t end = first + MW_POINT_FLOATS < MW_BANDS ? first + MW_POINT_FLOATS : MW_BANDS;
        for (size_t i = 0; i < count * MW_POINT_FLOATS; i++) fft->points[i] = 0;
        for (uint32_t band = first; band < end; band++) {
            mw_bands_rebuild(state, band, scratch);
            summaries[band].rms_uv = mw_sqrt(mw_sum_of_squares(scratch, count) / (float)count);
            const uint32_t lane = (band - first) / 2;
            const uint32_t part = band % 2;
            float *column = fft->points + part * MW_LANES + lane;
            MW_UNROLLED for (size_t i = 0; i < count; i++) column[MW_POINT_FLOATS * i] = scratch[i];
        }
        mw_fft_forward(fft);
        for (uint32_t band = first; band < end; band++) {
            const uint32_t lane = (band - first) / 2;
            summaries[band].peak_bin = peak_bin_of(state, band, fft->points + lane);
        }
    }
}
