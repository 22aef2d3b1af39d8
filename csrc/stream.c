#include "stream.h"

#include "build.h"

#if MW_WITH_CHECKS
const char *mw_pipeline_check(const mw_pipeline *design)
{
    if (design->channels < 1 || design->channels > MW_MAX_CHANNELS) return "the number of channels is out of range";
    if (design->window < 1 || design->window > MW_MAX_WINDOW_SAMPLES) return "the window's length is out of range";
    if (design->hop > MW_MAX_WINDOW_SAMPLES || design->lead >= design->window)
        return "the windows' timing is out of range";
    if (design->smoothing < 1 || design->smoothing > MW_MAX_SMOOTHING_WINDOWS) return "the smoothing is out of range";

    const char *fault = mw_cascade_check(&design->filter);
    if (!fault) fault = mw_gate_check(&design->gate, design->channels);
    if (!fault) fault = mw_extractor_check(&design->extractor, design->channels, design->window);
    return fault;
}
#endif

/* A channel starts afresh at first and after each loss, so that nothing from before reaches a later reading.
 * Its resampler settles on its first frame, and its filter on the first sample that comes out of that. */
typedef enum { LOST, RESAMPLER_SETTLED, SETTLED } channel_phase;

static bool follows_markers(const mw_pipeline *design) { return design->hop == 0; }

static void reserve_plausibility(mw_stream *stream, const mw_resampler *resampler, uint32_t rate_hz, mw_arena *arena)
{
    const mw_pipeline *design = stream->design;
    if (rate_hz == MW_ANY_SIGNAL || !design->gate.enabled) return; /* a zeroed state is off */
    const float source_rate_hz = (float)rate_hz * (float)resampler->down / (float)resampler->up;
    if (source_rate_hz > MW_MAX_JUDGED_RATE_HZ) return;
    const uint32_t window_s = 1 + (design->window - 1) / rate_hz;
    const uint32_t rounded_hz = (uint32_t)(source_rate_hz + 0.5f);
    mw_plausibility_reserve(&stream->plausibility, design->channels, rounded_hz, window_s, arena);
}

void mw_stream_reserve(mw_stream *stream, const mw_pipeline *design, const mw_resampler *resampler, uint32_t rate_hz,
                       mw_arena *arena)
{
    const uint32_t features = design->extractor.features_count;
    *stream = (mw_stream){
        .design = design,
        .delay = resampler->delay,
        .ends_waiting = follows_markers(design) ? 0 : 1,
    };
    stream->ends = mw_arena_take(arena, follows_markers(design) ? MW_MAX_WAITING_MARKERS : 1, sizeof(uint64_t));
    if (stream->ends) stream->ends[0] = design->window; /* it is NULL while the arena is being measured */
    stream->features = mw_arena_take(arena, features, sizeof(float));
    stream->phases = mw_arena_take(arena, design->channels, sizeof(uint8_t));
    stream->rings_q12 = mw_arena_take(arena, design->channels * design->window, sizeof(int32_t));
    mw_resample_reserve(&stream->resampler, resampler, design->channels, arena);
    mw_cascade_reserve(&stream->filter, &design->filter, design->channels, arena);
    mw_gate_reserve(&stream->gate, &design->gate, design->window, &stream->resampler, arena);
    stream->is_ignored = stream->gate.is_ignored;
    reserve_plausibility(stream, resampler, rate_hz, arena);
    mw_extract_reserve(&stream->extractor, &design->extractor, design->channels, design->window, arena);
    mw_smooth_reserve(&stream->smoother, design->smoothing, features, arena);
}

static void settle_resampler(mw_stream *stream, const int32_t *frame_q12, bool has_signal)
{
    stream->is_settled = true;
    for (uint32_t c = 0; c < stream->design->channels; c++) {
        if (!has_signal || stream->gate.losses[c] != MW_GOOD) {
            stream->phases[c] = LOST;
        } else if (stream->phases[c] == LOST) {
            mw_resample_settle(&stream->resampler, c, frame_q12[c]);
            stream->phases[c] = RESAMPLER_SETTLED;
        }
        stream->is_settled = stream->is_settled && stream->phases[c] == SETTLED;
    }
}

static void settle_filter(mw_stream *stream)
{
    for (uint32_t c = 0; c < stream->design->channels; c++) {
        if (stream->phases[c] != RESAMPLER_SETTLED) continue;
        mw_cascade_settle(&stream->filter, c);
        stream->phases[c] = SETTLED;
    }
}

static void watch_plausibility(mw_stream *stream, const int32_t *frame_q12)
{
    for (uint32_t c = 0; stream->gate.lost_count && c < stream->design->channels; c++)
        if (stream->gate.losses[c] != MW_GOOD) mw_plausibility_leave_out(&stream->plausibility, c);
    mw_plausibility_watch(&stream->plausibility, frame_q12);
}

static void take_frame(mw_stream *stream, mw_input *input)
{
    const bool has_signal = mw_gate_watch(&stream->gate, input->samples_q12, input->reported);
    if (has_signal) {
        watch_plausibility(stream, input->samples_q12);
    } else {
        mw_plausibility_restart(&stream->plausibility);
        mw_smooth_forget(&stream->smoother);
    }
    if (stream->gate.lost_count || !stream->is_settled) settle_resampler(stream, input->samples_q12, has_signal);
    mw_resample_push(&stream->resampler, input->samples_q12);

    input->samples_q12 += stream->design->channels;
    if (input->reported) input->reported += stream->design->channels;
    input->frames--;
}

static void filter_frame(mw_stream *stream)
{
    const uint32_t channels = stream->design->channels, window = stream->design->window;
    mw_resample_pull(&stream->resampler, stream->filter.frame_q12);
    if (!stream->is_settled) settle_filter(stream);
    mw_cascade_step(&stream->filter);

    int32_t *slot = stream->rings_q12 + stream->oldest;
    const int32_t *end = stream->filter.frame_q12 + channels;
    for (const int32_t *sample = stream->filter.frame_q12; sample < end; sample++, slot += window) *slot = *sample;
    stream->oldest = stream->oldest + 1 == window ? 0 : stream->oldest + 1;
    stream->filtered++;
    mw_gate_advance(&stream->gate);
}

static uint64_t take_next_end(mw_stream *stream)
{
    const uint64_t end = stream->ends[0];
    if (follows_markers(stream->design)) {
        stream->ends_waiting--;
        for (uint32_t i = 0; i < stream->ends_waiting; i++) stream->ends[i] = stream->ends[i + 1];
    } else {
        stream->ends[0] += stream->design->hop;
    }
    return end;
}

/* Noise or mains alone is not EEG however far it swings, so that finding overrides an artefact. */
static mw_quality with_finding(mw_quality quality, mw_finding finding)
{
    if (quality == MW_ARTEFACT && finding == MW_EMPTY) return MW_NOT_EEG;
    if (quality != MW_GOOD || finding == MW_PLAUSIBLE) return quality;
    return finding == MW_MUSCLE ? MW_ARTEFACT : MW_NOT_EEG;
}

static void finish_window(mw_stream *stream)
{
    stream->end = take_next_end(stream);
    const bool starts_before_signal = stream->end < stream->design->window;
    stream->quality = starts_before_signal ? MW_GAP : mw_gate_judge(&stream->gate, stream->rings_q12);
    if (stream->quality == MW_GOOD) {
        mw_extract_run(&stream->extractor, stream->rings_q12, stream->oldest, stream->is_ignored, stream->features);
        mw_smooth_add(&stream->smoother, stream->features);
        for (uint32_t c = 0; c < stream->design->channels; c++)
            if (stream->is_ignored[c]) mw_plausibility_leave_out(&stream->plausibility, c);
    } else {
        mw_smooth_skip(&stream->smoother);
    }
    /* This comes after the average, so that it withholds readings and never changes one. */
    stream->quality = with_finding(stream->quality, mw_plausibility_judge(&stream->plausibility));
}

bool mw_stream_mark(mw_stream *stream, uint64_t sample)
{
    const uint64_t end = sample + stream->design->window - stream->design->lead;
    const bool is_late = end + stream->delay <= stream->filtered;
    const bool is_out_of_order = stream->ends_waiting && end <= stream->ends[stream->ends_waiting - 1];
    if (!follows_markers(stream->design) || is_late || is_out_of_order) return true;
    if (stream->ends_waiting == MW_MAX_WAITING_MARKERS) return false;
    stream->ends[stream->ends_waiting++] = end;
    return true;
}

bool mw_stream_next(mw_stream *stream, mw_input *input)
{
    for (;;) {
        while (mw_resample_ready(&stream->resampler)) {
            filter_frame(stream);
            if (stream->ends_waiting && stream->filtered == stream->ends[0] + stream->delay) {
                finish_window(stream);
                return true;
            }
        }
        if (input->frames == 0) return false;
        take_frame(stream, input);
    }
}
