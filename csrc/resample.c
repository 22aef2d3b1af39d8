#include "resample.h"

#include "lanes.h"

enum {
    MAX_UP = 4096,
    MAX_DOWN = 65536,
    MAX_DELAY = 65536,
    MAX_TAPS_A_PHASE = 16384,
    TAPS_A_BLOCK = MW_MAX_LANES, /* a phase has whole blocks, so that no build has taps left over */
    TAP_FRACTION_BITS = 30,
};

/* If a phase's taps add up to less than 4, their products with full-scale samples fit the accumulator. */
static const int64_t overflowing_gain_q30 = INT64_C(4) << TAP_FRACTION_BITS;

const char *mw_resample_check(const mw_resampler *design)
{
    if (design->up < 1 || design->up > MAX_UP || design->down < 1 || design->down > MAX_DOWN ||
        design->delay > MAX_DELAY)
        return "the resampling ratio is out of range";
    if (design->taps_q30_count == 0)
        return design->up == 1 && design->down == 1 ? NULL : "the resampler has no taps";

    uint32_t length = design->taps_q30_count / design->up;
    if (length * design->up != design->taps_q30_count || length % TAPS_A_BLOCK || length > MAX_TAPS_A_PHASE)
        return "the resampler's table has the wrong size";
    for (uint32_t phase = 0; phase < design->up; phase++) {
        int64_t gain_q30 = 0;
        for (uint32_t i = 0; i < length; i++) {
            int64_t tap = design->taps_q30[phase * length + i];
            gain_q30 += tap < 0 ? -tap : tap;
        }
        if (gain_q30 >= overflowing_gain_q30) return "the resampler's taps could overflow";
    }
    return NULL;
}

void mw_resample_reserve(mw_resample_state *state, const mw_resampler *design, uint32_t channels,
                         mw_arena *arena)
{
    uint32_t length = design->taps_q30_count ? design->taps_q30_count / design->up : 1;
    *state = (mw_resample_state){
        .design = design,
        .channels = channels,
        .length = length,
        /* An output waits for the end of its own period, so a window ends with its last input. */
        .phase = design->up + design->down - 1,
        .history_q12 = mw_arena_take(arena, 2 * length * channels, sizeof(int32_t)),
    };
}

void mw_resample_settle(mw_resample_state *state, uint32_t channel, int32_t sample_q12)
{
    int32_t *history_q12 = state->history_q12 + channel * 2 * state->length;
    for (uint32_t i = 0; i < 2 * state->length; i++) history_q12[i] = sample_q12;
}

void mw_resample_push(mw_resample_state *state, const int32_t *frame_q12)
{
    const uint32_t length = state->length;
    state->phase -= state->design->up;
    if (length == 1) {
        mw_copy_ints(state->history_q12, frame_q12, state->channels);
        return;
    }
    state->newest = state->newest + 1 == length ? 0 : state->newest + 1;
    int32_t *slot = state->history_q12 + state->newest;
    for (const int32_t *end = frame_q12 + state->channels; frame_q12 < end; frame_q12++) {
        slot[0] = slot[length] = *frame_q12;
        slot += 2 * length;
    }
}

bool mw_resample_ready(const mw_resample_state *state) { return state->phase < state->design->up; }

static int32_t convolve(const int32_t *taps_q30, const int32_t *samples_q12, uint32_t length)
{
    union {
        mw_wides all;
        int64_t lane[MW_WIDE_LANES];
    } totals = {0};
    const int32_t *end = taps_q30 + length;
    for (; taps_q30 < end; taps_q30 += TAPS_A_BLOCK, samples_q12 += TAPS_A_BLOCK) {
        MW_UNROLLED for (size_t i = 0; i < TAPS_A_BLOCK; i += MW_LANES)
            totals.all = mw_add_products(totals.all, taps_q30 + i, samples_q12 + i);
    }

    int64_t total_q42 = 1 << (TAP_FRACTION_BITS - 1); /* a half, so that the shift rounds to nearest */
    for (int lane = 0; lane < MW_WIDE_LANES; lane++) total_q42 += totals.lane[lane];
    int64_t total_q12 = total_q42 >> TAP_FRACTION_BITS;
    return total_q12 > INT32_MAX ? INT32_MAX : total_q12 < INT32_MIN ? INT32_MIN : (int32_t)total_q12;
}

void mw_resample_pull(mw_resample_state *state, int32_t *frame_q12)
{
    const mw_resampler *design = state->design;
    const size_t length = state->length, channels = state->channels;
    if (length == 1) {
        mw_copy_ints(frame_q12, state->history_q12, channels);
    } else {
        const int32_t *taps_q30 = design->taps_q30 + state->phase * length;
        const int32_t *oldest_q12 = state->history_q12 + state->newest + 1;
        for (size_t channel = 0; channel < channels; channel++, oldest_q12 += 2 * length)
            frame_q12[channel] = convolve(taps_q30, oldest_q12, (uint32_t)length);
    }
    state->phase += design->down;
}

void mw_resample_signal(mw_resample_state *state, const int32_t *input_q12, size_t frames,
                        int32_t *output_q12)
{
    for (uint32_t channel = 0; frames && channel < state->channels; channel++)
        mw_resample_settle(state, channel, input_q12[channel]);
    for (size_t i = 0; i < frames; i++) {
        mw_resample_push(state, input_q12 + i * state->channels);
        while (mw_resample_ready(state)) {
            mw_resample_pull(state, output_q12);
            output_q12 += state->channels;
        }
    }
}
