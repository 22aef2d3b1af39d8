#include "potential.h"

#include "sums.h"

enum {
    POWERS = MW_POTENTIAL_POWERS,
    ROW = (POWERS + MW_LANES - 1) / MW_LANES * MW_LANES, /* a cell's moments, padded to whole registers */
    TAPS = MW_POTENTIAL_TAPS,
    POINTS_A_CELL = 2,
    REACH = TAPS / POINTS_A_CELL, /* cells this far apart share no grid point */
    MAX_CELLS = 256,              /* a signal that spans more is called wide, and takes a slower path */
    GRID_POINTS = POINTS_A_CELL * MAX_CELLS + TAPS,
    CELL_STRIDE = 4,
    DIGIT_BITS = 8, /* of the radix sort */
    DIGIT_VALUES = 1 << DIGIT_BITS,
};

static const float min_cell_uv = 1e-3f;
static const float max_cell_uv = 1e6f;
static const float max_cell = 1e9f;  /* so that the distance between two cells fits an int32 */
static const float max_place = 0.6f; /* rounding can put a sample a little outside its cell */

const char *mw_potential_check(const mw_potential *design)
{
    if (design->weights_count != POWERS * TAPS) return "the information potential's table has the wrong size";
    if (!(design->cell_uv >= min_cell_uv && design->cell_uv <= max_cell_uv)) return "the kernel width is out of range";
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
    const float width = state->design->cell_uv;
    const float per_width = 1.0f / width;
    mw_floats low = mw_splat(max_cell), high = mw_splat(-max_cell);
    int32_t *cells = state->cells;
    const float *end = state->places + state->count * MW_LANES;
    for (float *places = state->places; places < end; places += MW_LANES) {
        const mw_floats sample = mw_load(samples_uv);
        const mw_ints whole = mw_floor(mw_clamp(sample * per_width, -max_cell, max_cell));
        const mw_floats cell = mw_to_floats(whole);
        const mw_floats place = (sample - cell * width) * per_width - 0.5f;
        low = mw_smaller(cell, low);
        high = mw_larger(cell, high);
        mw_store_ints(cells, whole);
        mw_store(places, mw_clamp(place, -max_place, max_place));
        samples_uv += stride;
        cells += MW_LANES;
    }
    mw_store_ints(lowest, mw_truncate(low));
    mw_store_ints(highest, mw_truncate(high));
}

/* Add each lane's powers to its own row of moments. */
static inline void add_powers(float *moments, const int32_t *rows, mw_floats place)
{
    const mw_floats second = place * place;
    const mw_floats fourth = second * second;
    mw_floats powers[MW_MAX_LANES] = {mw_splat(1), place, second, second * place, fourth, fourth * place};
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

/* The usual case: every cell from the lowest to the highest has its own row of moments. Cells are taken
 * CELL_STRIDE apart, since a processor is slow to read part of what it has just written. */
static float integrate_narrow(mw_potential_state *state, const float *moments, size_t cells)
{
    const size_t points = mw_round_up(POINTS_A_CELL * cells + TAPS, MW_SUM_WIDTH);
    const float *weights = state->design->weights;
    float *grid = state->grid;
    clear(grid, points);
    for (size_t first = 0; first < CELL_STRIDE; first++)
        for (size_t cell = first; cell < cells; cell += CELL_STRIDE)
            spread(weights, moments + cell * ROW, grid + POINTS_A_CELL * cell);
    return mw_sum_of_squares(grid, points);
}

static inline int32_t digit_of(int32_t key, uint32_t shift) { return (key >> shift) & (DIGIT_VALUES - 1); }

/* The samples' indices, in the order of their cells. It is a stable radix sort. */
static const uint16_t *sort_by_cell(mw_potential_state *state, const int32_t *cells, int32_t lowest, uint32_t span)
{
    uint16_t *from = state->order, *to = state->other_order;
    for (uint32_t i = 0; i < state->count; i++) from[i] = (uint16_t)i;
    for (uint32_t shift = 0; shift < 32 && span >> shift; shift += DIGIT_BITS) {
        uint32_t starts[DIGIT_VALUES + 1] = {0};
        for (uint32_t i = 0; i < state->count; i++) starts[1 + digit_of(cells[i * MW_LANES] - lowest, shift)]++;
        for (uint32_t digit = 1; digit < DIGIT_VALUES; digit++) starts[digit] += starts[digit - 1];
        for (uint32_t i = 0; i < state->count; i++) {
            const int32_t digit = digit_of(cells[from[i] * MW_LANES] - lowest, shift);
            to[starts[digit]++] = from[i];
        }
        uint16_t *sorted = to;
        to = from;
        from = sorted;
    }
    return from;
}

/* For a wide signal, such as an artefact: visit the occupied cells in order, close up the empty stretches, and reuse
 * the grid whenever it is full. */
static float integrate_wide(mw_potential_state *state, size_t lane, int32_t lowest, uint32_t span)
{
    const int32_t *cells = state->cells + lane;
    const uint16_t *order = sort_by_cell(state, cells, lowest, span);
    float *grid = state->grid;
    float total = 0;
    size_t at = 0;
    clear(grid, GRID_POINTS);
    for (uint32_t i = 0; i < state->count;) {
        const int32_t cell = cells[order[i] * MW_LANES];
        float moments[POWERS] = {0};
        for (; i < state->count && cells[order[i] * MW_LANES] == cell; i++) {
            const float place = state->places[order[i] * MW_LANES + lane];
            float power = 1;
            for (size_t p = 0; p < POWERS; p++) {
                moments[p] += power;
                power *= place;
            }
        }
        spread(state->design->weights, moments, grid + at);

        const int32_t step = i < state->count ? cells[order[i] * MW_LANES] - cell : 0;
        at += POINTS_A_CELL * (size_t)(step < REACH ? step : REACH);
        if (at + 2 * TAPS > GRID_POINTS) {
            /* No later cell reaches the points before `at`, so they are summed and shifted out. */
            total += mw_sum_of_squares(grid, at);
            for (size_t k = 0; k < GRID_POINTS; k++) grid[k] = at + k < GRID_POINTS ? grid[at + k] : 0;
            at = 0;
        }
    }
    return total + mw_sum_of_squares(grid, at + TAPS);
}

void mw_potential_run(mw_potential_state *state, const float *samples_uv, size_t stride, float *potentials)
{
    int32_t lowest[MW_LANES], highest[MW_LANES];
    locate(state, samples_uv, stride, lowest, highest);

    /* Each lane's rows of moments begin at its start, a step apart. A wide signal has a step of 0, so that all of it
     * goes into one row, which is not read. */
    int32_t starts[MW_LANES], steps[MW_LANES];
    int32_t used = 0;
    for (size_t lane = 0; lane < MW_LANES; lane++) {
        const int32_t span = highest[lane] - lowest[lane];
        steps[lane] = span < MAX_CELLS ? ROW : 0;
        starts[lane] = used;
        used += ROW + span * steps[lane];
    }

    float *moments = state->moments;
    const float *places = state->places;
    const int32_t *end = state->cells + state->count * MW_LANES;
    const mw_ints low = mw_load_ints(lowest), step = mw_load_ints(steps), start = mw_load_ints(starts);
    clear(moments, (size_t)used);
    for (const int32_t *cells = state->cells; cells < end; cells += MW_LANES) {
        int32_t rows[MW_LANES];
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
