#include "graph/points.h"

#include <string.h>

static void
copy_point(void *context, const PgpgVertex *vertex, PgpgPoint point)
{
	PgpgPoints *set = context;

	PGPG_RESERVE(set->bytes, set->bytes_capacity, set->used + PGPG_ALIGN8(point.size) + 1);
	memcpy(set->bytes + set->used, point.bytes, point.size);
	set->used += PGPG_ALIGN8(point.size);
	set->vertices[set->count] = *vertex;
	set->points[set->count++].size = point.size;
}

void
pgpg_points_load(PgpgPoints *set, PgpgGraph *graph, const PgpgId *ids, size_t count)
{
	size_t offset = 0;

	PGPG_RESERVE(set->vertices, set->vertices_capacity, count);
	PGPG_RESERVE(set->points, set->points_capacity, count);
	set->count = set->used = 0;
	graph->ops->visit(graph, ids, count, copy_point, set);

	/* The bytes may have moved as they grew. */
	for (size_t i = 0; i < set->count; i++)
	{
		set->points[i].bytes = set->bytes + offset;
		offset += PGPG_ALIGN8(set->points[i].size);
	}
}

void
pgpg_points_free(PgpgPoints *set)
{
	pgpg_free(set->vertices);
	pgpg_free(set->points);
	pgpg_free(set->bytes);
}
