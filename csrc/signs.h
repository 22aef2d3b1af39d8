/* The signs, in one second of one channel's spectrum, that it holds no EEG or holds muscle.
 * plausibility.h measures the spectra, and adds the signs up over channels and seconds. */
#ifndef MW_SIGNS_H
#define MW_SIGNS_H

#include <stdint.h>

/* Frequencies, which are also bins. The taper spreads what is left of a drift over the bins below the band. */
enum {
    MW_BAND_LOW_HZ = 3,
    MW_STRONG_EEG_TOP_HZ = 19, /* up to here, EEG stands well above an amplifier's noise */
    MW_BAND_TOP_HZ = 45,
};

/* What a second can add to a doubt, in units of about one natural logarithm of a likelihood ratio. */
enum { MW_CERTAIN = 10, MW_LIKELY = 3, MW_UNLIKELY = -6, MW_RULED_OUT = -12 };

typedef struct {
    const float *densities; /* in square microvolts a hertz, for each whole hertz, MW_LANES apart */
    uint32_t top_hz;        /* of the band that is judged */
    uint32_t nyquist_hz;
} mw_second_spectrum;

enum { MW_SHAPE_BANDS = 6 };

/* What is kept of one channel's earlier seconds. It starts as zeros. */
typedef struct {
    float uv2_per_hz;            /* the last second's mean density, without its strongest line */
    float shape[MW_SHAPE_BANDS]; /* how far each band has lately been above the mean density, as a share of it */
    uint32_t spiky_seconds;      /* in a row */
} mw_spectrum_memory;

typedef enum { MW_NO_MUSCLE, MW_SOME_MUSCLE, MW_CLENCH } mw_muscle_level;

/* What this second adds to the doubt that the channel is empty.
 * `fullness` is the squared mean size of the steps between samples, over their mean square.
 * `share_of_data` is 1 for a spectrum of two overlapping seconds, and a half for that of one. */
float mw_emptiness(mw_second_spectrum spectrum, float fullness, float share_of_data, mw_spectrum_memory *memory);

mw_muscle_level mw_muscle(mw_second_spectrum spectrum);

/* A narrower band holds less evidence either way, so it gets this share of the margins. */
float mw_share_of_band(uint32_t top_hz);

#endif
