#include "arena.h"

#include "lanes.h"

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
#endif

/* Buffers are padded to the widest vector, so that each is as well aligned as the arena. */
enum { BUFFER_ALIGNMENT_BYTES = 32 };

mw_arena mw_arena_on(void *memory, size_t bytes)
{
#ifdef __SANITIZE_ADDRESS__
    ASAN_UNPOISON_MEMORY_REGION(memory, bytes);
#endif
    for (size_t i = 0; i < bytes; i++) ((char *)memory)[i] = 0;
    return (mw_arena){memory, 0};
}

void *mw_arena_take(mw_arena *arena, size_t count, size_t item_bytes)
{
    size_t bytes = count * item_bytes;
    size_t padded = mw_round_up(bytes, BUFFER_ALIGNMENT_BYTES) + MW_FENCE_BYTES;
    char *start = arena->base ? arena->base + arena->used : NULL;
#ifdef __SANITIZE_ADDRESS__
    if (start) ASAN_POISON_MEMORY_REGION(start + bytes, padded - bytes);
#endif
    arena->used += padded;
    return start;
}
