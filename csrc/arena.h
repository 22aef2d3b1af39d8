/* The engine has no heap. The caller supplies one block of memory, the arena, and the kernels divide it.
 *
 * Every kernel is set up in the same way, from a constant struct of settings and tables called its design:
 *   1. Its `check` function returns NULL, or says what is wrong with the design. Call nothing else until it passes.
 *   2. Its `reserve` function, given an arena whose `base` is NULL, only adds to `used`. That is the size to supply.
 *   3. The same `reserve`, with `base` set (8-byte aligned, zeroed) and `used` back at 0, hands out the pointers. */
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

/* Zero this memory, and return an arena on it. */
mw_arena mw_arena_on(void *memory, size_t bytes);

/* Room for `count` items, or NULL while the arena is only being measured. */
void *mw_arena_take(mw_arena *arena, size_t count, size_t item_bytes);

#endif
