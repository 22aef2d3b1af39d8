#include "crossings.h"

#include "lanes.h"

enum { SECTIONS = MW_CROSSING_SECTIONS, ORDERS = MW_CROSSING_ORDERS };

/* Filter in place, in transposed direct form II. Returns the mean of the result. */
static mw_floats band_pass(const mw_section *restrict sections, float *restrict samples, size_t count)
{
    mw_floats next[SECTIONS] = {0}, later[SECTIONS] = {0}; /* what the past adds to each section's next two outputs */
    mw_floats total = {0};
    for (size_t i = 0; i < count * MW_LANES; i += MW_LANES) {
        mw_floats x = mw_load(samples + i);
        MW_UNROLLED for (size_t s = 0; s < SECTIONS; s++) {
            const mw_floats y = sections[s].b0 * x + next[s];
            next[s] = (sections[s].b1 * x + later[s]) - sections[s].a1 * y;
            later[s] = sections[s].b2 * x - sections[s].a2 * y;
            x = y;
        }
        mw_store(samples + i, x);
        total += x;
    }
    return total / (float)count;
}

/* Move each order on by a sample, and count a change of sign for those from `first` up to `end`. */
static inline void count_sign_changes(mw_floats x, mw_floats *last, mw_ints *changes, size_t first, size_t end)
{
    MW_UNROLLED for (size_t order = 0; order < ORDERS; order++) {
        const mw_floats before = last[order];
        const mw_words signs_differ = (mw_bits(x) ^ mw_bits(before)) >> 31;
        if (order >= first && order < end) changes[order] += (mw_ints)signs_differ;
        last[order] = x;
        x -= before;
    }
}

void mw_crossings_run(const mw_section *sections, float *samples, size_t count, float crossings[][MW_MAX_LANES])
{
    const mw_floats mean = band_pass(sections, samples, count);
    mw_floats last[ORDERS] = {0};
    mw_ints changes[ORDERS] = {0};
    for (size_t i = 0; i < count; i++) {
        const mw_floats x = mw_load(samples + i * MW_LANES) - mean;
        if (i >= ORDERS && i + ORDERS <= count) {
            count_sign_changes(x, last, changes, 0, ORDERS);
        } else {
            /* Order n starts n samples late. The lower orders stop early, so all count the same number of steps. */
            const size_t finished_orders = i + ORDERS > count ? i + ORDERS - count : 0;
            count_sign_changes(x, last, changes, finished_orders, i);
        }
    }
    for (size_t order = 0; order < ORDERS; order++) mw_store(crossings[order], mw_to_floats(changes[order]));
}
