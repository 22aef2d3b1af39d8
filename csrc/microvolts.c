#include "microvolts.h"

#include "constants.h"

bool mw_to_q12(const double *samples_uv, size_t count, int32_t *samples_q12)
{
    const double limit = INT32_MAX;
    /* A double of this size has no room for a fraction, so adding it and taking it away rounds to even. */
    const double rounder = 0x1.8p52;
    int64_t has_nan = 0; /* a mask as wide as a double, so that the compiler can vectorise the loop */
    for (size_t i = 0; i < count; i++) {
        const double rounded = (samples_uv[i] * MW_Q12_PER_UV + rounder) - rounder;
        const double raised = rounded > -limit ? rounded : -limit;
        samples_q12[i] = (int32_t)(raised < limit ? raised : limit);
        has_nan |= rounded != rounded ? -1 : 0;
    }
    return has_nan;
}
