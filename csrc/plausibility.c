#include "plausibility.h"

#include "elementary.h"
#include "lanes.h"

enum {
    MIN_DECIMATED_HZ = 120, /* keeps both mains frequencies clear of the band */

    /* Frequencies, which are also bins. The taper spreads what is left of a drift over the bins below the band. */
    LOBE_HZ = 3, /* how far the taper spreads a line */
    BAND_LOW_HZ = 3,
    BAND_TOP_HZ = 45,
    STOP_BAND_LOW_HZ = 54, /* between the two mains frequencies, and above a headset's low-pass filter */
    STOP_BAND_TOP_HZ = 56,
    THETA_TOP_HZ = 8,
    ALPHA_TOP_HZ = 14,
    MUSCLE_LOW_HZ = 26,
    MIN_MUSCLE_TOP_HZ = 35,
    STRONG_EEG_TOP_HZ = 19, /* up to here, EEG stands well above an amplifier's noise */
    COMPARED_BINS = STRONG_EEG_TOP_HZ - BAND_LOW_HZ + 1,

    MIN_QUIET_BINS = 4,      /* under strong mains. Its harmonics may be aliased into the others */
    MIN_BEATING_SECONDS = 3, /* one jolt can reach two, because they overlap */
    LEFT_OUT_SECONDS = 2,    /* this one, and the next, which overlaps it */
    MIN_REFUSED_SECONDS = 3, /* for a window to be refused for its past */
};

/* Doubt is counted in units of about one natural logarithm of a likelihood ratio. */
static const float refusing_doubt = 6, accepting_doubt = 1.5f, max_doubt = 12;
/* What one second of one channel adds. */
static const float certain = 10, likely = 3, unsteady = -2, unlikely = -6, ruled_out = -12;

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
/* Evenness is doubted within these margins of that. The shared one counts once, however many channels there are. */
static const float channel_margin = 1.75f, shared_margin = 1.5f;

/* The squared mean size of the steps, over their mean square. It is 0.64 for noise, and far less for lone spikes. */
static const float spiky_fullness = 0.33f;

/* The share of a channel that the first channel does not explain. Neighbouring electrodes differ by more. */
static const float copy_residue = 0.005f, near_copy_residue = 0.04f;

/* Muscle is loud above 25 Hz, and louder there than the rhythms are. */
static const float muscle_uv2_per_hz = 5, muscle_rise = 2, clench_uv2_per_hz = 15, clench_rise = 4;
static const float min_muscle_end_share = 0.15f;

/* The taper is a squared Hann window, whose side lobes fall fast enough to show microvolts beside millivolts. */
static const float taper_mean_square = 35.0f / 128, taper_bandwidth_hz = 35.0f / 18;
static const float min_uv2_per_hz = 1e-12f; /* so that any density can divide another */

/* exp(-2 pi i turns), for `turns` within a half of 0, by Taylor's series. */
static void store_twiddle(float turns, float *twiddle)
{
    enum { TERMS = 20 };
    const float angle = -6.28318531f * turns;
    float re = 1, im = 0;
    for (int n = TERMS; n > 0; n--) {
        const float step = angle / (float)n, next_im = re * step;
        re = 1 - im * step;
        im = next_im;
    }
    twiddle[0] = re;
    twiddle[1] = im;
}

void mw_plausibility_reserve(mw_plausibility_state *state, uint32_t channels, uint32_t rate_hz, uint32_t window_s,
                             mw_arena *arena)
{
    *state = (mw_plausibility_state){0};
    if (rate_hz < MW_MIN_JUDGED_RATE_HZ) return;

    const uint32_t decimation = rate_hz < MIN_DECIMATED_HZ ? 1 : rate_hz / MIN_DECIMATED_HZ;
    const uint32_t points = rate_hz / decimation;
    state->channels = channels;
    state->stride = (uint32_t)mw_round_up(channels, MW_LANES);
    state->decimation = decimation;
    state->points = points;
    state->top_hz = points / 2 > BAND_TOP_HZ ? BAND_TOP_HZ : points / 2 - 1;
    state->window_s = window_s;
    state->sums_q12 = mw_arena_take(arena, state->stride, sizeof(float));
    state->last_sums_q12 = mw_arena_take(arena, state->stride, sizeof(float));
    state->steps_uv = mw_arena_take(arena, (points / 2 + points) * state->stride, sizeof(float));
    state->densities = mw_arena_take(arena, (points / 2 + 1) * MW_LANES, sizeof(float));
    state->first_spectrum = mw_arena_take(arena, 4 * COMPARED_BINS, sizeof(float));
    state->memories = mw_arena_take(arena, channels, sizeof(mw_spectrum_memory));
    state->seconds_left_out = mw_arena_take(arena, channels, sizeof(uint8_t));
    state->findings = mw_arena_take(arena, window_s, sizeof(uint8_t));

    float *twiddles = mw_arena_take(arena, 2 * points, sizeof(float));
    state->fft_design = (mw_fft){twiddles, 2 * points};
    mw_fft_reserve(&state->fft, &state->fft_design, arena);
    if (!twiddles) return; /* the arena is being measured */
    for (uint32_t k = 0; k < points; k++) {
        const float index = 2 * k < points ? (float)k : (float)k - (float)points;
        store_twiddle(index / (float)points, twiddles + 2 * k);
    }
    mw_plausibility_restart(state);
}

void mw_plausibility_restart(mw_plausibility_state *state)
{
    state->frames_summed = 0;
    state->points_held = 0;
    state->is_first_second = true;
    for (uint32_t c = 0; c < state->stride; c++) state->sums_q12[c] = 0;
    for (uint32_t c = 0; c < state->channels; c++) state->memories[c] = (mw_spectrum_memory){0};
}

void mw_plausibility_leave_out(mw_plausibility_state *state, size_t channel)
{
    if (state->decimation) state->seconds_left_out[channel] = LEFT_OUT_SECONDS;
}

/* The spectra of a channel in each lane, from two seconds that overlap by half. One goes through the FFT as the real
 * part and the other as the imaginary part, so that bins k and -k together hold the sum of their powers. */
static void measure_spectra(mw_plausibility_state *state, size_t first)
{
    const size_t points = state->points, stride = state->stride;
    const float *twiddles = state->fft_design.twiddles;
    const float *newer_uv = state->steps_uv + points / 2 * stride + first;
    const float *older_uv = state->is_first_second ? newer_uv : state->steps_uv + first;
    float *point = state->fft.points;
    for (size_t i = 0; i < points; i++, point += MW_POINT_FLOATS) {
        const float hann = 0.5f - 0.5f * twiddles[2 * i], taper = hann * hann;
        mw_store(point, mw_load(newer_uv + i * stride) * taper);
        mw_store(point + MW_LANES, mw_load(older_uv + i * stride) * taper);
    }
    mw_fft_forward(&state->fft);

    const float scale = 2 * taper_mean_square * (float)(points * points);
    for (size_t hz = 1; hz <= points / 2; hz++) {
        const float *up = state->fft.points + hz * MW_POINT_FLOATS;
        const float *down = state->fft.points + (points - hz) * MW_POINT_FLOATS;
        const mw_floats up_re = mw_load(up), up_im = mw_load(up + MW_LANES);
        const mw_floats down_re = mw_load(down), down_im = mw_load(down + MW_LANES);
        const mw_floats power = (up_re * up_re + up_im * up_im) + (down_re * down_re + down_im * down_im);
        const float gain_of_steps = 2 - 2 * twiddles[2 * hz];
        mw_store(state->densities + hz * MW_LANES, power / (scale * gain_of_steps) + min_uv2_per_hz);
    }
}

/* One channel's spectrum. */
typedef struct {
    const float *densities; /* MW_LANES apart */
    uint32_t top_hz, nyquist_hz;
} channel_spectrum;

static float density_at(channel_spectrum spectrum, uint32_t hz) { return spectrum.densities[hz * MW_LANES]; }

/* Both ends are included. */
static float power_between(channel_spectrum spectrum, uint32_t low_hz, uint32_t high_hz)
{
    float power_uv2 = 0;
    for (uint32_t hz = low_hz; hz <= high_hz; hz++) power_uv2 += density_at(spectrum, hz);
    return power_uv2;
}

static float density_between(channel_spectrum spectrum, uint32_t low_hz, uint32_t high_hz)
{
    return power_between(spectrum, low_hz, high_hz) / (float)(high_hz - low_hz + 1);
}

static uint32_t peak_of(channel_spectrum spectrum)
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

static band_rest rest_beside(channel_spectrum spectrum, uint32_t line_hz, uint32_t reach_hz)
{
    uint8_t kept_hz[BAND_TOP_HZ];
    uint32_t count = 0;
    for (uint32_t hz = BAND_LOW_HZ; hz <= spectrum.top_hz; hz++)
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

static bool is_bare_mains(channel_spectrum spectrum, float band_uv2)
{
    const float total_uv2 = band_uv2 + power_between(spectrum, spectrum.top_hz + 1, spectrum.nyquist_hz);
    if (total_uv2 < strong_mains_uv2) return false;
    const float quiet = quiet_uv2_per_hz + mains_leak_per_hz * total_uv2;
    uint32_t quiet_bins = 0;
    for (uint32_t hz = BAND_LOW_HZ; hz <= STRONG_EEG_TOP_HZ; hz++)
        quiet_bins += density_at(spectrum, hz) < quiet;
    return quiet_bins >= MIN_QUIET_BINS;
}

/* The density just above the band, as a share of this one, and at most 1.
 * A headset's own low-pass filter can leave EEG level up to 40 Hz, but white noise is level beyond that. */
static float stop_band_share(channel_spectrum spectrum, float band_uv2_per_hz)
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
static float unevenness_of(channel_spectrum spectrum, float band_uv2_per_hz, float stop_share, float share_of_data,
                           float shape[MW_SHAPE_BANDS])
{
    static const uint8_t tops_hz[MW_SHAPE_BANDS] = {5, THETA_TOP_HZ, 13, 21, 31, BAND_TOP_HZ};
    const float stop_bins = STOP_BAND_TOP_HZ - STOP_BAND_LOW_HZ + 1;
    float bartlett = stop_bins * (stop_share - 1 - mw_log(stop_share));
    float expected = -white_unevenness, agreement = 0;
    uint32_t low_hz = BAND_LOW_HZ;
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

/* A narrower band holds less evidence either way, so it gets narrower margins. */
static float share_of_band(uint32_t top_hz) { return (float)(top_hz - BAND_LOW_HZ) / (BAND_TOP_HZ - BAND_LOW_HZ); }

static bool is_near(float a, float b) { return a < max_noise_change * b && b < max_noise_change * a; }

/* What this second adds to the doubt that the channel is empty. */
static float emptiness_of(channel_spectrum spectrum, float fullness, float share_of_data, mw_spectrum_memory *memory)
{
    const float band_uv2 = power_between(spectrum, BAND_LOW_HZ, spectrum.top_hz);
    const float band_uv2_per_hz = band_uv2 / (float)(spectrum.top_hz - BAND_LOW_HZ + 1);
    if (band_uv2 < silent_uv2 || is_bare_mains(spectrum, band_uv2)) return certain;
    if (fullness < spiky_fullness) {
        if (memory->spiky_seconds < MIN_BEATING_SECONDS) memory->spiky_seconds++;
        return memory->spiky_seconds == MIN_BEATING_SECONDS ? certain : unsteady;
    }
    memory->spiky_seconds = 0;

    const uint32_t peak_hz = peak_of(spectrum);
    const float line_uv2 = taper_bandwidth_hz * density_at(spectrum, peak_hz);
    const band_rest rest = rest_beside(spectrum, peak_hz, LOBE_HZ);
    const bool is_steady = memory->uv2_per_hz == 0 || is_near(rest.uv2_per_hz, memory->uv2_per_hz);
    memory->uv2_per_hz = rest.uv2_per_hz;
    if (band_uv2 < faint_uv2) return rest.exponent < steep_exponent ? certain : unlikely;

    /* Under a strong rhythm there is still a background that falls with frequency. Under a sine there is none. */
    const float band_share = share_of_band(spectrum.top_hz);
    const float slope_weight = doubt_per_exponent * share_of_data * band_share;
    if (line_uv2 > towering_line * rest.power_uv2) {
        const band_rest far_rest = rest_beside(spectrum, peak_hz, LOBE_HZ + 1);
        if (line_uv2 > pure_line * far_rest.power_uv2) return certain;
        return slope_weight * (clear_exponent - far_rest.exponent);
    }
    const float stop_share = stop_band_share(spectrum, rest.uv2_per_hz);
    if (stop_share < filtered_share) return ruled_out;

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

/* See `spiky_fullness`. It is of a channel in each lane. */
static mw_floats fullness_of(const mw_plausibility_state *state, size_t first)
{
    const size_t half = state->points / 2, end = half + state->points, start = state->is_first_second ? half : 0;
    mw_floats sizes = mw_splat(0), squares = mw_splat(min_uv2_per_hz);
    for (size_t i = start; i < end; i++) {
        const mw_floats step_uv = mw_load(state->steps_uv + i * state->stride + first);
        sizes += mw_magnitude(step_uv);
        squares += step_uv * step_uv;
    }
    return sizes * sizes / (squares * (float)(end - start));
}

typedef enum { NO_MUSCLE, SOME_MUSCLE, CLENCH } muscle_level;

static muscle_level muscle_of(channel_spectrum spectrum)
{
    if (spectrum.top_hz < MIN_MUSCLE_TOP_HZ) return NO_MUSCLE;
    const float high = density_between(spectrum, MUSCLE_LOW_HZ, spectrum.top_hz);
    if (high < muscle_uv2_per_hz) return NO_MUSCLE;

    /* Muscle is broad, and a gamma rhythm must not pass for it. No line reaches both ends of the band. */
    const uint32_t middle_hz = (MUSCLE_LOW_HZ + spectrum.top_hz) / 2;
    const float lower_end = density_between(spectrum, MUSCLE_LOW_HZ, middle_hz - LOBE_HZ);
    const float upper_end = density_between(spectrum, middle_hz + LOBE_HZ, spectrum.top_hz);
    if (lower_end < min_muscle_end_share * high || upper_end < min_muscle_end_share * high) return NO_MUSCLE;

    /* The weaker of the two, so that neither blinks nor alpha rhythm can hide muscle. */
    const float theta = density_between(spectrum, BAND_LOW_HZ, THETA_TOP_HZ);
    const float alpha = density_between(spectrum, THETA_TOP_HZ + 1, ALPHA_TOP_HZ);
    const float low = theta < alpha ? theta : alpha;
    if (high > clench_uv2_per_hz && high > clench_rise * low) return CLENCH;
    return high > muscle_rise * low ? SOME_MUSCLE : NO_MUSCLE;
}

/* Bins k and -k of the FFT's result, for the channel in this lane. */
static void take_bin(const mw_plausibility_state *state, size_t lane, size_t hz, float parts[4])
{
    const float *up = state->fft.points + hz * MW_POINT_FLOATS + lane;
    const float *down = state->fft.points + (state->points - hz) * MW_POINT_FLOATS + lane;
    parts[0] = up[0];
    parts[1] = up[MW_LANES];
    parts[2] = down[0];
    parts[3] = down[MW_LANES];
}

static float dot_of_bins(const float a[4], const float b[4])
{
    return (a[0] * b[0] + a[1] * b[1]) + (a[2] * b[2] + a[3] * b[3]);
}

/* One less the squared correlation with the first channel. Every bin weighs the same, so that what real channels share
 * (a blink, a rhythm, mains) counts for only the few bins that it fills. */
static float residue_of(const mw_plausibility_state *state, size_t lane)
{
    float shared = 0, own = min_uv2_per_hz;
    for (size_t bin = 0; bin < COMPARED_BINS; bin++) {
        const float *first = state->first_spectrum + 4 * bin;
        float parts[4];
        take_bin(state, lane, BAND_LOW_HZ + bin, parts);
        const float first_power = dot_of_bins(first, first) + min_uv2_per_hz;
        shared += dot_of_bins(first, parts) / first_power;
        own += dot_of_bins(parts, parts) / first_power;
    }
    return 1 - shared * shared / (own * COMPARED_BINS);
}

/* What the channels of one second add up to. */
typedef struct {
    uint32_t channels; /* that were judged */
    float emptiness;
    float largest_residue;
    uint32_t with_muscle, with_clench;
} second_tally;

static void tally_lanes(mw_plausibility_state *state, size_t first, second_tally *tally)
{
    float fullness[MW_LANES];
    mw_store(fullness, fullness_of(state, first));
    measure_spectra(state, first);
    /* In the first second the two overlapping spectra are the same one. */
    const float share_of_data = state->is_first_second ? 0.5f : 1;

    for (size_t lane = 0; lane < MW_LANES && first + lane < state->channels; lane++) {
        if (state->seconds_left_out[first + lane]) {
            state->seconds_left_out[first + lane]--;
            state->memories[first + lane] = (mw_spectrum_memory){0};
            continue;
        }
        tally->channels++;

        const channel_spectrum spectrum = {state->densities + lane, state->top_hz, state->points / 2};
        const float emptiness = emptiness_of(spectrum, fullness[lane], share_of_data, &state->memories[first + lane]);
        tally->emptiness += mw_clamp_one(emptiness, ruled_out, certain);

        const muscle_level muscle = muscle_of(spectrum);
        tally->with_muscle += muscle != NO_MUSCLE;
        tally->with_clench += muscle == CLENCH;

        if (tally->channels == 1) {
            for (size_t bin = 0; bin < COMPARED_BINS; bin++)
                take_bin(state, lane, BAND_LOW_HZ + bin, state->first_spectrum + 4 * bin);
        } else if (tally->largest_residue < near_copy_residue) {
            const float residue = residue_of(state, lane);
            if (residue > tally->largest_residue) tally->largest_residue = residue;
        }
    }
}

static void add_doubt(mw_plausibility_state *state, mw_finding finding, float doubt)
{
    const float total = mw_clamp_one(state->doubts[finding] + doubt, 0, max_doubt);
    state->doubts[finding] = total;
    state->is_found[finding] = total >= (state->is_found[finding] ? accepting_doubt : refusing_doubt);
}

/* A clear second is just enough to refuse, so that a brief burst costs no later window. */
static float doubt_of(bool is_clear, bool is_likely)
{
    if (is_clear) return refusing_doubt;
    return is_likely ? likely : unlikely;
}

static void add_doubts(mw_plausibility_state *state, const second_tally *tally)
{
    /* Over the root of their number, the channels' sum scatters as much as one channel does. */
    const float emptiness = tally->emptiness / mw_sqrt((float)tally->channels);
    add_doubt(state, MW_EMPTY, emptiness + shared_margin * share_of_band(state->top_hz));

    const float residue = tally->channels > 1 ? tally->largest_residue : 1;
    add_doubt(state, MW_ONE_SIGNAL, doubt_of(residue < copy_residue, residue < near_copy_residue));

    const uint32_t most_channels = tally->channels - tally->channels / 4;
    add_doubt(state, MW_MUSCLE, doubt_of(tally->with_clench >= most_channels, tally->with_muscle >= most_channels));
}

static void judge_second(mw_plausibility_state *state)
{
    second_tally tally = {0};
    for (size_t first = 0; first < state->channels; first += MW_LANES) tally_lanes(state, first, &tally);
    if (tally.channels) add_doubts(state, &tally);

    uint8_t found = MW_PLAUSIBLE;
    for (uint8_t finding = MW_FINDINGS - 1; finding > MW_PLAUSIBLE; finding--)
        if (state->is_found[finding]) found = finding;
    state->newest = (state->newest + 1) % state->window_s;
    state->findings[state->newest] = found;
}

static void finish_second(mw_plausibility_state *state)
{
    judge_second(state);
    const size_t kept = state->points / 2 * state->stride;
    const float *last_half_uv = state->steps_uv + state->points * state->stride;
    for (size_t i = 0; i < kept; i += MW_LANES) mw_store(state->steps_uv + i, mw_load(last_half_uv + i));
    state->points_held = 0;
    state->is_first_second = false;
}

/* A plain mean is a poor filter against aliasing, but it is the one that leaves white noise white. */
static void finish_point(mw_plausibility_state *state)
{
    const size_t stride = state->stride;
    const float uv_per_sum = 1 / ((float)state->decimation * MW_Q12_PER_UV);
    float *sums_q12 = state->sums_q12, *last_sums_q12 = state->last_sums_q12;
    const float *before_q12 = state->is_first_second && state->points_held == 0 ? sums_q12 : last_sums_q12;
    float *steps_uv = state->steps_uv + (state->points / 2 + state->points_held) * stride;
    for (size_t c = 0; c < stride; c += MW_LANES) {
        const mw_floats sum_q12 = mw_load(sums_q12 + c);
        mw_store(steps_uv + c, (sum_q12 - mw_load(before_q12 + c)) * uv_per_sum);
        mw_store(last_sums_q12 + c, sum_q12);
        mw_store(sums_q12 + c, mw_splat(0));
    }
    state->frames_summed = 0;
    if (++state->points_held == state->points) finish_second(state);
}

void mw_plausibility_watch(mw_plausibility_state *state, const int32_t *frame_q12)
{
    if (!state->decimation) return;
    const size_t channels = state->channels;
    float *sums_q12 = state->sums_q12;
    size_t c = 0;
    for (; c + MW_LANES <= channels; c += MW_LANES)
        mw_store(sums_q12 + c, mw_load(sums_q12 + c) + mw_to_floats(mw_load_ints(frame_q12 + c)));
    for (; c < channels; c++) sums_q12[c] += (float)frame_q12[c];
    if (++state->frames_summed == state->decimation) finish_point(state);
}

mw_finding mw_plausibility_judge(const mw_plausibility_state *state)
{
    if (!state->decimation) return MW_PLAUSIBLE;
    if (state->findings[state->newest] != MW_PLAUSIBLE) return (mw_finding)state->findings[state->newest];

    uint32_t seconds[MW_FINDINGS] = {0};
    for (uint32_t i = 0; i < state->window_s; i++) seconds[state->findings[i]]++;
    const uint32_t refused_s = state->window_s - seconds[MW_PLAUSIBLE];
    if (refused_s < MIN_REFUSED_SECONDS || 3 * refused_s < state->window_s) return MW_PLAUSIBLE;

    int commonest = MW_EMPTY;
    for (int finding = MW_EMPTY; finding < MW_FINDINGS; finding++)
        if (seconds[finding] > seconds[commonest]) commonest = finding;
    return (mw_finding)commonest;
}

void mw_plausibility_signal(mw_plausibility_state *state, const int32_t *samples_q12, size_t frames)
{
    mw_plausibility_restart(state);
    for (size_t i = 0; i < frames; i++) mw_plausibility_watch(state, samples_q12 + i * state->channels);
}
