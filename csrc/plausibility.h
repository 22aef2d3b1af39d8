/* Whether a signal could be EEG at all. The gate (gate.h) judges a window's size; this judges its spectrum.
 *
 * It reads the source's own frames, before the resampler and the recipe's filters, and needs only their rate.
 * So every model judges a signal alike, and a model file holds nothing for it.
 *
 * One second says little, so this is a sequential test (Page's CUSUM). Each second adds to a doubt or takes from it,
 * and the signal is refused from when the doubt is high until it is low again. There are three doubts:
 *   - that the channels are empty: white or faint noise, mains, a sine or a heartbeat, with no EEG beside it;
 *   - that they all carry one signal;
 *   - that muscle covers most of them.
 *
 * Samples are Q12 microvolts, and any are safe. */
#ifndef MW_PLAUSIBILITY_H
#define MW_PLAUSIBILITY_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "arena.h"
#include "fft.h"
#include "signs.h"

enum { MW_MIN_JUDGED_RATE_HZ = 40, MW_MAX_JUDGED_RATE_HZ = 1000000 };

/* A signal that is several of these counts as the first. */
typedef enum { MW_PLAUSIBLE, MW_EMPTY, MW_ONE_SIGNAL, MW_MUSCLE, MW_FINDINGS } mw_finding;

/* It points into itself, so it must stay where it was reserved. */
typedef struct {
    uint32_t channels;
    uint32_t stride;     /* the channels, padded to whole lanes */
    uint32_t decimation; /* how many frames are averaged into a point. 0 turns the check off */
    uint32_t points;     /* in a second, so that the DFT's bins are 1 Hz apart */
    uint32_t top_hz;     /* of the band that is judged */

    uint32_t frames_summed, points_held;
    bool is_first_second; /* since the start or a loss */
    float *sums_q12, *last_sums_q12;
    /* [half a second, then a second][stride]: each point less the one before. That takes out offset and drift. */
    float *steps_uv;
    mw_fft fft_design;
    mw_fft_state fft;
    float *densities;      /* [points / 2 + 1][MW_LANES], in square microvolts a hertz */
    float *first_spectrum; /* the first judged channel's, which the others are compared with */
    mw_spectrum_memory *memories;
    uint8_t *seconds_left_out; /* for each channel, how many more */

    float doubts[MW_FINDINGS];
    bool is_found[MW_FINDINGS];
    uint8_t *findings; /* [window_s]: a ring of each second's mw_finding */
    uint32_t window_s, newest;
} mw_plausibility_state;

/* `rate_hz` is the source's. Below the lowest rate above, the check is off: it takes no memory and finds nothing.
 * `window_s` is the length of the windows to judge, and at least 1. */
void mw_plausibility_reserve(mw_plausibility_state *state, uint32_t channels, uint32_t rate_hz, uint32_t window_s,
                             mw_arena *arena);

/* Start a new second, after a loss of signal. The doubts stay, or noise on a lossy link would never be refused. */
void mw_plausibility_restart(mw_plausibility_state *state);

/* Take in a frame that follows the last without a loss. */
void mw_plausibility_watch(mw_plausibility_state *state, const int32_t *frame_q12);

/* Judge without this channel for a few seconds. A dead or loose electrode must not speak for the others, either way. */
void mw_plausibility_leave_out(mw_plausibility_state *state, size_t channel);

/* Judge the window that ends now: by what is found now, or else by what was found in a third of a long window. */
mw_finding mw_plausibility_judge(const mw_plausibility_state *state);

/* Restart, then watch a stretch of signal that has no gap. */
void mw_plausibility_signal(mw_plausibility_state *state, const int32_t *samples_q12, size_t frames);

#endif
