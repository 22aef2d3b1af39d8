/* A one-against-one kernel SVM in float32, with a support vector in each lane. */
#ifndef MW_SVM_H
#define MW_SVM_H

#include <stdint.h>

#include "constants.h"

/* Support vectors come in blocks of one class, padded with vectors of no weight. */
enum { MW_SVM_BLOCK = 16 };

typedef struct {
    /* A degree of 0 means the radial kernel, exp(-gamma |x - v|^2). Any other means (gamma x.v + offset)^degree. */
    uint32_t degree;
    float gamma, offset;
    const uint32_t *block_classes;
    uint32_t block_classes_count;
    const float *vectors; /* [block][feature][MW_SVM_BLOCK] */
    uint32_t vectors_count;
    const float *weights; /* [block][each other class][MW_SVM_BLOCK] */
    uint32_t weights_count;
    const float *intercepts; /* one for each pair of classes: 0-1, 0-2, ..., 1-2, ... */
    uint32_t intercepts_count;
} mw_svm;

const char *mw_svm_check(const mw_svm *svm, uint32_t features, uint32_t classes);

/* A score for each pair of classes, positive for the first of the two. A polynomial kernel can overflow to infinity. */
void mw_svm_scores(const mw_svm *svm, const float *features, uint32_t feature_count, uint32_t classes,
                   float *scores);

/* Vote as libsvm does: the first class with the most wins. Also gives each class's worst margin.
 * Any scores are safe: they saturate at 1e30, and NaN counts as the lowest. */
uint32_t mw_svm_vote(const float *scores, uint32_t classes, float *margins);

#endif
