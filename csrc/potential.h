/* Information potential, the mean of a Gaussian of width sigma over all pairs of samples, in linear time.
 *
 * It equals the integral of the squared Parzen density of width sigma / sqrt 2. Amplitude is cut into
 * cells about sigma wide. A sample's share of the density at 16 nearby grid points is a polynomial of
 * its place in its cell, so each cell needs only the sums of the powers of those places, its moments.
 * Any amplitude takes the same memory.
 *
 * There is a signal in each lane. Taking them in turn keeps one sum from waiting for the one before.
 * Samples are float32 microvolts, and any are safe: those more than 1e9 cells from zero saturate there. */
#ifndef MW_POTENTIAL_H
#define MW_POTENTIAL_H

#include <stdint.h>

#include "arena.h"

enum { MW_POTENTIAL_POWERS = 6, MW_POTENTIAL_TAPS = 16 };

typedef struct {
    /* A cell's width. It has at most 4 significant bits, so that a cell's edge is exact up to a million cells out. */
    float cell_uv;
    /* [power][tap], taps half a cell apart, scaled so that the grid's sum of squares is the integral. */
    const float *weights;
    uint32_t weights_count;
} mw_potential;

typedef struct {
    const mw_potential *design;
    uint32_t count;
    int32_t *cells;                /* [count][MW_LANES]: each sample's cell */
    float *places;                 /* [count][MW_LANES]: its place in that cell */
    uint16_t *order, *other_order; /* the two buffers of a sort of the samples' indices */
    float *moments;                /* a row for each cell of each lane */
    float *grid;                   /* the density, at two points to a cell */
} mw_potential_state;

const char *mw_potential_check(const mw_potential *design);

/* `count` is 1 to 65,536. */
void mw_potential_reserve(mw_potential_state *state, const mw_potential *design, uint32_t count,
                          mw_arena *arena);

/* The signals lie side by side, with `stride` values from one sample to the next. Gives MW_LANES results. */
void mw_potential_run(mw_potential_state *state, const float *samples_uv, size_t stride, float *potentials);

#endif
