#include "elementary.h"

#include "lanes.h"

static inline mw_floats exp_of_lanes(mw_floats x)
{
    x = mw_clamp(x, -80.0f, 80.0f);
    /* x = n ln 2 + r. Adding 128.5 makes the truncation round to nearest. */
    mw_ints n = mw_truncate(x * 1.44269504f + 128.5f) - 128;
    /* ln 2 in two parts, the first short enough that its product with n is exact. */
    mw_floats r = (x - mw_to_floats(n) * 0.693359375f) + mw_to_floats(n) * 2.12194440e-4f;

    mw_floats series = r * (1.0f / 720) + (1.0f / 120);
    series = series * r + (1.0f / 24);
    series = series * r + (1.0f / 6);
    series = series * r + 0.5f;
    series = series * r + 1.0f;
    series = series * r + 1.0f;

    union {
        mw_ints bits;
        mw_floats value;
    } two_to_the_n = {.bits = (n + 127) << 23};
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
    const mw_ints n = (m.bits - 0x3f3504f3) >> 23;
    m.bits -= n * (1 << 23);

    const mw_floats s = (m.value - 1.0f) / (m.value + 1.0f), square = s * s;
    const mw_floats series =
        (((square * (2.0f / 9) + (2.0f / 7)) * square + (2.0f / 5)) * square + (2.0f / 3)) * square;
    return mw_to_floats(n) * 0.693359375f + ((s * series - mw_to_floats(n) * 2.12194440e-4f) + 2.0f * s);
}

float mw_log(float x) { return mw_first_lane(log_of_lanes(mw_splat(x))); }

void mw_log_each(float *values, size_t count)
{
    for (size_t i = 0; i < count; i += MW_LANES) mw_store(values + i, log_of_lanes(mw_load(values + i)));
}

float mw_sqrt(float x) { return __builtin_sqrtf(x); }
