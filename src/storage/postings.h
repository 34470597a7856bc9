/*
 * A group's postings: for each of its rows the TID, the vertex and the values of the tested
 * columns. They lie densely, in chunks on the chain of rows of the group's anchor, and never change
 * chunk. So a scan can list or sift a group without reading its vertices, whatever VACUUM moves
 * meanwhile.
 *
 * With tested columns, a vertex also has a locator for each chunk that holds postings of it: one in
 * its item, and the rest among its chunks of children. A locator too many does no harm.
 */
#ifndef PGPG_STORAGE_POSTINGS_H
#define PGPG_STORAGE_POSTINGS_H

#include "storage/page.h"

/* Of the values of one row. */
#define PGPG_MAX_POSTING_VALUES (BLCKSZ / 2 - 96)

#define PGPG_MAX_CHUNK_POSTINGS (BLCKSZ / (sizeof(PgpgId) + sizeof(ItemPointerData)))

typedef struct PgpgPosting
{
	PgpgRow row;
	PgpgId vertex;		/* or the anchor of the metapage that holds the row */
	const uint64 *keys; /* one for each tested column, `stride` apart */
	int stride;
	PgpgPoint values;
} PgpgPosting;

/* The arrays of a chunk, in this order. Its last two bytes are the capacity. */
typedef struct PgpgPostings
{
	PgpgChunkItem *chunk;
	int capacity;
	uint64 *keys; /* `capacity` for each tested column */
	PgpgId *vertices;
	ItemPointerData *tids;
	uint16 *ends; /* of each one's values; absent without tested columns */
	char *values;
	size_t values_room;
} PgpgPostings;

/* False if the slot holds no chunk of this group's postings. The page is locked, or is a copy. */
extern bool pgpg_postings_at(const PgpgStore *store, Page page, PgpgId id, PgpgId anchor,
							 PgpgPostings *postings);

/*
 * The next chunk of a group's PGPG_CHAIN_ROWS, locked until pgpg_page_unlock(). False at the end.
 */
extern bool pgpg_postings_next(PgpgStore *store, PgpgChainCursor *cursor, PgpgPostings *postings);

/* Starts fetching the bytes of a chunk to come that lie where these do in this one, which is locked. */
extern void pgpg_postings_prefetch(PgpgStore *store, const PgpgPostings *postings,
								   const void *array, size_t size);

/* It points into the chunk. */
extern PgpgPosting pgpg_posting(const PgpgStore *store, const PgpgPostings *postings, int at);

/* Copies a chunk, so that its page can be unlocked. */
extern PgpgPostings pgpg_postings_copy(const PgpgStore *store, const PgpgPostings *postings,
									   PGAlignedBlock *copy);

/* Like pgpg_postings_next(), but it gives a copy, leaves nothing locked, and can be cancelled. */
extern bool pgpg_postings_copy_next(PgpgStore *store, PgpgChainCursor *cursor,
									PgpgPostings *postings, PGAlignedBlock *image);

/* Writes back one column's keys from a copy of a chunk. The caller holds the removal lock, or is building. */
extern void pgpg_postings_rekey(PgpgStore *store, PgpgId id, const PgpgPostings *copy, int column);

/* Replaces `chunks` with a vertex's locators, each once. Returns its group's anchor. */
extern PgpgId pgpg_postings_locate(PgpgStore *store, PgpgId vertex, PgpgIdList *chunks);

/* The vertices have their rows already. The caller holds an insert lock, or is building. */
extern void pgpg_postings_add(PgpgStore *store, PgpgId anchor, const PgpgPosting *postings,
							  size_t count);

/* Removes those of dead rows, and returns how many are left. The caller holds the removal lock. */
extern uint64 pgpg_postings_bulk_delete(PgpgStore *store, PgpgId anchor,
										const PgpgBulkDelete *deletion);

#endif
