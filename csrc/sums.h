/* Sums over arrays, in an order that no vector width changes: eight running totals, then the rest. */
#ifndef MW_SUMS_H
#define MW_SUMS_H

#include <stdbool.h>

#include "lanes.h"

enum { MW_SUM_WIDTH = MW_MAX_LANES };

/* What is summed: a[i], a[i] * b[i], or |a[i] - b[i]|. */
typedef enum { MW_OF_VALUES, MW_OF_PRODUCTS, MW_OF_DISTANCES } mw_summand;

static inline mw_floats mw_summand_of(mw_summand kind, mw_floats a, mw_floats b)
{
    if (kind == MW_OF_VALUES) return a;
    if (kind == MW_OF_PRODUCTS) return a * b;
    return mw_magnitude(a - b);
}

static inline float mw_sum_of(mw_summand kind, const float *a, const float *b, size_t count)
{
    float totals[MW_SUM_WIDTH] = {0};
    size_t i = 0;
    /* Four terms are added up first, so that the processor seldom waits for the last addition to a total. */
    for (; i + 4 * MW_SUM_WIDTH <= count; i += 4 * MW_SUM_WIDTH) {
        MW_UNROLLED for (size_t lane = 0; lane < MW_SUM_WIDTH; lane += MW_LANES) {
            mw_floats terms[4];
            MW_UNROLLED for (size_t k = 0; k < 4; k++) {
                const size_t at = i + k * MW_SUM_WIDTH + lane;
                terms[k] = mw_summand_of(kind, mw_load(a + at), mw_load(b + at));
            }
            mw_store(totals + lane, mw_load(totals + lane) + ((terms[0] + terms[1]) + (terms[2] + terms[3])));
        }
    }
    for (; i + MW_SUM_WIDTH <= count; i += MW_SUM_WIDTH) {
        MW_UNROLLED for (size_t lane = 0; lane < MW_SUM_WIDTH; lane += MW_LANES) {
            const mw_floats term = mw_summand_of(kind, mw_load(a + i + lane), mw_load(b + i + lane));
            mw_store(totals + lane, mw_load(totals + lane) + term);
        }
    }
    float total = ((totals[0] + totals[1]) + (totals[2] + totals[3])) +
                  ((totals[4] + totals[5]) + (totals[6] + totals[7]));
    for (; i < count; i++) total += mw_first_lane(mw_summand_of(kind, mw_splat(a[i]), mw_splat(b[i])));
    return total;
}

static inline float mw_sum(const float *values, size_t count) { return mw_sum_of(MW_OF_VALUES, values, values, count); }

static inline float mw_sum_of_squares(const float *values, size_t count)
{
    return mw_sum_of(MW_OF_PRODUCTS, values, values, count);
}

/* a / b for a positive b, and 0 where there is nothing to divide by, as in a flat signal. */
static inline float mw_ratio(float a, float b) { return b > 1e-20f ? a / b : 0; }

/* Take out the mean, and return it. */
static inline float mw_centre(float *values, size_t count)
{
    const float mean = mw_sum(values, count) / (float)count;
    for (size_t i = 0; i < count; i++) values[i] -= mean;
    return mean;
}

/* A feature of a channel that the gate has left out is NaN. */
static inline float mw_missing(void) { return __builtin_nanf(""); }
static inline bool mw_is_missing(float feature) { return __builtin_isnan(feature); }

#endif
