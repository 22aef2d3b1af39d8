/* Four lanes, on AArch64. lanes_plain.h says what each operation means. */
#include <arm_neon.h>

#define MW_LANES 4
#define MW_INSTRUCTIONS "neon"
#define MW_VECTOR __attribute__((vector_size(16), aligned(4), may_alias))

typedef float mw_floats MW_VECTOR;
typedef int32_t mw_ints MW_VECTOR;
typedef uint32_t mw_words MW_VECTOR;

static inline mw_floats mw_splat(float value) { return (mw_floats)vdupq_n_f32(value); }
static inline mw_floats mw_where(mw_ints mask, mw_floats yes, mw_floats no)
{
    return (mw_floats)((mask & (mw_ints)yes) | (~mask & (mw_ints)no));
}
static inline bool mw_any(mw_ints mask) { return vmaxvq_u32((uint32x4_t)mask); }
static inline mw_floats mw_larger(mw_floats a, mw_floats b) { return vmaxnmq_f32(a, b); }
static inline mw_floats mw_smaller(mw_floats a, mw_floats b) { return vminnmq_f32(a, b); }
static inline mw_ints mw_truncate(mw_floats value) { return __builtin_convertvector(value, mw_ints); }
static inline mw_ints mw_floor(mw_floats value) { return (mw_ints)vcvtmq_s32_f32((float32x4_t)value); }
static inline mw_floats mw_to_floats(mw_ints value) { return __builtin_convertvector(value, mw_floats); }
static inline mw_floats mw_magnitude(mw_floats value) { return (mw_floats)vabsq_f32((float32x4_t)value); }
static inline mw_floats mw_root(mw_floats value) { return (mw_floats)vsqrtq_f32((float32x4_t)value); }

static inline void mw_transpose(mw_floats rows[MW_LANES])
{
    const float32x4x2_t even = vzipq_f32((float32x4_t)rows[0], (float32x4_t)rows[2]);
    const float32x4x2_t odd = vzipq_f32((float32x4_t)rows[1], (float32x4_t)rows[3]);
    MW_UNROLLED for (int i = 0; i < 2; i++) {
        rows[2 * i] = (mw_floats)vzip1q_f32(even.val[i], odd.val[i]);
        rows[2 * i + 1] = (mw_floats)vzip2q_f32(even.val[i], odd.val[i]);
    }
}

static inline void mw_store_zipped(int32_t *to, mw_ints even, mw_ints odd)
{
    vst2q_s32(to, ((int32x4x2_t){{(int32x4_t)even, (int32x4_t)odd}}));
}

static inline mw_ints mw_times_q28(mw_ints value, int32_t weight_q28)
{
    const int32x2_t low = vrshrn_n_s64(vmull_n_s32(vget_low_s32((int32x4_t)value), weight_q28), 28);
    return (mw_ints)vrshrn_high_n_s64(low, vmull_high_n_s32((int32x4_t)value, weight_q28), 28);
}

enum { MW_WIDE_LANES = 2 };
typedef int64_t mw_wides MW_VECTOR;
typedef int32x2_t mw_factors;

static inline mw_factors mw_factor(int32_t value) { return vdup_n_s32(value); }
static inline mw_factors mw_load_factors(const int32_t *from) { return vld1_s32(from); }
static inline void mw_store_factors(int32_t *to, mw_factors value) { vst1_s32(to, value); }
static inline mw_wides mw_product(mw_factors a, mw_factors b) { return (mw_wides)vmull_s32(a, b); }
static inline mw_factors mw_low_half(mw_wides value) { return vmovn_s64((int64x2_t)value); }
static inline mw_wides mw_down_29(mw_wides value) { return value >> 29; }
static inline mw_factors mw_saturated_down_29(mw_wides value) { return vqshrn_n_s64((int64x2_t)value, 29); }

static inline mw_wides mw_add_products(mw_wides totals, const int32_t *a, const int32_t *b)
{
    const int32x4_t x = vld1q_s32(a), y = vld1q_s32(b);
    return (mw_wides)vmlal_high_s32(vmlal_s32((int64x2_t)totals, vget_low_s32(x), vget_low_s32(y)), x, y);
}
