#include "neighbours.h"

#include "lanes.h"

const char *mw_neighbours_check(const mw_neighbours *design, uint32_t features, uint32_t classes)
{
    const uint64_t blocks = ((uint64_t)design->row_classes_count + MW_NEIGHBOUR_BLOCK - 1) / MW_NEIGHBOUR_BLOCK;
    const bool k_fits = design->k >= 1 && design->k <= MW_MAX_NEIGHBOURS && design->k <= design->row_classes_count;
    const bool rows_fit = design->rows_count == blocks * MW_NEIGHBOUR_BLOCK * features;
    if (!k_fits || !rows_fit || design->votes_count != classes)
        return "the neighbours' tables do not fit each other";
    for (uint32_t i = 0; i < design->row_classes_count; i++)
        if (design->row_classes[i] >= classes) return "a neighbour's class does not exist";
    return NULL;
}

void mw_neighbours_scores(const mw_neighbours *design, const float *features, uint32_t feature_count, float *scores)
{
    /* The nearest so far, in order. The place after the k-th takes whichever row has just dropped out. */
    struct {
        float distance; /* squared */
        uint8_t row_class;
    } nearest[MW_MAX_NEIGHBOURS + 1];
    size_t found = 0;
    for (size_t first = 0; first < design->row_classes_count; first += MW_LANES) {
        const size_t lane = first % MW_NEIGHBOUR_BLOCK;
        const float *rows = design->rows + (first - lane) * feature_count + lane;
        mw_floats distances = mw_splat(0);
        for (size_t f = 0; f < feature_count; f++) {
            const mw_floats difference = mw_load(rows + f * MW_NEIGHBOUR_BLOCK) - features[f];
            distances += difference * difference;
        }
        for (size_t i = 0; i < MW_LANES && first + i < design->row_classes_count; i++) {
            const float distance = ((const float *)&distances)[i];
            size_t at = found;
            for (; at > 0 && distance < nearest[at - 1].distance; at--) nearest[at] = nearest[at - 1];
            nearest[at].distance = distance;
            nearest[at].row_class = design->row_classes[first + i];
            if (found < design->k) found++;
        }
    }
    for (uint32_t c = 0; c < design->votes_count; c++) scores[c] = 0;
    for (size_t i = 0; i < found; i++) scores[nearest[i].row_class] += design->votes[nearest[i].row_class];
}
