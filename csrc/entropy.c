#include "entropy.h"

#include "elementary.h"
#include "sums.h"

enum { PADDING = 2 * MW_SUM_WIDTH };

void mw_entropy_reserve(mw_entropy_state *state, size_t count, mw_arena *arena)
{
    state->count = count;
    state->samples = mw_arena_take(arena, count + PADDING, sizeof(float));
    state->shorter = mw_arena_take(arena, count + PADDING, sizeof(float));
    state->longer = mw_arena_take(arena, count + PADDING, sizeof(float));
}

/* Each match is found once, and counted for both. The counts are whole numbers, so their order is no matter. */
static inline void count_matches(const float *restrict x, size_t count, size_t length, float reach,
                                 float *restrict shorter, float *restrict longer)
{
    const mw_floats none = mw_splat(0);
    for (size_t i = 0; i + length < count; i++) {
        mw_floats own_shorter = none, own_longer = none;
        for (size_t j = i + 1; j + length <= count; j += MW_LANES) {
            mw_floats match = mw_splat(1);
            for (size_t k = 0; k < length; k++)
                match = mw_where(mw_magnitude(mw_load(x + j + k) - x[i + k]) <= reach, match, none);
            mw_store(shorter + j, mw_load(shorter + j) + match);
            own_shorter += match;
            match = mw_where(mw_magnitude(mw_load(x + j + length) - x[i + length]) <= reach, match, none);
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

mw_entropies mw_entropy_run(mw_entropy_state *state, size_t length, float tolerance)
{
    const size_t count = state->count, last = count - length;
    float *x = state->samples, *shorter = state->shorter, *longer = state->longer;
    mw_centre(x, count);
    const float reach = mw_first_lane(
        mw_clamp(mw_splat(tolerance * mw_sqrt(mw_sum_of_squares(x, count) / (float)count)), 0, 1e20f));
    for (size_t i = count; i < count + PADDING; i++) x[i] = 1e30f; /* matches nothing */
    for (size_t i = 0; i < count + PADDING; i++) shorter[i] = longer[i] = 0;
    if (length == 2) count_matches(x, count, 2, reach, shorter, longer); /* unrolled */
    else count_matches(x, count, length, reach, shorter, longer);

    /* Sample entropy leaves out the last template, which cannot grow. With no match, it takes one. */
    const float all_shorter = mw_sum(shorter, last) - shorter[last], all_longer = mw_sum(longer, last);
    const float sample = mw_log((all_shorter > 2 ? all_shorter : 2) / (all_longer > 2 ? all_longer : 2));
    return (mw_entropies){mean_log_share(shorter, last + 1) - mean_log_share(longer, last), sample};
}
