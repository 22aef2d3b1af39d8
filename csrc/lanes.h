/* The one place that knows about vector instructions.
 *
 * Every hot loop is written once, on the types below. They hold eight values with AVX2, four with
 * NEON and one in plain C. Two rules keep the bits the same at every width:
 *   - a lane only ever meets its own values, and
 *   - a sum across lanes keeps eight running totals, however many registers that takes (sums.h).
 *
 * Compile with -ffp-contract=off: a fused multiply-add rounds once where these loops round twice.
 * 32-bit ARM gets plain C, because its NEON unit flushes subnormal floats to zero. */
#ifndef MW_LANES_H
#define MW_LANES_H

#include <float.h>
#include <stddef.h>
#include <stdint.h>

#include "build.h"

#if defined(__FAST_MATH__) || FLT_EVAL_METHOD == 1 || FLT_EVAL_METHOD == 2
#error "The engine needs IEEE float32: drop -ffast-math, and on 32-bit x86 pass -msse2 -mfpmath=sse."
#endif

#if !defined(MW_PLAIN) && defined(__AVX2__)
#include <immintrin.h>
#define MW_LANES 8
#define MW_INSTRUCTIONS "avx2"
#elif !defined(MW_PLAIN) && defined(__aarch64__) && defined(__ARM_NEON)
#include <arm_neon.h>
#define MW_LANES 4
#define MW_INSTRUCTIONS "neon"
#else
#define MW_LANES 1
#define MW_INSTRUCTIONS "plain"
#endif

#if MW_LANES == 1

enum { MW_WIDE_LANES = 1 };
typedef float mw_floats;
typedef int32_t mw_ints; /* also a mask: the result of a comparison */
typedef int64_t mw_wides;

static inline mw_floats mw_splat(float value) { return value; }
static inline mw_floats mw_where(mw_ints mask, mw_floats yes, mw_floats no) { return mask ? yes : no; }
static inline mw_ints mw_truncate(mw_floats value) { return (int32_t)value; }
static inline mw_floats mw_to_floats(mw_ints value) { return (float)value; }
static inline mw_floats mw_magnitude(mw_floats value) { return __builtin_fabsf(value); }
static inline mw_floats mw_root(mw_floats value) { return __builtin_sqrtf(value); }

static inline mw_wides mw_wide_splat(int64_t value) { return value; }
static inline mw_wides mw_wide_where(mw_wides mask, mw_wides yes, mw_wides no) { return mask ? yes : no; }
static inline mw_wides mw_widen(const int32_t *from) { return *from; }
/* Stores the low 32 bits. */
static inline void mw_narrow(int32_t *to, mw_wides value) { *to = (int32_t)value; }
/* The 64-bit product of the low 32 bits of each factor. */
static inline mw_wides mw_product(mw_wides a, mw_wides b) { return (int64_t)(int32_t)a * (int32_t)b; }

#else /* the same operations, a register at a time */

enum { MW_WIDE_LANES = MW_LANES / 2 };
#define MW_VECTOR(bytes) __attribute__((vector_size(bytes), aligned(4), may_alias))
typedef float mw_floats MW_VECTOR(4 * MW_LANES);
typedef int32_t mw_ints MW_VECTOR(4 * MW_LANES);
typedef int64_t mw_wides MW_VECTOR(4 * MW_LANES);
typedef int32_t mw_narrows MW_VECTOR(2 * MW_LANES);

static inline mw_floats mw_splat(float value) { return value - (mw_floats){0}; }
static inline mw_floats mw_where(mw_ints mask, mw_floats yes, mw_floats no)
{
    return (mw_floats)((mask & (mw_ints)yes) | (~mask & (mw_ints)no));
}
static inline mw_ints mw_truncate(mw_floats value) { return __builtin_convertvector(value, mw_ints); }
static inline mw_floats mw_to_floats(mw_ints value) { return __builtin_convertvector(value, mw_floats); }
static inline mw_floats mw_magnitude(mw_floats value) { return (mw_floats)((mw_ints)value & INT32_MAX); }

static inline mw_wides mw_wide_splat(int64_t value) { return value + (mw_wides){0}; }
static inline mw_wides mw_wide_where(mw_wides mask, mw_wides yes, mw_wides no)
{
    return (mask & yes) | (~mask & no);
}
static inline void mw_narrow(int32_t *to, mw_wides value)
{
    *(mw_narrows *)to = __builtin_convertvector(value, mw_narrows);
}

#if MW_LANES == 8
static inline mw_floats mw_root(mw_floats value) { return (mw_floats)_mm256_sqrt_ps((__m256)value); }
static inline mw_wides mw_widen(const int32_t *from)
{
    return (mw_wides)_mm256_cvtepi32_epi64(_mm_loadu_si128((const __m128i_u *)from));
}
static inline mw_wides mw_product(mw_wides a, mw_wides b)
{
    return (mw_wides)_mm256_mul_epi32((__m256i)a, (__m256i)b);
}
#else
static inline mw_floats mw_root(mw_floats value) { return (mw_floats)vsqrtq_f32((float32x4_t)value); }
static inline mw_wides mw_widen(const int32_t *from) { return (mw_wides)vmovl_s32(vld1_s32(from)); }
static inline mw_wides mw_product(mw_wides a, mw_wides b)
{
    return (mw_wides)vmull_s32(vmovn_s64((int64x2_t)a), vmovn_s64((int64x2_t)b));
}
#endif

#endif

static inline size_t mw_round_up(size_t count, size_t step) { return (count + step - 1) / step * step; }

static inline mw_floats mw_load(const float *from) { return *(const mw_floats *)from; }
static inline void mw_store(float *to, mw_floats value) { *(mw_floats *)to = value; }
static inline float mw_first_lane(mw_floats value) { return *(const float *)&value; }

/* NaN becomes `low`. */
static inline mw_floats mw_clamp(mw_floats value, float low, float high)
{
    value = mw_where(value > low, value, mw_splat(low));
    return mw_where(value < high, value, mw_splat(high));
}

static inline mw_wides mw_saturate(mw_wides value)
{
    value = mw_wide_where(value > INT32_MAX, mw_wide_splat(INT32_MAX), value);
    return mw_wide_where(value < INT32_MIN, mw_wide_splat(INT32_MIN), value);
}

#endif
