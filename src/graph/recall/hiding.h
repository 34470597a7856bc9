/*
 * A graph seen without one of its vertices. A stored row is an easier query than a new one, since
 * the search finds its vertex, whose edges lead straight to the answer.
 */
#ifndef PGPG_GRAPH_RECALL_HIDING_H
#define PGPG_GRAPH_RECALL_HIDING_H

#include "base/idmap.h"
#include "graph/points.h"

/* A zeroed struct is ready for use, and can be used again. */
struct PgpgHiding
{
	PgpgId hidden;
	PgpgPoints neighbours; /* where its edges lead */
	PgpgPoints source;	   /* a vertex with an edge to it, and then that vertex's neighbours */
	PgpgIdList ids;
	PgpgIdMap bypasses; /* by source */
};

/*
 * Sets graph->hiding, unless `id` is none. Its parent has its children, and an edge to it goes to
 * one of its neighbours instead, much as if it had never been inserted.
 */
extern void pgpg_hide_vertex(PgpgHiding *hiding, PgpgGraph *graph, PgpgId id);

/* Shows the vertex again, and frees the struct's memory. */
extern void pgpg_hiding_end(PgpgHiding *hiding, PgpgGraph *graph);

/* For ops->links, with no lock held: mends the links of `id`, which it has appended from `first` on. */
extern void pgpg_mend_links(PgpgGraph *graph, PgpgId id, int kinds, PgpgIdList *links,
							size_t first);

/* Drops `id` from position `first` on, and returns whether it was there. */
extern bool pgpg_drop_link(PgpgIdList *links, size_t first, PgpgId id);

#endif
