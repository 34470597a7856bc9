#include "index/groups.h"

#include "graph/tree/tree.h"

#include "storage/directory.h"

static NullableDatum
column_of(const PgpgIndex *index, PgpgPoint key, int column, PGAlignedBlock *buffer)
{
	const PgpgFilterType *types = index->columns.grouping;
	PgpgValue value = pgpg_value_at(key, types, column);
	NullableDatum datum = {.isnull = value.state == PGPG_VALUE_NULL};

	if (!datum.isnull && !pgpg_value_datum(value, &types[column], buffer, &datum.value))
		pgpg_corrupt(&index->store, PGPG_META_BLOCK, "a group's key is malformed");
	return datum;
}

bool
pgpg_same_group(const PgpgIndex *index, PgpgPoint a, PgpgPoint b)
{
	if (a.size == b.size && memcmp(a.bytes, b.bytes, a.size) == 0)
		return true;
	for (int i = 0; i < index->columns.ngrouping; i++)
	{
		const PgpgFilterType *type = &index->columns.grouping[i];
		PGAlignedBlock buffers[2];
		NullableDatum left = column_of(index, a, i, &buffers[0]);
		NullableDatum right = column_of(index, b, i, &buffers[1]);

		if (left.isnull != right.isnull ||
			(!left.isnull &&
			 DatumGetInt32(FunctionCall2Coll(&type->type->cmp_proc_finfo, type->collation,
											 left.value, right.value)) != 0))
			return false;
	}
	return true;
}

/* Also counts the groups that have the key's hash. */
static PgpgId
look_up(PgpgIndex *index, PgpgGroupKey key, size_t *namesakes)
{
	PgpgIdList anchors = {0};
	PgpgId found = PGPG_NO_ID;
	PgpgGroup group;

	pgpg_directory_find(&index->store, key.hash, key.hash, &anchors);
	for (size_t i = 0; i < anchors.count && found == PGPG_NO_ID; i++)
		if (pgpg_group_read(&index->store, anchors.ids[i], &group) &&
			pgpg_same_group(index, key.values, (PgpgPoint){group.key, group.key_size}))
			found = group.anchor;
	*namesakes = anchors.count;
	pgpg_free(anchors.ids);
	return found;
}

PgpgId
pgpg_find_group(PgpgIndex *index, PgpgGroupKey key)
{
	size_t namesakes;

	return look_up(index, key, &namesakes);
}

PgpgId
pgpg_require_group(PgpgIndex *index, PgpgGroupKey key)
{
	for (;;)
	{
		size_t namesakes;
		PgpgId anchor = look_up(index, key, &namesakes);

		if (anchor == PGPG_NO_ID)
			anchor = pgpg_group_create(&index->store, key.hash, key.values, namesakes);
		if (anchor != PGPG_NO_ID)
			return anchor;
	}
}

void
pgpg_list_vertices(PgpgIndex *index, PgpgIdList *out)
{
	PgpgGraph *graph = &index->store.graph;

	if (graph->anchor == PGPG_ANCHOR)
	{
		for (uint32 cursor = PGPG_META_BLOCK + 1; graph->ops->enumerate(graph, &cursor, out);)
			continue;
		return;
	}
	pgpg_tree_vertices(graph, (size_t) (2 * pgpg_group_rows(&index->store, graph->anchor)), out);
	pgpg_id_list_sort(out);
}
