#include "wavelet.h"

#include "elementary.h"
#include "sums.h"

static const float level_scale = 0.924961935059f; /* K in bior.h */

/* It turns the squares into shares, and uses the room behind them for their logarithms. */
static float entropy_of(float *squares, size_t count, float energy)
{
    float *logs = squares + count;
    const float per_energy = mw_ratio(1, energy);
    for (size_t i = 0; i < count; i++) {
        squares[i] *= per_energy;
        logs[i] = squares[i];
    }
    mw_log_each(logs, mw_round_up(count, MW_SUM_WIDTH));
    return -mw_sum_of(MW_OF_PRODUCTS, squares, logs, count);
}

void mw_wavelet_summarise(const mw_bands_state *state, float *scratch, mw_wavelet_summary *summaries)
{
    const int32_t *details = state->coefficients;
    size_t count = state->count;
    float step_uv = state->step_uv / level_scale;
    float energies[MW_BANDS] = {0};
    float pooled_energy = 0;
    size_t pooled_count = 0;
    for (uint32_t level = 1; level <= state->levels; level++) {
        count = (count + 1) / 2;
        for (size_t i = 0; i < count; i++) {
            const float detail_uv = (float)details[i] * step_uv;
            scratch[i] = detail_uv * detail_uv;
        }
        details += count;
        step_uv *= level_scale;

        const float energy = mw_sum(scratch, count);
        pooled_energy += energy;
        pooled_count += count;

        const uint32_t band = state->levels + 1 - level;
        if (band > MW_GAMMA) continue; /* frequencies above gamma count only towards the pooled RMS */
        energies[band] = energy;
        summaries[band].pooled_rms = mw_sqrt(pooled_energy / (float)pooled_count);
        summaries[band].entropy = entropy_of(scratch, count, energy);
    }
    const float total_energy = energies[MW_ALPHA] + energies[MW_BETA] + energies[MW_GAMMA];
    for (uint32_t band = MW_THETA; band <= MW_GAMMA; band++)
        summaries[band].share = mw_ratio(energies[band], total_energy);
}
