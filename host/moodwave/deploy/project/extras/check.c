/* Replays the model's test vectors. Every bit must be what the training machine computed. */
#include <stdio.h>
#include <string.h>

#include "engine/moodwave_tables.h"
#include "vectors.h"

static uint64_t memory[MOODWAVE_MEMORY_BYTES / 8];
static mw_stream stream;
static mw_classify_state decider;
static size_t decisions;

static bool is_expected(const void *values, size_t bytes, const unsigned char *all, size_t all_bytes, size_t index)
{
    return (index + 1) * bytes <= all_bytes && memcmp(values, all + index * bytes, bytes) == 0;
}

#define IS_EXPECTED(values, bytes, name, index) is_expected(values, bytes, name, name##_bytes, index)

static bool decides_as_expected(const float *row)
{
    const unsigned char chosen = (unsigned char)mw_classify(&decider, row);
    const size_t index = decisions++;
    return IS_EXPECTED(&chosen, 1, classes, index) && IS_EXPECTED(decider.scores, 4 * decider.score_count, scores, index) &&
           IS_EXPECTED(decider.probabilities, 4 * MOODWAVE_LABELS, probabilities, index);
}

int main(void)
{
    static const mw_resampler same_rate = {.up = 1, .down = 1};
    mw_arena arena = mw_arena_on(memory, sizeof memory);
    mw_stream_reserve(&stream, &moodwave_pipeline, &same_rate, &arena);
    mw_classify_reserve(&decider, &moodwave_classifier, &arena);
    decider.compiled = MOODWAVE_COMPILED;

    bool passes = true;
    size_t windows = 0;
    mw_input input = {(const void *)samples_q12, NULL, samples_q12_bytes / 4 / MOODWAVE_CHANNELS};
    mw_stream_mark(&stream, moodwave_pipeline.lead);
    while (mw_stream_next(&stream, &input)) {
        const unsigned char quality = (unsigned char)stream.quality;
        passes &= IS_EXPECTED(&quality, 1, qualities, windows++);
        if (quality != MW_GOOD) continue;
        passes &= IS_EXPECTED(stream.features, 4 * MOODWAVE_FEATURES, features, decisions);
        passes &= decides_as_expected(stream.features);
    }
    for (size_t at = 0; at < rows_bytes; at += 4 * MOODWAVE_FEATURES) passes &= decides_as_expected((const void *)(rows + at));

    passes &= windows == qualities_bytes && decisions == classes_bytes;
    puts(passes ? "The test vectors give the expected bits." : "FAILED: other bits. Build with -ffp-contract=off.");
    return !passes;
}
