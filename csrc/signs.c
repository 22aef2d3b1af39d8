#include "signs.h"

#include <stdbool.h>
#include <stddef.h>

#include "elementary.h"
#include "lanes.h"

enum {
    LOBE_HZ = 3,           /* how far the taper spreads a line */
    STOP_BAND_LOW_HZ = 54, /* between the two mains frequencies, and above a headset's low-pass filter */
    STOP_BAND_TOP_HZ = 56,
    THETA_TOP_HZ = 8,
    ALPHA_TOP_HZ = 14,
    MUSCLE_LOW_HZ = 26,
    MIN_MUSCLE_TOP_HZ = 35,
    MIN_QUIET_BINS = 4,      /* under strong mains. Its harmonics may be aliased into the others */
    MIN_BEATING_SECONDS = 3, /* one jolt can reach two, because they overlap */
};

static const float taper_bandwidth_hz = 35.0f / 18; /* of a squared Hann window */
static const float unsteady = -2;                   /* the most doubt that a second of changing power adds */

/* A shorted ADS1299 gives up to 1 µV RMS, and the quietest real channels over 2 µV. */
static const float faint_uv2 = 1.1f * 1.1f, silent_uv2 = 0.3f * 0.3f;
/* Mains this strong is on an open input, unless EEG fills the spectrum under it. */
static const float strong_mains_uv2 = 350.0f * 350.0f, quiet_uv2_per_hz = 0.2f;
static const float mains_leak_per_hz = 1e-8f; /* what the taper lets through of its aliased harmonics */

/* The power of a line over that of the rest of the band: 17, 28 and 45 dB. Alpha rhythm seldom reaches the first.
 * Over a rest too quiet for EEG, 10 dB is enough. */
static const float dominant_line = 50, towering_line = 600, pure_line = 30000;
static const float quiet_rest_uv2 = 2.5f * 2.5f, dominant_line_over_quiet_rest = 10;
/* Exponents n of a spectrum 1/f^n. White noise has 0, an amplifier's own noise up to 1, and EEG from 1 to 3. */
static const float slight_exponent = 0.25f, clear_exponent = 0.8f, steep_exponent = 1.75f, doubt_per_exponent = 6;

/* A stop band this far below the band has been filtered. White noise dips so low once in ten thousand seconds. */
static const float filtered_share = 0.08f;
/* From one second to the next, the power of steady noise seldom changes by this factor. A body's often does. */
static const float max_noise_change = 1.8f;
/* Bartlett's statistic of white noise averages this for each band after the first. */
static const float white_unevenness = 0.53f;
/* Each second moves a band's remembered excess this share of the way. The limit lets a strong shape fade soon. */
static const float shape_step = 0.25f, max_shape = 0.4f;
/* Evenness is doubted within this margin of that. */
static const float channel_margin = 1.75f;

/* Fullness is 0.64 for noise, and far less for lone spikes. */
static const float spiky_fullness = 0.33f;

/* Muscle is loud above 25 Hz, and louder there than the rhythms are. */
static const float muscle_uv2_per_hz = 5, muscle_rise = 2, clench_uv2_per_hz = 15, clench_rise = 4;
static const float min_muscle_end_share = 0.15f;

static float density_at(mw_second_spectrum spectrum, uint32_t hz) { return spectrum.densities[hz * MW_LANES]; }

/* Both ends are included. */
static float power_between(mw_second_spectrum spectrum, uint32_t low_hz, uint32_t high_hz)
{
    float power_uv2 = 0;
    for (uint32_t hz = low_hz; hz <= high_hz; hz++) power_uv2 += density_at(spectrum, hz);
    return power_uv2;
}

static float density_between(mw_second_spectrum spectrum, uint32_t low_hz, uint32_t high_hz)
{
    return power_between(spectrum, low_hz, high_hz) / (float)(high_hz - low_hz + 1);
}

static uint32_t peak_of(mw_second_spectrum spectrum)
{
    uint32_t peak_hz = 1;
    float highest = 0;
    for (uint32_t hz = 1; hz <= spectrum.top_hz; hz++) {
        if (density_at(spectrum, hz) <= highest) continue;
        highest = density_at(spectrum, hz);
        peak_hz = hz;
    }
    return peak_hz;
}

/* The band, less the bins within `reach_hz` of a line. */
typedef struct {
    float power_uv2, uv2_per_hz;
    float exponent; /* of the 1/f^n that joins its lowest third to its upper half */
} band_rest;

static band_rest rest_beside(mw_second_spectrum spectrum, uint32_t line_hz, uint32_t reach_hz)
{
    uint8_t kept_hz[MW_BAND_TOP_HZ];
    uint32_t count = 0;
    for (uint32_t hz = MW_BAND_LOW_HZ; hz <= spectrum.top_hz; hz++)
        if (hz + reach_hz < line_hz || hz > line_hz + reach_hz) kept_hz[count++] = (uint8_t)hz;

    const uint32_t lowest_third = count / 3, upper_half = count / 2;
    float low = 0, middle = 0, high = 0;
    uint32_t i = 0;
    for (; i < lowest_third; i++) low += density_at(spectrum, kept_hz[i]);
    for (; i < count - upper_half; i++) middle += density_at(spectrum, kept_hz[i]);
    for (; i < count; i++) high += density_at(spectrum, kept_hz[i]);

    const float fall = (low / (float)lowest_third) / (high / (float)upper_half);
    const float span = (float)kept_hz[count - 1 - upper_half / 2] / (float)kept_hz[(lowest_third - 1) / 2];
    const float total = low + middle + high;
    return (band_rest){total, total / (float)count, mw_log(fall) / mw_log(span)};
}

static bool is_bare_mains(mw_second_spectrum spectrum, float band_uv2)
{
    const float total_uv2 = band_uv2 + power_between(spectrum, spectrum.top_hz + 1, spectrum.nyquist_hz);
    if (total_uv2 < strong_mains_uv2) return false;
    const float quiet = quiet_uv2_per_hz + mains_leak_per_hz * total_uv2;
    uint32_t quiet_bins = 0;
    for (uint32_t hz = MW_BAND_LOW_HZ; hz <= MW_STRONG_EEG_TOP_HZ; hz++)
        quiet_bins += density_at(spectrum, hz) < quiet;
    return quiet_bins >= MIN_QUIET_BINS;
}

/* The density just above the band, as a share of this one, and at most 1.
 * A headset's own low-pass filter can leave EEG level up to 40 Hz, but white noise is level beyond that. */
static float stop_band_share(mw_second_spectrum spectrum, float band_uv2_per_hz)
{
    if (spectrum.nyquist_hz <= STOP_BAND_TOP_HZ) return 1;
    const float share = density_between(spectrum, STOP_BAND_LOW_HZ, STOP_BAND_TOP_HZ) / band_uv2_per_hz;
    return share < 1 ? share : 1; /* mains may leak in */
}

/* How far the spectrum is from level. For white noise it averages 0.
 *
 * The first part is Bartlett's test that the bands and the stop band have one density. Any shape counts, because a
 * forehead's spectrum often dips and rises again, where a slope would find nothing.
 * The second part is how well the shape agrees with that of earlier seconds. It shows a slight shape that lasts. */
static float unevenness_of(mw_second_spectrum spectrum, float band_uv2_per_hz, float stop_share, float share_of_data,
                           float shape[MW_SHAPE_BANDS])
{
    static const uint8_t tops_hz[MW_SHAPE_BANDS] = {5, THETA_TOP_HZ, 13, 21, 31, MW_BAND_TOP_HZ};
    const float stop_bins = STOP_BAND_TOP_HZ - STOP_BAND_LOW_HZ + 1;
    float bartlett = stop_bins * (stop_share - 1 - mw_log(stop_share));
    float expected = -white_unevenness, agreement = 0;
    uint32_t low_hz = MW_BAND_LOW_HZ;
    for (size_t band = 0; low_hz <= spectrum.top_hz; band++) {
        const uint32_t high_hz = tops_hz[band] < spectrum.top_hz ? tops_hz[band] : spectrum.top_hz;
        const float bins = (float)(high_hz - low_hz + 1);
        const float share = density_between(spectrum, low_hz, high_hz) / band_uv2_per_hz;
        bartlett -= bins * mw_log(share);
        expected += white_unevenness;
        agreement += bins * (share - 1) * shape[band];
        shape[band] += shape_step * (mw_clamp_one(share - 1, -max_shape, max_shape) - shape[band]);
        low_hz = high_hz + 1;
    }
    return share_of_data * bartlett - expected + agreement;
}

float mw_share_of_band(uint32_t top_hz) { return (float)(top_hz - MW_BAND_LOW_HZ) / (MW_BAND_TOP_HZ - MW_BAND_LOW_HZ); }

static bool is_near(float a, float b) { return a < max_noise_change * b && b < max_noise_change * a; }

float mw_emptiness(mw_second_spectrum spectrum, float fullness, float share_of_data, mw_spectrum_memory *memory)
{
    const float band_uv2 = power_between(spectrum, MW_BAND_LOW_HZ, spectrum.top_hz);
    const float band_uv2_per_hz = band_uv2 / (float)(spectrum.top_hz - MW_BAND_LOW_HZ + 1);
    if (band_uv2 < silent_uv2 || is_bare_mains(spectrum, band_uv2)) return MW_CERTAIN;
    if (fullness < spiky_fullness) {
        if (memory->spiky_seconds < MIN_BEATING_SECONDS) memory->spiky_seconds++;
        return memory->spiky_seconds == MIN_BEATING_SECONDS ? MW_CERTAIN : unsteady;
    }
    memory->spiky_seconds = 0;

    const uint32_t peak_hz = peak_of(spectrum);
    const float line_uv2 = taper_bandwidth_hz * density_at(spectrum, peak_hz);
    const band_rest rest = rest_beside(spectrum, peak_hz, LOBE_HZ);
    const bool is_steady = memory->uv2_per_hz == 0 || is_near(rest.uv2_per_hz, memory->uv2_per_hz);
    memory->uv2_per_hz = rest.uv2_per_hz;
    if (band_uv2 < faint_uv2) return rest.exponent < steep_exponent ? MW_CERTAIN : MW_UNLIKELY;

    /* Under a strong rhythm there is still a background that falls with frequency. Under a sine there is none. */
    const float band_share = mw_share_of_band(spectrum.top_hz);
    const float slope_weight = doubt_per_exponent * share_of_data * band_share;
    if (line_uv2 > towering_line * rest.power_uv2) {
        const band_rest far_rest = rest_beside(spectrum, peak_hz, LOBE_HZ + 1);
        if (line_uv2 > pure_line * far_rest.power_uv2) return MW_CERTAIN;
        return slope_weight * (clear_exponent - far_rest.exponent);
    }
    const float stop_share = stop_band_share(spectrum, rest.uv2_per_hz);
    if (stop_share < filtered_share) return MW_RULED_OUT;

    const float least_line = rest.power_uv2 < quiet_rest_uv2 ? dominant_line_over_quiet_rest : dominant_line;
    float doubt;
    if (line_uv2 > least_line * rest.power_uv2) {
        doubt = slope_weight * (slight_exponent - rest.exponent);
    } else {
        const float unevenness = unevenness_of(spectrum, band_uv2_per_hz, stop_share, share_of_data, memory->shape);
        doubt = channel_margin * band_share - unevenness;
    }
    const float unsteady_doubt = unsteady * band_share;
    return is_steady || doubt < unsteady_doubt ? doubt : unsteady_doubt;
}

mw_muscle_level mw_muscle(mw_second_spectrum spectrum)
{
    if (spectrum.top_hz < MIN_MUSCLE_TOP_HZ) return MW_NO_MUSCLE;
    const float high = density_between(spectrum, MUSCLE_LOW_HZ, spectrum.top_hz);
    if (high < muscle_uv2_per_hz) return MW_NO_MUSCLE;

    /* Muscle is broad, and a gamma rhythm must not pass for it. No line reaches both ends of the band. */
    const uint32_t middle_hz = (MUSCLE_LOW_HZ + spectrum.top_hz) / 2;
    const float lower_end = density_between(spectrum, MUSCLE_LOW_HZ, middle_hz - LOBE_HZ);
    const float upper_end = density_between(spectrum, middle_hz + LOBE_HZ, spectrum.top_hz);
    if (lower_end < min_muscle_end_share * high || upper_end < min_muscle_end_share * high) return MW_NO_MUSCLE;

    /* The weaker of the two, so that neither blinks nor alpha rhythm can hide muscle. */
    const float theta = density_between(spectrum, MW_BAND_LOW_HZ, THETA_TOP_HZ);
    const float alpha = density_between(spectrum, THETA_TOP_HZ + 1, ALPHA_TOP_HZ);
    const float low = theta < alpha ? theta : alpha;
    if (high > clench_uv2_per_hz && high > clench_rise * low) return MW_CLENCH;
    return high > muscle_rise * low ? MW_SOME_MUSCLE : MW_NO_MUSCLE;
}
