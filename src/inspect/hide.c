#include "inspect/hide.h"

#include <math.h>

/* Drops `id` from position `first` on, and returns whether it was there. */
static bool
drop_link(PgpgIdList *links, size_t first, PgpgId id)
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
 * Adds the shortest edge from `id` that the hidden vertex may have covered: to a neighbour of its,
 * and no longer than the edges that `id` has.
 */
static void
add_bypass(PgpgHiding *hiding, PgpgGraph *graph, PgpgId id, PgpgIdList *links, size_t first)
{
	const PgpgPoints *neighbours = &hiding->neighbours;
	PgpgId nearest = PGPG_NO_ID;
	double least = 0;

	hiding->ids.count = 0;
	pgpg_id_list_add(&hiding->ids, id);
	hiding->plain->links(graph, id, PGPG_LINK_EDGE, &hiding->ids);
	pgpg_points_load(&hiding->source, graph, hiding->ids.ids,
					 PGPG_MIN(hiding->ids.count, PGPG_MAX_DEGREE));
	for (size_t i = 1; i < hiding->source.count; i++)
		least = fmax(least, from_source(hiding, graph, hiding->source.points[i]));

	for (size_t i = 0; i < neighbours->count && least > 0; i++)
	{
		PgpgId other = neighbours->vertices[i].id;
		double distance = from_source(hiding, graph, neighbours->points[i]);

		if (distance < least && other != id &&
			!pgpg_ids_contain(links->ids + first, links->count - first, other))
		{
			least = distance;
			nearest = other;
		}
	}
	if (nearest != PGPG_NO_ID)
		pgpg_id_list_add(links, nearest);
}

static int
links_around(PgpgGraph *graph, PgpgId id, int kinds, PgpgIdList *out)
{
	PgpgHiding *hiding = (PgpgHiding *) graph->ops;
	size_t first = out->count;
	int room = hiding->plain->links(graph, id, kinds, out);
	size_t end;
	bool is_parent;

	if (!drop_link(out, first, hiding->hidden))
		return room;
	end = out->count;
	hiding->plain->links(graph, id, kinds & PGPG_LINK_CHILD, out);
	is_parent = drop_link(out, end, hiding->hidden);
	out->count = end;
	if (is_parent)
		hiding->plain->links(graph, hiding->hidden, PGPG_LINK_CHILD, out);
	else
		add_bypass(hiding, graph, id, out, first);
	return room;
}

void
pgpg_hide_vertex(PgpgHiding *hiding, PgpgGraph *graph, PgpgId id)
{
	*hiding = (PgpgHiding){.ops = *graph->ops, .plain = graph->ops, .hidden = id};
	if (id == PGPG_NO_ID)
		return;
	graph->ops->links(graph, id, PGPG_LINK_EDGE, &hiding->ids);
	pgpg_points_load(&hiding->neighbours, graph, hiding->ids.ids,
					 PGPG_MIN(hiding->ids.count, PGPG_MAX_DEGREE));
	hiding->ops.links = links_around;
	graph->ops = &hiding->ops;
}
