#include "storage/heap.h"

#include "access/heapam.h"

#include "storage/hints.h"

/* A row's header and first columns. The processor sees for itself that a long one is being read. */
#define ROW_BYTES 256

static inline BlockNumber
block_of(PgpgRow row)
{
	ItemPointerData tid = pgpg_tid_of(row);

	return ItemPointerGetBlockNumberNoCheck(&tid);
}

static inline bool
is_shared_heap(Relation table)
{
	return table->rd_tableam == GetHeapamTableAmRoutine() && !RelationUsesLocalBuffers(table);
}

/* To the buffer manager, InvalidBlockNumber is a request to extend the table. Only damage gives it. */
static Buffer
find_or_read_ahead(Relation table, BlockNumber block)
{
	if (effective_io_concurrency == 0 || block == InvalidBlockNumber)
		return InvalidBuffer;
	return PrefetchBuffer(table, MAIN_FORKNUM, block).recent_buffer;
}

#if PGPG_KNOWN_SERVER

static inline OffsetNumber
slot_of(PgpgRow row)
{
	return Min(pgpg_tid_of(row).ip_posid, MaxHeapTuplesPerPage);
}

/* In rounds, so that the cache misses of each overlap. */
void
pgpg_prefetch_rows(Relation table, const PgpgRow *rows, int count)
{
	uint32 salt = pgpg_hint_salt(table);
	Buffer buffers[PGPG_MOST_PREFETCHED_ROWS];

	Assert(count <= PGPG_MOST_PREFETCHED_ROWS);
	if (!is_shared_heap(table))
		return;
	for (int i = 0; i < count; i++)
		if ((buffers[i] = *pgpg_hint(salt, block_of(rows[i]))) > 0)
			pgpg_fetch_line_pointer(buffers[i], slot_of(rows[i]));
	for (int i = 0; i < count; i++)
	{
		BlockNumber block = block_of(rows[i]);

		if (pgpg_buffer_holds(table, buffers[i], block))
			continue;
		if ((*pgpg_hint(salt, block) = buffers[i] = find_or_read_ahead(table, block)) > 0)
			pgpg_fetch_line_pointer(buffers[i], slot_of(rows[i]));
	}
	for (int i = 0; i < count && count > 1; i++)
		if (buffers[i] > 0)
			pgpg_fetch_item(pgpg_guess_item(buffers[i], slot_of(rows[i])), ROW_BYTES);
}

/* What the heap's fetch does when it changes page. It then finds the page in hand. */
static void
turn_to_hinted_page(IndexFetchHeapData *fetch, BlockNumber block)
{
	Relation table = fetch->xs_base.rel;
	Buffer buffer = *pgpg_hint(pgpg_hint_salt(table), block);

	if (buffer <= 0 || buffer == fetch->xs_cbuf || !pgpg_buffer_is_warm(buffer) ||
		!pgpg_pin_hinted(table, block, buffer))
		return;
	if (BufferIsValid(fetch->xs_cbuf))
		ReleaseBuffer(fetch->xs_cbuf);
	fetch->xs_cbuf = buffer;
	heap_page_prune_opt(table, buffer);
}

#else

void
pgpg_prefetch_rows(Relation table, const PgpgRow *rows, int count)
{
	for (int i = 0; i < count && is_shared_heap(table); i++)
		find_or_read_ahead(table, block_of(rows[i]));
}

#endif

bool
pgpg_fetch_row(IndexFetchTableData *fetch, PgpgRow row, Snapshot snapshot, TupleTableSlot *slot)
{
	ItemPointerData tid = pgpg_tid_of(row);
	bool call_again = false;

	if (block_of(row) == InvalidBlockNumber)
		return false;
#if PGPG_KNOWN_SERVER
	if (is_shared_heap(fetch->rel))
		turn_to_hinted_page((IndexFetchHeapData *) fetch, block_of(row));
#endif
	return table_index_fetch_tuple(fetch, &tid, snapshot, slot, &call_again, NULL);
}
