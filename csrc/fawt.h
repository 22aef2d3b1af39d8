/* Sub-bands of the flexible analytic wavelet transform (Bayram 2013), rebuilt at the input rate.
 *
 * Each is the window's DFT times a real mask, transformed back. A real signal needs half of a complex transform, so
 * each even sub-band shares one with the next. Analyse a channel in each lane, then rebuild a sub-band in each lane.
 * The input is Q12 microvolts, and any is safe. The rest is float32 microvolts. */
#ifndef MW_FAWT_H
#define MW_FAWT_H

#include <stdint.h>

#include "fft.h"

/* The masks are stored in groups of this many sub-bands, which is what the widest build rebuilds at once. */
enum { MW_FAWT_GROUP = 16 };

typedef struct {
    /* [group][window / 2 + 1][even, odd][MW_FAWT_GROUP / 2], the highest sub-band first, and padded with zeros. */
    const float *masks;
    uint32_t masks_count;
} mw_fawt;

typedef struct {
    const mw_fawt *design;
    mw_fft_state *fft;
    float *spectra; /* [window / 2 + 1][real, imaginary][MW_LANES] */
} mw_fawt_state;

/* How many sub-bands the table has masks for. Only whole groups count, so a table that is too short gives 0. */
uint32_t mw_fawt_sub_bands(const mw_fawt *design, uint32_t window);
void mw_fawt_reserve(mw_fawt_state *state, const mw_fawt *design, mw_fft_state *fft, mw_arena *arena);

/* Transform up to MW_LANES of the `channels` rings, each a window long with its oldest sample at `oldest`. */
void mw_fawt_analyse(mw_fawt_state *state, const int32_t *rings_q12, uint32_t channels, uint32_t oldest);

/* Rebuild 2 * MW_LANES sub-bands of the channel in `lane`, from `first`, which is a multiple of that number.
 * They are left in the FFT's points: the even ones as the real parts, and the odd ones as the imaginary parts. */
void mw_fawt_rebuild(mw_fawt_state *state, uint32_t lane, uint32_t first);

/* Rebuild every sub-band, as [channel][sub-band][sample], from windows that are [channel][sample]. */
void mw_fawt_split(mw_fawt_state *state, const int32_t *windows_q12, uint32_t channels, uint32_t sub_bands,
                   float *rebuilt_uv);

#endif
