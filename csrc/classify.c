#include "classify.h"

#include "elementary.h"

const char *mw_classifier_check(const mw_classifier *design)
{
    if (design->classes < 2 || design->classes > MW_MOST_CLASSES) return "the number of classes is out of range";
    if (design->scaling_count < 1) return "the classifier has no features";
    switch (design->kind) {
    case MW_FOREST: return mw_forest_check(&design->forest, design->scaling_count, design->classes);
    case MW_SVM: return mw_svm_check(&design->svm, design->scaling_count, design->classes);
    default: return "the kind of classifier is unknown";
    }
}

void mw_classify_reserve(mw_classify_state *state, const mw_classifier *design, mw_arena *arena)
{
    state->design = design;
    state->compiled = NULL;
    state->score_count = design->kind == MW_SVM ? design->svm.intercepts_count : design->classes;
    state->scaled = mw_arena_take(arena, design->scaling_count, sizeof(float));
    state->scores = mw_arena_take(arena, state->score_count, sizeof(float));
    state->probabilities = mw_arena_take(arena, design->classes, sizeof(float));
}

void mw_scale(const mw_scaling *scaling, uint32_t count, const float *features, size_t rows, float *scaled)
{
    const float limit = 1000;
    for (size_t row = 0; row < rows; row++, features += count, scaled += count) {
        for (size_t i = 0; i < count; i++) {
            const float value = (features[i] - scaling[i].centre) * scaling[i].gain;
            scaled[i] = value > limit ? limit : value > -limit ? value : -limit;
        }
    }
}

uint32_t mw_classify(mw_classify_state *state, const float *features)
{
    const mw_classifier *design = state->design;
    mw_scale(design->scaling, design->scaling_count, features, 1, state->scaled);

    if (state->compiled) state->compiled(state->scaled, state->scores, mw_exp);
    else if (design->kind == MW_FOREST) mw_forest_scores(&design->forest, state->scaled, design->classes, state->scores);
    else mw_svm_scores(&design->svm, state->scaled, design->scaling_count, design->classes, state->scores);

    return design->kind == MW_FOREST
               ? mw_forest_decide(&design->forest, state->scores, design->classes, state->probabilities)
               : mw_svm_decide(&design->svm, state->scores, design->classes, state->probabilities);
}
