/* How the channels move together in each band: the logarithm of their correlation matrix.
 *
 * This is the tangent space at the identity, with the powers taken out. Its entries can be averaged and weighed like
 * any other features. The eigenvectors come from a fixed number of Jacobi sweeps, with a band in each lane. */
#ifndef MW_LINKS_H
#define MW_LINKS_H

#include "spectrum.h"

enum { MW_MOST_LINKED_CHANNELS = 16, MW_MOST_LINK_BANDS = 8 };

typedef struct {
    const mw_span *bands;
    uint32_t bands_count;
} mw_links;

typedef struct {
    const mw_links *design;
    uint32_t channels;
    float *matrix, *vectors; /* [row][column][MW_MOST_LINK_BANDS] */
} mw_links_state;

const char *mw_links_check(const mw_links *design, uint32_t channels, uint32_t bins);
void mw_links_reserve(mw_links_state *state, const mw_links *design, uint32_t channels, mw_arena *arena);

/* The spectrum must hold every channel. */
void mw_links_analyse(mw_links_state *state, mw_spectrum_state *spectrum);
float mw_links_value(const mw_links_state *state, uint32_t one, uint32_t other, uint32_t band);

#endif
