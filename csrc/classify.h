/* From a row of features to a class and its probabilities: scale, impute, score, decide. All of it is float32. */
#ifndef MW_CLASSIFY_H
#define MW_CLASSIFY_H

#include <stdint.h>

#include "arena.h"
#include "forest.h"
#include "impute.h"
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
    const mw_scaling *scaling; /* one for each feature */
    uint32_t scaling_count;
    mw_imputation imputation;
    /* Only the one that `kind` names is filled in. */
    mw_forest forest;
    mw_svm svm;
    mw_linear linear;
    mw_neighbours neighbours;
    /* A class's probability is ceiling * softmax(inverse_temperature * logits) + (1 - ceiling) / classes.
     * When features are missing, the ceiling falls by their importance. */
    float inverse_temperature, ceiling;
} mw_classifier;

/* m2cgen writes a trained classifier as C code, which can stand in for the tables. This is that code's entry point.
 * It is handed the engine's exp, so that both ways give the same bits. */
typedef void (*mw_compiled_scores)(const float *scaled, float *scores, float (*exponential)(float));

typedef struct {
    const mw_classifier *design;
    mw_compiled_scores compiled; /* NULL uses the tables */
    uint32_t score_count;        /* one for each class, or for an SVM one for each pair of classes */
    mw_impute_state imputer;
    /* Each step's result for the last row. The winner's logit is 0, and none is above it. */
    float *scaled, *scores, *logits, *probabilities;
} mw_classify_state;

const char *mw_classifier_check(const mw_classifier *design);
void mw_classify_reserve(mw_classify_state *state, const mw_classifier *design, mw_arena *arena);

/* Compute (feature - centre) * gain for `rows` rows of `count` features.
 * The result saturates at 1,000 either way, so that no kernel overflows. NaN becomes -1,000. */
void mw_scale(const mw_scaling *scaling, uint32_t count, const float *features, size_t rows, float *scaled);

/* Returns the class, and fills `state->probabilities`. Any features are safe. */
uint32_t mw_classify(mw_classify_state *state, const float *features);

#endif
