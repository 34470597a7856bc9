/* The invariants of an index with filter columns: its directory, its groups and their postings. */
#include "inspect/verify/groups.h"

#include "common/hashfn.h"
#include "miscadmin.h"
#include "utils/memutils.h"

#include "index/groups.h"
#include "index/ranks.h"
#include "storage/directory.h"
#include "types/filter/condition.h"
#include "types/filter/splitters.h"

static void __attribute__((noreturn)) fault(const PgpgIndex *index, PgpgId id, const char *what)
{
	pgpg_corrupt(&index->store, PGPG_ID_BLOCK(id), what);
}

/* The leaves, as a descent finds them, must hold only their own hashes. Returns how many in all. */
static uint64
check_directory(PgpgIndex *index)
{
	PgpgNodeItem leaf = {.high = PG_UINT64_MAX};
	uint64 entries = 0;

	do
	{
		uint64 low = leaf.high + 1;
		PgpgId id = pgpg_directory_leaf(&index->store, low, &leaf);

		CHECK_FOR_INTERRUPTS();
		for (int i = 0; i < leaf.count; i++)
			if (leaf.hashes[i] < low || leaf.hashes[i] > leaf.high)
				fault(index, id, "an entry of the directory is in the wrong leaf");
		entries += leaf.count;
	} while (leaf.high < PG_UINT64_MAX);
	return entries;
}

/* A value that was too long to store comes back as NULL, and as not `*stored`. */
static NullableDatum
read_value(const PgpgIndex *index, PgpgId id, PgpgPoint values, const PgpgFilterType *types,
		   int column, bool *stored)
{
	PgpgValue value = pgpg_value_at(values, types, column);
	NullableDatum datum = {.isnull = value.state != PGPG_VALUE_STORED};

	*stored = value.state != PGPG_VALUE_TOO_LONG;
	if (value.state == PGPG_VALUE_DAMAGED ||
		(!datum.isnull &&
		 !pgpg_value_datum(value, &types[column], palloc(sizeof(PGAlignedBlock)), &datum.value)))
		fault(index, id, PGPG_MALFORMED_VALUE);
	return datum;
}

/* Looking a group up by its own key also shows that no other group has that key. */
static void
check_key(PgpgIndex *index, PgpgId anchor)
{
	Datum values[INDEX_MAX_KEYS];
	bool isnull[INDEX_MAX_KEYS];
	PgpgGroup group;
	bool stored = pgpg_group_read(&index->store, anchor, &group);

	for (int i = 0; i < index->columns.ngrouping && stored; i++)
	{
		NullableDatum value = read_value(index, anchor, (PgpgPoint){group.key, group.key_size},
										 index->columns.grouping, i, &stored);

		values[i] = value.value;
		isnull[i] = value.isnull;
	}
	if (!stored ||
		pgpg_find_group(index, pgpg_form_group_key(&index->columns, values, isnull)) != anchor)
		fault(index, anchor, "a group is not found by its key");
}

static void
check_posting(const PgpgIndex *index, PgpgId chunk, PgpgPosting posting)
{
	const PgpgFilterType *types = index->columns.tested;

	if (posting.row == 0 || posting.vertex == PGPG_NO_ID)
		fault(index, chunk, "a posting is blank");
	for (int i = 0; i < index->columns.ntested; i++)
	{
		bool stored;
		NullableDatum value = read_value(index, chunk, posting.values, types, i, &stored);
		uint64 key = posting.keys[(size_t) i * posting.stride];
		int rank = pgpg_rank_in_key(types[i].splitters, key);

		if (stored && pgpg_unranked_key(&types[i], key) !=
						  (value.isnull ? PGPG_NULL_KEY : pgpg_filter_key(&types[i], value.value)))
			fault(index, chunk, "a tested value does not have its own key");
		if (stored && rank >= 0 && (value.isnull || rank != pgpg_rank_of(&types[i], value.value)))
			fault(index, chunk, "a tested value is out of order");
	}
}

/* Small enough to be a double. */
static double
digest_of(const PgpgIndex *index, PgpgPosting posting)
{
	uint64 digest = hash_bytes_extended(posting.values.bytes, (int) posting.values.size, 0);

	for (size_t i = 0; i < (size_t) index->columns.ntested; i++)
		digest = hash_combine64(
			digest, pgpg_unranked_key(&index->columns.tested[i], posting.keys[i * posting.stride]));
	return (double) (digest % (UINT64_C(1) << 52));
}

/* Whether a scan that starts from the vertex, or from the group's anchor, would come to the posting. */
static bool
is_reachable(PgpgStore *store, PgpgId anchor, PgpgId chunk, PgpgId vertex)
{
	PgpgIdList chunks = {0};
	PgpgGroup group;

	if (vertex == PGPG_UNKNOWN_ROWS)
		return pgpg_group_read(store, anchor, &group) && group.has_unknown_rows;
	if (PGPG_ID_BLOCK(vertex) == PGPG_META_BLOCK)
		return true;
	if (store->ntested == 0)
		return pgpg_group_of(&store->graph, vertex) == anchor;
	return pgpg_postings_locate(store, vertex, &chunks) == anchor &&
		   pgpg_id_list_has(&chunks, chunk);
}

static void
check_postings(PgpgIndex *index, PgpgId anchor, PgpgSorter *sorter, MemoryContext context)
{
	PgpgStore *store = &index->store;
	PgpgChainCursor cursor = pgpg_chain_cursor(anchor, PGPG_CHAIN_ROWS);
	PgpgPostings postings;
	PGAlignedBlock image;

	while (pgpg_postings_copy_next(store, &cursor, &postings, &image))
	{
		for (int i = 0; i < postings.chunk->count; i++)
		{
			PgpgPosting posting = pgpg_posting(store, &postings, i);
			MemoryContext caller = MemoryContextSwitchTo(context);
			PgpgCandidate entry = {
				.key = (double) posting.row, .least = anchor, .row = posting.row};

			check_posting(index, cursor.current, posting);
			entry.most = digest_of(index, posting);
			if (is_reachable(store, anchor, cursor.current, posting.vertex))
				entry.vertex = posting.vertex;
			MemoryContextSwitchTo(caller);
			MemoryContextReset(context);
			pgpg_sorter_put(sorter, &entry);
		}
	}
}

void
pgpg_verify_groups(PgpgIndex *index, PgpgSorter *postings)
{
	PgpgStore *store = &index->store;
	MemoryContext context =
		AllocSetContextCreate(CurrentMemoryContext, "pgpg group", ALLOCSET_DEFAULT_SIZES);
	BlockNumber nblocks = pgpg_store_blocks(store);
	uint64 entries = check_directory(index);
	PgpgIdList anchors = {0};
	uint64 groups = 0;

	for (int column = 0; column < index->columns.ntested; column++)
		pgpg_ranks_open(index, column);
	for (BlockNumber block = PGPG_META_BLOCK + 1; block < nblocks; block++, anchors.count = 0)
	{
		CHECK_FOR_INTERRUPTS();
		pgpg_groups_in(store, block, &anchors);
		for (size_t i = 0; i < anchors.count; i++, groups++)
		{
			MemoryContext caller = MemoryContextSwitchTo(context);

			check_key(index, anchors.ids[i]);
			MemoryContextSwitchTo(caller);
			MemoryContextReset(context);
			check_postings(index, anchors.ids[i], postings, context);
		}
	}
	if (entries != groups || pgpg_groups_count(store) != groups)
		fault(index, PGPG_ANCHOR, "the directory does not have one entry for each group");
}

const char *
pgpg_posting_fault(PgpgIndex *index, const PgpgCandidate *entry, PgpgId owner, const Datum *values,
				   const bool *isnull)
{
	if (entry->row == 0)
		return "has no posting";
	if (entry->least !=
		pgpg_find_group(index, pgpg_form_group_key(&index->columns, values, isnull)))
		return "is in another group than the table's values say";
	if (entry->vertex != owner)
		return "has a posting that its vertex does not lead to";
	if (entry->most != digest_of(index, pgpg_form_posting(&index->columns, values, isnull)))
		return "has other tested values than the table's";
	return NULL;
}
