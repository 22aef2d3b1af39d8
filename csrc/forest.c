#include "forest.h"

#include <stddef.h>

enum { TREES_IN_STEP = 10, MOST_TREES = 4096 };

const char *mw_forest_check(const mw_forest *forest, uint32_t features, uint32_t classes)
{
    if (forest->roots_count < 1 || forest->roots_count > MOST_TREES) return "the number of trees is out of range";

    /* The trees lie end to end and none reaches into the next, so a row visits no node twice. */
    for (uint32_t tree = 0; tree < forest->roots_count; tree++) {
        const uint32_t root = forest->roots[tree];
        const uint32_t end = tree + 1 < forest->roots_count ? forest->roots[tree + 1] : forest->nodes_count;
        if (root >= end || end > forest->nodes_count) return "a tree lies outside the forest";
        for (uint32_t i = root; i < end; i++) {
            const mw_node *node = &forest->nodes[i];
            if (node->feature >= features) return "a tree tests a feature that does not exist";
            if (node->step ? node->step + 1u >= end - i : node->test.leaf >= forest->shares_count / classes)
                return "a node points outside its tree";
        }
    }
    for (uint32_t i = 0; i < forest->shares_count; i++)
        if (!(forest->shares[i] >= 0 && forest->shares[i] <= 1)) return "a leaf's share is not between 0 and 1";
    return NULL;
}

void mw_forest_scores(const mw_forest *forest, const float *features, uint32_t classes, float *scores)
{
    for (uint32_t c = 0; c < classes; c++) scores[c] = 0;
    for (uint32_t first = 0; first < forest->roots_count; first += TREES_IN_STEP) {
        const uint32_t left = forest->roots_count - first, trees = left < TREES_IN_STEP ? left : TREES_IN_STEP;
        const mw_node *at[TREES_IN_STEP];
        for (uint32_t t = 0; t < TREES_IN_STEP; t++) at[t] = forest->nodes + forest->roots[first + t % trees];

        for (unsigned moving = 1; moving;) {
            moving = 0;
            for (uint32_t t = 0; t < TREES_IN_STEP; t++) {
                const mw_node node = *at[t];
                at[t] += node.step + ((features[node.feature] > node.test.threshold) & (node.step != 0));
                moving |= node.step;
            }
        }
        for (uint32_t t = 0; t < trees; t++)
            for (uint32_t c = 0; c < classes; c++) scores[c] += forest->shares[at[t]->test.leaf * classes + c];
    }
}
