/* The bior5.5 wavelet by integer lifting, with periodic extension. It inverts exactly.
 *
 * Samples and coefficients are int32 of any one scale. The details of each level come first and the approximation
 * last: D1, D2, ..., Dn, An. A level of odd length repeats its last sample, so any length works.
 * The scaling step is left out: PyWavelets' `periodization` coefficients are
 *     An * K^n   and   Dj * K^(j - 2),   with K = 0.924961935059.
 * Values grow between the steps. Keep the input below 2^(31 - mw_bior_guard_bits(levels)); beyond
 * that they wrap, which is defined and still inverts, but is no longer the wavelet transform. */
#ifndef MW_BIOR_H
#define MW_BIOR_H

#include <stddef.h>
#include <stdint.h>

enum { MW_BIOR_MAX_LEVELS = 12 };

/* How many bits the values can grow by. */
uint32_t mw_bior_guard_bits(uint32_t levels);

/* How many coefficients `count` samples give. */
size_t mw_bior_coefficients(size_t count, uint32_t levels);

/* Overwrites `signal`. */
void mw_bior_forward(int32_t *signal, size_t count, uint32_t levels, int32_t *coefficients);

/* Rebuild from the levels in `keep`: bit j - 1 stands for Dj, and bit `levels` for the approximation.
 * `scratch` holds (count + 1) / 2 values. */
void mw_bior_inverse(const int32_t *coefficients, size_t count, uint32_t levels, uint32_t keep,
                     int32_t *signal, int32_t *scratch);

#endif
