/* From ring buffers of Q12 samples to float32 microvolts with a channel in each lane. */
#ifndef MW_RINGS_H
#define MW_RINGS_H

#include "lanes.h"

/* Copy up to MW_LANES of the `channels` rings, oldest sample first, with `stride` values from one sample to the next.
 * Spare lanes repeat the last channel. */
static inline void mw_side_by_side(const int32_t *rings_q12, size_t channels, size_t length, size_t oldest,
                                   float *samples_uv, size_t stride)
{
    const int32_t *ring[MW_LANES];
    for (size_t k = 0; k < MW_LANES; k++) ring[k] = rings_q12 + (k < channels ? k : channels - 1) * length;

    size_t done = 0;
    size_t at = oldest;
    while (done < length) {
        const bool has_whole_tile = MW_LANES > 1 && done + MW_LANES <= length && at + MW_LANES <= length;
        if (has_whole_tile) {
            mw_floats tile[MW_LANES];
            MW_UNROLLED for (size_t k = 0; k < MW_LANES; k++)
                tile[k] = mw_to_floats(mw_load_ints(ring[k] + at)) / MW_Q12_PER_UV;
            mw_transpose(tile);
            MW_UNROLLED for (size_t k = 0; k < MW_LANES; k++) mw_store(samples_uv + (done + k) * stride, tile[k]);
        } else {
            for (size_t k = 0; k < MW_LANES; k++) samples_uv[done * stride + k] = (float)ring[k][at] / MW_Q12_PER_UV;
        }
        const size_t taken = has_whole_tile ? MW_LANES : 1;
        done += taken;
        at = at + taken == length ? 0 : at + taken;
    }
}

#endif
