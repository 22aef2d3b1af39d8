#include "biquad.h"

#include <stdbool.h>

#include "lanes.h"

/* The last two inputs, outputs and rounding errors of a group of channels, one to a lane. */
typedef struct {
    mw_wides x1, x2, y1, y2, error1, error2;
} biquad_memory;

static int64_t magnitude_of(int64_t value) { return value < 0 ? -value : value; }

const char *mw_cascade_check(const mw_cascade *design)
{
    if (design->sections_count > 128) return "the filter has too many sections";
    for (uint32_t i = 0; i < design->sections_count; i++) {
        const mw_biquad *s = &design->sections[i];
        int64_t gain_q29 = magnitude_of(s->b0_q29) + magnitude_of(s->b1_q29) + magnitude_of(s->b2_q29) +
                           magnitude_of(s->a1_q29) + magnitude_of(s->a2_q29);
        /* Below 8, five products of full-scale samples fit the accumulator. */
        if (gain_q29 > INT64_C(15) << 28) return "a filter section could overflow";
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

void mw_cascade_settle(mw_cascade_state *state)
{
    biquad_memory *memory = state->memories;
    for (uint32_t channel = 0; channel < state->channels; channel += MW_WIDE_LANES) {
        mw_wides x = mw_widen(state->frame_q12 + channel);
        for (uint32_t i = 0; i < state->design->sections_count; i++) {
            const mw_biquad *s = &state->design->sections[i];
            bool blocks_offset = (int64_t)s->b0_q29 + s->b1_q29 + s->b2_q29 == 0;
            mw_wides y = blocks_offset ? mw_wide_splat(0) : x;
            *memory++ = (biquad_memory){.x1 = x, .x2 = x, .y1 = y, .y2 = y};
            x = y;
        }
    }
}

static inline mw_wides biquad_step(const mw_biquad *s, biquad_memory *m, mw_wides x)
{
    const mw_wides a1 = mw_wide_splat(s->a1_q29), a2 = mw_wide_splat(s->a2_q29);
    mw_wides fine_q70 =
        mw_product(a1, m->error1) + mw_product(a2, m->error2) + mw_product(mw_wide_splat(s->trim_q58), m->y1);
    mw_wides total_q41 = mw_product(mw_wide_splat(s->b0_q29), x) + mw_product(mw_wide_splat(s->b1_q29), m->x1) +
                         mw_product(mw_wide_splat(s->b2_q29), m->x2) - mw_product(a1, m->y1) -
                         mw_product(a2, m->y2) - (fine_q70 >> 29) + (1 << 28);
    mw_wides y = mw_saturate(total_q41 >> 29);
    mw_wides error = (total_q41 & ((1 << 29) - 1)) - (1 << 28);
    *m = (biquad_memory){x, m->x1, y, m->y1, error, m->error1};
    return y;
}

void mw_cascade_step(mw_cascade_state *state)
{
    const mw_cascade design = *state->design;
    biquad_memory *memory = state->memories;
    for (uint32_t channel = 0; channel < state->channels; channel += MW_WIDE_LANES) {
        mw_wides x = mw_widen(state->frame_q12 + channel);
        for (uint32_t i = 0; i < design.sections_count; i++) x = biquad_step(&design.sections[i], memory++, x);
        mw_narrow(state->frame_q12 + channel, x);
    }
}

void mw_cascade_signal(mw_cascade_state *state, int32_t *samples_q12, size_t frames)
{
    for (size_t i = 0; i < frames; i++, samples_q12 += state->channels) {
        for (uint32_t c = 0; c < state->channels; c++) state->frame_q12[c] = samples_q12[c];
        if (i == 0) mw_cascade_settle(state);
        mw_cascade_step(state);
        for (uint32_t c = 0; c < state->channels; c++) samples_q12[c] = state->frame_q12[c];
    }
}
