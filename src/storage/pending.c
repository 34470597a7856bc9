/*
 * Pending edges: back edges that wait in dense pages, because writing their vertex's page would log
 * its whole image. Searches follow them there, and one image later serves for a whole row of them.
 *
 * VACUUM removes vertices without a look at them, so either end may have become anything.
 */
#include "storage/sketch_pages.h"

#include "access/xloginsert.h"

#include "compat.h"
#include "storage/ops.h"

static inline uint32
page_of(PgpgId id)
{
	return PGPG_ID_BLOCK(id) / PGPG_PENDING_ROWS;
}

static inline uint32
offset_of(PgpgId id)
{
	return PGPG_ID_BLOCK(id) % PGPG_PENDING_ROWS * sizeof(PgpgPendingRow);
}

static PgpgPendingRow *
edit_row(PgpgEdit *edit, PgpgStore *store, PgpgId id)
{
	return (PgpgPendingRow *) pgpg_sketch_part_edit(edit, store, page_of(id), offset_of(id),
													sizeof(PgpgPendingRow));
}

/* The rows of at most PGPG_MAX_ESTIMATES vertices, read with no lock; NULL where there is none. */
static void
peek_rows(PgpgStore *store, const PgpgId *ids, int count, const volatile PgpgPendingRow **rows)
{
	const PgpgSketchPage *pages[PGPG_MAX_ESTIMATES];
	uint32 numbers[PGPG_MAX_ESTIMATES];
	uint32 offsets[PGPG_MAX_ESTIMATES];

	Assert(count <= PGPG_MAX_ESTIMATES);
	if (count <= 0)
		return;
	for (int i = 0; i < count; i++)
	{
		numbers[i] = page_of(ids[i]);
		offsets[i] = offset_of(ids[i]);
	}
	pgpg_sketch_pages_peek(store, numbers, offsets, count, pages);
	for (int i = 0; i < count; i++)
		rows[i] = pages[i] != NULL ? (const void *) (pages[i]->contents + offsets[i]) : NULL;
}

static bool
has_pending(PgpgStore *store, PgpgId id)
{
	const volatile PgpgPendingRow *peeked;
	PgpgPendingRow row;

	if (PGPG_KNOWN_SERVER)
	{
		peek_rows(store, &id, 1, &peeked);
		return peeked != NULL && peeked->count > 0;
	}
	pgpg_sketch_page_read(store, page_of(id), offset_of(id), sizeof(row), &row);
	return row.count > 0;
}

static bool
would_log_image(PgpgStore *store, BlockNumber block)
{
	bool whole;

	if (!RelationNeedsWAL(store->index) || store->building)
		return false;
	pgpg_page_lock(store, block);
	whole = XLogCheckBufferNeedsBackup(store->pinned);
	pgpg_page_unlock(store);
	return whole;
}

/* An unknown server's searches could not read them. */
bool
pgpg_op_defer_edge(PgpgGraph *graph, PgpgId from, PgpgId to)
{
	PgpgStore *store = (PgpgStore *) graph;
	PgpgPendingRow *row;
	PgpgEdit edit;
	bool has_room;

	if (!PGPG_KNOWN_SERVER || !would_log_image(store, PGPG_ID_BLOCK(from)))
		return false;
	row = edit_row(&edit, store, from);
	if (row == NULL)
		return false;
	has_room = row->count < PGPG_PENDING_PER_ROW;
	if (has_room)
	{
		row->slots[row->count] = (uint8) PGPG_ID_SLOT(from);
		row->targets[row->count++] = to;
	}
	pgpg_edit_end(&edit, true);
	return has_room;
}

void
pgpg_op_take_pending(PgpgGraph *graph, PgpgId near, PgpgIdList *pairs)
{
	PgpgStore *store = (PgpgStore *) graph;
	PgpgPendingRow row;
	PgpgPendingRow *stored;
	PgpgEdit edit;

	if (!has_pending(store, near) || (stored = edit_row(&edit, store, near)) == NULL)
		return;
	row = *stored;
	stored->count = 0;
	pgpg_edit_end(&edit, true);

	for (int i = 0; i < Min(row.count, PGPG_PENDING_PER_ROW); i++)
	{
		PgpgId from = PGPG_ID(PGPG_ID_BLOCK(near), row.slots[i] & PGPG_MAX_SLOTS);

		if (pgpg_may_be_vertex(store, from) && pgpg_may_be_vertex(store, row.targets[i]))
		{
			pgpg_id_list_add(pairs, from);
			pgpg_id_list_add(pairs, row.targets[i]);
		}
	}
}

void
pgpg_op_pending(PgpgGraph *graph, const PgpgId *ids, int count, PgpgIdList *out)
{
	PgpgStore *store = (PgpgStore *) graph;
	const volatile PgpgPendingRow *rows[PGPG_MAX_ESTIMATES];

	peek_rows(store, ids, count, rows);
	for (int i = 0; i < count; i++)
	{
		int length = rows[i] != NULL ? rows[i]->count : 0;

		for (int at = 0; at < Min(length, PGPG_PENDING_PER_ROW); at++)
		{
			PgpgId target = rows[i]->targets[at];

			if (rows[i]->slots[at] == PGPG_ID_SLOT(ids[i]) && pgpg_may_be_vertex(store, target))
				pgpg_id_list_add(out, target);
		}
	}
}
