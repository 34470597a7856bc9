#include "graph/recall/hiding.h"

#include <math.h>

bool
pgpg_drop_link(PgpgIdList *links, size_t first, PgpgId id)
{
	size_t count = links->count;

	links->count = first;
	for (size_t i = first; i < count; i++)
		if (links->ids[i] != id)
			links->ids[links->count++] = links->ids[i];
	return links->count < count;
}

static double
from_source(const PgpgHiding *hiding, const PgpgGraph *graph, PgpgPoint point)
{
	return pgpg_between(graph->space, hiding->source.points[0], point).distance;
}

/*
 * The shortest edge from `id` that the hidden vertex may have covered: to a neighbour of its, and
 * no longer than the edges that `id` has.
 */
static PgpgId
find_bypass(PgpgHiding *hiding, PgpgGraph *graph, PgpgId id)
{
	const PgpgPoints *neighbours = &hiding->neighbours;
	PgpgIdList *ids = &hiding->ids;
	PgpgId nearest = PGPG_NO_ID;
	double least = 0;

	ids->count = 0;
	pgpg_id_list_add(ids, id);
	graph->ops->links(graph, id, PGPG_LINK_EDGE, ids);
	pgpg_points_load(&hiding->source, graph, ids->ids, PGPG_MIN(ids->count, PGPG_MAX_DEGREE));
	for (size_t i = 1; i < hiding->source.count; i++)
		least = fmax(least, from_source(hiding, graph, hiding->source.points[i]));

	for (size_t i = 0; i < neighbours->count && least > 0; i++)
	{
		PgpgId other = neighbours->vertices[i].id;
		double distance;

		if (pgpg_ids_contain(ids->ids, ids->count, other))
			continue;
		distance = from_source(hiding, graph, neighbours->points[i]);
		if (distance < least)
		{
			least = distance;
			nearest = other;
		}
	}
	return nearest;
}

static void
add_bypass(PgpgHiding *hiding, PgpgGraph *graph, PgpgId id, PgpgIdList *links)
{
	PgpgId bypass;

	if (pgpg_id_map_find(&hiding->bypasses, id) == NULL)
		pgpg_id_map_add(&hiding->bypasses, id, find_bypass(hiding, graph, id));
	bypass = pgpg_id_map_find(&hiding->bypasses, id)->value;
	if (bypass != PGPG_NO_ID)
		pgpg_id_list_add(links, bypass);
}

void
pgpg_mend_links(PgpgGraph *graph, PgpgId id, int kinds, PgpgIdList *links, size_t first)
{
	PgpgHiding *hiding = graph->hiding;
	size_t end;
	bool is_parent;

	if (!pgpg_drop_link(links, first, hiding->hidden))
		return;
	graph->hiding = NULL;
	end = links->count;
	graph->ops->links(graph, id, kinds & PGPG_LINK_CHILD, links);
	is_parent = pgpg_drop_link(links, end, hiding->hidden);
	links->count = end;
	if (is_parent)
		graph->ops->links(graph, hiding->hidden, PGPG_LINK_CHILD, links);
	else
		add_bypass(hiding, graph, id, links);
	graph->hiding = hiding;
}

void
pgpg_hide_vertex(PgpgHiding *hiding, PgpgGraph *graph, PgpgId id)
{
	graph->hiding = NULL;
	if (id == PGPG_NO_ID)
		return;
	hiding->hidden = id;
	hiding->ids.count = 0;
	pgpg_id_map_clear(&hiding->bypasses);
	graph->ops->links(graph, id, PGPG_LINK_EDGE, &hiding->ids);
	pgpg_points_load(&hiding->neighbours, graph, hiding->ids.ids,
					 PGPG_MIN(hiding->ids.count, PGPG_MAX_DEGREE));
	graph->hiding = hiding;
}

void
pgpg_hiding_end(PgpgHiding *hiding, PgpgGraph *graph)
{
	graph->hiding = NULL;
	pgpg_points_free(&hiding->neighbours);
	pgpg_points_free(&hiding->source);
	pgpg_free(hiding->ids.ids);
	pgpg_free(hiding->bypasses.entries);
}
