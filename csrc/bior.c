#include "bior.h"

#include <stdbool.h>

#include "lanes.h"

enum { LIFTING_STEPS = 5 };

#define Q28(value) ((int32_t)((value) * 268435456.0 + ((value) < 0 ? -0.5 : 0.5)))

/* Predict, update, predict, update, predict. */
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

/* target[i] += sign * round(weight * (a[i] + b[i])) */
static void lift(int32_t *target, const int32_t *a, const int32_t *b, size_t count, int32_t weight_q28, int sign)
{
    size_t i = 0;
    for (; i + MW_WIDE_LANES <= count; i += MW_WIDE_LANES) {
        mw_wides change = (mw_product(mw_wide_splat(weight_q28), mw_widen(a + i) + mw_widen(b + i)) + (1 << 27)) >> 28;
        mw_narrow(target + i, sign > 0 ? mw_widen(target + i) + change : mw_widen(target + i) - change);
    }
    for (; i < count; i++) {
        int64_t change = ((int64_t)weight_q28 * (int32_t)((int64_t)a[i] + b[i]) + (1 << 27)) >> 28;
        target[i] = (int32_t)(target[i] + sign * change);
    }
}

static void lifting_step(int32_t *even, int32_t *odd, size_t half, int step, int sign)
{
    const int32_t weight_q28 = lifting_q28[step];
    const size_t last = half - 1;
    if (step % 2 == 0) {
        lift(odd, even, even + 1, last, weight_q28, sign);
        lift(odd + last, even + last, even, 1, weight_q28, sign);
    } else {
        lift(even + 1, odd + 1, odd, last, weight_q28, sign);
        lift(even, odd, odd + last, 1, weight_q28, sign);
    }
}

static void copy_or_clear(int32_t *to, const int32_t *from, size_t count, bool wanted)
{
    for (size_t i = 0; i < count; i++) to[i] = wanted ? from[i] : 0;
}

void mw_bior_forward(int32_t *signal, size_t count, uint32_t levels, int32_t *coefficients)
{
    for (uint32_t level = 1; level <= levels; level++) {
        const size_t half = (count + 1) / 2;
        for (size_t i = 0; i < count / 2; i++) coefficients[i] = signal[2 * i + 1];
        coefficients[half - 1] = signal[count - 1];
        for (size_t i = 0; i < half; i++) signal[i] = signal[2 * i];
        for (int step = 0; step < LIFTING_STEPS; step++) lifting_step(signal, coefficients, half, step, 1);
        coefficients += half;
        count = half;
    }
    copy_or_clear(coefficients, signal, count, true);
}

void mw_bior_inverse(const int32_t *coefficients, size_t count, uint32_t levels, uint32_t keep,
                     int32_t *signal, int32_t *scratch)
{
    coefficients += mw_bior_coefficients(count, levels) - length_at(count, levels);
    copy_or_clear(signal, coefficients, length_at(count, levels), keep >> levels & 1);
    for (uint32_t level = levels; level >= 1; level--) {
        const size_t half = length_at(count, level), whole = length_at(count, level - 1);
        coefficients -= half;
        copy_or_clear(scratch, coefficients, half, keep >> (level - 1) & 1);
        for (int step = LIFTING_STEPS - 1; step >= 0; step--) lifting_step(signal, scratch, half, step, -1);
        if (whole % 2) signal[whole - 1] = signal[half - 1];
        for (size_t i = whole / 2; i-- > 0;) {
            signal[2 * i] = signal[i];
            signal[2 * i + 1] = scratch[i];
        }
    }
}
