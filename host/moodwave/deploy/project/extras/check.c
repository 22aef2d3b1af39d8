/* Replays the model's test vectors. Every bit must be what the training machine computed. */
#include <stdio.h>
#include <string.h>

#include "engine/moodwave_tables.h"
#include "vectors.h"

enum {
    FRAME_BYTES = MOODWAVE_CHANNELS * sizeof(int32_t),
    ROW_BYTES = MOODWAVE_FEATURES * sizeof(float),
    PROBABILITY_BYTES = MOODWAVE_LABELS * sizeof(float),
};

/* What is left of one of the arrays of results in vectors.h. */
typedef struct {
    const unsigned char *next;
    size_t bytes_left;
} expected_results;

static uint64_t memory[MOODWAVE_MEMORY_BYTES / sizeof(uint64_t)];
static mw_stream stream;
static mw_classify_state classifier;
static expected_results expected_qualities, expected_features;
static expected_results expected_classes, expected_scores, expected_probabilities;
static bool has_failed;

static void expect(expected_results *expected, const void *result, size_t bytes)
{
    if (bytes > expected->bytes_left || memcmp(result, expected->next, bytes) != 0) {
        has_failed = true;
        return;
    }
    expected->next += bytes;
    expected->bytes_left -= bytes;
}

static void check_classifier(const float *row)
{
    const unsigned char winner = (unsigned char)mw_classify(&classifier, row);
    expect(&expected_classes, &winner, 1);
    expect(&expected_scores, classifier.scores, classifier.score_count * sizeof(float));
    expect(&expected_probabilities, classifier.probabilities, PROBABILITY_BYTES);
}

static void check_stream(void)
{
    mw_input input = {(const void *)samples_q12, NULL, samples_q12_bytes / FRAME_BYTES};
    mw_stream_mark(&stream, moodwave_pipeline.lead); /* only an event-related model heeds this */
    while (mw_stream_next(&stream, &input)) {
        const unsigned char quality = (unsigned char)stream.quality;
        expect(&expected_qualities, &quality, 1);
        if (quality != MW_GOOD) continue;
        expect(&expected_features, stream.features, ROW_BYTES);
        check_classifier(stream.features);
    }
}

int main(void)
{
    /* The test signal is at the model's rate, whatever rate the project was exported for. */
    static const mw_resampler same_rate = {.up = 1, .down = 1};
    mw_arena arena = mw_arena_on(memory, sizeof memory);
    mw_stream_reserve(&stream, &moodwave_pipeline, &same_rate, MW_ANY_SIGNAL, &arena);
    mw_classify_reserve(&classifier, &moodwave_classifier, &arena);
    classifier.compiled = MOODWAVE_COMPILED;

    expected_qualities = (expected_results){qualities, qualities_bytes};
    expected_features = (expected_results){features, features_bytes};
    expected_classes = (expected_results){classes, classes_bytes};
    expected_scores = (expected_results){scores, scores_bytes};
    expected_probabilities = (expected_results){probabilities, probabilities_bytes};

    check_stream();
    for (size_t at = 0; at < rows_bytes; at += ROW_BYTES) check_classifier((const void *)(rows + at));
    if (expected_qualities.bytes_left || expected_classes.bytes_left) has_failed = true;

    puts(has_failed ? "FAILED: other bits. Build with -ffp-contract=off." : "The test vectors give the expected bits.");
    return has_failed;
}
