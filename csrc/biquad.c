#include "biquad.h"

#include "lanes.h"

enum { MAX_SECTIONS = 128, MAX_GROUPS_AT_ONCE = 2, ONE_Q29 = 1 << 29, HALF_Q29 = 1 << 28 };

/* If a section's coefficients add up to less than 8, five products of full-scale samples fit the accumulator. */
static const int64_t max_gain_q29 = INT64_C(15) * HALF_Q29;

/* What the past adds to the next two outputs of a group of channels, one to a lane. Integer sums are exact, so this
 * is direct form I to the bit, with half of its state. */
typedef struct {
    mw_wides next_q41;
    mw_wides later_q41;
    mw_wides later_error_q70; /* the rounding error that is fed back to the later output */
} biquad_memory;

static int64_t magnitude_of(int64_t value) { return value < 0 ? -value : value; }

const char *mw_cascade_check(const mw_cascade *design)
{
    if (design->sections_count > MAX_SECTIONS) return "the filter has too many sections";
    for (uint32_t i = 0; i < design->sections_count; i++) {
        const mw_biquad *s = &design->sections[i];
        int64_t gain_q29 = magnitude_of(s->b0_q29) + magnitude_of(s->b1_q29) + magnitude_of(s->b2_q29) +
                           magnitude_of(s->a1_q29) + magnitude_of(s->a2_q29);
        if (gain_q29 > max_gain_q29) return "a filter section could overflow";
    }
    return NULL;
}

void mw_cascade_reserve(mw_cascade_state *state, const mw_cascade *design, uint32_t channels,
                        mw_arena *arena)
{
    size_t padded = mw_round_up(channels, MW_WIDE_LANES);
    state->design = design;
    state->channels = channels;
    state->memories =
        mw_arena_take(arena, padded / MW_WIDE_LANES * design->sections_count, sizeof(biquad_memory));
    state->frame_q12 = mw_arena_take(arena, padded, sizeof(int32_t));
}

/* Take in a section's input `x` and output `y`, both Q12, and what rounding dropped from that output. */
static inline void remember(const mw_biquad *s, biquad_memory *m, mw_factors x, mw_factors y, mw_factors error_q41)
{
    const mw_factors a1 = mw_factor(s->a1_q29), a2 = mw_factor(s->a2_q29);
    const mw_factors b1 = mw_factor(s->b1_q29), b2 = mw_factor(s->b2_q29);
    const mw_wides fine_q70 = m->later_error_q70 + mw_product(a1, error_q41) + mw_product(mw_factor(s->trim_q58), y);
    *m = (biquad_memory){
        .next_q41 = m->later_q41 + mw_product(b1, x) - mw_product(a1, y) - mw_down_29(fine_q70),
        /* The half makes the shift down to Q12 round to nearest. */
        .later_q41 = HALF_Q29 + mw_product(b2, x) - mw_product(a2, y),
        .later_error_q70 = mw_product(a2, error_q41),
    };
}

static void copy_lane(mw_wides *to, mw_wides from, size_t lane)
{
    union {
        mw_wides all;
        int64_t lane[MW_WIDE_LANES];
    } source = {from}, target = {*to};
    target.lane[lane] = source.lane[lane];
    *to = target.all;
}

/* The channel's whole group is worked out, and only its own lane is kept. */
void mw_cascade_settle(mw_cascade_state *state, uint32_t channel)
{
    const size_t group = channel / MW_WIDE_LANES;
    const size_t lane = channel % MW_WIDE_LANES;
    biquad_memory *memory = (biquad_memory *)state->memories + group * state->design->sections_count;
    mw_factors x = mw_load_factors(state->frame_q12 + group * MW_WIDE_LANES);
    for (uint32_t i = 0; i < state->design->sections_count; i++, memory++) {
        const mw_biquad *s = &state->design->sections[i];
        const bool blocks_offset = (int64_t)s->b0_q29 + s->b1_q29 + s->b2_q29 == 0;
        const mw_factors y = blocks_offset ? mw_factor(0) : x;
        biquad_memory settled = {0};
        /* A biquad's past is two samples long. */
        for (int past = 0; past < 2; past++) remember(s, &settled, x, y, mw_factor(0));
        copy_lane(&memory->next_q41, settled.next_q41, lane);
        copy_lane(&memory->later_q41, settled.later_q41, lane);
        copy_lane(&memory->later_error_q70, settled.later_error_q70, lane);
        x = y;
    }
}

static inline mw_factors biquad_step(const mw_biquad *s, biquad_memory *m, mw_factors x)
{
    const mw_wides total_q41 = m->next_q41 + mw_product(mw_factor(s->b0_q29), x);
    const mw_factors y = mw_saturated_down_29(total_q41);
    const mw_factors error_q41 = mw_low_half((total_q41 & (ONE_Q29 - 1)) - HALF_Q29);
    remember(s, m, x, y, error_q41);
    return y;
}

static inline void step_groups(const mw_cascade design, biquad_memory *memory, int32_t *frame_q12, size_t groups)
{
    mw_factors x[MAX_GROUPS_AT_ONCE];
    MW_UNROLLED for (size_t g = 0; g < groups; g++) x[g] = mw_load_factors(frame_q12 + g * MW_WIDE_LANES);
    for (size_t i = 0; i < design.sections_count; i++) {
        const mw_biquad section = design.sections[i];
        MW_UNROLLED for (size_t g = 0; g < groups; g++)
            x[g] = biquad_step(&section, memory + g * design.sections_count + i, x[g]);
    }
    MW_UNROLLED for (size_t g = 0; g < groups; g++) mw_store_factors(frame_q12 + g * MW_WIDE_LANES, x[g]);
}

/* Two groups of channels at a time share the loading of the coefficients. */
void mw_cascade_step(mw_cascade_state *state)
{
    const mw_cascade design = *state->design;
    const size_t channels = state->channels;
    biquad_memory *memory = state->memories;
    size_t first = 0;
    while (first + MW_WIDE_LANES < channels) {
        step_groups(design, memory, state->frame_q12 + first, 2);
        first += 2 * MW_WIDE_LANES;
        memory += 2 * design.sections_count;
    }
    if (first < channels) step_groups(design, memory, state->frame_q12 + first, 1);
}

void mw_cascade_signal(mw_cascade_state *state, int32_t *samples_q12, size_t frames)
{
    for (size_t i = 0; i < frames; i++, samples_q12 += state->channels) {
        mw_copy_ints(state->frame_q12, samples_q12, state->channels);
        for (uint32_t channel = 0; i == 0 && channel < state->channels; channel++) mw_cascade_settle(state, channel);
        mw_cascade_step(state);
        mw_copy_ints(samples_q12, state->frame_q12, state->channels);
    }
}
