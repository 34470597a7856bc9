/* From a block number to its buffer: pins, prefetches, and the error for a damaged block. */
#ifndef PGPG_STORAGE_BUFFER_H
#define PGPG_STORAGE_BUFFER_H

#include "storage/store.h"

/* Raises XX002. Buffers may be locked: the error releases them. */
extern void pgpg_corrupt(const PgpgStore *store, BlockNumber block,
						 const char *what) pg_attribute_cold __attribute__((noreturn));

/* Pins a block, for the caller to release. It may read from disk, so no buffer may be locked. */
extern Buffer pgpg_page_pin(PgpgStore *store, BlockNumber block);

extern bool pgpg_block_exists(PgpgStore *store, BlockNumber block);

/* For an id that damage or an unlocked read may have given. */
static inline bool
pgpg_may_be_vertex(PgpgStore *store, PgpgId id)
{
	BlockNumber block = PGPG_ID_BLOCK(id);

	return block != PGPG_META_BLOCK && (block < store->nblocks || pgpg_block_exists(store, block));
}

/* Starts reading a block that is in no buffer. */
extern void pgpg_block_prefetch(PgpgStore *store, BlockNumber block);

/*
 * A block's buffer with no pin, so that its bytes may change or be replaced at any time. It is
 * InvalidBuffer if there is no such block, or on an unknown server (compat.h).
 */
extern Buffer pgpg_page_peek(PgpgStore *store, BlockNumber block);

/* Where a block last was, or NULL. Any other may be there by now, so it is good only for prefetches. */
extern const char *pgpg_page_guess(PgpgStore *store, BlockNumber block);

/* Where an item's bytes probably are; `size` is 0 if there is no telling. Nothing is pinned. */
typedef struct PgpgGuess
{
	const char *bytes;
	uint32 size;
} PgpgGuess;

/* Starts fetching the items, from memory or from disk, and if asked their pages' headers. */
extern void pgpg_page_prefetch(PgpgStore *store, const PgpgId *ids, size_t count, bool headers,
							   PgpgGuess *guesses);

/* Points are fetched this many vertices ahead of the one being measured. */
#define PGPG_FETCH_AHEAD 3

/* Beyond this the processor's own prefetching takes over. */
#define PGPG_FETCH_BYTES 2048

#define PGPG_CACHE_LINE 64

static inline void
pgpg_fetch_bytes(const char *bytes, size_t size)
{
	const char *end = bytes + Min(size, PGPG_FETCH_BYTES);

	/* GCC takes a function that only prefetches to have no effect, and drops the calls. */
	__asm__ volatile("");
	for (bytes -= (uintptr_t) bytes % PGPG_CACHE_LINE; bytes < end; bytes += PGPG_CACHE_LINE)
		__builtin_prefetch(bytes);
}

static inline void
pgpg_fetch_item(PgpgGuess guess, uint32 size)
{
	if (guess.size > 0)
		pgpg_fetch_bytes(guess.bytes, Min(size, guess.size));
}

#endif
