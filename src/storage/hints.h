/*
 * Each backend remembers the buffer in which it last saw a block, of an index or of its table. That
 * spares the buffer table's lock and cache misses, and gives an address to look at before anything is
 * pinned. What is read that way may be torn, or of another page: it is used only to prefetch, and for
 * unlocked reads.
 */
#ifndef PGPG_STORAGE_HINTS_H
#define PGPG_STORAGE_HINTS_H

#include "pgstat.h"

#include "storage/buffer.h"
#include "storage/descriptors.h"

static inline uint32
pgpg_hint_salt(Relation relation)
{
	return PGPG_FILE_NUMBER(relation) * 0x9E3779B1;
}

#if PGPG_KNOWN_SERVER

#define PGPG_NHINTS (1 << 18)
extern Buffer pgpg_hints[PGPG_NHINTS];

/* A hint does not raise a buffer's usage count, so below this the plain way is taken, which does. */
#define PGPG_WARM_USAGE_COUNT 3

static inline Buffer *
pgpg_hint(uint32 salt, BlockNumber block)
{
	return &pgpg_hints[(block + salt) % PGPG_NHINTS];
}

static inline bool
pgpg_buffer_is_warm(Buffer buffer)
{
	return BUF_STATE_GET_USAGECOUNT(pgpg_buffer_state(buffer)) >= PGPG_WARM_USAGE_COUNT;
}

/* Whether the buffer held the block, and so has been pinned. */
static inline bool
pgpg_pin_hinted(Relation relation, BlockNumber block, Buffer buffer)
{
	if (RelationUsesLocalBuffers(relation) ||
		!ReadRecentBuffer(PGPG_LOCATOR(relation), MAIN_FORKNUM, block, buffer))
		return false;
	pgstat_count_buffer_read(relation);
	pgstat_count_buffer_hit(relation);
	return true;
}

static inline const volatile uint32 *
pgpg_line_pointer(Buffer buffer, OffsetNumber slot)
{
	return (const uint32 *) ((char *) BufferGetBlock(buffer) + SizeOfPageHeaderData) + slot - 1;
}

/* The item may be in the other half of the block, which is another page to the TLB. */
static inline void
pgpg_fetch_line_pointer(Buffer buffer, OffsetNumber slot)
{
	__builtin_prefetch(GetBufferDescriptor(buffer - 1));
	__builtin_prefetch((const void *) pgpg_line_pointer(buffer, slot));
	__builtin_prefetch((char *) BufferGetBlock(buffer) + BLCKSZ * 3 / 4);
}

/* Starts fetching an item. A guess always lies within the buffer. */
static inline PgpgGuess
pgpg_guess_item(Buffer buffer, OffsetNumber slot)
{
	union
	{
		uint32 bits;
		ItemIdData fields;
	} pointer = {*pgpg_line_pointer(buffer, slot)};
	PgpgGuess guess = {(char *) BufferGetBlock(buffer) + pointer.fields.lp_off,
					   pointer.fields.lp_len};

	if (pointer.fields.lp_off % 8 != 0 || pointer.fields.lp_off + pointer.fields.lp_len > BLCKSZ)
		return (PgpgGuess){0};
	__builtin_prefetch(guess.bytes);
	return guess;
}

#endif
#endif
