#include "classify.h"

#include "elementary.h"
#include "sums.h"

/* A constant for what is not built, so that the compiler leaves out the call. */
#define IS_KIND(wanted) (MW_CLASSIFIERS >> (wanted) & 1 && design->kind == (wanted))

#if MW_CHECKS
const char *mw_classifier_check(const mw_classifier *design)
{
    if (design->classes < 2 || design->classes > MW_MAX_CLASSES) return "the number of classes is out of range";
    if (design->scaling_count < 1) return "the classifier has no features";
    if (!(design->inverse_temperature >= 0 && design->inverse_temperature <= 1e3f && design->ceiling >= 0 && design->ceiling <= 1))
        return "the calibration is out of range";
    switch (design->kind) {
    case MW_FOREST: return mw_forest_check(&design->forest, design->scaling_count, design->classes);
    case MW_SVM: return mw_svm_check(&design->svm, design->scaling_count, design->classes);
    case MW_LINEAR: return mw_linear_check(&design->linear, design->scaling_count, design->classes);
    case MW_NEIGHBOURS: return mw_neighbours_check(&design->neighbours, design->scaling_count, design->classes);
    default: return "the kind of classifier is unknown";
    }
}
#endif

void mw_classify_reserve(mw_classify_state *state, const mw_classifier *design, mw_arena *arena)
{
    state->design = design;
    state->compiled = NULL;
    state->score_count = design->kind == MW_SVM ? design->svm.intercepts_count : design->classes;
    state->scaled = mw_arena_take(arena, design->scaling_count, sizeof(float));
    state->scores = mw_arena_take(arena, state->score_count, sizeof(float));
    state->logits = mw_arena_take(arena, design->classes, sizeof(float));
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

static void score_by_tables(const mw_classifier *design, const float *scaled, float *scores)
{
    if (IS_KIND(MW_FOREST)) mw_forest_scores(&design->forest, scaled, design->classes, scores);
    if (IS_KIND(MW_SVM)) mw_svm_scores(&design->svm, scaled, design->scaling_count, design->classes, scores);
    if (IS_KIND(MW_LINEAR)) mw_linear_scores(&design->linear, scaled, design->scaling_count, design->classes, scores);
    if (IS_KIND(MW_NEIGHBOURS)) mw_neighbours_scores(&design->neighbours, scaled, design->scaling_count, scores);
}

/* The logits is a margin, or the logarithm of a share of the votes. */
static uint32_t decide(const mw_classifier *design, const float *scores, float *logits)
{
    if (IS_KIND(MW_SVM)) return mw_svm_vote(scores, design->classes, logits);
    const float votes = mw_sum(scores, design->classes);
    uint32_t best = 0;
    for (uint32_t c = 0; c < design->classes; c++) {
        logits[c] = design->kind == MW_LINEAR ? scores[c] : mw_log(mw_ratio(scores[c], votes) + 0.02f);
        if (scores[c] > scores[best]) best = c;
    }
    return best;
}

uint32_t mw_classify(mw_classify_state *state, const float *features)
{
    const mw_classifier *design = state->design;
    mw_scale(design->scaling, design->scaling_count, features, 1, state->scaled);
    if (state->compiled) state->compiled(state->scaled, state->scores, mw_exp);
    else score_by_tables(design, state->scaled, state->scores);

    /* When an SVM's wins go round in a circle, another class may have the better margin. It is held level
     * with the winner, so that the label is never the less likely class. */
    const uint32_t best = decide(design, state->scores, state->logits);
    const float most = state->logits[best];
    float total = 0;
    for (uint32_t c = 0; c < design->classes; c++) {
        state->logits[c] = state->logits[c] < most ? state->logits[c] - most : 0;
        total += state->probabilities[c] = mw_exp(design->inverse_temperature * state->logits[c]);
    }
    const float doubt = (1 - design->ceiling) / (float)design->classes;
    for (uint32_t c = 0; c < design->classes; c++)
        state->probabilities[c] = design->ceiling * state->probabilities[c] / total + doubt;
    return best;
}
