/* A linear classifier: a score for each class, in float32. */
#ifndef MW_LINEAR_H
#define MW_LINEAR_H

#include <stdint.h>

typedef struct {
    const float *weights; /* [class][1 + features], the intercept first */
    uint32_t weights_count;
} mw_linear;

const char *mw_linear_check(const mw_linear *linear, uint32_t features, uint32_t classes);

/* The sums run in the order of m2cgen's code, so that the two agree to the bit. */
void mw_linear_scores(const mw_linear *linear, const float *features, uint32_t feature_count, uint32_t classes,
                      float *scores);

#endif
