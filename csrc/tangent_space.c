#include "tangent_space.h"

#include "elementary.h"
#include "sums.h"

enum { BANDS = MW_MAX_TANGENT_BANDS };

/* Correlations are multiplied by this, which keeps the logarithm finite when one channel is a copy of another, or the
 * sum of the others. */
static const float correlation_shrinkage = 0.98f;

/* These keep a flat channel, and an entry that is already zero, from causing a division by zero. */
static const float min_band_power_uv2 = 1e-6f;
static const float min_denominator = 1e-20f;

/* Smaller entries count as zero, because they would lead to subnormal numbers, which are slow. */
static const float min_entry = 1e-9f;

const char *mw_tangent_space_check(const mw_tangent_space *design, uint32_t channels, uint32_t bins)
{
    if (channels > MW_MAX_TANGENT_CHANNELS || design->bands_count > BANDS)
        return "the tangent space has too many channels or bands";
    for (uint32_t i = 0; i < design->bands_count; i++)
        if (design->bands[i].first >= design->bands[i].end || design->bands[i].end > bins)
            return "a band lies outside the spectrum";
    return NULL;
}

void mw_tangent_space_reserve(mw_tangent_space_state *state, const mw_tangent_space *design, uint32_t channels,
                              mw_arena *arena)
{
    state->design = design;
    state->channels = channels;
    state->matrix = mw_arena_take(arena, channels * channels * BANDS, sizeof(float));
    state->vectors = mw_arena_take(arena, channels * channels * BANDS, sizeof(float));
}

/* Where an entry of an n by n matrix starts. Its bands follow each other. */
static inline size_t entry_at(size_t n, size_t row, size_t column) { return (row * n + column) * BANDS; }

static void set_to_identity(float *matrix, size_t n)
{
    for (size_t i = 0; i < n * n * BANDS; i++) matrix[i] = 0;
    for (size_t k = 0; k < n; k++)
        for (size_t band = 0; band < BANDS; band++) matrix[entry_at(n, k, k) + band] = 1;
}

/* Fill in the entries off the diagonal. An ignored channel keeps its zeros, so it has no effect on the others. */
static void correlate(mw_tangent_space_state *state, mw_spectrum_state *spectrum, const bool *is_ignored)
{
    const mw_tangent_space *design = state->design;
    const uint32_t n = state->channels;
    float gains[MW_MAX_TANGENT_CHANNELS][BANDS];
    for (uint32_t row = 0; row < n; row++) {
        for (uint32_t band = 0; band < design->bands_count; band++) {
            const float power_uv2 = mw_spectrum_power(spectrum, row, design->bands[band]);
            gains[row][band] = 1 / mw_sqrt(power_uv2 + min_band_power_uv2);
        }
        for (uint32_t column = 0; column < row; column++) {
            if (is_ignored[row] || is_ignored[column]) continue;
            mw_spectrum_cross(spectrum, row, column);
            for (uint32_t band = 0; band < design->bands_count; band++) {
                const mw_span bins = design->bands[band];
                const float covariance = mw_sum(spectrum->cross + bins.first, bins.end - bins.first);
                const float correlation = correlation_shrinkage * covariance * gains[row][band] * gains[column][band];
                state->matrix[entry_at(n, row, column) + band] = correlation;
                state->matrix[entry_at(n, column, row) + band] = correlation;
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

/* One Jacobi rotation, which makes the entry (p, q) zero. */
static inline void rotate(float *matrix, float *vectors, size_t n, size_t p, size_t q)
{
    float *row_p = matrix + entry_at(n, p, 0);
    float *row_q = matrix + entry_at(n, q, 0);
    const mw_floats pp = mw_load(row_p + p * BANDS);
    const mw_floats qq = mw_load(row_q + q * BANDS);
    mw_floats pq = mw_load(row_p + q * BANDS);
    pq = mw_where(mw_magnitude(pq) > min_entry, pq, mw_splat(0));

    const mw_floats gap = qq - pp;
    const mw_floats denominator = mw_magnitude(gap) + mw_root(gap * gap + 4.0f * pq * pq) + min_denominator;
    const mw_floats tangent = 2.0f * mw_where(gap < 0, -pq, pq) / denominator;
    const mw_floats cosine = 1.0f / mw_root(1.0f + tangent * tangent);
    const mw_floats sine = tangent * cosine;

    for (size_t k = 0; k < n; k++) {
        turn(vectors + entry_at(n, p, k), vectors + entry_at(n, q, k), cosine, sine);
        turn(row_p + k * BANDS, row_q + k * BANDS, cosine, sine);
    }
    mw_store(row_p + p * BANDS, pp - tangent * pq);
    mw_store(row_q + q * BANDS, qq + tangent * pq);
    mw_store(row_p + q * BANDS, mw_splat(0));
    mw_store(row_q + p * BANDS, mw_splat(0));
    /* The matrix is symmetric, so the two columns are copies of the two rows. */
    for (size_t k = 0; k < n; k++) {
        mw_store(matrix + entry_at(n, k, p), mw_load(row_p + k * BANDS));
        mw_store(matrix + entry_at(n, k, q), mw_load(row_q + k * BANDS));
    }
}

void mw_tangent_space_analyse(mw_tangent_space_state *state, mw_spectrum_state *spectrum, const bool *is_ignored)
{
    const size_t n = state->channels;
    const size_t sweeps = 4 + (n + 3) / 4; /* a test of convergence would make one lane depend on the others */
    set_to_identity(state->matrix, n);
    set_to_identity(state->vectors, n);
    correlate(state, spectrum, is_ignored);
    for (size_t band = 0; band < state->design->bands_count; band += MW_LANES)
        for (size_t sweep = 0; sweep < sweeps; sweep++)
            for (size_t p = 0; p < n; p++)
                for (size_t q = p + 1; q < n; q++) rotate(state->matrix + band, state->vectors + band, n, p, q);
    for (size_t k = 0; k < n; k++) mw_log_each(state->matrix + entry_at(n, k, k), BANDS);
}

float mw_tangent_space_value(const mw_tangent_space_state *state, uint32_t one, uint32_t other, uint32_t band)
{
    const size_t n = state->channels;
    const float *logs = state->matrix + band;
    const float *vectors = state->vectors + band;
    float total = 0;
    for (size_t k = 0; k < n; k++)
        total += vectors[entry_at(n, k, one)] * vectors[entry_at(n, k, other)] * logs[entry_at(n, k, k)];
    return total;
}
