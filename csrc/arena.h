/* The engine has no heap: the caller supplies one block, and the kernels divide it.
 *
 * Call a `reserve` function twice. With `base` NULL it only adds to `used`, which is then the size
 * to supply. With `base` set (8-byte aligned, zeroed) and `used` back at 0, it hands out pointers. */
#ifndef MW_ARENA_H
#define MW_ARENA_H

#include <stddef.h>

typedef struct {
    char *base;
    size_t used;
} mw_arena;

/* Under AddressSanitizer, this much is kept between buffers, so that it can see one run into the next. */
#ifdef __SANITIZE_ADDRESS__
#define MW_FENCE_BYTES 64
#else
#define MW_FENCE_BYTES 0
#endif

/* An arena on this memory, which is zeroed. */
mw_arena mw_arena_on(void *memory, size_t bytes);

void *mw_arena_take(mw_arena *arena, size_t count, size_t item_bytes);

#endif
