#include "gate.h"

#include "lanes.h"

enum {
    MIN_REPEATS = 4, /* three equal samples in a row happen by chance */
    MAX_REPEATS = 32768,
    MAX_RAILS = 64,
    RAIL_TOLERANCE_Q12 = 205, /* 0.05 microvolts, because text files round the rail */
};

const char *mw_gate_check(const mw_gate *design)
{
    if (design->stuck_samples > MAX_REPEATS || design->plateau_samples > MAX_REPEATS ||
        design->rails_q12_count > MAX_RAILS)
        return "the quality gate's settings are out of range";
    return NULL;
}

static uint32_t at_source_rate(uint32_t samples, const mw_resampler *ratio)
{
    uint32_t frames = (samples * ratio->down + ratio->up - 1) / ratio->up;
    return frames < MIN_REPEATS ? MIN_REPEATS : frames;
}

void mw_gate_reserve(mw_gate_state *state, const mw_gate *design, uint32_t window,
                     const mw_resample_state *resampler, mw_arena *arena)
{
    const mw_resampler *ratio = resampler->design;
    *state = (mw_gate_state){
        .design = design,
        .channels = resampler->channels,
        .window = window,
        .stuck_frames = at_source_rate(design->stuck_samples, ratio),
        .plateau_frames = at_source_rate(design->plateau_samples, ratio),
        .delay = ratio->delay,
    };
    state->last_q12 = mw_arena_take(arena, state->channels, sizeof(int32_t));
    state->mean_q12 = mw_arena_take(arena, state->channels, sizeof(int32_t));
    state->repeats = mw_arena_take(arena, state->channels, sizeof(int32_t));
    /* The mean's time constant is two to four times `stuck_frames`, so that a plateau cannot drag it along. */
    while ((state->stuck_frames >> state->mean_shift) > 1) state->mean_shift++;
    state->mean_shift += 2;
}

static mw_quality first_fault(mw_quality a, mw_quality b)
{
    if (a == MW_GOOD) return b;
    if (b == MW_GOOD) return a;
    return b < a ? b : a;
}

/* Spoil every window that holds one of the next 1 + `extra_samples` samples. */
static void spoil(mw_gate_state *state, mw_quality fault, uint32_t extra_samples)
{
    const uint64_t until = state->samples + state->window + extra_samples + 1;
    if (state->spoilt_until[fault] < until) state->spoilt_until[fault] = until;
}

static bool is_within(int32_t a, int32_t b, int32_t distance)
{
    int64_t difference = (int64_t)a - b;
    return difference <= distance && -difference <= distance;
}

static bool is_rail(const mw_gate *design, int32_t sample_q12)
{
    for (uint32_t i = 0; i < design->rails_q12_count; i++)
        if (is_within(sample_q12, design->rails_q12[i], RAIL_TOLERANCE_Q12)) return true;
    return false;
}

static mw_quality watch_channel(mw_gate_state *state, size_t channel, int32_t sample_q12)
{
    int32_t *mean_q12 = &state->mean_q12[channel];
    int32_t *repeats = &state->repeats[channel];
    if (!state->tracking) *mean_q12 = sample_q12;
    if (!state->tracking || sample_q12 != state->last_q12[channel]) *repeats = 0;
    state->last_q12[channel] = sample_q12;

    if ((uint32_t)*repeats + 1 >= state->stuck_frames) {
        *mean_q12 = sample_q12;
        return is_rail(state->design, sample_q12) ? MW_CLIPPED : MW_FLAT;
    }
    *repeats += 1;
    /* A run of zeros is padding, wherever the mean is. */
    const bool is_plateau = (uint32_t)*repeats >= state->plateau_frames && sample_q12 != 0;
    if (is_plateau && !is_within(sample_q12, *mean_q12, state->design->plateau_q12))
        spoil(state, MW_CLIPPED, 2 * state->delay);
    *mean_q12 += (sample_q12 >> state->mean_shift) - (*mean_q12 >> state->mean_shift);
    return MW_GOOD;
}

/* The same for a channel in each lane, in the usual case that none repeats its last value.
 * If one does, this changes nothing and returns false. */
static inline bool watch_changing(mw_gate_state *state, size_t first, const int32_t *frame_q12)
{
    const mw_ints sample_q12 = mw_load_ints(frame_q12 + first);
    const mw_ints mean_q12 = mw_load_ints(state->mean_q12 + first);
    if (mw_any(sample_q12 == mw_load_ints(state->last_q12 + first))) return false;
    const int32_t shift = (int32_t)state->mean_shift;
    mw_store_ints(state->mean_q12 + first, mean_q12 + ((sample_q12 >> shift) - (mean_q12 >> shift)));
    mw_store_ints(state->last_q12 + first, sample_q12);
    mw_store_ints(state->repeats + first, (mw_ints){0} + 1);
    return true;
}

static mw_quality watch_frame(mw_gate_state *state, const int32_t *frame_q12)
{
    const size_t channels = state->channels;
    mw_quality loss = MW_GOOD;
    for (size_t first = 0; first < channels; first += MW_LANES) {
        const bool fills_lanes = first + MW_LANES <= channels;
        if (state->tracking && fills_lanes && watch_changing(state, first, frame_q12)) continue;
        for (size_t c = first; c < first + MW_LANES && c < channels; c++)
            loss = first_fault(loss, watch_channel(state, c, frame_q12[c]));
    }
    return loss;
}

/* A number that is no mw_quality counts as a gap. */
static mw_quality reported_fault(const uint8_t *reported, size_t channels)
{
    mw_quality fault = MW_GOOD;
    for (size_t c = 0; c < channels; c++)
        fault = first_fault(fault, reported[c] < MW_QUALITIES ? (mw_quality)reported[c] : MW_GAP);
    return fault;
}

mw_quality mw_gate_watch(mw_gate_state *state, const int32_t *frame_q12, const uint8_t *reported)
{
    mw_quality loss = reported ? reported_fault(reported, state->channels) : MW_GOOD;
    const bool is_present = loss == MW_GOOD;
    if (is_present && state->design->enabled) loss = watch_frame(state, frame_q12);
    state->tracking = is_present;

    if (loss != MW_GOOD) spoil(state, loss, state->delay);
    return loss;
}

void mw_gate_advance(mw_gate_state *state, mw_quality loss)
{
    if (loss != MW_GOOD) spoil(state, loss, state->delay);
    state->samples++;
}

static int64_t swing_of(const int32_t *samples, uint32_t count)
{
    int32_t low = samples[0], high = samples[0];
    for (uint32_t i = 1; i < count; i++) {
        low = samples[i] < low ? samples[i] : low;
        high = samples[i] > high ? samples[i] : high;
    }
    return (int64_t)high - low;
}

mw_quality mw_gate_judge(const mw_gate_state *state, const int32_t *filtered_q12)
{
    for (int fault = MW_GAP; fault < MW_QUALITIES; fault++)
        if (state->spoilt_until[fault] > state->samples) return (mw_quality)fault;
    if (!state->design->enabled) return MW_GOOD;

    mw_quality quality = MW_GOOD;
    for (uint32_t c = 0; c < state->channels; c++) {
        int64_t swing_q12 = swing_of(filtered_q12 + c * state->window, state->window);
        if (swing_q12 < state->design->min_swing_q12) quality = first_fault(quality, MW_FLAT);
        if (swing_q12 > state->design->max_swing_q12) quality = first_fault(quality, MW_ARTEFACT);
    }
    return quality;
}
