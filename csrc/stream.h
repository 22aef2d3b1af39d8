/* From raw samples to smoothed features: resample, filter, window, gate, extract, smooth.
 *
 *     mw_input input = {samples_q12, NULL, frames};
 *     while (mw_stream_next(&stream, &input))
 *         if (stream.quality == MW_GOOD) use(stream.features);
 *
 * A frame is one sample of each channel. The stream advances a frame at a time, so how the samples are cut into
 * chunks changes nothing.
 *
 * Windows cover the same stretch of signal at any source rate, so a resampled one ends late by the
 * resampler's delay. An event-related pipeline has no hop, and gives a window for each marker. */
#ifndef MW_STREAM_H
#define MW_STREAM_H

#include <stdbool.h>
#include <stdint.h>

#include "biquad.h"
#include "constants.h"
#include "extract.h"
#include "gate.h"
#include "plausibility.h"
#include "resample.h"
#include "smooth.h"

enum { MW_MAX_WINDOW_SAMPLES = 65536, MW_MAX_WAITING_MARKERS = 32 };

typedef struct {
    uint32_t channels;
    uint32_t window, hop; /* in samples at the model's rate */
    uint32_t lead;        /* with a hop of 0: how many of a window's samples come before its marker */
    uint32_t smoothing;   /* in windows */
    mw_cascade filter;
    mw_gate gate;
    mw_extractor extractor;
} mw_pipeline;

/* A chunk of samples. The stream moves the pointers on and counts `frames` down as it consumes them. */
typedef struct {
    const int32_t *samples_q12; /* [frames][channels], microvolts */
    const uint8_t *reported;    /* NULL, or the source's mw_quality for each of those samples */
    size_t frames;
} mw_input;

/* It points into itself, so it must stay where it was reserved. */
typedef struct {
    /* The window that mw_stream_next last finished. */
    uint64_t end; /* in samples at the model's rate */
    mw_quality quality;
    /* These two are meaningful if the quality is MW_GOOD. The features of an ignored channel are NaN. */
    float *features;
    const bool *is_ignored; /* for each channel */

    const mw_pipeline *design;
    uint8_t *phases;       /* for each channel, how far it is from having settled. See stream.c */
    bool is_settled;       /* every channel has */
    uint32_t oldest;       /* the index of the oldest sample in each ring */
    uint32_t delay;        /* the resampler's, in samples */
    uint64_t filtered;     /* how many samples so far, the resampler's delay included */
    uint64_t *ends;        /* of the windows to come, in order. With a hop there is always just one */
    uint32_t ends_waiting; /* how many of those there are */
    int32_t *rings_q12;    /* [channels][window]: a ring buffer of each channel's last filtered samples */
    mw_resample_state resampler;
    mw_cascade_state filter;
    mw_gate_state gate;
    mw_plausibility_state plausibility;
    mw_extract_state extractor;
    mw_smooth_state smoother;
} mw_stream;

const char *mw_pipeline_check(const mw_pipeline *design);

/* `rate_hz` is the model's, which only the check that the signal is EEG needs. Test vectors are not EEG, and are
 * replayed with MW_ANY_SIGNAL in its place. */
enum { MW_ANY_SIGNAL = 0 };
void mw_stream_reserve(mw_stream *stream, const mw_pipeline *design, const mw_resampler *resampler, uint32_t rate_hz,
                       mw_arena *arena);

/* Ask for the window of a marker at this sample, counted at the model's rate. It may come at any time before its
 * window ends; after that, or out of order, it is ignored. Returns false if too many are waiting. */
bool mw_stream_mark(mw_stream *stream, uint64_t sample);

/* Consume `input` until a window ends (true) or nothing is left (false). */
bool mw_stream_next(mw_stream *stream, mw_input *input);

#endif
