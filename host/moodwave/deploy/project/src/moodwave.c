#include "moodwave.h"

#include "engine/moodwave_tables.h"

static uint64_t memory[MOODWAVE_MEMORY_BYTES / sizeof(uint64_t)]; /* this type aligns the arena */
static mw_stream stream;
static mw_classify_state classifier;
static uint64_t frames_pushed;
static moodwave_handler on_reading;
static void *handler_context;

static void reserve(mw_arena *arena)
{
    mw_stream_reserve(&stream, &moodwave_pipeline, &moodwave_resampler, MOODWAVE_MODEL_RATE_HZ, arena);
    mw_classify_reserve(&classifier, &moodwave_classifier, arena);
    classifier.compiled = MOODWAVE_COMPILED;
}

bool moodwave_start(moodwave_handler handler, void *context)
{
    /* The first pass only measures, and the second hands out the memory (see engine/arena.h). */
    mw_arena arena = {NULL, 0};
    reserve(&arena);
    if (arena.used > sizeof memory) return false;
    arena = mw_arena_on(memory, sizeof memory);
    reserve(&arena);
    frames_pushed = 0;
    on_reading = handler;
    handler_context = context;
    return true;
}

static void consume(mw_input input)
{
    static const char *const qualities[MW_QUALITIES] = {
        "good", "gap", "no-contact", "clipped", "flat", "artefact", "not-eeg",
    };
    frames_pushed += input.frames;
    while (mw_stream_next(&stream, &input)) {
        moodwave_reading reading = {
            .end_ms = stream.end * 1000 / MOODWAVE_MODEL_RATE_HZ,
            .quality = qualities[stream.quality],
            .label = -1,
        };
        if (stream.quality == MW_GOOD) {
            reading.label = (int)mw_classify(&classifier, stream.features);
            reading.probabilities = classifier.probabilities;
            reading.features = stream.features;
            reading.is_ignored = stream.is_ignored;
        }
        on_reading(&reading, handler_context);
    }
}

static void consume_faults(mw_quality fault, size_t frames)
{
    static const int32_t zeros[MOODWAVE_CHANNELS];
    uint8_t reported[MOODWAVE_CHANNELS];
    for (size_t c = 0; c < MOODWAVE_CHANNELS; c++) reported[c] = (uint8_t)fault;
    while (frames--) consume((mw_input){zeros, reported, 1});
}

void moodwave_push(const int32_t *samples_q12, size_t frames) { consume((mw_input){samples_q12, NULL, frames}); }
void moodwave_push_gap(size_t frames) { consume_faults(MW_GAP, frames); }
void moodwave_push_no_contact(size_t frames) { consume_faults(MW_NO_CONTACT, frames); }

bool moodwave_mark(void)
{
    /* The marker is at frames_pushed * up / down in samples of the model's rate. That is rounded to the nearest sample,
     * and a half to the even one, as Python rounds it. */
    const uint64_t down = moodwave_resampler.down;
    const uint64_t numerator = 2 * frames_pushed * moodwave_resampler.up + down;
    const uint64_t denominator = 2 * down;
    uint64_t sample = numerator / denominator;
    const bool was_half = numerator % denominator == 0;
    if (was_half && sample % 2) sample--;
    return mw_stream_mark(&stream, sample);
}
