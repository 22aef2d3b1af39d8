/* How the channels move together in each band: the logarithm of their correlation matrix.
 *
 * This is the tangent space at the identity, with the powers taken out. Its entries can be averaged and weighed like
 * any other features. The eigenvectors come from a fixed number of Jacobi sweeps, with a band in each lane.
 * All of it is float32, and a flat or repeated channel still gives finite values. */
#ifndef MW_TANGENT_SPACE_H
#define MW_TANGENT_SPACE_H

#include <stdbool.h>

#include "spectrum.h"

enum { MW_MAX_TANGENT_CHANNELS = 16, MW_MAX_TANGENT_BANDS = 8 };

typedef struct {
    const mw_span *bands;
    uint32_t bands_count;
} mw_tangent_space;

typedef struct {
    const mw_tangent_space *design;
    uint32_t channels;
    /* Both are [row][column][MW_MAX_TANGENT_BANDS]. After an analysis, the matrix has the logarithms of the
     * eigenvalues on its diagonal, and `vectors` has an eigenvector in each row. */
    float *matrix, *vectors;
} mw_tangent_space_state;

const char *mw_tangent_space_check(const mw_tangent_space *design, uint32_t channels, uint32_t bins);
void mw_tangent_space_reserve(mw_tangent_space_state *state, const mw_tangent_space *design, uint32_t channels,
                              mw_arena *arena);

/* The spectrum must hold every channel. */
void mw_tangent_space_analyse(mw_tangent_space_state *state, mw_spectrum_state *spectrum, const bool *is_ignored);

/* One entry of the matrix logarithm. */
float mw_tangent_space_value(const mw_tangent_space_state *state, uint32_t one, uint32_t other, uint32_t band);

#endif
