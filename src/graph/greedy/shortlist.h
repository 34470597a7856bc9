/*
 * The nearest of a given set of vertices, without the graph: all are estimated from their sketches, and
 * one is read only when it may be the next. As in a beam, a vertex can on rare occasions come late.
 */
#ifndef PGPG_GRAPH_GREEDY_SHORTLIST_H
#define PGPG_GRAPH_GREEDY_SHORTLIST_H

#include "base/idmap.h"
#include "graph/greedy/beam.h"

/* A zeroed struct is ready for use, and can be used again. */
typedef struct PgpgShortlist
{
	PgpgSteering steering; /* for its estimator */
	size_t length;
	float
		horizon; /* those left off are unlikely to be nearer; as estimates are, until it is closed */
	PgpgHeap nearest; /* the `length` least estimates, negated */
	PgpgHeap unread;  /* ids, by the distance that they are unlikely to be below */
	PgpgId last_read;
	PgpgSeenList seen;
	PgpgHeap ready; /* positions in `seen` */
	PgpgIdList ids;
} PgpgShortlist;

/*
 * Starts a list of about the `length` nearest, each in time with a chance of at least `recall`. False
 * if sketches cannot serve the query.
 */
extern bool pgpg_shortlist_start(PgpgShortlist *list, PgpgGraph *graph, const PgpgQuery *query,
								 size_t length, double recall);

/* Ascending ids cost least. One that is added twice may come twice. */
extern void pgpg_shortlist_add(PgpgShortlist *list, const PgpgId *ids, size_t count);
extern void pgpg_shortlist_close(PgpgShortlist *list);

/* The next that is not in `given`, valid until the next call; NULL once the horizon is reached. */
extern const PgpgSeen *pgpg_shortlist_next(PgpgShortlist *list, const PgpgIdMap *given);

#endif
