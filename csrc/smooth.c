#include "smooth.h"

#include <stdbool.h>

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

/* The rows are summed afresh each time, because a running total would carry its rounding errors for hours. */
void mw_smooth_add(mw_smooth_state *state, float *row)
{
    const size_t width = state->width;
    mw_smooth_skip(state);
    state->good |= 1;
    for (size_t i = 0; i < width; i++) state->rows[state->newest * width + i] = row[i];

    float count = 1;
    for (uint32_t age = 1; age < state->depth; age++) {
        const bool is_good = (state->good >> age) & 1;
        if (!is_good) continue;
        const uint32_t index = (state->newest + state->depth - age) % state->depth;
        const float *earlier = state->rows + index * width;
        for (size_t i = 0; i < width; i++) row[i] += earlier[i];
        count++;
    }
    for (size_t i = 0; i < width; i++) row[i] /= count;
}
