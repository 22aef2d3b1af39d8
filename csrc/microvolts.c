#include "microvolts.h"

bool mw_to_q12(const double *samples_uv, size_t count, int32_t *samples_q12)
{
    const double limit = INT32_MAX, whole = 0x1.8p52; /* beside this, a double has no room for a fraction */
    int64_t has_nan = 0;
    for (size_t i = 0; i < count; i++) {
        const double rounded = (samples_uv[i] * 4096 + whole) - whole, raised = rounded > -limit ? rounded : -limit;
        samples_q12[i] = (int32_t)(raised < limit ? raised : limit);
        has_nan |= rounded != rounded ? -1 : 0;
    }
    return has_nan;
}
