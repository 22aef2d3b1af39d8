/* Measures of the bior5.5 detail coefficients of theta, alpha, beta and gamma, scaled as PyWavelets scales them.
 *
 * They are float32, and the RMS is in microvolts. */
#ifndef MW_WAVELET_H
#define MW_WAVELET_H

#include "bands.h"

enum { MW_WAVELET_SCRATCH_MARGIN = 16 };

typedef struct {
    float share;      /* of the energy of alpha, beta and gamma together */
    float pooled_rms; /* of the details from level 1 down to this band's */
    float entropy;    /* Shannon's, in nats, of the squared coefficients as shares of their sum */
} mw_wavelet_summary;

/* Summarise the window that `state` has analysed. `summaries` is indexed by band, and delta's is left alone.
 * `scratch` holds MW_WAVELET_SCRATCH_MARGIN floats more than the window. */
void mw_wavelet_summarise(const mw_bands_state *state, float *scratch, mw_wavelet_summary *summaries);

#endif
