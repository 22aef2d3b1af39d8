/* k nearest neighbours, by Euclidean distance in float32, with a stored row in each lane. */
#ifndef MW_NEIGHBOURS_H
#define MW_NEIGHBOURS_H

#include <stdint.h>

enum { MW_NEIGHBOUR_BLOCK = 8, MW_MAX_NEIGHBOURS = 64 };

typedef struct {
    uint32_t k;
    const float *rows; /* [block][feature][MW_NEIGHBOUR_BLOCK], the last block padded */
    uint32_t rows_count;
    const uint8_t *row_classes;
    uint32_t row_classes_count;
    const float *votes; /* what a neighbour of each class counts for */
    uint32_t votes_count;
} mw_neighbours;

const char *mw_neighbours_check(const mw_neighbours *design, uint32_t features, uint32_t classes);

/* Each class's votes. Of two rows equally near, the earlier is taken. */
void mw_neighbours_scores(const mw_neighbours *design, const float *features, uint32_t feature_count, float *scores);

#endif
