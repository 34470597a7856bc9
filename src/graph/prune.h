/* Choosing a vertex's edges from candidates, nearest first. */
#ifndef PGPG_GRAPH_PRUNE_H
#define PGPG_GRAPH_PRUNE_H

#include "base/visited.h"
#include "graph/points.h"

/* More than rounding can move a sine, a cosine or a ratio of distances. */
#define PGPG_CONE_MARGIN 1e-9

/*
 * Three distances lose the angle when one is tiny. A longer edge covers less, so a shorter one than
 * this share of the way may be treated as if it were this long.
 */
#define PGPG_SHORTEST_SHARE 1e-5

/*
 * Whether an edge from p to u makes one from p to v needless, given the three distances and
 * pu <= pv. This is the cone rule of docs/theory.md, rounded against covering.
 */
extern bool pgpg_covers(double cone_ratio, double pu, double pv, double uv);

/* A zeroed struct is ready for use, and can be used again. */
typedef struct PgpgPruner
{
	PgpgIdList kept;
	size_t uncovered; /* the first so many of those; the rest only fill the list */
	PgpgPoints loaded;
	PgpgVisited offered;
	char *memory;
	size_t capacity;
} PgpgPruner;

/*
 * Chooses at most `limit` edges for ids[0] among the other, distinct, `ids`. If `origin` is given
 * they are for that point instead, and ids[0] is a candidate too. Half-dead vertices are never
 * chosen. With a `newcomer`, all the others are taken as settled.
 */
extern void pgpg_prune(PgpgPruner *pruner, PgpgGraph *graph, const PgpgPoint *origin,
					   const PgpgId *ids, size_t count, PgpgId newcomer, int limit);

/* Chooses all the edges of list->ids[0] among the rest of `list` and `offers`, which may repeat. */
extern void pgpg_prune_offers(PgpgPruner *pruner, PgpgGraph *graph, PgpgIdList *list,
							  const PgpgId *offers, size_t count);

extern void pgpg_pruner_free(PgpgPruner *pruner);

#endif
