#include "plausibility.h"

#include "elementary.h"
#include "lanes.h"

enum {
    MIN_DECIMATED_HZ = 120, /* keeps both mains frequencies clear of the band */
    COMPARED_BINS = MW_STRONG_EEG_TOP_HZ - MW_BAND_LOW_HZ + 1,
    LEFT_OUT_SECONDS = 2,    /* this one, and the next, which overlaps it */
    MIN_REFUSED_SECONDS = 3, /* for a window to be refused for its past */
};

/* In the units of signs.h. */
static const float refusing_doubt = 6, accepting_doubt = 1.5f, max_doubt = 12;

/* Evenness is doubted within this margin too. It counts once, however many channels there are. */
static const float shared_margin = 1.5f;

/* The share of a channel that the first channel does not explain. Neighbouring electrodes differ by more. */
static const float copy_residue = 0.005f, near_copy_residue = 0.04f;

/* The taper is a squared Hann window, whose side lobes fall fast enough to show microvolts beside millivolts. */
static const float taper_mean_square = 35.0f / 128;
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
    state->top_hz = points / 2 > MW_BAND_TOP_HZ ? MW_BAND_TOP_HZ : points / 2 - 1;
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

/* The `fullness` that mw_emptiness takes, of a channel in each lane. */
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
        take_bin(state, lane, MW_BAND_LOW_HZ + bin, parts);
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

        const mw_second_spectrum spectrum = {state->densities + lane, state->top_hz, state->points / 2};
        const float emptiness = mw_emptiness(spectrum, fullness[lane], share_of_data, &state->memories[first + lane]);
        tally->emptiness += mw_clamp_one(emptiness, MW_RULED_OUT, MW_CERTAIN);

        const mw_muscle_level muscle = mw_muscle(spectrum);
        tally->with_muscle += muscle != MW_NO_MUSCLE;
        tally->with_clench += muscle == MW_CLENCH;

        if (tally->channels == 1) {
            for (size_t bin = 0; bin < COMPARED_BINS; bin++)
                take_bin(state, lane, MW_BAND_LOW_HZ + bin, state->first_spectrum + 4 * bin);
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
    return is_likely ? MW_LIKELY : MW_UNLIKELY;
}

static void add_doubts(mw_plausibility_state *state, const second_tally *tally)
{
    /* Over the root of their number, the channels' sum scatters as much as one channel does. */
    const float emptiness = tally->emptiness / mw_sqrt((float)tally->channels);
    add_doubt(state, MW_EMPTY, emptiness + shared_margin * mw_share_of_band(state->top_hz));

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
