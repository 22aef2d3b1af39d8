#include "potential.h"

#include "sums.h"

enum {
    POWERS = MW_POTENTIAL_POWERS,
    ROW = (POWERS + MW_LANES - 1) / MW_LANES * MW_LANES, /* of moments, in whole registers */
    TAPS = MW_POTENTIAL_TAPS,
    REACH = TAPS / 2, /* cells this far apart share no grid point */
    MAX_CELLS = 256,
    GRID_POINTS = 2 * MAX_CELLS + TAPS,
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
    state->places = mw_arena_take(arena, count, sizeof(mw_floats));
    state->cells = mw_arena_take(arena, count, sizeof(mw_ints));
    state->order = mw_arena_take(arena, count, sizeof(uint16_t));
    state->other_order = mw_arena_take(arena, count, sizeof(uint16_t));
    state->moments = mw_arena_take(arena, MAX_CELLS * ROW, sizeof(mw_floats));
    state->grid = mw_arena_take(arena, GRID_POINTS, sizeof(float));
}

static inline void clear(float *values, size_t count)
{
    for (size_t i = 0; i < count; i++) values[i] = 0;
}

/* Find each sample's cell and its place there, from -1/2 to 1/2, and each lane's lowest and highest cell. */
static void locate(mw_potential_state *state, const float *samples_uv, size_t stride, int32_t *lowest, int32_t *highest)
{
    const float width = state->design->cell_uv, per_width = 1.0f / width, farthest = 1e9f;
    mw_floats low = mw_splat(farthest), high = mw_splat(-farthest);
    int32_t *cells = state->cells;
    for (float *places = state->places, *end = places + state->count * MW_LANES; places < end; places += MW_LANES) {
        const mw_floats sample = mw_load(samples_uv), exact = mw_clamp(sample * per_width, -farthest, farthest);
        const mw_ints whole = mw_floor(exact);
        const mw_floats cell = mw_to_floats(whole);
        low = mw_smaller(cell, low), high = mw_larger(cell, high);
        mw_store_ints(cells, whole);
        mw_store(places, mw_clamp((sample - cell * width) * per_width - 0.5f, -0.6f, 0.6f));
        samples_uv += stride, cells += MW_LANES;
    }
    mw_store_ints(lowest, mw_truncate(low));
    mw_store_ints(highest, mw_truncate(high));
}

/* Add each lane's powers to its own row of moments. */
static inline void add_powers(float *moments, const int32_t *rows, mw_floats place)
{
    const mw_floats second = place * place, fourth = second * second;
    mw_floats powers[8] = {mw_splat(1), place, second, second * place, fourth, fourth * place};
    MW_UNROLLED for (size_t p = 0; p < ROW; p += MW_LANES) {
        mw_transpose(powers + p);
        MW_UNROLLED for (size_t lane = 0; lane < MW_LANES; lane++)
            mw_store(moments + rows[lane] + p, mw_load(moments + rows[lane] + p) + powers[p + lane]);
    }
}

/* Add one cell's samples to the density. */
static inline void spread(const float *restrict weights, const float *restrict moments, float *restrict grid)
{
    MW_UNROLLED for (size_t tap = 0; tap < TAPS; tap += MW_LANES) {
        mw_floats share = mw_load(weights + tap) * moments[0];
        MW_UNROLLED for (size_t p = 1; p < POWERS; p++) share += mw_load(weights + p * TAPS + tap) * moments[p];
        mw_store(grid + tap, mw_load(grid + tap) + share);
    }
}

/* The usual case: every cell from the lowest to the highest has its own row of moments. Every fourth is taken in
 * turn, since a processor is slow to read part of what it has just written. */
static float integrate_narrow(mw_potential_state *state, const float *moments, size_t cells)
{
    const size_t points = mw_round_up(2 * cells + TAPS, MW_SUM_WIDTH);
    const float *weights = state->design->weights;
    float *grid = state->grid;
    clear(grid, points);
    for (size_t first = 0; first < 4; first++)
        for (size_t cell = first; cell < cells; cell += 4) spread(weights, moments + cell * ROW, grid + 2 * cell);
    return mw_sum_of_squares(grid, points);
}

/* The samples' indices, by cell: a stable radix sort, a byte at a time. */
static const uint16_t *sort_by_cell(mw_potential_state *state, const int32_t *cells, int32_t lowest, uint32_t span)
{
    uint16_t *from = state->order, *to = state->other_order;
    for (uint32_t i = 0; i < state->count; i++) from[i] = (uint16_t)i;
    for (uint32_t shift = 0; shift < 32 && span >> shift; shift += 8) {
        uint32_t starts[257] = {0};
        for (uint32_t i = 0; i < state->count; i++) starts[1 + ((cells[i * MW_LANES] - lowest) >> shift & 255)]++;
        for (uint32_t digit = 1; digit < 256; digit++) starts[digit] += starts[digit - 1];
        for (uint32_t i = 0; i < state->count; i++)
            to[starts[(cells[from[i] * MW_LANES] - lowest) >> shift & 255]++] = from[i];
        uint16_t *sorted = to;
        to = from;
        from = sorted;
    }
    return from;
}

/* An artefact: visit the occupied cells in order, close up the empty stretches, and reuse the grid. */
static float integrate_wide(mw_potential_state *state, size_t lane, int32_t lowest, uint32_t span)
{
    const int32_t *cells = state->cells + lane;
    const uint16_t *order = sort_by_cell(state, cells, lowest, span);
    float *grid = state->grid, total = 0;
    size_t at = 0;
    clear(grid, GRID_POINTS);
    for (uint32_t i = 0; i < state->count;) {
        const int32_t cell = cells[order[i] * MW_LANES];
        float moments[POWERS] = {0};
        for (; i < state->count && cells[order[i] * MW_LANES] == cell; i++) {
            float power = 1;
            for (size_t p = 0; p < POWERS; p++, power *= state->places[order[i] * MW_LANES + lane]) moments[p] += power;
        }
        spread(state->design->weights, moments, grid + at);

        const int32_t step = i < state->count ? cells[order[i] * MW_LANES] - cell : 0;
        at += 2 * (size_t)(step < REACH ? step : REACH);
        if (at + 2 * TAPS > GRID_POINTS) {
            total += mw_sum_of_squares(grid, at);
            for (size_t k = 0; k < GRID_POINTS; k++) grid[k] = at + k < GRID_POINTS ? grid[at + k] : 0;
            at = 0;
        }
    }
    return total + mw_sum_of_squares(grid, at + TAPS);
}

void mw_potential_run(mw_potential_state *state, const float *samples_uv, size_t stride, float *potentials)
{
    int32_t lowest[MW_LANES], highest[MW_LANES], starts[MW_LANES], steps[MW_LANES], rows[MW_LANES], used = 0;
    locate(state, samples_uv, stride, lowest, highest);
    for (size_t lane = 0; lane < MW_LANES; lane++) {
        /* A wide signal fills one row, which is not used. */
        steps[lane] = highest[lane] - lowest[lane] < MAX_CELLS ? ROW : 0;
        starts[lane] = used;
        used += ROW + (highest[lane] - lowest[lane]) * steps[lane];
    }

    float *moments = state->moments;
    const float *places = state->places;
    const mw_ints low = mw_load_ints(lowest), step = mw_load_ints(steps), start = mw_load_ints(starts);
    clear(moments, (size_t)used);
    for (const int32_t *cells = state->cells, *end = cells + state->count * MW_LANES; cells < end; cells += MW_LANES) {
        mw_store_ints(rows, start + (mw_load_ints(cells) - low) * step);
        add_powers(moments, rows, mw_load(places));
        places += MW_LANES;
    }

    for (size_t lane = 0; lane < MW_LANES; lane++) {
        const uint32_t span = (uint32_t)(highest[lane] - lowest[lane]);
        const float integral = steps[lane] ? integrate_narrow(state, moments + starts[lane], span + 1)
                                           : integrate_wide(state, lane, lowest[lane], span);
        potentials[lane] = integral / ((float)state->count * (float)state->count);
    }
}
