#include "elementary.h"

#include "lanes.h"

/* The layout of a float32. */
enum { MANTISSA_BITS = 23, EXPONENT_BIAS = 127, BITS_OF_ROOT_HALF = 0x3f3504f3 };

static const float log2_of_e = 1.44269504f;
/* ln 2 is the first of these minus the second. The first is short enough that its product with an exponent is exact. */
static const float ln2_rounded = 0.693359375f;
static const float ln2_excess = 2.12194440e-4f;

static inline mw_floats exp_of_lanes(mw_floats x)
{
    x = mw_clamp(x, -80.0f, 80.0f);
    /* x = n ln 2 + r. The 128 makes the value positive, and then the half makes truncation round to nearest. */
    mw_ints n = mw_truncate(x * log2_of_e + 128.5f) - 128;
    mw_floats r = (x - mw_to_floats(n) * ln2_rounded) + mw_to_floats(n) * ln2_excess;

    /* Taylor's series of exp(r). */
    mw_floats series = r * (1.0f / 720) + (1.0f / 120);
    series = series * r + (1.0f / 24);
    series = series * r + (1.0f / 6);
    series = series * r + 0.5f;
    series = series * r + 1.0f;
    series = series * r + 1.0f;

    union {
        mw_ints bits;
        mw_floats value;
    } two_to_the_n = {.bits = (n + EXPONENT_BIAS) << MANTISSA_BITS};
    return series * two_to_the_n.value;
}

float mw_exp(float x) { return mw_first_lane(exp_of_lanes(mw_splat(x))); }

void mw_exp_each(float *values, size_t count)
{
    for (size_t i = 0; i < count; i += MW_LANES) mw_store(values + i, exp_of_lanes(mw_load(values + i)));
}

static inline mw_floats log_of_lanes(mw_floats x)
{
    /* x = m 2^n, with m from sqrt(1/2) to sqrt(2). */
    union {
        mw_floats value;
        mw_ints bits;
    } m = {.value = mw_clamp(x, 1e-30f, 1e30f)};
    const mw_ints n = (m.bits - BITS_OF_ROOT_HALF) >> MANTISSA_BITS;
    m.bits -= n * (1 << MANTISSA_BITS);

    /* ln m = 2 atanh(s) = 2 s + s * series. The small terms are added first, to lose less by rounding. */
    const mw_floats s = (m.value - 1.0f) / (m.value + 1.0f);
    const mw_floats square = s * s;
    mw_floats series = square * (2.0f / 9) + (2.0f / 7);
    series = series * square + (2.0f / 5);
    series = series * square + (2.0f / 3);
    series = series * square;
    return mw_to_floats(n) * ln2_rounded + ((s * series - mw_to_floats(n) * ln2_excess) + 2.0f * s);
}

float mw_log(float x) { return mw_first_lane(log_of_lanes(mw_splat(x))); }

void mw_log_each(float *values, size_t count)
{
    for (size_t i = 0; i < count; i += MW_LANES) mw_store(values + i, log_of_lanes(mw_load(values + i)));
}

float mw_sqrt(float x) { return __builtin_sqrtf(x); }
