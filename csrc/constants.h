/* Numbers that several kernels share. */
#ifndef MW_CONSTANTS_H
#define MW_CONSTANTS_H

/* A name that ends in _qN is an integer with N fractional bits. Samples are Q12 microvolts, which reach 524 mV. */
enum { MW_Q12_PER_UV = 4096 };

enum { MW_MAX_CHANNELS = 256, MW_MAX_CLASSES = 32 };

/* The largest MW_LANES of any build (see lanes.h). Structs use it, so that every build has the same layout. */
enum { MW_MAX_LANES = 8 };

#endif
