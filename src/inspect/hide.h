/*
 * A graph seen without one of its vertices. A stored row is an easier query than a new one, since
 * the search finds its vertex, whose edges lead straight to the answer.
 */
#ifndef PGPG_INSPECT_HIDE_H
#define PGPG_INSPECT_HIDE_H

#include "graph/graph.h"

typedef struct PgpgHiding
{
	PgpgGraphOps ops; /* first, so that the graph's pointer to it leads here */
	const PgpgGraphOps *plain;
	PgpgId hidden;
} PgpgHiding;

/* No link leads to it any more, and its parent has its children. `hiding` must outlive the use. */
extern void pgpg_hide_vertex(PgpgHiding *hiding, PgpgGraph *graph, PgpgId id);

#endif
