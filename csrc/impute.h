/* Stands in for the features of a channel that the gate has left out. They arrive as NaN.
 *
 * Features that measure one thing on different channels are a set of peers, such as every channel's alpha power.
 * They are taken as standardised Gaussians with one correlation between any two. A missing one is then replaced by
 * its expectation given the others. For a linear classifier, that is the same as marginalising it. */
#ifndef MW_IMPUTE_H
#define MW_IMPUTE_H

#include <stdint.h>

#include "arena.h"

typedef struct {
    uint32_t set;     /* an index of `correlations` */
    float importance; /* its share of what the classifier goes by. The shares add up to 1 */
} mw_peer;

/* Both tables are empty in a model that needs every channel. */
typedef struct {
    const mw_peer *peers; /* one for each feature */
    uint32_t peers_count;
    const float *correlations; /* one for each set, from 0 to 1 */
    uint32_t correlations_count;
} mw_imputation;

typedef struct {
    const mw_imputation *design;
    float *totals, *counts; /* of the features that are present, for each set */
} mw_impute_state;

const char *mw_imputation_check(const mw_imputation *design, uint32_t features);
void mw_impute_reserve(mw_impute_state *state, const mw_imputation *design, mw_arena *arena);

/* Wherever `features` has NaN, replace the value in `scaled`. Returns the importance of what is present, 0 to 1. */
float mw_impute(mw_impute_state *state, const float *features, float *scaled);

#endif
