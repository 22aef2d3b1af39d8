/* From features to a label: scale, score, decide. */
#ifndef MW_CLASSIFY_H
#define MW_CLASSIFY_H

#include <stdint.h>

#include "arena.h"
#include "forest.h"
#include "linear.h"
#include "neighbours.h"
#include "svm.h"

/* Model files store these numbers, so new kinds go at the end. */
typedef enum { MW_FOREST, MW_SVM, MW_LINEAR, MW_NEIGHBOURS } mw_classifier_kind;

typedef struct {
    float centre, gain;
} mw_scaling;

typedef struct {
    uint32_t kind, classes;
    const mw_scaling *scaling; /* one a feature */
    uint32_t scaling_count;
    mw_forest forest;
    mw_svm svm;
    mw_linear linear;
    mw_neighbours neighbours;
    /* A class's probability is ceiling * softmax(inverse_temperature * logits) + (1 - ceiling) / classes. */
    float inverse_temperature, ceiling;
} mw_classifier;

/* The entry point of m2cgen's code, which stands in for the tables. It is handed the engine's exp. */
typedef void (*mw_compiled_scores)(const float *scaled, float *scores, float (*exponential)(float));

typedef struct {
    const mw_classifier *design;
    mw_compiled_scores compiled; /* NULL uses the tables */
    uint32_t score_count;
    float *scaled, *scores, *logits, *probabilities; /* of the last row */
} mw_classify_state;

const char *mw_classifier_check(const mw_classifier *design);
void mw_classify_reserve(mw_classify_state *state, const mw_classifier *design, mw_arena *arena);

/* (feature - centre) * gain, held to a thousand either way so that no kernel overflows. */
void mw_scale(const mw_scaling *scaling, uint32_t count, const float *features, size_t rows, float *scaled);

/* Returns the class, and fills `state->probabilities`. */
uint32_t mw_classify(mw_classify_state *state, const float *features);

#endif
