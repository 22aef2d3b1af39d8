/* Runs the case in case.h through the engine alone, and prints every bit that comes out. */
#include <stdio.h>
#include <stdlib.h>

#include "classify.h"
#include "processor.h"
#include "stream.h"

#include "case.h"

static void print_bits(const float *values, size_t count)
{
    for (size_t i = 0; i < count * sizeof(float); i++) printf("%02x", ((const unsigned char *)values)[i]);
}

int main(void)
{
    if (mw_pipeline_check(&pipeline) || mw_resample_check(&resampler) || mw_classifier_check(&classifier)) return 1;

    mw_stream stream;
    mw_classify_state decider;
    mw_arena arena = {NULL, 0};
    for (int pass = 0; pass < 2; pass++) {
        if (pass) arena = (mw_arena){calloc(arena.used, 1), 0};
        mw_stream_reserve(&stream, &pipeline, &resampler, &arena);
        mw_classify_reserve(&decider, &classifier, &arena);
    }

    puts(mw_instructions());
    mw_input input = {(const int32_t *)samples_q12, reported, sizeof reported / pipeline.channels};
    while (mw_stream_next(&stream, &input)) {
        printf("%d ", (int)stream.quality);
        if (stream.quality == MW_GOOD) {
            printf("%d ", (int)mw_classify(&decider, stream.features));
            print_bits(stream.features, pipeline.extractor.features_count);
            print_bits(decider.probabilities, classifier.classes);
        }
        puts("");
    }
    free(arena.base);
    return 0;
}
