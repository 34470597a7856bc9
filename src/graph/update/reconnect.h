/*
 * Among hubs, inserts strand many vertices: their nearest are all hubs, whose lists have no room for
 * them, so no edge leads there. A build's cells keep hubs apart from most vertices, and do not.
 */
#ifndef PGPG_GRAPH_UPDATE_RECONNECT_H
#define PGPG_GRAPH_UPDATE_RECONNECT_H

#include "graph/construct/capped/cells.h"

/* About the memory that pgpg_graph_reconnect() takes for each vertex. */
static inline size_t
pgpg_reconnect_bytes(const PgpgGraph *graph)
{
	return 48 * (size_t) PGPG_MAX(graph->degree, 32);
}

/* Of `vertices`, which are all those of a tree, how many no edge leads to. */
extern size_t pgpg_count_stranded(PgpgGraph *graph, const PgpgIdList *vertices);

/*
 * Chooses the edges of some vertices of one `capped` tree afresh, from those they have and from
 * candidates among each other. The caller holds the removal lock.
 */
extern void pgpg_graph_reconnect(PgpgGraph *graph, const PgpgCellShape *shape, const PgpgId *ids,
								 size_t count, uint64_t seed);

#endif
