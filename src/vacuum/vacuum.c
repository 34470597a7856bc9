/*
 * VACUUM: one bulk delete removes the dead rows, and the vertices left without any go in batches.
 */
#include "vacuum/vacuum.h"

#include "access/htup_details.h"
#include "miscadmin.h"
#include "postmaster/autovacuum.h"
#include "storage/freespace.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "compat.h"
#include "graph/update/repair.h"
#include "index/measure.h"
#include "index/ranks.h"
#include "index/sketching.h"
#include "index/table.h"
#include "storage/entries.h"
#include "storage/term_lists.h"
#include "vacuum/groups.h"
#include "vacuum/guard.h"
#include "vacuum/proof.h"
#include "vacuum/stranded.h"

static size_t
vacuum_memory(void)
{
	int kilobytes = PGPG_IS_AUTOVACUUM() && autovacuum_work_mem != -1 ? autovacuum_work_mem
																	  : maintenance_work_mem;

	return (size_t) kilobytes * 1024;
}

static size_t
batch_size(void)
{
	return vacuum_memory() / PGPG_REPAIR_BYTES;
}

static void
remove_suspects(PgpgIndex *index, PgpgIdList *suspects, bool rows_only)
{
	pgpg_id_list_sort(suspects);
	for (size_t i = 0; i < suspects->count; i++)
		pgpg_trim_chains(&index->store, suspects->ids[i]);

	/* An insert may have fixed the dimensions since the bulk delete began. */
	pgpg_index_refresh(index);
	if (index->meta.dims > 0 && !rows_only)
		pgpg_graph_remove(&index->store.graph, suspects->ids, suspects->count);
	suspects->count = 0;
}

static bool
holds_values(PgpgStore *store)
{
	return pgpg_groups_have_vertices(store) || pgpg_anchor_in_use(store, PGPG_UNKNOWN_ROWS) ||
		   pgpg_anchor_in_use(store, PGPG_LAST_ROWS);
}

static void
unfix_shape_if_empty(PgpgIndex *index)
{
	PgpgMeta unfixed = {0};

	pgpg_trim_chains(&index->store, PGPG_ANCHOR);
	if (index->meta.dims == 0 || holds_values(&index->store))
		return;
	pgpg_block_inserts(index->relation);
	if (!holds_values(&index->store))
		pgpg_meta_write(&index->store, &unfixed, index->meta.dims);
	pgpg_unblock_inserts(index->relation);
}

/*
 * Rows in blocks added after the start are new, so neither VACUUM nor a concurrent build minds.
 * With `rows_only` it leaves the empty vertices, and so measures nothing.
 */
static void
bulk_delete(PgpgIndex *index, PgpgBulkDelete *deletion, BufferAccessStrategy strategy,
			bool rows_only)
{
	PgpgStore *store = &index->store;
	BlockNumber nblocks;

	pgpg_removal_lock(index->relation);
	nblocks = pgpg_store_blocks(store);
	for (BlockNumber block = 0; block < nblocks; block++)
	{
		pgpg_allow_cancel();
		pgpg_store_read_ahead(store, block);

		/* Repair reads all over the index, which a ring of buffers would only thrash. */
		store->strategy = strategy;
		pgpg_bulk_delete_page(store, block, deletion);
		store->strategy = NULL;
		if (deletion->suspects.count + PGPG_MAX_SLOTS > batch_size() || block == nblocks - 1)
			remove_suspects(index, &deletion->suspects, rows_only);
	}
	if (store->grouped)
		pgpg_vacuum_groups(store, deletion);
	unfix_shape_if_empty(index);
	pgpg_store_unpin(store);
	pgpg_removal_unlock(index->relation);
	FreeSpaceMapVacuum(index->relation);
}

static bool
has_users_metric(Relation index)
{
	return pgpg_class_of(index) == &pgpg_opaque_class;
}

IndexBulkDeleteResult *
pgpg_bulk_delete(IndexVacuumInfo *info, IndexBulkDeleteResult *stats,
				 IndexBulkDeleteCallback callback, void *state)
{
	MemoryContext context =
		AllocSetContextCreate(CurrentMemoryContext, "pgpg vacuum", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(context);
	PgpgBulkDelete deletion = {.is_dead = callback, .context = state};
	PgpgIndex index;

	pgpg_index_open(&index, info->index);
	bulk_delete(&index, &deletion, info->strategy, has_users_metric(info->index));
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(context);

	if (stats == NULL)
		stats = palloc0(sizeof(IndexBulkDeleteResult));
	stats->tuples_removed += deletion.removed;
	stats->num_index_tuples = deletion.kept;
	return stats;
}

static bool
is_never_dead(ItemPointer tid pg_attribute_unused(), void *context pg_attribute_unused())
{
	return false;
}

static void
renew_term_lists(PgpgIndex *index)
{
	if (index->meta.dims == 0 || !pgpg_store_takes_terms(&index->store))
		return;
	pgpg_removal_lock(index->relation);
	pgpg_index_refresh(index);
	if (index->meta.dims > 0)
		pgpg_term_lists_renew(&index->store);
	pgpg_removal_unlock(index->relation);
}

/* What a VACUUM does whether or not it found dead rows. ANALYZE does only the last three steps. */
static void
clean_up(IndexVacuumInfo *info, bool after_bulk_delete)
{
	MemoryContext context =
		AllocSetContextCreate(CurrentMemoryContext, "pgpg cleanup", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(context);
	PgpgRenewal renewal = after_bulk_delete ? PGPG_RENEW_IF_STALE : PGPG_RENEW_IF_ROUGH;
	PgpgIndex index;

	pgpg_index_open(&index, info->index);

	/* The proof needs an interrupted removal to have been finished. */
	if (!info->analyze_only &&
		(has_users_metric(info->index) || (!after_bulk_delete && pgpg_needs_proof(&index))))
	{
		bulk_delete(&index, &(PgpgBulkDelete){.is_dead = is_never_dead}, info->strategy, false);
		pgpg_index_refresh(&index);
	}
	if (!info->analyze_only && pgpg_needs_proof(&index))
		pgpg_vacuum_prove(&index, vacuum_memory());
	if (!info->analyze_only)
		pgpg_sketching_vacuum(&index, vacuum_memory(), info->strategy);
	if (!info->analyze_only && pgpg_vacuum_stranded(&index, vacuum_memory()))
		renewal = PGPG_RENEW_ANYWAY;
	renew_term_lists(&index);
	pgpg_ranks_renew(&index);
	pgpg_renew_measurement(&index, renewal);
	pgpg_store_unpin(&index.store);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(context);
}

/* All that calls a user's metric, the removal of empty vertices included. */
static void
clean_up_with_users_metric(IndexVacuumInfo *info)
{
	clean_up(info, false);
}

IndexBulkDeleteResult *
pgpg_vacuum_cleanup(IndexVacuumInfo *info, IndexBulkDeleteResult *stats)
{
	if (has_users_metric(info->index))
		pgpg_guard_upkeep(info, clean_up_with_users_metric);
	else
		clean_up(info, stats != NULL);
	if (stats != NULL)
		stats->num_pages = RelationGetNumberOfBlocks(info->index);
	return stats;
}

/*
 * A deleted row does not count, however old: a snapshot on a standby may still see it until the
 * table is pruned, which is what cancels such snapshots.
 */
static bool
is_rolled_back(ItemPointer tid, void *context)
{
	PgpgTable *table = context;
	SnapshotData needed;

	InitNonVacuumableSnapshot(needed, GlobalVisTestFor(table->fetch->rel));
	if (pgpg_table_fetch(table, pgpg_row_of(tid), &needed))
		return false;
	return !pgpg_table_fetch(table, pgpg_row_of(tid), SnapshotAny) ||
		   HeapTupleHeaderXminInvalid(ExecFetchSlotHeapTuple(table->slot, false, NULL)->t_data);
}

static bool
all_rolled_back(PgpgStore *store, PgpgTable *table)
{
	PgpgEntries entries = {.store = store, .skip_nulls = true};
	PgpgEntry entry;

	while (pgpg_entries_next(&entries, &entry))
	{
		ItemPointerData tid = pgpg_tid_of(entry.row);

		if (!is_rolled_back(&tid, table))
			return false;
	}
	return true;
}

bool
pgpg_vacuum_rolled_back(PgpgIndex *index, Relation heap)
{
	PgpgTable table;
	PgpgBulkDelete deletion = {.is_dead = is_rolled_back, .context = &table};
	bool abandoned;

	pgpg_table_open(&table, heap, index->relation);
	abandoned = all_rolled_back(&index->store, &table);
	if (abandoned)
		bulk_delete(index, &deletion, NULL, false);
	pgpg_table_close(&table);
	return abandoned;
}
