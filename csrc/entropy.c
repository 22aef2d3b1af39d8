#include "entropy.h"

#include "elementary.h"
#include "sums.h"

enum { PADDING = 2 * MW_SUM_WIDTH, USUAL_TEMPLATE_SAMPLES = 2 };

/* Vectors read past the window's end. The samples there are so far beyond any radius that they match nothing. */
static const float padding_sample = 1e30f;
static const float max_radius = 1e20f;

void mw_entropy_reserve(mw_entropy_state *state, size_t count, mw_arena *arena)
{
    state->count = count;
    state->samples = mw_arena_take(arena, count + PADDING, sizeof(float));
    state->shorter = mw_arena_take(arena, count + PADDING, sizeof(float));
    state->longer = mw_arena_take(arena, count + PADDING, sizeof(float));
}

/* Each match is found once, and counted for both. The counts are whole numbers, so any order gives the same sum. */
static inline void count_matches(const float *restrict x, size_t count, size_t length, float radius,
                                 float *restrict shorter, float *restrict longer)
{
    const mw_floats none = mw_splat(0);
    for (size_t i = 0; i + length < count; i++) {
        mw_floats own_shorter = none, own_longer = none;
        for (size_t j = i + 1; j + length <= count; j += MW_LANES) {
            mw_floats match = mw_splat(1);
            for (size_t k = 0; k < length; k++)
                match = mw_where(mw_magnitude(mw_load(x + j + k) - x[i + k]) <= radius, match, none);
            mw_store(shorter + j, mw_load(shorter + j) + match);
            own_shorter += match;
            match = mw_where(mw_magnitude(mw_load(x + j + length) - x[i + length]) <= radius, match, none);
            mw_store(longer + j, mw_load(longer + j) + match);
            own_longer += match;
        }
        shorter[i] += mw_sum((const float *)&own_shorter, MW_LANES);
        longer[i] += mw_sum((const float *)&own_longer, MW_LANES);
    }
}

/* The mean logarithm of the share of templates that match, each one's own included. */
static float mean_log_share(float *matches, size_t count)
{
    for (size_t i = 0; i < count; i++) matches[i] = (matches[i] + 1) / (float)count;
    mw_log_each(matches, mw_round_up(count, MW_SUM_WIDTH));
    return mw_sum(matches, count) / (float)count;
}

/* Sample entropy is infinite if nothing matches, so it supposes one match, which counts for both of its templates. */
static float at_least_one_match(float matches) { return matches > 2 ? matches : 2; }

mw_entropies mw_entropy_run(mw_entropy_state *state, size_t length, float tolerance)
{
    const size_t count = state->count;
    float *x = state->samples, *shorter = state->shorter, *longer = state->longer;
    mw_centre(x, count);
    const float deviation = mw_sqrt(mw_sum_of_squares(x, count) / (float)count);
    const float radius = mw_clamp_one(tolerance * deviation, 0, max_radius);
    for (size_t i = count; i < count + PADDING; i++) x[i] = padding_sample;
    for (size_t i = 0; i < count + PADDING; i++) shorter[i] = longer[i] = 0;

    /* A constant length lets the compiler unroll the innermost loop. */
    if (length == USUAL_TEMPLATE_SAMPLES) count_matches(x, count, USUAL_TEMPLATE_SAMPLES, radius, shorter, longer);
    else count_matches(x, count, length, radius, shorter, longer);

    /* Sample entropy leaves out the last template, which cannot grow, and the others' matches with it. */
    const size_t last = count - length;
    const float shorter_matches = mw_sum(shorter, last) - shorter[last];
    const float longer_matches = mw_sum(longer, last);
    const float sample = mw_log(at_least_one_match(shorter_matches) / at_least_one_match(longer_matches));
    const float approximate = mean_log_share(shorter, last + 1) - mean_log_share(longer, last);
    return (mw_entropies){.approximate = approximate, .sample = sample};
}
