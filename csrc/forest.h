/* A random forest as a flat table. Several trees are walked in step, without branches.
 *
 * Features, thresholds and shares are float32, and any features are safe. */
#ifndef MW_FOREST_H
#define MW_FOREST_H

#include <stdint.h>

/* The bits of a quiet NaN. A leaf keeps its row in the 22 bits that this leaves free. */
enum { MW_LEAF = 0x7fc00000 };

typedef struct {
    union {
        float threshold; /* a branch goes to its first child if the feature is at most this */
        uint32_t leaf;   /* MW_LEAF plus its row of shares. As a threshold that is NaN, which nothing exceeds */
    } test;
    uint16_t feature;
    /* Nodes ahead to the first child, with the second right behind it; 0 in a leaf.
     * A walk can only move forward, so no table can make it loop. */
    uint16_t step;
} mw_node;

typedef struct {
    const uint32_t *roots; /* the index of each tree's first node */
    uint32_t roots_count;
    const mw_node *nodes;
    uint32_t nodes_count;
    const float *shares; /* [leaf][class]: the share of the leaf's vote that each class gets */
    uint32_t shares_count;
} mw_forest;

const char *mw_forest_check(const mw_forest *forest, uint32_t features, uint32_t classes);

/* Each class's share of its leaf, summed over the trees in order. */
void mw_forest_scores(const mw_forest *forest, const float *features, uint32_t classes, float *scores);

#endif
