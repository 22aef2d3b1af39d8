#include "gate.h"

#include "lanes.h"

enum {
    MIN_REPEATS = 4, /* three equal samples in a row happen by chance */
    MAX_REPEATS = 32768,
    MAX_RAILS = 64,
    RAIL_TOLERANCE_Q12 = 205, /* 0.05 microvolts, because text files round the rail */
};

const char *mw_gate_check(const mw_gate *design, uint32_t channels)
{
    if (design->stuck_samples > MAX_REPEATS || design->plateau_samples > MAX_REPEATS ||
        design->rails_q12_count > MAX_RAILS || design->max_ignored >= channels)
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
    state->is_tracked = mw_arena_take(arena, state->channels, sizeof(bool));
    state->losses = mw_arena_take(arena, state->channels, sizeof(uint8_t));
    state->is_ignored = mw_arena_take(arena, state->channels, sizeof(bool));
    state->spoilt_until = mw_arena_take(arena, state->channels * MW_QUALITIES, sizeof(uint64_t));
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

/* Spoil a channel in every window that holds one of the next 1 + `extra_samples` samples. */
static void spoil(mw_gate_state *state, size_t channel, mw_quality fault, uint32_t extra_samples)
{
    uint64_t *spoilt_until = &state->spoilt_until[channel * MW_QUALITIES + fault];
    const uint64_t until = state->samples + state->window + extra_samples + 1;
    if (*spoilt_until < until) *spoilt_until = until;
}

static void spoil_lost_channels(mw_gate_state *state)
{
    for (size_t c = 0; state->lost_count && c < state->channels; c++)
        if (state->losses[c] != MW_GOOD) spoil(state, c, (mw_quality)state->losses[c], state->delay);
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
    if (!state->is_tracked[channel]) *mean_q12 = sample_q12;
    if (!state->is_tracked[channel] || sample_q12 != state->last_q12[channel]) *repeats = 0;
    state->is_tracked[channel] = true;
    state->last_q12[channel] = sample_q12;

    if ((uint32_t)*repeats + 1 >= state->stuck_frames) {
        *mean_q12 = sample_q12;
        return is_rail(state->design, sample_q12) ? MW_CLIPPED : MW_FLAT;
    }
    *repeats += 1;
    /* A run of zeros is padding, wherever the mean is. */
    const bool is_plateau = (uint32_t)*repeats >= state->plateau_frames && sample_q12 != 0;
    if (is_plateau && !is_within(sample_q12, *mean_q12, state->design->plateau_q12))
        spoil(state, channel, MW_CLIPPED, 2 * state->delay);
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

/* Watches each channel for which no loss was reported. */
static void watch_frame(mw_gate_state *state, const int32_t *frame_q12)
{
    const size_t channels = state->channels;
    for (size_t first = 0; first < channels; first += MW_LANES) {
        const bool fills_lanes = first + MW_LANES <= channels;
        if (state->tracks_all && fills_lanes && watch_changing(state, first, frame_q12)) continue;
        for (size_t c = first; c < first + MW_LANES && c < channels; c++) {
            if (state->losses[c] != MW_GOOD) continue;
            state->losses[c] = (uint8_t)watch_channel(state, c, frame_q12[c]);
            state->lost_count += state->losses[c] != MW_GOOD;
        }
    }
}

/* Start a frame with only the losses that the source reports. A number that is no mw_quality counts as a gap. */
static void take_reports(mw_gate_state *state, const uint8_t *reported)
{
    state->lost_count = 0;
    for (size_t c = 0; c < state->channels; c++) {
        state->losses[c] = !reported ? MW_GOOD : reported[c] < MW_QUALITIES ? reported[c] : MW_GAP;
        state->lost_count += state->losses[c] != MW_GOOD;
    }
    if (!state->lost_count) return;

    const bool is_all_lost = state->lost_count > state->design->max_ignored;
    for (size_t c = 0; c < state->channels; c++)
        if (is_all_lost || state->losses[c] != MW_GOOD) state->is_tracked[c] = false;
    state->tracks_all = false;
}

bool mw_gate_watch(mw_gate_state *state, const int32_t *frame_q12, const uint8_t *reported)
{
    if (reported || state->lost_count) take_reports(state, reported);
    const uint32_t reported_count = state->lost_count;
    if (state->design->enabled && reported_count <= state->design->max_ignored) {
        watch_frame(state, frame_q12);
        state->tracks_all = reported_count == 0;
    }
    spoil_lost_channels(state);
    return state->lost_count <= state->design->max_ignored;
}

void mw_gate_advance(mw_gate_state *state)
{
    spoil_lost_channels(state);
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

static mw_quality fault_of_frames(const mw_gate_state *state, size_t channel)
{
    for (int fault = MW_GAP; fault < MW_QUALITIES; fault++)
        if (state->spoilt_until[channel * MW_QUALITIES + (size_t)fault] > state->samples) return (mw_quality)fault;
    return MW_GOOD;
}

static mw_quality fault_of_swing(const mw_gate_state *state, const int32_t *filtered_q12)
{
    if (!state->design->enabled) return MW_GOOD;
    const int64_t swing_q12 = swing_of(filtered_q12, state->window);
    if (swing_q12 < state->design->min_swing_q12) return MW_FLAT;
    return swing_q12 > state->design->max_swing_q12 ? MW_ARTEFACT : MW_GOOD;
}

mw_quality mw_gate_judge(mw_gate_state *state, const int32_t *filtered_q12)
{
    mw_quality quality = MW_GOOD;
    uint32_t bad_count = 0;
    for (size_t c = 0; c < state->channels; c++) {
        mw_quality fault = fault_of_frames(state, c);
        if (fault == MW_GOOD) fault = fault_of_swing(state, filtered_q12 + c * state->window);
        state->is_ignored[c] = fault != MW_GOOD;
        bad_count += state->is_ignored[c];
        quality = first_fault(quality, fault);
    }
    return bad_count > state->design->max_ignored ? quality : MW_GOOD;
}
