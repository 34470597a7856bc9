/* Finding a block's buffer, which is where a search spends its time. See hints.h. */
#include "storage/buffer.h"

#include <math.h>

#include "executor/instrument.h"
#include "storage/smgr.h"

#include "storage/hints.h"
#include "storage/ops.h"

#define READ_AHEAD_BLOCKS 32

void
pgpg_corrupt(const PgpgStore *store, BlockNumber block, const char *what)
{
	ereport(ERROR, errcode(ERRCODE_INDEX_CORRUPTED),
			errmsg("index \"%s\" is damaged at block %u: %s", RelationGetRelationName(store->index),
				   block, what),
			errhint("Please REINDEX it."));
	pg_unreachable();
}

BlockNumber
pgpg_store_blocks(PgpgStore *store)
{
	return store->nblocks = RelationGetNumberOfBlocks(store->index);
}

/* The size that this backend last saw will do, and spares most queries a system call. */
bool
pgpg_block_exists(PgpgStore *store, BlockNumber block)
{
	if (block < store->nblocks)
		return true;

	BlockNumber seen = RelationGetSmgr(store->index)->smgr_cached_nblocks[MAIN_FORKNUM];

	return (seen != InvalidBlockNumber && block < seen) || block < pgpg_store_blocks(store);
}

static Buffer
read_block(PgpgStore *store, BlockNumber block)
{
	if (!pgpg_block_exists(store, block))
		pgpg_corrupt(store, block, "a link points beyond the last block");
	return ReadBufferExtended(store->index, MAIN_FORKNUM, block, RBM_NORMAL, store->strategy);
}

static inline bool
may_prefetch(PgpgStore *store, BlockNumber block)
{
	return effective_io_concurrency > 0 && !RelationUsesLocalBuffers(store->index) &&
		   pgpg_block_exists(store, block);
}

#if PGPG_KNOWN_SERVER

Buffer pgpg_hints[PGPG_NHINTS];

static inline Buffer *
hint_for(const PgpgStore *store, BlockNumber block)
{
	return pgpg_hint(store->hint_salt, block);
}

Buffer
pgpg_page_pin(PgpgStore *store, BlockNumber block)
{
	Buffer *hint = hint_for(store, block);
	Buffer buffer = *hint;

	Assert(!store->locked && !store->editing);
	if (buffer > 0 && (store->rereading || pgpg_buffer_is_warm(buffer)) &&
		pgpg_pin_hinted(store->index, block, buffer))
		return buffer;
	buffer = read_block(store, block);
	if (!BufferIsLocal(buffer))
		*hint = buffer;
	return buffer;
}

/* The buffer that probably holds the block; if there is none, a read is started. */
static inline Buffer
prefetch_block(PgpgStore *store, BlockNumber block)
{
	Buffer *hint = hint_for(store, block);

	if (pgpg_buffer_holds(store->index, *hint, block))
		return *hint;
	if (!may_prefetch(store, block))
		return InvalidBuffer;
	return *hint = PrefetchBuffer(store->index, MAIN_FORKNUM, block).recent_buffer;
}

const char *
pgpg_page_guess(PgpgStore *store, BlockNumber block)
{
	Buffer buffer = *hint_for(store, block);

	if (buffer <= 0)
		return NULL;
	__builtin_prefetch(GetBufferDescriptor(buffer - 1));
	return BufferGetBlock(buffer);
}

Buffer
pgpg_page_peek(PgpgStore *store, BlockNumber block)
{
	Buffer *hint = hint_for(store, block);
	Buffer buffer = *hint;

	if (pgpg_buffer_is_hot(store, buffer, block))
		return buffer;
	if (!pgpg_block_exists(store, block))
		return InvalidBuffer;
	buffer = ReadBuffer(store->index, block);
	if (!BufferIsLocal(buffer))
		*hint = buffer;
	ReleaseBuffer(buffer);
	return buffer;
}

/* Two rounds, so that the cache misses of each overlap. */
void
pgpg_page_prefetch(PgpgStore *store, const PgpgId *ids, size_t count, bool headers,
				   PgpgGuess *guesses)
{
	for (size_t i = 0; i < count; i++)
	{
		Buffer buffer = *hint_for(store, PGPG_ID_BLOCK(ids[i]));

		if (buffer > 0)
		{
			pgpg_fetch_line_pointer(buffer, PGPG_ID_SLOT(ids[i]));
			if (headers)
				__builtin_prefetch(BufferGetBlock(buffer));
		}
	}
	for (size_t i = 0; i < count; i++)
	{
		BlockNumber block = PGPG_ID_BLOCK(ids[i]);
		Buffer buffer = block < store->ncopies ? InvalidBuffer : prefetch_block(store, block);

		guesses[i] = buffer > 0 && pgpg_buffer_is_warm(buffer)
						 ? pgpg_guess_item(buffer, PGPG_ID_SLOT(ids[i]))
						 : (PgpgGuess){0};
	}
}

#else /* On an unknown server every read is pinned and locked. */

static void
prefetch_block(PgpgStore *store, BlockNumber block)
{
	if (may_prefetch(store, block))
		PrefetchBuffer(store->index, MAIN_FORKNUM, block);
}

Buffer
pgpg_page_pin(PgpgStore *store, BlockNumber block)
{
	return read_block(store, block);
}

const char *
pgpg_page_guess(PgpgStore *store pg_attribute_unused(), BlockNumber block pg_attribute_unused())
{
	return NULL;
}

Buffer
pgpg_page_peek(PgpgStore *store pg_attribute_unused(), BlockNumber block pg_attribute_unused())
{
	return InvalidBuffer;
}

void
pgpg_page_prefetch(PgpgStore *store, const PgpgId *ids, size_t count,
				   bool headers pg_attribute_unused(), PgpgGuess *guesses)
{
	for (size_t i = 0; i < count; i++)
	{
		prefetch_block(store, PGPG_ID_BLOCK(ids[i]));
		guesses[i] = (PgpgGuess){0};
	}
}

#endif

void
pgpg_block_prefetch(PgpgStore *store, BlockNumber block)
{
	prefetch_block(store, block);
}

void
pgpg_store_read_ahead(PgpgStore *store, BlockNumber block)
{
	if (block % READ_AHEAD_BLOCKS != 0)
		return;
	for (BlockNumber i = 0; i < READ_AHEAD_BLOCKS; i++)
		if (block + READ_AHEAD_BLOCKS + i < store->nblocks)
			prefetch_block(store, block + READ_AHEAD_BLOCKS + i);
}

/*
 * Takes no pin and no lock, so the bytes may change under it or be of another relation. It reads
 * only within a buffer, and follows no pointer or length that it finds in an item.
 */
void
pgpg_op_measure_unlocked(PgpgGraph *graph, const PgpgQuery *query, const PgpgId *ids, size_t count,
						 PgpgMeasure *out)
{
	PgpgStore *store = (PgpgStore *) graph;
	PgpgGuess guesses[PGPG_MAX_UNLOCKED_READS];
	uint32 size = sizeof(PgpgVertexItem) + query->unlocked_size;

	Assert(count <= PGPG_MAX_UNLOCKED_READS);
	pgpg_page_prefetch(store, ids, count, false, guesses);
	for (size_t i = 0; i < Min(PGPG_FETCH_AHEAD, count); i++)
		pgpg_fetch_item(guesses[i], size);
	for (size_t i = 0; i < count; i++)
	{
		const PgpgVertexItem *item = (const PgpgVertexItem *) guesses[i].bytes;

		if (i + PGPG_FETCH_AHEAD < count)
			pgpg_fetch_item(guesses[i + PGPG_FETCH_AHEAD], size);
		out[i] = (PgpgMeasure){-INFINITY, 0};
		if (guesses[i].size < size || item->kind != PGPG_ITEM_VERTEX ||
			item->point_size != query->unlocked_size)
			continue;
		out[i] = query->measure_unlocked(query, (PgpgPoint){item + 1, query->unlocked_size});
		store->pages++;
		pgBufferUsage.shared_blks_hit++;
	}
}
