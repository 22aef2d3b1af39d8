#include "bior.h"

#include "lanes.h"

enum { LIFTING_STEPS = 5, FORWARD = 1, INVERSE = -1 };

/* The nearest Q28 integer. It is a macro because a table's initialiser cannot call a function. */
#define Q28(value) ((int32_t)((value) * 268435456.0 + ((value) < 0 ? -0.5 : 0.5)))

/* The steps alternate: one predicts the odd samples from the even, and the next updates the even from the odd. */
static const int32_t lifting_q28[LIFTING_STEPS] = {
    Q28(4.9932745205933555), Q28(-0.004367445592090157), Q28(-5.585786200038727),
    Q28(0.3522314428732976), Q28(-0.2900930732303597),
};

/* A step grows its input up to 11 times, and each level's unscaled approximation 1.53 times. */
uint32_t mw_bior_guard_bits(uint32_t levels) { return 5 + 2 * levels / 3; }

static size_t length_at(size_t count, uint32_t level) { return (count + ((size_t)1 << level) - 1) >> level; }

size_t mw_bior_coefficients(size_t count, uint32_t levels)
{
    size_t total = length_at(count, levels);
    for (uint32_t level = 1; level <= levels; level++) total += length_at(count, level);
    return total;
}

/* The sums are unsigned, so that their wrapping is defined. */
static inline mw_ints lifted(const int32_t *target, const int32_t *a, const int32_t *b, int32_t weight_q28, int sign)
{
    const mw_words old = (mw_words)mw_load_ints(target);
    const mw_words both = (mw_words)mw_load_ints(a) + (mw_words)mw_load_ints(b);
    const mw_words change = (mw_words)mw_times_q28((mw_ints)both, weight_q28);
    return (mw_ints)(sign > 0 ? old + change : old - change);
}

static inline void lift_one(int32_t *target, int32_t a, int32_t b, int32_t weight_q28, int sign)
{
    const int32_t both = (int32_t)((int64_t)a + b);
    const int64_t change = ((int64_t)weight_q28 * both + MW_HALF_Q28) >> 28;
    *target = (int32_t)(*target + sign * change);
}

/* target[i] += sign * round(weight * (from[i] + from[i + 1])). */
static inline void lift(int32_t *target, const int32_t *from, size_t count, int32_t weight_q28, int sign)
{
    if (count < MW_LANES) {
        for (size_t i = 0; i < count; i++) lift_one(target + i, from[i], from[i + 1], weight_q28, sign);
        return;
    }
    /* The last vector may overlap the one before it, so it is computed before anything is overwritten. */
    const size_t last = count - MW_LANES;
    const mw_ints end = lifted(target + last, from + last, from + last + 1, weight_q28, sign);
    for (size_t i = 0; i < last; i += MW_LANES)
        mw_store_ints(target + i, lifted(target + i, from + i, from + i + 1, weight_q28, sign));
    mw_store_ints(target + last, end);
}

/* The sample at the edge has its second neighbour at the other end of the signal. */
static inline void lifting_step(int32_t *even, int32_t *odd, size_t half, int step, int sign)
{
    const bool predicts = step % 2 == 0;
    const int32_t *from = predicts ? even : odd;
    int32_t *inner_targets = predicts ? odd : even + 1;
    int32_t *edge_target = predicts ? odd + half - 1 : even;
    lift(inner_targets, from, half - 1, lifting_q28[step], sign);
    lift_one(edge_target, from[0], from[half - 1], lifting_q28[step], sign);
}

static void copy_values(int32_t *to, const int32_t *from, size_t count)
{
    for (size_t i = 0; i < count; i++) to[i] = from[i];
}

static void clear_values(int32_t *values, size_t count)
{
    for (size_t i = 0; i < count; i++) values[i] = 0;
}

void mw_bior_forward(int32_t *signal, size_t count, uint32_t levels, int32_t *coefficients)
{
    for (uint32_t level = 1; level <= levels; level++) {
        /* The odd samples become this level's details, and the even ones the next level's signal. */
        const size_t half = (count + 1) / 2;
        for (size_t i = 0; i < count / 2; i++) coefficients[i] = signal[2 * i + 1];
        coefficients[half - 1] = signal[count - 1];
        for (size_t i = 0; i < half; i++) signal[i] = signal[2 * i];
        MW_UNROLLED for (int step = 0; step < LIFTING_STEPS; step++)
            lifting_step(signal, coefficients, half, step, FORWARD);
        coefficients += half;
        count = half;
    }
    copy_values(coefficients, signal, count);
}

/* `signal` starts with the even samples and ends with all `count`. Going backwards overwrites none too early. */
static inline void interleave(int32_t *signal, const int32_t *odd, size_t count)
{
    size_t i = count / 2;
    if (count % 2) signal[count - 1] = signal[i];
    while (i % MW_LANES) {
        i--;
        signal[2 * i] = signal[i];
        signal[2 * i + 1] = odd[i];
    }
    while (i) {
        i -= MW_LANES;
        mw_store_zipped(signal + 2 * i, mw_load_ints(signal + i), mw_load_ints(odd + i));
    }
}

void mw_bior_inverse(const int32_t *coefficients, size_t count, uint32_t levels, uint32_t keep,
                     int32_t *signal, int32_t *scratch)
{
    const size_t approximations = length_at(count, levels);
    const bool keeps_approximation = (keep >> levels) & 1;
    coefficients += mw_bior_coefficients(count, levels) - approximations;
    if (keeps_approximation) copy_values(signal, coefficients, approximations);
    else clear_values(signal, approximations);

    for (uint32_t level = levels; level >= 1; level--) {
        const size_t half = length_at(count, level);
        const size_t whole = length_at(count, level - 1);
        const uint32_t kept_so_far = keep >> (level - 1);
        const bool keeps_details = kept_so_far & 1;
        coefficients -= half;
        if (!kept_so_far) { /* lifting zeros would only give zeros */
            clear_values(signal, whole);
            continue;
        }
        if (keeps_details) copy_values(scratch, coefficients, half);
        else clear_values(scratch, half);
        MW_UNROLLED for (int step = LIFTING_STEPS - 1; step >= 0; step--)
            lifting_step(signal, scratch, half, step, INVERSE);
        interleave(signal, scratch, whole);
    }
}
