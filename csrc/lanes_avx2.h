/* Eight lanes. lanes_plain.h says what each operation means. */
#include <immintrin.h>

#define MW_LANES 8
#define MW_INSTRUCTIONS "avx2"
#define MW_VECTOR __attribute__((vector_size(32), aligned(4), may_alias))

typedef float mw_floats MW_VECTOR;
typedef int32_t mw_ints MW_VECTOR;
typedef uint32_t mw_words MW_VECTOR;

static inline mw_floats mw_splat(float value) { return _mm256_set1_ps(value); }
static inline mw_floats mw_where(mw_ints mask, mw_floats yes, mw_floats no)
{
    return (mw_floats)((mask & (mw_ints)yes) | (~mask & (mw_ints)no));
}
static inline bool mw_any(mw_ints mask) { return _mm256_movemask_ps((__m256)mask); }
static inline mw_floats mw_larger(mw_floats a, mw_floats b) { return _mm256_max_ps(a, b); }
static inline mw_floats mw_smaller(mw_floats a, mw_floats b) { return _mm256_min_ps(a, b); }
static inline mw_ints mw_truncate(mw_floats value) { return __builtin_convertvector(value, mw_ints); }
static inline mw_ints mw_floor(mw_floats value) { return mw_truncate(_mm256_floor_ps(value)); }
static inline mw_floats mw_to_floats(mw_ints value) { return __builtin_convertvector(value, mw_floats); }
static inline mw_floats mw_magnitude(mw_floats value) { return (mw_floats)((mw_ints)value & INT32_MAX); }
static inline mw_floats mw_root(mw_floats value) { return _mm256_sqrt_ps(value); }

/* Three rounds of shuffles exchange single values, then pairs, then halves of a register. */
static inline void mw_transpose(mw_floats rows[MW_LANES])
{
    __m256 pairs[8], fours[8];
    MW_UNROLLED for (int i = 0; i < 8; i += 2) {
        pairs[i] = _mm256_unpacklo_ps(rows[i], rows[i + 1]);
        pairs[i + 1] = _mm256_unpackhi_ps(rows[i], rows[i + 1]);
    }
    MW_UNROLLED for (int i = 0; i < 8; i += 2) {
        const int first = i / 4 * 4 + i / 2 % 2;
        fours[i] = _mm256_shuffle_ps(pairs[first], pairs[first + 2], 0x44);
        fours[i + 1] = _mm256_shuffle_ps(pairs[first], pairs[first + 2], 0xee);
    }
    MW_UNROLLED for (int i = 0; i < 4; i++) {
        rows[i] = _mm256_permute2f128_ps(fours[i], fours[i + 4], 0x20);
        rows[i + 4] = _mm256_permute2f128_ps(fours[i], fours[i + 4], 0x31);
    }
}

static inline void mw_store_zipped(int32_t *to, mw_ints even, mw_ints odd)
{
    const __m256i low = _mm256_unpacklo_epi32((__m256i)even, (__m256i)odd);
    const __m256i high = _mm256_unpackhi_epi32((__m256i)even, (__m256i)odd);
    *(mw_ints *)to = (mw_ints)_mm256_permute2x128_si256(low, high, 0x20);
    *(mw_ints *)(to + 8) = (mw_ints)_mm256_permute2x128_si256(low, high, 0x31);
}

enum { MW_WIDE_LANES = 4 };
enum { MW_HIGH_HALVES = 0xaa }; /* a blend takes the high half of each 64 bits from its second operand */
typedef int64_t mw_wides MW_VECTOR;
typedef __m256i mw_factors; /* in the low half of each 64 bits. The high half may hold anything */

static inline mw_factors mw_factor(int32_t value) { return _mm256_set1_epi32(value); }
static inline mw_factors mw_load_factors(const int32_t *from)
{
    return _mm256_cvtepi32_epi64(_mm_loadu_si128((const __m128i_u *)from));
}
static inline void mw_store_factors(int32_t *to, mw_factors value)
{
    const __m256i packed = _mm256_permutevar8x32_epi32(value, _mm256_setr_epi32(0, 2, 4, 6, 0, 0, 0, 0));
    _mm_storeu_si128((__m128i_u *)to, _mm256_castsi256_si128(packed));
}
static inline mw_wides mw_product(mw_factors a, mw_factors b) { return (mw_wides)_mm256_mul_epi32(a, b); }
static inline mw_factors mw_low_half(mw_wides value) { return (__m256i)value; }

/* AVX2 can shift only 32 bits at a time with their sign. */
static inline mw_wides mw_down_29(mw_wides value)
{
    const __m256i low = _mm256_srli_epi64((__m256i)value, 29);
    const __m256i high = _mm256_srai_epi32((__m256i)value, 29);
    return (mw_wides)_mm256_blend_epi32(low, high, MW_HIGH_HALVES);
}

/* A branch that is almost never taken keeps the test off the path from one filter section to the next. */
static inline mw_factors mw_saturated_down_29(mw_wides value)
{
    const mw_ints is_beyond = (mw_ints)((mw_words)value + (1u << 28)) >> 29 != 0;
    const __m256i shifted = _mm256_srli_epi64((__m256i)value, 29);
    if (__builtin_expect(!_mm256_movemask_pd((__m256d)is_beyond), 1)) return shifted;
    const mw_wides limit = (value < 0) ^ INT32_MAX; /* its low half is INT32_MIN or INT32_MAX */
    const mw_wides saturates = (mw_wides)is_beyond < 0;
    return _mm256_blendv_epi8(shifted, (__m256i)limit, (__m256i)saturates);
}

static inline mw_factors mw_odd_lanes(mw_ints value) { return (__m256i)_mm256_movehdup_ps((__m256)value); }

static inline mw_wides mw_add_products(mw_wides totals, const int32_t *a, const int32_t *b)
{
    const mw_ints x = *(const mw_ints *)a, y = *(const mw_ints *)b;
    return totals + (mw_product((__m256i)x, (__m256i)y) + mw_product(mw_odd_lanes(x), mw_odd_lanes(y)));
}

static inline mw_ints mw_times_q28(mw_ints value, int32_t weight_q28)
{
    const __m256i even = (__m256i)(mw_product((__m256i)value, mw_factor(weight_q28)) + MW_HALF_Q28);
    const __m256i odd = (__m256i)(mw_product(mw_odd_lanes(value), mw_factor(weight_q28)) + MW_HALF_Q28);
    return (mw_ints)_mm256_blend_epi32(_mm256_srli_epi64(even, 28), _mm256_slli_epi64(odd, 4), MW_HIGH_HALVES);
}
