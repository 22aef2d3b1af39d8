/* One lane, in plain C. This is what each operation means; the other lanes_*.h do the same, a register at a time. */
#define MW_LANES 1
#define MW_INSTRUCTIONS "plain"

typedef float mw_floats;
typedef int32_t mw_ints; /* also a mask: the result of a comparison */
typedef uint32_t mw_words; /* for sums that may wrap */

/* The same value in every lane. */
static inline mw_floats mw_splat(float value) { return value; }
static inline mw_floats mw_where(mw_ints mask, mw_floats yes, mw_floats no) { return mask ? yes : no; }
static inline bool mw_any(mw_ints mask) { return mask; }
/* Processors agree so long as only `a` is NaN, and a quiet one, and mw_smaller is not given zeros of both signs. */
static inline mw_floats mw_larger(mw_floats a, mw_floats b) { return a > b ? a : b; }
static inline mw_floats mw_smaller(mw_floats a, mw_floats b) { return a < b ? a : b; }
static inline mw_ints mw_truncate(mw_floats value) { return (int32_t)value; }
static inline mw_ints mw_floor(mw_floats value) { return (int32_t)value - ((float)(int32_t)value > value); }
static inline mw_floats mw_to_floats(mw_ints value) { return (float)value; }
static inline mw_floats mw_magnitude(mw_floats value) { return __builtin_fabsf(value); }
static inline mw_floats mw_root(mw_floats value) { return __builtin_sqrtf(value); }

/* Lane j of row i becomes lane i of row j. */
static inline void mw_transpose(mw_floats rows[MW_LANES]) { (void)rows; }

/* Stores the first of each, then the second of each, and so on. */
static inline void mw_store_zipped(int32_t *to, mw_ints even, mw_ints odd)
{
    to[0] = even;
    to[1] = odd;
}

/* The low 32 bits of the rounded product. */
static inline mw_ints mw_times_q28(mw_ints value, int32_t weight_q28)
{
    return (int32_t)(((int64_t)value * weight_q28 + MW_HALF_Q28) >> 28);
}

/* 64-bit sums, of which a register holds half as many, and the 32-bit factors of their products. */
enum { MW_WIDE_LANES = 1 };
typedef int64_t mw_wides;
typedef int32_t mw_factors;

static inline mw_factors mw_factor(int32_t value) { return value; }
static inline mw_factors mw_load_factors(const int32_t *from) { return *from; }
static inline void mw_store_factors(int32_t *to, mw_factors value) { *to = value; }
static inline mw_wides mw_product(mw_factors a, mw_factors b) { return (int64_t)a * b; }
static inline mw_factors mw_low_half(mw_wides value) { return (int32_t)value; }

/* These take out the 29 fractional bits of a filter's coefficient, rounding down. */
static inline mw_wides mw_down_29(mw_wides value) { return value >> 29; }
static inline mw_factors mw_saturated_down_29(mw_wides value)
{
    /* The result fits 32 bits if the high half lies in [-2^28, 2^28). */
    const uint32_t high_half = (uint32_t)(value >> 32);
    if (high_half + (1u << 28) < (1u << 29)) return (int32_t)(value >> 29);
    return value < 0 ? INT32_MIN : INT32_MAX;
}

/* Add MW_LANES products to the totals, each to any lane. */
static inline mw_wides mw_add_products(mw_wides totals, const int32_t *a, const int32_t *b)
{
    return totals + (int64_t)*a * *b;
}
