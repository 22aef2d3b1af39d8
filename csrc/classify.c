#include "classify.h"

#include "build.h"
#include "elementary.h"
#include "sums.h"

static const float max_scaled_feature = 1000;

/* This is added to a class's share of the votes, so that a class with none has a finite logit. */
static const float min_vote_share = 0.02f;

#if MW_WITH_CHECKS
static const float max_inverse_temperature = 1e3f;

const char *mw_classifier_check(const mw_classifier *design)
{
    const uint32_t features = design->scaling_count;
    if (design->classes < 2 || design->classes > MW_MAX_CLASSES) return "the number of classes is out of range";
    if (features < 1) return "the classifier has no features";

    /* NaN fails both of these. */
    const bool has_temperature =
        design->inverse_temperature >= 0 && design->inverse_temperature <= max_inverse_temperature;
    const bool has_ceiling = design->ceiling >= 0 && design->ceiling <= 1;
    if (!has_temperature || !has_ceiling) return "the calibration is out of range";
    const char *fault = mw_imputation_check(&design->imputation, features);
    if (fault) return fault;

    switch (design->kind) {
    case MW_FOREST: return mw_forest_check(&design->forest, features, design->classes);
    case MW_SVM: return mw_svm_check(&design->svm, features, design->classes);
    case MW_LINEAR: return mw_linear_check(&design->linear, features, design->classes);
    case MW_NEIGHBOURS: return mw_neighbours_check(&design->neighbours, features, design->classes);
    default: return "the kind of classifier is unknown";
    }
}
#endif

void mw_classify_reserve(mw_classify_state *state, const mw_classifier *design, mw_arena *arena)
{
    state->design = design;
    state->compiled = NULL;
    state->score_count = design->kind == MW_SVM ? design->svm.intercepts_count : design->classes;
    mw_impute_reserve(&state->imputer, &design->imputation, arena);
    state->scaled = mw_arena_take(arena, design->scaling_count, sizeof(float));
    state->scores = mw_arena_take(arena, state->score_count, sizeof(float));
    state->logits = mw_arena_take(arena, design->classes, sizeof(float));
    state->probabilities = mw_arena_take(arena, design->classes, sizeof(float));
}

void mw_scale(const mw_scaling *scaling, uint32_t count, const float *features, size_t rows, float *scaled)
{
    const float limit = max_scaled_feature;
    for (size_t row = 0; row < rows; row++, features += count, scaled += count) {
        for (size_t i = 0; i < count; i++) {
            const float value = (features[i] - scaling[i].centre) * scaling[i].gain;
            scaled[i] = value > limit ? limit : value > -limit ? value : -limit;
        }
    }
}

/* build.h explains the MW_WITH_ constants. */
static void score_by_tables(const mw_classifier *design, const float *scaled, float *scores)
{
    const uint32_t features = design->scaling_count;
    switch (design->kind) {
    case MW_FOREST:
        if (MW_WITH_FOREST) mw_forest_scores(&design->forest, scaled, design->classes, scores);
        break;
    case MW_SVM:
        if (MW_WITH_SVM) mw_svm_scores(&design->svm, scaled, features, design->classes, scores);
        break;
    case MW_LINEAR:
        if (MW_WITH_LINEAR) mw_linear_scores(&design->linear, scaled, features, design->classes, scores);
        break;
    case MW_NEIGHBOURS:
        if (MW_WITH_NEIGHBOURS) mw_neighbours_scores(&design->neighbours, scaled, features, scores);
        break;
    }
}

/* Returns the winning class. A logit is a margin for an SVM or a linear classifier. For a forest or neighbours it is
 * the logarithm of a share of the votes. */
static uint32_t decide(const mw_classifier *design, const float *scores, float *logits)
{
    if (MW_WITH_SVM && design->kind == MW_SVM) return mw_svm_vote(scores, design->classes, logits);
    const float votes = mw_sum(scores, design->classes);
    uint32_t winner = 0;
    for (uint32_t c = 0; c < design->classes; c++) {
        if (design->kind == MW_LINEAR) logits[c] = scores[c];
        else logits[c] = mw_log(mw_ratio(scores[c], votes) + min_vote_share);
        if (scores[c] > scores[winner]) winner = c;
    }
    return winner;
}

/* When an SVM's wins go round in a circle, another class may have a better margin than the winner. It is held level
 * with the winner, so that the label is never the less likely class. */
static void subtract_winners_logit(float *logits, uint32_t classes, uint32_t winner)
{
    const float max_logit = logits[winner];
    for (uint32_t c = 0; c < classes; c++) logits[c] = logits[c] < max_logit ? logits[c] - max_logit : 0;
}

static void to_probabilities(const mw_classifier *design, float ceiling, const float *logits, float *probabilities)
{
    float total = 0;
    for (uint32_t c = 0; c < design->classes; c++) {
        probabilities[c] = mw_exp(design->inverse_temperature * logits[c]);
        total += probabilities[c];
    }
    const float min_probability = (1 - ceiling) / (float)design->classes;
    for (uint32_t c = 0; c < design->classes; c++)
        probabilities[c] = ceiling * probabilities[c] / total + min_probability;
}

uint32_t mw_classify(mw_classify_state *state, const float *features)
{
    const mw_classifier *design = state->design;
    mw_scale(design->scaling, design->scaling_count, features, 1, state->scaled);
    const float present_share = mw_impute(&state->imputer, features, state->scaled);
    if (state->compiled) state->compiled(state->scaled, state->scores, mw_exp);
    else score_by_tables(design, state->scaled, state->scores);

    const uint32_t winner = decide(design, state->scores, state->logits);
    subtract_winners_logit(state->logits, design->classes, winner);
    to_probabilities(design, design->ceiling * present_share, state->logits, state->probabilities);
    return winner;
}
