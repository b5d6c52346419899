/* Scratch memory that is taken piece by piece and given back all at once. Blocks are kept, so a
 * loop over points stops allocating after its first few. They come from FLINT's allocator. */
#ifndef BASE_ARENA_H
#define BASE_ARENA_H

#include <stddef.h>

typedef struct arena_block arena_block;

/* Zero-initialise. */
typedef struct {
    arena_block *first, *current;
    size_t used; /* of the current block */
} arena;

typedef struct {
    arena_block *block;
    size_t used;
} arena_mark;

/* Zeroed memory, aligned for any type. */
void *arena_take(arena *scratch, size_t bytes);
#define ARENA_NEW(scratch, type, count)                                                            \
    ((type *)arena_take(scratch, sizeof(type) * (size_t)(count)))

static inline arena_mark arena_position(const arena *scratch) {
    return (arena_mark){scratch->current, scratch->used};
}

/* Gives back everything taken since the mark. */
static inline void arena_rewind(arena *scratch, arena_mark mark) {
    scratch->current = mark.block;
    scratch->used = mark.used;
}

static inline void arena_reset(arena *scratch) {
    arena_rewind(scratch, (arena_mark){0});
}

void arena_free(arena *scratch);

#endif
