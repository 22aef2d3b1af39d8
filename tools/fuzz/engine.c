/* A libFuzzer target: any design that passes the engine's checks must run within its memory, and end.
 *
 * The input is read as a model's settings and tables. Each table gets an allocation of just its size. */
#include <stdlib.h>
#include <string.h>

#include "classify.h"
#include "stream.h"

static const uint8_t *input;
static size_t left, allocated;
static void *allocations[64];

static void take(void *to, size_t bytes)
{
    const size_t there = bytes < left ? bytes : left;
    memcpy(to, input, there);
    input += there, left -= there;
}

/* Mostly small, since those pass the checks. */
static uint32_t number(void)
{
    uint32_t value = 0;
    take(&value, 1);
    if (value == 255) take(&value, 4);
    return value;
}

static float real(void)
{
    float value = 0;
    take(&value, 4);
    return value;
}

static void *allocate(size_t bytes) { return allocations[allocated++] = calloc(bytes, 1); }

/* Only its start comes from the input, and that is repeated. */
static const void *table(uint32_t *count, uint32_t usual, size_t item_bytes)
{
    const uint32_t way = number();
    *count = (way % 2 ? number() : usual) % 70000;
    const size_t bytes = *count * item_bytes, given = way / 2 * item_bytes < bytes ? way / 2 * item_bytes : bytes;
    uint8_t *content = allocate(bytes);
    take(content, given);
    for (size_t i = given; given && i < bytes; i++) content[i] = content[i - given];
    return content;
}

#define TABLE(field, usual) (field = table(&field##_count, usual, sizeof *field))

static void run_pipeline(void)
{
    mw_pipeline p = {.channels = number(), .window = number(), .hop = number(), .lead = number(),
                     .smoothing = number()};
    mw_extractor *e = &p.extractor;
    TABLE(e->features, 1), TABLE(e->spans, 1), TABLE(e->tangent_space.bands, 1), TABLE(e->band_pass, MW_CROSSING_SECTIONS);
    e->bands.gamma_level = number(), e->template_samples = number(), e->segments = number();
    e->spectrum.bins = number(), e->tolerance = real(), e->potential.cell_uv = real();
    TABLE(e->fft.twiddles, 2 * p.window), TABLE(e->fawt.masks, 16 * (p.window / 2 + 1));
    TABLE(e->potential.weights, 96);
    TABLE(e->spectrum.taper, p.window / 2), TABLE(e->spectrum.fft.twiddles, 2 * e->spectrum.taper_count);
    TABLE(p.filter.sections, 1), TABLE(p.gate.rails_q12, 0);
    p.gate.enabled = number(), p.gate.stuck_samples = number(), p.gate.plateau_samples = number();
    p.gate.max_swing_q12 = INT32_MAX;
    mw_resampler resampler = {.up = 1 + number() % 4, .down = 1 + number() % 4, .delay = number()};
    TABLE(resampler.taps_q30, 0);
    if (mw_pipeline_check(&p) || mw_resample_check(&resampler) || p.channels * p.window > 4096) return;

    mw_stream stream;
    mw_arena arena = {NULL, 0};
    mw_stream_reserve(&stream, &p, &resampler, &arena);
    arena = (mw_arena){allocate(arena.used), 0};
    mw_stream_reserve(&stream, &p, &resampler, &arena);
    uint32_t count;
    const int32_t *samples_q12 = table(&count, p.channels * (p.window + 3), sizeof(int32_t));
    mw_stream_mark(&stream, number());
    mw_input samples = {samples_q12, NULL, count / p.channels};
    for (int windows = 0; windows < 3 && mw_stream_next(&stream, &samples);) windows++;
}

static void run_classifier(void)
{
    mw_classifier c = {.kind = number(), .classes = number(), .inverse_temperature = real(), .ceiling = real()};
    TABLE(c.scaling, 2);
    const uint32_t features = c.scaling_count, classes = c.classes;
    if (c.kind == MW_FOREST) TABLE(c.forest.roots, 1), TABLE(c.forest.nodes, 3), TABLE(c.forest.shares, classes);
    if (c.kind == MW_LINEAR) TABLE(c.linear.weights, (1 + features) * classes);
    if (c.kind == MW_SVM) {
        c.svm.degree = number(), c.svm.gamma = real(), c.svm.offset = real();
        TABLE(c.svm.block_classes, 1), TABLE(c.svm.vectors, 16 * features), TABLE(c.svm.weights, 16 * (classes - 1));
        TABLE(c.svm.intercepts, classes * (classes - 1) / 2);
    }
    if (c.kind == MW_NEIGHBOURS) {
        c.neighbours.k = number();
        TABLE(c.neighbours.row_classes, 70), TABLE(c.neighbours.rows, 72 * features);
        TABLE(c.neighbours.votes, classes);
    }
    if (mw_classifier_check(&c)) return;

    mw_classify_state state;
    mw_arena arena = {NULL, 0};
    mw_classify_reserve(&state, &c, &arena);
    arena = (mw_arena){allocate(arena.used), 0};
    mw_classify_reserve(&state, &c, &arena);
    float *row = allocate(features * sizeof(float));
    take(row, features * sizeof(float));
    if (mw_classify(&state, row) >= classes) abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    input = data, left = size;
    if (number() % 4) run_pipeline();
    else run_classifier();
    while (allocated) free(allocations[--allocated]);
    return 0;
}
