/* What a buffer's descriptor says, read with no pin or lock: it may be out of date at once. */
#ifndef PGPG_STORAGE_DESCRIPTORS_H
#define PGPG_STORAGE_DESCRIPTORS_H

#include "compat.h"
#include "storage/buf_internals.h"
#include "storage/store.h"

#if PGPG_KNOWN_SERVER

static inline uint32
pgpg_buffer_state(Buffer buffer)
{
	return pg_atomic_read_u32(&GetBufferDescriptor(buffer - 1)->state);
}

static inline bool
pgpg_buffer_holds(Relation relation, Buffer buffer, BlockNumber block)
{
	const BufferTag *tag = buffer > 0 ? &GetBufferDescriptor(buffer - 1)->tag : NULL;

	return tag != NULL && tag->blockNum == block && PGPG_TAG_IS_OF(tag, relation);
}

/* A page that is only peeked at must keep the highest usage count, so that it outlasts the others. */
static inline bool
pgpg_buffer_is_hot(const PgpgStore *store, Buffer buffer, BlockNumber block)
{
	return pgpg_buffer_holds(store->index, buffer, block) &&
		   (pgpg_buffer_state(buffer) & (BM_VALID | BUF_USAGECOUNT_MASK)) ==
			   (BM_VALID | BM_MAX_USAGE_COUNT * BUF_USAGECOUNT_ONE);
}

#else

static inline bool
pgpg_buffer_is_hot(const PgpgStore *store pg_attribute_unused(),
				   Buffer buffer pg_attribute_unused(), BlockNumber block pg_attribute_unused())
{
	return false;
}

#endif
#endif
