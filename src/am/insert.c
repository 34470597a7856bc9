/* INSERT. */
#include "am/callbacks.h"

#include "utils/memutils.h"

#include "graph/update/insert.h"
#include "index/groups.h"
#include "index/ranks.h"
#include "vacuum/vacuum.h"

/* Kept for the length of a statement. */
typedef struct Inserter
{
	PgpgIndex index;
	MemoryContext row_context;
} Inserter;

/* On return the caller is holding an insert lock, and the index has the value's dimensions. */
static void
enter_with_shape(PgpgIndex *index, Relation heap, Datum value)
{
	int dims = index->metric.class->dims(value);

	for (bool retried = false;; retried = true)
	{
		pgpg_insert_lock(index->relation);
		pgpg_index_refresh(index);
		if (index->meta.dims == 0)
			pgpg_index_fix_shape(index, value);
		if (index->meta.dims == dims)
			return;
		pgpg_insert_unlock(index->relation);
		if (retried || !pgpg_vacuum_rolled_back(index, heap))
			pgpg_wrong_dimensions(index, dims);
	}
}

/* Returns the vertex or anchor that has the row. The caller holds an insert lock. */
static PgpgId
store_row(PgpgIndex *index, NullableDatum value, PgpgRow row)
{
	PgpgGraph *graph = &index->store.graph;
	PgpgPoint full_precision;
	PgpgId anchor =
		value.isnull ? PGPG_NULL_ROWS : pgpg_index_place(index, value.value, &full_precision);

	if (anchor != PGPG_NO_ID)
	{
		graph->ops->add_row(graph, anchor, row, 0);
		return anchor;
	}

	/* Format 1 has no fingerprints. */
	return pgpg_graph_insert(graph, full_precision, row,
							 index->meta.version > 1 ? pgpg_index_fingerprint(index, value.value)
													 : 0);
}

/* The posting comes last, and until then the row is too new for any scan to see. */
static void
insert_row(PgpgIndex *index, Relation heap, const Datum *values, const bool *isnull, PgpgRow row)
{
	PgpgStore *store = &index->store;
	NullableDatum value = {values[index->column], isnull[index->column]};
	PgpgPosting posting = {0};
	PgpgGroupKey key = {0};
	BlockNumber blocks = InvalidBlockNumber;

	if (store->grouped)
	{
		key = pgpg_form_group_key(&index->columns, values, isnull);
		posting = pgpg_form_posting(&index->columns, values, isnull);
	}
	if (!value.isnull)
	{
		value.value = pgpg_index_detoast(index, value.value);
		enter_with_shape(index, heap, value.value);
	}
	else
		pgpg_insert_lock(index->relation);

	if (!value.isnull && index->centre == NULL && pgpg_space_takes_centre(&index->metric.space))
		blocks = pgpg_store_blocks(store);
	if (store->grouped)
		store->graph.anchor = pgpg_require_group(index, key);
	posting.row = row;
	posting.vertex = store_row(index, value, row);
	if (store->grouped)
		pgpg_postings_add(store, store->graph.anchor, &posting, 1);
	store->graph.anchor = PGPG_ANCHOR;
	pgpg_insert_unlock(index->relation);

	/* Looking stops other inserts, so it is done only as the index grows. */
	if (blocks != InvalidBlockNumber && pgpg_store_blocks(store) > blocks)
		pgpg_centre_choose_late(store, &index->meta);
}

bool
pgpg_insert(Relation relation, Datum *values, bool *isnull, ItemPointer tid, Relation heap,
			IndexUniqueCheck unique, bool unchanged, IndexInfo *info)
{
	MemoryContext caller = MemoryContextSwitchTo(info->ii_Context);
	Inserter *inserter = info->ii_AmCache;
	PgpgIndex *index;

	(void) unique;
	(void) unchanged;
	if (inserter == NULL)
	{
		inserter = palloc(sizeof(Inserter));
		inserter->row_context =
			AllocSetContextCreate(CurrentMemoryContext, "pgpg insert", ALLOCSET_DEFAULT_SIZES);
		pgpg_index_open(&inserter->index, relation);
		for (int column = 0; column < inserter->index.columns.ntested; column++)
			pgpg_ranks_open(&inserter->index, column);
		info->ii_AmCache = inserter;
	}
	index = &inserter->index;

	MemoryContextSwitchTo(inserter->row_context);
	insert_row(index, heap, values, isnull, pgpg_row_of(tid));
	pgpg_store_unpin(&index->store);
	MemoryContextSwitchTo(caller);
	MemoryContextReset(inserter->row_context);
	return false;
}
