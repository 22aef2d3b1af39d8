/* The quality gate: whether a window holds a signal worth classifying.
 *
 * Each channel is judged alone. Raw frames are watched for values that stick, and the filtered window for a swing too
 * small or too large to be EEG. A few bad channels may be ignored, and any more spoil the window.
 * A swing is the peak-to-peak amplitude. Samples are Q12 microvolts, and any are safe. */
#ifndef MW_GATE_H
#define MW_GATE_H

#include <stdbool.h>
#include <stdint.h>

#include "arena.h"
#include "resample.h"

/* A window with several faults reports the one that comes first here; but see stream.c for MW_NOT_EEG.
 * Test vectors hold these numbers, so a new one goes at the end. */
typedef enum {
    MW_GOOD,
    MW_GAP,
    MW_NO_CONTACT,
    MW_CLIPPED,
    MW_FLAT,
    MW_ARTEFACT,
    MW_NOT_EEG,
    MW_QUALITIES
} mw_quality;

typedef struct {
    /* 0 leaves only the faults that the source reports: gaps and no contact. */
    uint32_t enabled;
    /* Both count equal values in a row, at the model's rate. After `stuck_samples` a channel has no signal.
     * After `plateau_samples` it is clipped, if the value is more than `plateau_q12` from the running mean. */
    uint32_t stuck_samples, plateau_samples;
    int32_t plateau_q12;
    int32_t min_swing_q12, max_swing_q12;
    /* The limits of known converters. A channel stuck on one is clipped; elsewhere it is flat. */
    const int32_t *rails_q12;
    uint32_t rails_q12_count;
    uint32_t max_ignored; /* how many bad channels a good window may have */
} mw_gate;

typedef struct {
    const mw_gate *design;
    uint32_t channels, window;
    uint32_t stuck_frames, plateau_frames; /* at the source's rate */
    uint32_t mean_shift;                   /* the running mean moves by 2^-mean_shift of each difference */
    uint32_t delay;                        /* the resampler's: a raw sample reaches twice this many filtered ones */
    uint64_t samples;                      /* so far, at the model's rate */
    uint32_t lost_count;                   /* how many channels have no signal in the newest frame */
    bool tracks_all;                       /* every channel `is_tracked` */

    /* Of each channel. */
    int32_t *last_q12, *mean_q12, *repeats;
    bool *is_tracked;       /* false until its first frame, and after a reported fault */
    uint8_t *losses;        /* why it has no signal in the newest frame, or MW_GOOD */
    bool *is_ignored;       /* in the window that was last judged */
    uint64_t *spoilt_until; /* [channels][MW_QUALITIES]: a window that ends before this sample has this fault */
} mw_gate_state;

const char *mw_gate_check(const mw_gate *design, uint32_t channels);
void mw_gate_reserve(mw_gate_state *state, const mw_gate *design, uint32_t window,
                     const mw_resample_state *resampler, mw_arena *arena);

/* Watch a raw frame, and set `losses`. `reported` holds the source's mw_quality for each channel, or is NULL.
 * Returns false if the signal is lost, which is when more channels have none than may be ignored. */
bool mw_gate_watch(mw_gate_state *state, const int32_t *frame_q12, const uint8_t *reported);

/* Count one sample at the model's rate. */
void mw_gate_advance(mw_gate_state *state);

/* Judge the window that just ended, and set `is_ignored`.
 * `filtered_q12` is [channels][window], in any order in time. */
mw_quality mw_gate_judge(mw_gate_state *state, const int32_t *filtered_q12);

#endif
