/* A libFuzzer target: any design that passes the engine's checks must run within its memory, and end.
 *
 * The input is read as a model's settings and tables. Each table gets an allocation of just its size. */
#include <stdlib.h>
#include <string.h>

#include "classify.h"
#include "stream.h"

enum {
    MAX_ALLOCATIONS = 64,
    MAX_TABLE_ITEMS = 70000,  /* a little over the longest window */
    MAX_WINDOW_VALUES = 4096, /* larger pipelines are checked but not run, to keep the fuzzer fast */
    MAX_WINDOWS = 3,
    USUAL_NEIGHBOURS = 70, /* more than MW_MAX_NEIGHBOURS, and not a whole number of blocks */
    USUAL_NEIGHBOUR_SLOTS = 72,
};

static const uint8_t *input;
static size_t bytes_left;
static void *allocations[MAX_ALLOCATIONS];
static size_t allocated;

/* When the input runs out, the rest of `to` stays as it was. */
static void take_bytes(void *to, size_t bytes)
{
    const size_t taken = bytes < bytes_left ? bytes : bytes_left;
    memcpy(to, input, taken);
    input += taken;
    bytes_left -= taken;
}

/* Most numbers are small, since those pass the checks. */
static uint32_t take_number(void)
{
    uint32_t value = 0;
    take_bytes(&value, 1);
    if (value == UINT8_MAX) take_bytes(&value, sizeof value);
    return value;
}

static float take_float(void)
{
    float value = 0;
    take_bytes(&value, sizeof value);
    return value;
}

static void *allocate(size_t bytes) { return allocations[allocated++] = calloc(bytes, 1); }

/* Half of the tables have the count that the checks expect. Only a table's start comes from the input, and that is
 * repeated. */
static const void *take_table(uint32_t *count, uint32_t usual_count, size_t item_bytes)
{
    const uint32_t choice = take_number();
    const bool has_own_count = choice % 2;
    *count = (has_own_count ? take_number() : usual_count) % MAX_TABLE_ITEMS;

    const size_t bytes = *count * item_bytes;
    const size_t start_items = choice / 2 < *count ? choice / 2 : *count;
    const size_t start_bytes = start_items * item_bytes;
    uint8_t *content = allocate(bytes);
    take_bytes(content, start_bytes);
    for (size_t i = start_bytes; start_bytes && i < bytes; i++) content[i] = content[i - start_bytes];
    return content;
}

/* Sets a design's `field` and the `field_count` beside it. */
#define TAKE_TABLE(field, usual_count) (field = take_table(&field##_count, usual_count, sizeof *field))

static void take_extractor(mw_extractor *design, uint32_t window)
{
    TAKE_TABLE(design->features, 1);
    TAKE_TABLE(design->spans, 1);
    TAKE_TABLE(design->tangent_space.bands, 1);
    TAKE_TABLE(design->band_pass, MW_CROSSING_SECTIONS);
    design->bands.gamma_level = take_number();
    design->template_samples = take_number();
    design->segments = take_number();
    design->spectrum.bins = take_number();
    design->tolerance = take_float();
    design->potential.cell_uv = take_float();
    TAKE_TABLE(design->fft.twiddles, 2 * window);
    TAKE_TABLE(design->fawt.masks, MW_FAWT_GROUP * (window / 2 + 1));
    TAKE_TABLE(design->potential.weights, MW_POTENTIAL_POWERS * MW_POTENTIAL_TAPS);
    TAKE_TABLE(design->spectrum.taper, window / 2);
    TAKE_TABLE(design->spectrum.fft.twiddles, 2 * design->spectrum.taper_count);
}

static mw_pipeline take_pipeline(void)
{
    mw_pipeline design = {0};
    design.channels = take_number();
    design.window = take_number();
    design.hop = take_number();
    design.lead = take_number();
    design.smoothing = take_number();
    take_extractor(&design.extractor, design.window);
    TAKE_TABLE(design.filter.sections, 1);
    TAKE_TABLE(design.gate.rails_q12, 0);
    design.gate.enabled = take_number();
    design.gate.max_ignored = take_number();
    design.gate.stuck_samples = take_number();
    design.gate.plateau_samples = take_number();
    design.gate.max_swing_q12 = INT32_MAX;
    return design;
}

static mw_resampler take_resampler(void)
{
    mw_resampler design = {0};
    design.up = 1 + take_number() % 4;
    design.down = 1 + take_number() % 4;
    design.delay = take_number();
    TAKE_TABLE(design.taps_q30, 0);
    return design;
}

static void run_pipeline(void)
{
    const mw_pipeline pipeline = take_pipeline();
    const mw_resampler resampler = take_resampler();
    if (mw_pipeline_check(&pipeline) || mw_resample_check(&resampler)) return;
    if (pipeline.channels * pipeline.window > MAX_WINDOW_VALUES) return;

    const uint32_t rate_hz = take_number();
    mw_stream stream;
    mw_arena arena = {NULL, 0};
    mw_stream_reserve(&stream, &pipeline, &resampler, rate_hz, &arena);
    arena = (mw_arena){allocate(arena.used), 0};
    mw_stream_reserve(&stream, &pipeline, &resampler, rate_hz, &arena);

    uint32_t count;
    const uint32_t usual_count = pipeline.channels * (pipeline.window + MAX_WINDOWS);
    const int32_t *samples_q12 = take_table(&count, usual_count, sizeof(int32_t));
    mw_stream_mark(&stream, take_number());
    mw_input chunk = {samples_q12, NULL, count / pipeline.channels};
    int windows = 0;
    while (windows < MAX_WINDOWS && mw_stream_next(&stream, &chunk)) windows++;
}

static mw_classifier take_classifier(void)
{
    mw_classifier design = {0};
    design.kind = take_number();
    design.classes = take_number();
    design.inverse_temperature = take_float();
    design.ceiling = take_float();
    TAKE_TABLE(design.scaling, 2);

    const uint32_t features = design.scaling_count;
    const uint32_t classes = design.classes;
    TAKE_TABLE(design.imputation.peers, features);
    TAKE_TABLE(design.imputation.correlations, 2);
    switch (design.kind) {
    case MW_FOREST:
        TAKE_TABLE(design.forest.roots, 1);
        TAKE_TABLE(design.forest.nodes, 3);
        TAKE_TABLE(design.forest.shares, classes);
        break;
    case MW_LINEAR:
        TAKE_TABLE(design.linear.weights, (1 + features) * classes);
        break;
    case MW_SVM:
        design.svm.degree = take_number();
        design.svm.gamma = take_float();
        design.svm.offset = take_float();
        TAKE_TABLE(design.svm.block_classes, 1);
        TAKE_TABLE(design.svm.vectors, MW_SVM_BLOCK * features);
        TAKE_TABLE(design.svm.weights, MW_SVM_BLOCK * (classes - 1));
        TAKE_TABLE(design.svm.intercepts, classes * (classes - 1) / 2);
        break;
    case MW_NEIGHBOURS:
        design.neighbours.k = take_number();
        TAKE_TABLE(design.neighbours.row_classes, USUAL_NEIGHBOURS);
        TAKE_TABLE(design.neighbours.rows, USUAL_NEIGHBOUR_SLOTS * features);
        TAKE_TABLE(design.neighbours.votes, classes);
        break;
    }
    return design;
}

static void run_classifier(void)
{
    const mw_classifier design = take_classifier();
    if (mw_classifier_check(&design)) return;

    mw_classify_state state;
    mw_arena arena = {NULL, 0};
    mw_classify_reserve(&state, &design, &arena);
    arena = (mw_arena){allocate(arena.used), 0};
    mw_classify_reserve(&state, &design, &arena);

    const size_t row_bytes = design.scaling_count * sizeof(float);
    float *row = allocate(row_bytes);
    take_bytes(row, row_bytes);
    if (mw_classify(&state, row) >= design.classes) abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    input = data;
    bytes_left = size;
    /* Pipelines have more to explore, so they get three inputs in four. */
    if (take_number() % 4) run_pipeline();
    else run_classifier();
    while (allocated) free(allocations[--allocated]);
    return 0;
}
