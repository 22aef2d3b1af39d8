#include "forest.h"

#include "lanes.h"

enum {
    TREES_IN_STEP = 13,       /* each takes a register */
    LEVELS_BETWEEN_TESTS = 3, /* of whether all have reached a leaf. One that has just stays there */
    MAX_TREES = 4096,
    MAX_LEAVES = 1 << 22,
};

const char *mw_forest_check(const mw_forest *forest, uint32_t features, uint32_t classes)
{
    if (forest->roots_count < 1 || forest->roots_count > MAX_TREES) return "the number of trees is out of range";

    const uint32_t leaves = forest->shares_count / classes;
    if (leaves > MAX_LEAVES) return "the forest has too many leaves";

    /* The trees lie end to end and none reaches into the next, so a row visits no node twice. */
    for (uint32_t tree = 0; tree < forest->roots_count; tree++) {
        const uint32_t root = forest->roots[tree];
        const uint32_t end = tree + 1 < forest->roots_count ? forest->roots[tree + 1] : forest->nodes_count;
        if (root >= end || end > forest->nodes_count) return "a tree lies outside the forest";
        for (uint32_t i = root; i < end; i++) {
            const mw_node *node = &forest->nodes[i];
            if (node->feature >= features) return "a tree tests a feature that does not exist";
            const bool is_leaf = node->step == 0;
            const bool points_inside = is_leaf ? node->test.leaf - MW_LEAF < leaves : node->step + 1u < end - i;
            if (!points_inside) return "a node points outside its tree";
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
        const uint32_t left = forest->roots_count - first;
        const uint32_t trees = left < TREES_IN_STEP ? left : TREES_IN_STEP;

        /* Spare places in the last group walk its first tree again, and are not counted. */
        const mw_node *at[TREES_IN_STEP];
        MW_UNROLLED for (uint32_t t = 0; t < TREES_IN_STEP; t++)
            at[t] = forest->nodes + forest->roots[first + (t < trees ? t : 0)];

        for (unsigned moving = 1; moving;) {
            for (int level = 0; level < LEVELS_BETWEEN_TESTS; level++) {
                /* Without this barrier the compiler keeps each node's fields, and runs out of registers. */
                __asm__("" ::: "memory");
                MW_UNROLLED for (uint32_t t = 0; t < TREES_IN_STEP; t++)
                    at[t] += (size_t)at[t]->step + (features[at[t]->feature] > at[t]->test.threshold);
            }
            moving = 0;
            MW_UNROLLED for (uint32_t t = 0; t < TREES_IN_STEP; t++) moving |= at[t]->step;
        }
        for (uint32_t c = 0; c < classes; c++) {
            float total = scores[c];
            MW_UNROLLED for (uint32_t t = 0; t < TREES_IN_STEP; t++) {
                const uint32_t leaf = at[t]->test.leaf - MW_LEAF;
                if (t < trees) total += forest->shares[leaf * classes + c];
            }
            scores[c] = total;
        }
    }
}
