#include "inspect/hide.h"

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

static int
links_around(PgpgGraph *graph, PgpgId id, int kinds, PgpgIdList *out)
{
	const PgpgHiding *hiding = (const PgpgHiding *) graph->ops;
	size_t first = out->count;
	int room = hiding->plain->links(graph, id, kinds, out);

	if (drop_link(out, first, hiding->hidden) && (kinds & PGPG_LINK_CHILD))
	{
		size_t end = out->count;
		bool is_parent;

		hiding->plain->links(graph, id, PGPG_LINK_CHILD, out);
		is_parent = drop_link(out, end, hiding->hidden);
		out->count = end;
		if (is_parent)
			hiding->plain->links(graph, hiding->hidden, PGPG_LINK_CHILD, out);
	}
	return room;
}

void
pgpg_hide_vertex(PgpgHiding *hiding, PgpgGraph *graph, PgpgId id)
{
	*hiding = (PgpgHiding){.ops = *graph->ops, .plain = graph->ops, .hidden = id};
	hiding->ops.links = links_around;
	graph->ops = &hiding->ops;
}
