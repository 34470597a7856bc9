/*
 * A graph seen without one of its vertices. A stored row is an easier query than a new one, since
 * the search finds its vertex, whose edges lead straight to the answer.
 */
#ifndef PGPG_INSPECT_HIDE_H
#define PGPG_INSPECT_HIDE_H

#include "graph/points.h"

typedef struct PgpgHiding
{
	PgpgGraphOps ops; /* first, so that the graph's pointer to it leads here */
	const PgpgGraphOps *plain;
	PgpgId hidden;
	PgpgPoints neighbours; /* where its edges lead */
	PgpgPoints source;	   /* a vertex with an edge to it, and then that vertex's neighbours */
	PgpgIdList ids;
} PgpgHiding;

/*
 * Its parent has its children, and an edge to it goes to one of its neighbours instead, much as if
 * it had never been inserted. `hiding` must outlive the use.
 */
extern void pgpg_hide_vertex(PgpgHiding *hiding, PgpgGraph *graph, PgpgId id);

#endif
