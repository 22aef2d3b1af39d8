#include "linear.h"

#include <stddef.h>

/* m2cgen's code adds up a long sum in parts of this length. */
enum { TERMS_IN_A_PART = 64 };

const char *mw_linear_check(const mw_linear *linear, uint32_t features, uint32_t classes)
{
    const uint64_t weights_a_class = UINT64_C(1) + features;
    return linear->weights_count == weights_a_class * classes ? NULL : "the weights do not fit the features";
}

void mw_linear_scores(const mw_linear *linear, const float *features, uint32_t feature_count, uint32_t classes,
                      float *scores)
{
    for (size_t c = 0; c < classes; c++) {
        const float *intercept = linear->weights + c * (1 + feature_count);
        const float *weights = intercept + 1;
        scores[c] = *intercept;
        for (size_t first = 0; first < feature_count; first += TERMS_IN_A_PART) {
            float part = 0;
            for (size_t i = first; i < first + TERMS_IN_A_PART && i < feature_count; i++)
                part += features[i] * weights[i];
            scores[c] += part;
        }
    }
}
