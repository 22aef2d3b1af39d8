#include "svm.h"

#include "elementary.h"
#include "lanes.h"

enum {
    BLOCK_PARTS = MW_SVM_BLOCK / MW_LANES, /* how many registers a block takes */
    MAX_DEGREE = 16,
};

static const float max_margin = 1e30f;

const char *mw_svm_check(const mw_svm *svm, uint32_t features, uint32_t classes)
{
    const uint64_t slots = (uint64_t)svm->block_classes_count * MW_SVM_BLOCK;
    if (svm->vectors_count != slots * features || svm->weights_count != slots * (classes - 1) ||
        svm->intercepts_count != classes * (classes - 1) / 2)
        return "the SVM's tables do not fit each other";
    if (svm->degree > MAX_DEGREE) return "the SVM's settings are out of range";
    for (uint32_t i = 0; i < svm->block_classes_count; i++)
        if (svm->block_classes[i] >= classes) return "a support vector's class does not exist";
    return NULL;
}

static void radial_kernels(const mw_svm *svm, const float *vectors, const float *x, size_t count, float *kernels)
{
    mw_floats distances[BLOCK_PARTS] = {0};
    for (size_t f = 0; f < count; f++) {
        MW_UNROLLED for (size_t part = 0; part < BLOCK_PARTS; part++) {
            mw_floats difference = mw_load(vectors + f * MW_SVM_BLOCK + part * MW_LANES) - x[f];
            distances[part] += difference * difference;
        }
    }
    for (size_t part = 0; part < BLOCK_PARTS; part++)
        mw_store(kernels + part * MW_LANES, -svm->gamma * distances[part]);
    mw_exp_each(kernels, MW_SVM_BLOCK);
}

static void polynomial_kernels(const mw_svm *svm, const float *vectors, const float *x, size_t count,
                               float *kernels)
{
    mw_floats products[BLOCK_PARTS] = {0};
    for (size_t f = 0; f < count; f++)
        MW_UNROLLED for (size_t part = 0; part < BLOCK_PARTS; part++)
            products[part] += mw_load(vectors + f * MW_SVM_BLOCK + part * MW_LANES) * x[f];
    for (size_t part = 0; part < BLOCK_PARTS; part++) {
        const mw_floats base = svm->gamma * products[part] + svm->offset;
        mw_floats power = base;
        for (uint32_t i = 1; i < svm->degree; i++) power *= base;
        mw_store(kernels + part * MW_LANES, power);
    }
}

/* The place of a pair in the order 0-1, 0-2, ..., 1-2, ... `first` is the lower class. */
static uint32_t pair_index(uint32_t first, uint32_t second, uint32_t classes)
{
    const uint32_t pairs_of_lower_classes = first * (2 * classes - first - 1) / 2;
    return pairs_of_lower_classes + (second - first - 1);
}

/* The sums run in the order of m2cgen's code, so that the two agree to the bit. */
void mw_svm_scores(const mw_svm *svm, const float *features, uint32_t feature_count, uint32_t classes,
                   float *scores)
{
    for (uint32_t pair = 0; pair < svm->intercepts_count; pair++) scores[pair] = svm->intercepts[pair];
    const float *weights = svm->weights;
    for (size_t block = 0; block < svm->block_classes_count; block++) {
        const float *vectors = svm->vectors + block * feature_count * MW_SVM_BLOCK;
        float kernels[MW_SVM_BLOCK];
        if (svm->degree) polynomial_kernels(svm, vectors, features, feature_count, kernels);
        else radial_kernels(svm, vectors, features, feature_count, kernels);

        const uint32_t own = svm->block_classes[block];
        for (uint32_t other = 0; other < classes; other++) {
            if (other == own) continue;
            float total = 0;
            for (size_t i = 0; i < MW_SVM_BLOCK; i++) total += kernels[i] * weights[i];
            weights += MW_SVM_BLOCK;
            const uint32_t pair = own < other ? pair_index(own, other, classes) : pair_index(other, own, classes);
            scores[pair] += total;
        }
    }
}

uint32_t mw_svm_vote(const float *scores, uint32_t classes, float *margins)
{
    uint32_t wins[MW_MAX_CLASSES] = {0};
    for (uint32_t c = 0; c < classes; c++) margins[c] = max_margin;
    for (uint32_t first = 0; first < classes; first++) {
        for (uint32_t second = first + 1; second < classes; second++, scores++) {
            const float score = mw_clamp_one(*scores, -max_margin, max_margin);
            wins[score > 0 ? first : second]++;
            if (score < margins[first]) margins[first] = score;
            if (-score < margins[second]) margins[second] = -score;
        }
    }
    uint32_t winner = 0;
    for (uint32_t c = 1; c < classes; c++)
        if (wins[c] > wins[winner]) winner = c;
    return winner;
}
