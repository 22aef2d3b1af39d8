#include "arena.h"

#include "lanes.h"

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
#endif

void *mw_arena_take(mw_arena *arena, size_t count, size_t item_bytes)
{
    size_t bytes = count * item_bytes;
    size_t padded = mw_round_up(bytes, 32);
    char *start = arena->base ? arena->base + arena->used : NULL;
#ifdef __SANITIZE_ADDRESS__
    /* Without a fence, the sanitizer cannot see one buffer run into the next. */
    padded += 64;
    if (start) ASAN_POISON_MEMORY_REGION(start + bytes, padded - bytes);
#endif
    arena->used += padded;
    return start;
}
