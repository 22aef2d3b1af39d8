#include "impute.h"

#include <stdbool.h>

#include "sums.h"

static bool is_a_share(float value) { return value >= 0 && value <= 1; /* NaN is not */ }

const char *mw_imputation_check(const mw_imputation *design, uint32_t features)
{
    if (design->peers_count != 0 && design->peers_count != features) return "the table of peers has the wrong size";
    for (uint32_t i = 0; i < design->peers_count; i++)
        if (design->peers[i].set >= design->correlations_count || !is_a_share(design->peers[i].importance))
            return "a feature's peers are out of range";
    for (uint32_t i = 0; i < design->correlations_count; i++)
        if (!is_a_share(design->correlations[i])) return "a correlation is out of range";
    return NULL;
}

void mw_impute_reserve(mw_impute_state *state, const mw_imputation *design, mw_arena *arena)
{
    state->design = design;
    state->totals = mw_arena_take(arena, design->correlations_count, sizeof(float));
    state->counts = mw_arena_take(arena, design->correlations_count, sizeof(float));
}

static bool has_missing(const float *features, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++)
        if (mw_is_missing(features[i])) return true;
    return false;
}

static void add_up_present(mw_impute_state *state, const float *features, const float *scaled)
{
    const mw_imputation *design = state->design;
    for (uint32_t set = 0; set < design->correlations_count; set++) {
        state->totals[set] = 0;
        state->counts[set] = 0;
    }
    for (uint32_t i = 0; i < design->peers_count; i++) {
        if (mw_is_missing(features[i])) continue;
        state->totals[design->peers[i].set] += scaled[i];
        state->counts[design->peers[i].set] += 1;
    }
}

float mw_impute(mw_impute_state *state, const float *features, float *scaled)
{
    const mw_imputation *design = state->design;
    if (!has_missing(features, design->peers_count)) return 1;
    add_up_present(state, features, scaled);

    float importance = 1;
    for (uint32_t i = 0; i < design->peers_count; i++) {
        if (!mw_is_missing(features[i])) continue;
        const uint32_t set = design->peers[i].set;
        const float correlation = design->correlations[set];
        scaled[i] = mw_ratio(correlation * state->totals[set], 1 + (state->counts[set] - 1) * correlation);
        importance -= design->peers[i].importance;
    }
    return importance > 0 ? importance : 0;
}
