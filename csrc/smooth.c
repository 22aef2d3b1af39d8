#include "smooth.h"

#include <stdbool.h>

#include "sums.h"

void mw_smooth_reserve(mw_smooth_state *state, uint32_t depth, uint32_t width, mw_arena *arena)
{
    *state = (mw_smooth_state){
        .depth = depth, .width = width, .rows = mw_arena_take(arena, depth * width, sizeof(float))};
}

void mw_smooth_skip(mw_smooth_state *state)
{
    state->newest = (state->newest + 1) % state->depth;
    state->good <<= 1;
}

void mw_smooth_forget(mw_smooth_state *state) { state->good = 0; }

static bool has_row(const mw_smooth_state *state, uint32_t age) { return (state->good >> age) & 1; }

static const float *row_at(const mw_smooth_state *state, uint32_t age)
{
    return state->rows + (state->newest + state->depth - age) % state->depth * state->width;
}

static float mean_of_present(const mw_smooth_state *state, size_t feature)
{
    float total = row_at(state, 0)[feature];
    if (mw_is_missing(total)) return mw_missing();
    float count = 1;
    for (uint32_t age = 1; age < state->depth; age++) {
        if (!has_row(state, age) || mw_is_missing(row_at(state, age)[feature])) continue;
        total += row_at(state, age)[feature];
        count++;
    }
    return total / count;
}

/* The rows are summed afresh each time, because a running total would carry its rounding errors for hours. */
void mw_smooth_add(mw_smooth_state *state, float *row)
{
    const size_t width = state->width;
    mw_smooth_skip(state);
    state->good |= 1;
    for (size_t i = 0; i < width; i++) state->rows[state->newest * width + i] = row[i];

    float count = 1;
    for (uint32_t age = 1; age < state->depth; age++) {
        if (!has_row(state, age)) continue;
        const float *earlier = row_at(state, age);
        for (size_t i = 0; i < width; i++) row[i] += earlier[i];
        count++;
    }
    for (size_t i = 0; i < width; i++) row[i] /= count;

    /* A mean is missing wherever one of its terms is. Those few are taken again. */
    for (size_t i = 0; i < width; i++)
        if (mw_is_missing(row[i])) row[i] = mean_of_present(state, i);
}
