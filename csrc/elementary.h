/* exp, log and sqrt. C libraries disagree in the last bit of the first two, so the engine carries its own. */
#ifndef MW_ELEMENTARY_H
#define MW_ELEMENTARY_H

#include <stddef.h>

/* Relative error below 3e-7. The argument is held to [-80, 80]; NaN counts as -80. */
float mw_exp(float x);

/* The same, in place. `count` is a multiple of MW_MAX_LANES. */
void mw_exp_each(float *values, size_t count);

/* Within 2e-7, relative or absolute. The argument is held to [1e-30, 1e30]; NaN counts as the lowest. */
float mw_log(float x);

/* The same, in place. `count` is a multiple of MW_MAX_LANES. */
void mw_log_each(float *values, size_t count);

/* Correctly rounded, as IEEE 754 demands. With -fno-math-errno it is one instruction. */
float mw_sqrt(float x);

#endif
