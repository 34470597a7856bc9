/* The graph's edits that add and relink. */
#include "storage/list.h"
#include "storage/ops.h"

/* A chain is read from its head, which is the chunk added last; so the point goes in backwards. */
static void
store_long_point(PgpgStore *store, PgpgId id, PgpgPoint point)
{
	PgpgList list = {id, PGPG_ITEM_POINT};

	for (size_t left = point.size; left > 0;)
	{
		PgpgId holder = pgpg_list_make_room(store, list, Max(left, 2));
		PgpgChange change;
		int capacity = 0;
		size_t piece;

		pgpg_change_begin(&change, store, &holder, 1);
		pgpg_chunk_item(store, pgpg_change_page(&change, holder), holder, &capacity);
		piece = Min(left, (size_t) capacity);
		piece = pgpg_holder_add(&change, list, holder, (const char *) point.bytes + left - piece,
								piece);
		pgpg_change_end(&change, piece > 0);
		left -= piece;
	}
}

PgpgId
pgpg_op_create(PgpgGraph *graph, const PgpgNewVertex *vertex)
{
	PgpgStore *store = (PgpgStore *) graph;
	int room = Min(Max(vertex->room, vertex->nedges), PG_UINT8_MAX);
	bool is_long = pgpg_vertex_item_size(vertex->point.size, room) > PGPG_MAX_ITEM_SIZE;
	PgpgPoint inside = is_long ? (PgpgPoint){&vertex->point.size, sizeof(uint32)} : vertex->point;
	size_t size = pgpg_vertex_item_size(inside.size, room);
	PGAlignedBlock image;
	PgpgVertexItem *item = memset(image.data, 0, size);
	PgpgId id = PGPG_NO_ID;

	*item = (PgpgVertexItem){.kind = PGPG_ITEM_VERTEX,
							 .flags = PGPG_ITEM_DOOMED | (is_long ? PGPG_ITEM_LONG_POINT : 0),
							 .level = vertex->level,
							 .nedges = vertex->nedges,
							 .room = room,
							 .point_size = inside.size,
							 .reach = vertex->reach};
	memcpy(item + 1, inside.bytes, inside.size);
	for (int i = 0; i < vertex->nedges; i++)
		pgpg_item_links(item)[i] = vertex->edges[i];

	pgpg_meta_forfeit_proof(store);
	while (id == PGPG_NO_ID)
	{
		PgpgId place = pgpg_find_room(store, size, vertex->near);
		PgpgChange change;

		pgpg_change_begin(&change, store, &place, 1);
		id = pgpg_change_add(&change, place, item, size);
		pgpg_change_end(&change, id != PGPG_NO_ID);
	}
	if (is_long)
		store_long_point(store, id, vertex->point);
	return id;
}

void
pgpg_op_attach(PgpgGraph *graph, PgpgId id, PgpgId parent, PgpgRow row)
{
	PgpgStore *store = (PgpgStore *) graph;
	PgpgList children = {parent, PGPG_ITEM_CHILDREN};

	for (bool attached = false; !attached;)
	{
		PgpgId ids[2] = {id, pgpg_list_make_room(store, children, 1)};
		PgpgChange change;

		pgpg_change_begin(&change, store, ids, 2);
		attached = pgpg_holder_add(&change, children, ids[1], &id, 1) > 0;
		if (attached)
		{
			PgpgVertexItem *item = pgpg_change_vertex(&change, id);

			item->row = pgpg_tid_of(row);
			item->flags &= ~PGPG_ITEM_DOOMED;
		}
		pgpg_change_end(&change, attached);
	}
}

/* A vertex with a chunk of rows cannot be doomed, so adding to one needs no lock on the vertex. */
bool
pgpg_op_add_row(PgpgGraph *graph, PgpgId id, PgpgRow row)
{
	PgpgStore *store = (PgpgStore *) graph;
	PgpgList rows = {id, PGPG_ITEM_ROWS};
	ItemPointerData tid = pgpg_tid_of(row);

	for (bool added = false; !added;)
	{
		PgpgId holder = pgpg_list_make_room(store, rows, 1);
		PgpgChange change;

		if (holder == PGPG_NO_ID)
			return false;
		pgpg_change_begin(&change, store, &holder, 1);
		added = pgpg_holder_add(&change, rows, holder, &tid, 1) > 0;
		pgpg_change_end(&change, added);
	}
	return true;
}

void
pgpg_op_widen(PgpgGraph *graph, PgpgId id, double reach, int16_t level)
{
	PgpgChange change;
	PgpgVertexItem *item;
	bool wider;

	pgpg_change_begin(&change, (PgpgStore *) graph, &id, 1);
	item = pgpg_change_vertex(&change, id);
	wider = reach > item->reach || level > item->level;
	item->reach = Max(item->reach, reach);
	item->level = Max(item->level, level);
	pgpg_change_end(&change, wider);
}

static bool
has_chain(const PgpgChange *change, const PgpgLinkEdit *edit)
{
	PgpgChain chain = pgpg_chain_of(pgpg_chunk_kind(edit->kind));

	return pgpg_change_vertex(change, edit->vertex)->chains[chain] != PGPG_NO_ID;
}

/* The slow way, for a list that is, or may become, longer than its vertex's item. */
static void
edit_chain(PgpgStore *store, const PgpgLinkEdit *edit)
{
	PgpgList list = {edit->vertex, pgpg_chunk_kind(edit->kind)};
	PgpgChange change;

	for (int i = 0; i < edit->nremove; i++)
	{
		PgpgId holder = pgpg_list_find(store, list, edit->remove[i]);

		if (holder == PGPG_NO_ID)
			continue;
		pgpg_change_begin(&change, store, &holder, 1);
		pgpg_change_end(&change, pgpg_holder_remove(&change, list, holder, edit->remove + i,
													edit->nremove - i) > 0);
	}

	/* A build adds each list once, and whole. */
	if (store->building)
	{
		pgpg_list_append(store, list, edit->add, edit->nadd);
		return;
	}
	for (int i = 0; i < edit->nadd; i++)
	{
		if (pgpg_list_find(store, list, edit->add[i]) != PGPG_NO_ID)
			continue;
		if (edit->overflow)
			pgpg_list_append(store, list, edit->add + i, 1);
		else
		{
			pgpg_change_begin(&change, store, &list.owner, 1);
			pgpg_change_end(&change,
							pgpg_holder_add(&change, list, list.owner, edit->add + i, 1) > 0);
		}
	}
}

void
pgpg_op_edit_links(PgpgGraph *graph, const PgpgLinkEdit *edits, size_t count)
{
	PgpgStore *store = (PgpgStore *) graph;
	const PgpgLinkEdit *end = edits + count;

	while (edits < end)
	{
		BlockNumber block = PGPG_ID_BLOCK(edits->vertex);
		PgpgChange change;
		int changed = 0;

		/* A run of edits within one page's items makes one WAL record. */
		pgpg_change_begin(&change, store, &edits->vertex, 1);
		for (; edits < end && PGPG_ID_BLOCK(edits->vertex) == block && !edits->overflow &&
			   !has_chain(&change, edits);
			 edits++)
		{
			PgpgList list = {edits->vertex, pgpg_chunk_kind(edits->kind)};

			changed += pgpg_holder_remove(&change, list, list.owner, edits->remove, edits->nremove);
			changed += pgpg_holder_add(&change, list, list.owner, edits->add, edits->nadd);
		}
		pgpg_change_end(&change, changed > 0);

		if (edits < end && PGPG_ID_BLOCK(edits->vertex) == block)
			edit_chain(store, edits++);
	}
}

void
pgpg_op_move(PgpgGraph *graph, PgpgId id, PgpgId from, PgpgId to)
{
	PgpgStore *store = (PgpgStore *) graph;
	PgpgList source = {from, PGPG_ITEM_CHILDREN};
	PgpgList target = {to, PGPG_ITEM_CHILDREN};
	PgpgId holder = pgpg_list_find(store, source, id);

	if (holder == PGPG_NO_ID)
		pgpg_corrupt(store, PGPG_ID_BLOCK(from), "a vertex has lost a child");
	for (bool moved = false; !moved;)
	{
		PgpgId ids[3] = {PGPG_ANCHOR, holder, pgpg_list_make_room(store, target, 1)};
		PgpgChange change;

		pgpg_change_begin(&change, store, ids, 3);
		moved = pgpg_holder_add(&change, target, ids[2], &id, 1) > 0;
		if (moved)
		{
			pgpg_holder_remove(&change, source, holder, &id, 1);
			((PgpgMeta *) PageGetSpecialPointer(pgpg_change_page(&change, PGPG_ANCHOR)))->epoch++;
		}
		pgpg_change_end(&change, moved);
	}
}
