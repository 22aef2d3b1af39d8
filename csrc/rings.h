/* Rings of filtered samples, as the kernels that have a channel in each lane want them. */
#ifndef MW_RINGS_H
#define MW_RINGS_H

#include "lanes.h"

/* Up to MW_LANES of the `channels` rings, oldest sample first, with `stride` values from one sample to the next.
 * Spare lanes repeat the last channel. */
static inline void mw_side_by_side(const int32_t *rings_q12, size_t channels, size_t length, size_t oldest,
                                   float *samples_uv, size_t stride)
{
    const int32_t *ring[MW_LANES];
    for (size_t k = 0; k < MW_LANES; k++) ring[k] = rings_q12 + (k < channels ? k : channels - 1) * length;
    for (size_t i = 0, at = oldest, taken; i < length; i += taken, at = at + taken == length ? 0 : at + taken) {
        taken = i + MW_LANES <= length && at + MW_LANES <= length ? MW_LANES : 1;
        if (taken == 1) {
            for (size_t k = 0; k < MW_LANES; k++) samples_uv[i * stride + k] = (float)ring[k][at] / 4096;
            continue;
        }
        mw_floats tile[MW_LANES];
        MW_UNROLLED for (size_t k = 0; k < MW_LANES; k++) tile[k] = mw_to_floats(mw_load_ints(ring[k] + at)) / 4096;
        mw_transpose(tile);
        MW_UNROLLED for (size_t k = 0; k < MW_LANES; k++) mw_store(samples_uv + (i + k) * stride, tile[k]);
    }
}

#endif
