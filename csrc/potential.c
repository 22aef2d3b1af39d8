#include "potential.h"

#include "sums.h"

enum {
    POWERS = MW_POTENTIAL_POWERS,
    TAPS = MW_POTENTIAL_TAPS,
    REACH = TAPS / 2, /* cells this far apart share no grid point */
    MOST_CELLS = 256,
    GRID_POINTS = 2 * MOST_CELLS + TAPS,
};

const char *mw_potential_check(const mw_potential *design)
{
    if (design->weights_count != POWERS * TAPS) return "the information potential's table has the wrong size";
    if (!(design->cell_uv >= 1e-3f && design->cell_uv <= 1e6f)) return "the kernel width is out of range";
    return NULL;
}

void mw_potential_reserve(mw_potential_state *state, const mw_potential *design, uint32_t count,
                          mw_arena *arena)
{
    state->design = design;
    state->count = count;
    state->samples_uv = mw_arena_take(arena, mw_round_up(count, MW_LANES), sizeof(float));
    state->cells = mw_arena_take(arena, mw_round_up(count, MW_LANES), sizeof(int32_t));
    state->order = mw_arena_take(arena, count, sizeof(uint16_t));
    state->other_order = mw_arena_take(arena, count, sizeof(uint16_t));
    state->moments = mw_arena_take(arena, MOST_CELLS * POWERS, sizeof(float));
    state->grid = mw_arena_take(arena, GRID_POINTS, sizeof(float));
}

static inline void clear(float *values, size_t count)
{
    for (size_t i = 0; i < count; i++) values[i] = 0;
}

/* Find each sample's cell, and replace the sample by its place there, from -1/2 to 1/2. */
static void locate(mw_potential_state *state)
{
    const float width = state->design->cell_uv, per_width = 1.0f / width;
    for (size_t i = 0; i < state->count; i += MW_LANES) {
        mw_floats sample = mw_load(state->samples_uv + i);
        mw_floats exact = mw_clamp(sample * per_width, -1e9f, 1e9f);
        mw_floats cell = mw_to_floats(mw_truncate(exact));
        cell = mw_where(cell > exact, cell - 1.0f, cell);
        *(mw_ints *)(state->cells + i) = mw_truncate(cell);
        mw_store(state->samples_uv + i, mw_clamp((sample - cell * width) * per_width - 0.5f, -0.6f, 0.6f));
    }
}

/* Power p is the product of those of place, its square and its fourth power that p's bits name. */
static inline void add_powers(float *moments, float place)
{
    static const int32_t has_bit[3][POWERS] = {
        {0, -1, 0, -1, 0, -1, 0, -1}, {0, 0, -1, -1, 0, 0, -1, -1}, {0, 0, 0, 0, -1, -1, -1, -1}};
    const mw_floats one = mw_splat(1), first = mw_splat(place), second = first * first, fourth = second * second;
    for (size_t p = 0; p < POWERS; p += MW_LANES) {
        mw_floats powers = mw_where(*(const mw_ints *)&has_bit[0][p], first, one) *
                           mw_where(*(const mw_ints *)&has_bit[1][p], second, one) *
                           mw_where(*(const mw_ints *)&has_bit[2][p], fourth, one);
        mw_store(moments + p, mw_load(moments + p) + powers);
    }
}

/* Add one cell's samples to the density. */
static inline void spread(const float *weights, const float *moments, float *grid)
{
    for (size_t tap = 0; tap < TAPS; tap += MW_LANES) {
        mw_floats share = mw_load(weights + tap) * moments[0];
        for (size_t p = 1; p < POWERS; p++) share += mw_load(weights + p * TAPS + tap) * moments[p];
        mw_store(grid + tap, mw_load(grid + tap) + share);
    }
}

/* The usual case: every cell from the lowest to the highest has its own row of moments. */
static float integrate_narrow(mw_potential_state *state, int32_t lowest, size_t cells)
{
    float *moments = state->moments, *grid = state->grid;
    const int32_t *cell_of = state->cells;
    const float *places = state->samples_uv, *weights = state->design->weights;
    const size_t count = state->count, points = 2 * cells + TAPS;

    clear(moments, cells * POWERS);
    clear(grid, points);
    for (size_t i = 0; i < count; i++) add_powers(moments + (cell_of[i] - lowest) * POWERS, places[i]);
    for (size_t cell = 0; cell < cells; cell++)
        if (moments[cell * POWERS] > 0) spread(weights, moments + cell * POWERS, grid + 2 * cell);
    return mw_sum_of_squares(grid, points);
}

/* The samples' indices, by cell: a stable radix sort, a byte at a time. */
static const uint16_t *sort_by_cell(mw_potential_state *state, int32_t lowest, uint32_t span)
{
    uint16_t *from = state->order, *to = state->other_order;
    for (uint32_t i = 0; i < state->count; i++) from[i] = (uint16_t)i;
    for (uint32_t shift = 0; shift < 32 && span >> shift; shift += 8) {
        uint32_t starts[257] = {0};
        for (uint32_t i = 0; i < state->count; i++) starts[1 + ((state->cells[i] - lowest) >> shift & 255)]++;
        for (uint32_t digit = 1; digit < 256; digit++) starts[digit] += starts[digit - 1];
        for (uint32_t i = 0; i < state->count; i++)
            to[starts[(state->cells[from[i]] - lowest) >> shift & 255]++] = from[i];
        uint16_t *sorted = to;
        to = from;
        from = sorted;
    }
    return from;
}

/* An artefact: visit the occupied cells in order, close up the empty stretches, and reuse the grid. */
static float integrate_wide(mw_potential_state *state, int32_t lowest, uint32_t span)
{
    const uint16_t *order = sort_by_cell(state, lowest, span);
    float *grid = state->grid, total = 0;
    size_t at = 0;
    clear(grid, GRID_POINTS);
    for (uint32_t i = 0; i < state->count;) {
        const int32_t cell = state->cells[order[i]];
        float moments[POWERS] = {0};
        for (; i < state->count && state->cells[order[i]] == cell; i++)
            add_powers(moments, state->samples_uv[order[i]]);
        spread(state->design->weights, moments, grid + at);

        const int32_t step = i < state->count ? state->cells[order[i]] - cell : 0;
        at += 2 * (size_t)(step < REACH ? step : REACH);
        if (at + 2 * TAPS > GRID_POINTS) {
            total += mw_sum_of_squares(grid, at);
            for (size_t k = 0; k < GRID_POINTS; k++) grid[k] = at + k < GRID_POINTS ? grid[at + k] : 0;
            at = 0;
        }
    }
    return total + mw_sum_of_squares(grid, at + TAPS);
}

float mw_potential_run(mw_potential_state *state)
{
    locate(state);
    int32_t lowest = state->cells[0], highest = lowest;
    for (size_t i = 1; i < state->count; i++) {
        lowest = state->cells[i] < lowest ? state->cells[i] : lowest;
        highest = state->cells[i] > highest ? state->cells[i] : highest;
    }
    const uint32_t span = (uint32_t)(highest - lowest);
    const float integral =
        span < MOST_CELLS ? integrate_narrow(state, lowest, span + 1) : integrate_wide(state, lowest, span);
    return integral / ((float)state->count * (float)state->count);
}
