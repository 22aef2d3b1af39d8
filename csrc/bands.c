#include "bands.h"

#include "bior.h"
#include "elementary.h"
#include "sums.h"

enum { LEVELS_BELOW_GAMMA = 3 };

const char *mw_bands_check(const mw_bands *design, size_t count)
{
    if (design->gamma_level < 1 || design->gamma_level > MW_BIOR_MOST_LEVELS - LEVELS_BELOW_GAMMA)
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

void mw_bands_analyse(mw_bands_state *state, const int32_t *window_q12)
{
    const size_t count = state->count;
    int32_t bits_in_use = 0;
    for (size_t i = 0; i < count; i++) bits_in_use |= window_q12[i] < 0 ? ~window_q12[i] : window_q12[i];

    uint32_t used = 0;
    while (bits_in_use >> used) used++;
    /* One bit more than the transform needs: a band rebuilt alone can be larger than the whole. */
    const uint32_t room = 30 - mw_bior_guard_bits(state->levels);
    const uint32_t down = used > room ? used - room : 0, up = used > room ? 0 : room - used;
    for (size_t i = 0; i < count; i++) state->signal[i] = (window_q12[i] >> down) * (1 << up);
    state->step_uv = (float)(1 << down) / (float)(1 << up) / 4096.0f;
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
 * imaginary part. Symmetry parts them again. */
static uint32_t peak_bin_of(const mw_bands_state *state, uint32_t band, const float *spectrum)
{
    const float sign = band % 2 ? -1 : 1;
    const uint32_t top_shift = state->levels + 1 - band;
    const size_t first = band == MW_DELTA ? 1 : ((state->count - 1) >> (top_shift + 1)) + 1;
    size_t peak = first;
    float strongest = 0;
    for (size_t bin = first; bin <= state->count >> top_shift; bin++) {
        const float *here = spectrum + 2 * MW_LANES * bin, *mirror = spectrum + 2 * MW_LANES * (state->count - bin);
        const float re = here[0] + sign * mirror[0], im = here[MW_LANES] - sign * mirror[MW_LANES];
        const float power = re * re + im * im;
        if (power > strongest) {
            strongest = power;
            peak = bin;
        }
    }
    return (uint32_t)peak;
}

void mw_bands_summarise(mw_bands_state *state, mw_fft_state *fft, float *scratch, mw_band_summary *summaries)
{
    const size_t count = state->count;
    for (uint32_t first = 0; first < MW_BANDS; first += 2 * MW_LANES) {
        const uint32_t end = first + 2 * MW_LANES < MW_BANDS ? first + 2 * MW_LANES : MW_BANDS;
        for (size_t i = 0; i < 2 * count * MW_LANES; i++) fft->points[i] = 0;
        for (uint32_t band = first; band < end; band++) {
            mw_bands_rebuild(state, band, scratch);
            summaries[band].rms_uv = mw_sqrt(mw_sum_of_squares(scratch, count) / (float)count);
            float *column = fft->points + band % 2 * MW_LANES + (band - first) / 2;
            MW_UNROLLED for (size_t i = 0; i < count; i++) column[2 * MW_LANES * i] = scratch[i];
        }
        mw_fft_forward(fft);
        for (uint32_t band = first; band < end; band++)
            summaries[band].peak_bin = peak_bin_of(state, band, fft->points + (band - first) / 2);
    }
}
