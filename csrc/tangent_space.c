#include "tangent_space.h"

#include "elementary.h"
#include "sums.h"

enum { BANDS = MW_MAX_TANGENT_BANDS };

/* Keeps the logarithm finite when one channel is a copy of another, or the sum of the others. */
static const float shrunk_to = 0.98f;

const char *mw_tangent_space_check(const mw_tangent_space *design, uint32_t channels, uint32_t bins)
{
    if (channels > MW_MAX_TANGENT_CHANNELS || design->bands_count > BANDS)
        return "too many channels or bands are linked";
    for (uint32_t i = 0; i < design->bands_count; i++)
        if (design->bands[i].first >= design->bands[i].end || design->bands[i].end > bins)
            return "a band lies outside the spectrum";
    return NULL;
}

void mw_tangent_space_reserve(mw_tangent_space_state *state, const mw_tangent_space *design, uint32_t channels, mw_arena *arena)
{
    state->design = design;
    state->channels = channels;
    state->matrix = mw_arena_take(arena, channels * channels * BANDS, sizeof(float));
    state->vectors = mw_arena_take(arena, channels * channels * BANDS, sizeof(float));
}

static void correlate(mw_tangent_space_state *state, mw_spectrum_state *spectrum)
{
    const uint32_t n = state->channels;
    float gains[MW_MAX_TANGENT_CHANNELS][BANDS];
    for (size_t i = 0; i < n * n * BANDS; i++) state->matrix[i] = state->vectors[i] = (float)(i / BANDS % (n + 1) == 0);
    for (uint32_t row = 0; row < n; row++) {
        for (uint32_t band = 0; band < state->design->bands_count; band++)
            gains[row][band] = 1 / mw_sqrt(mw_spectrum_power(spectrum, row, state->design->bands[band]) + 1e-6f);
        for (uint32_t column = 0; column < row; column++) {
            mw_spectrum_cross(spectrum, row, column);
            for (uint32_t band = 0; band < state->design->bands_count; band++) {
                const mw_span bins = state->design->bands[band];
                const float shared = mw_sum(spectrum->cross + bins.first, bins.end - bins.first);
                state->matrix[(row * n + column) * BANDS + band] = state->matrix[(column * n + row) * BANDS + band] =
                    shrunk_to * shared * gains[row][band] * gains[column][band];
            }
        }
    }
}

static inline void turn(float *one, float *other, mw_floats cosine, mw_floats sine)
{
    const mw_floats a = mw_load(one), b = mw_load(other);
    mw_store(one, cosine * a - sine * b);
    mw_store(other, sine * a + cosine * b);
}

/* Make the entry (p, q) zero. `vectors` holds an eigenvector in each row. */
static inline void rotate(float *matrix, float *vectors, size_t n, size_t p, size_t q)
{
    float *row_p = matrix + p * n * BANDS, *row_q = matrix + q * n * BANDS;
    const mw_floats pp = mw_load(row_p + p * BANDS), qq = mw_load(row_q + q * BANDS), gap = qq - pp;
    mw_floats pq = mw_load(row_p + q * BANDS);
    pq = mw_where(mw_magnitude(pq) > 1e-9f, pq, mw_splat(0)); /* subnormal numbers are slow */
    const mw_floats tangent = 2.0f * mw_where(gap < 0, -pq, pq) /
                              (mw_magnitude(gap) + mw_root(gap * gap + 4.0f * pq * pq) + 1e-20f);
    const mw_floats cosine = 1.0f / mw_root(1.0f + tangent * tangent), sine = tangent * cosine;
    for (size_t k = 0; k < n; k++) {
        turn(vectors + (p * n + k) * BANDS, vectors + (q * n + k) * BANDS, cosine, sine);
        turn(row_p + k * BANDS, row_q + k * BANDS, cosine, sine);
    }
    mw_store(row_p + p * BANDS, pp - tangent * pq);
    mw_store(row_q + q * BANDS, qq + tangent * pq);
    mw_store(row_p + q * BANDS, mw_splat(0));
    mw_store(row_q + p * BANDS, mw_splat(0));
    for (size_t k = 0; k < n; k++) {
        mw_store(matrix + (k * n + p) * BANDS, mw_load(row_p + k * BANDS));
        mw_store(matrix + (k * n + q) * BANDS, mw_load(row_q + k * BANDS));
    }
}

void mw_tangent_space_analyse(mw_tangent_space_state *state, mw_spectrum_state *spectrum)
{
    const size_t n = state->channels, sweeps = 4 + (n + 3) / 4;
    correlate(state, spectrum);
    for (size_t band = 0; band < state->design->bands_count; band += MW_LANES)
        for (size_t sweep = 0; sweep < sweeps; sweep++)
            for (size_t p = 0; p < n; p++)
                for (size_t q = p + 1; q < n; q++) rotate(state->matrix + band, state->vectors + band, n, p, q);
    for (size_t k = 0; k < n; k++) mw_log_each(state->matrix + k * (n + 1) * BANDS, BANDS);
}

float mw_tangent_space_value(const mw_tangent_space_state *state, uint32_t one, uint32_t other, uint32_t band)
{
    const size_t n = state->channels;
    const float *logs = state->matrix + band, *vectors = state->vectors + band;
    float total = 0;
    for (size_t k = 0; k < n; k++)
        total += vectors[(k * n + one) * BANDS] * vectors[(k * n + other) * BANDS] * logs[k * (n + 1) * BANDS];
    return total;
}
