/* The one place that knows about vector instructions.
 *
 * A lane is one of the values in a vector register. There are MW_LANES of them: eight with AVX2, four with NEON and
 * one in plain C. Every hot loop is written once, on the types that lanes_plain.h explains.
 * Two rules keep the bits the same at every width:
 *   - a lane only ever meets its own values, and
 *   - a sum across lanes keeps eight running totals, however many registers that takes (sums.h).
 *
 * Compile with -ffp-contract=off: a fused multiply-add rounds once where these loops round twice.
 * 32-bit ARM gets plain C, because its NEON unit flushes subnormal floats to zero. */
#ifndef MW_LANES_H
#define MW_LANES_H

#include <float.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "build.h"
#include "constants.h"

#if defined(__FAST_MATH__) || FLT_EVAL_METHOD == 1 || FLT_EVAL_METHOD == 2
#error "The engine needs IEEE float32: drop -ffast-math, and on 32-bit x86 pass -msse2 -mfpmath=sse."
#endif

/* Before a loop of a few turns, so that what it indexes stays in registers at -O2. */
#define MW_UNROLLED _Pragma("GCC unroll 16")

/* Adding this before a shift down by 28 bits makes it round to nearest. */
enum { MW_HALF_Q28 = 1 << 27 };

#if !defined(MW_PLAIN) && defined(__AVX2__)
#include "lanes_avx2.h"
#elif !defined(MW_PLAIN) && defined(__aarch64__) && defined(__ARM_NEON)
#include "lanes_neon.h"
#else
#include "lanes_plain.h"
#endif

/* The floats in one point of an FFT: a real part for each lane, then an imaginary part for each. */
enum { MW_POINT_FLOATS = 2 * MW_LANES };

static inline size_t mw_round_up(size_t count, size_t step) { return (count + step - 1) / step * step; }

static inline mw_floats mw_load(const float *from) { return *(const mw_floats *)from; }
static inline void mw_store(float *to, mw_floats value) { *(mw_floats *)to = value; }
static inline mw_ints mw_load_ints(const int32_t *from) { return *(const mw_ints *)from; }
static inline void mw_store_ints(int32_t *to, mw_ints value) { *(mw_ints *)to = value; }
static inline float mw_first_lane(mw_floats value) { return *(const float *)&value; }

static inline mw_words mw_bits(mw_floats value)
{
    return (union { mw_floats value; mw_words bits; }){value}.bits;
}

/* A frame is too short to be worth a call to memcpy. */
static inline void mw_copy_ints(int32_t *to, const int32_t *from, size_t count)
{
    size_t i = 0;
    for (; i + MW_WIDE_LANES <= count; i += MW_WIDE_LANES)
        __builtin_memcpy(to + i, from + i, MW_WIDE_LANES * sizeof(int32_t));
    for (; i < count; i++) to[i] = from[i];
}

/* NaN becomes `low`. */
static inline mw_floats mw_clamp(mw_floats value, float low, float high)
{
    return mw_smaller(mw_larger(value, mw_splat(low)), mw_splat(high));
}

static inline float mw_clamp_one(float value, float low, float high)
{
    return mw_first_lane(mw_clamp(mw_splat(value), low, high));
}

#endif
