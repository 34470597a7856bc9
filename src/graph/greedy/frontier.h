/* The state of a beam search, and the steps that beam.c and break_out.c make a search of. */
#ifndef PGPG_GRAPH_GREEDY_FRONTIER_H
#define PGPG_GRAPH_GREEDY_FRONTIER_H

#include "base/visited.h"
#include "graph/greedy/steering.h"
#include "graph/greedy/trap.h"

#define PGPG_BEAM_QUEUED 0x01 /* is in `open`, or was expanded */
#define PGPG_BEAM_TAKEN 0x02

/*
 * A query is hard when many vertices are nearly as near as the nearest. So an elastic beam also
 * keeps those within PGPG_HORIZON times the distance of its core, up to PGPG_STRETCH times its width.
 */
#define PGPG_WIDTH_PER_CORE 4
#define PGPG_HORIZON 1.1
#define PGPG_STRETCH 4

/* A zeroed struct is ready for use, and can be used again. The heaps hold positions in `seen`. */
typedef struct PgpgBeam
{
	PgpgGraph *graph;
	const PgpgQuery *query;
	bool is_elastic;
	size_t width;
	size_t widest;	/* above `width` while the beam is elastic */
	double horizon; /* beyond `width`, only keys below this are among the best */
	uint64_t hops;
	uint64_t distances;
	uint64_t favourites; /* of those, how many were for the graph's favourites */

	PgpgPath path;
	PgpgSeenList seen;
	uint8_t *marks; /* one for each of `seen` */
	size_t marks_capacity;
	PgpgVisited visited;
	PgpgHeap best;	 /* the nearest, by negated key */
	PgpgHeap core;	 /* the negated keys of the very nearest, which set the horizon */
	PgpgHeap spare;	 /* the others of `seen`; ordered only in widening */
	PgpgHeap open;	 /* to be expanded if they are still among the best */
	PgpgHeap ready;	 /* the best that have not been taken */
	PgpgHeap passed; /* like `spare`, but ids: read without a lock and found far */
	PgpgIdList links;

	PgpgSteering steering;
	uint64_t max_hops; /* of the last run */
	size_t checks;	   /* how many more takes are checked against the unread */

	size_t wanted; /* set by a caller that will take more vertices than the beam is wide */
	bool checked_for_trap;
	PgpgEscape escape;
} PgpgBeam;

/* The order of the search: a distance that the vertex's value is very unlikely to be below. */
static inline double
pgpg_beam_key(const PgpgQuery *query, PgpgMeasure measure)
{
	return measure.distance - pgpg_likely_error(query, measure);
}

static inline double
pgpg_beam_farthest(const PgpgHeap *negated)
{
	return -negated->items[0].key;
}

/* A vertex beyond this does not join the best. */
static inline double
pgpg_beam_worst_key(const PgpgBeam *beam)
{
	if (beam->best.count < beam->width)
		return INFINITY;
	if (beam->best.count < beam->widest)
		return PGPG_MAX(pgpg_beam_farthest(&beam->best), beam->horizon);
	return pgpg_beam_farthest(&beam->best);
}

/* Files the vertices of `seen` from `first` on. */
extern void pgpg_beam_admit(PgpgBeam *beam, size_t first);

/* Takes in vertices that the tree has measured. */
extern void pgpg_beam_adopt(PgpgBeam *beam, const PgpgSeenList *list, size_t first);

/* Reads the vertices in beam->links, and files them. */
extern void pgpg_beam_score_links(PgpgBeam *beam);

/* Takes out of beam->links the vertices met before, and those whose reading can be put off. */
extern void pgpg_beam_meet_links(PgpgBeam *beam);

/* False if beam->max_hops ended it. Reading a vertex is no hop, so all the promising are read. */
extern bool pgpg_beam_converge(PgpgBeam *beam);

/* Fills beam->ready afresh. */
extern void pgpg_beam_collect_ready(PgpgBeam *beam);

/* Ends the stretching, at `width` or at as many as are among the best. */
extern void pgpg_beam_fix_width(PgpgBeam *beam, size_t width);

/* Makes the beam at least this wide, for the next run. */
extern void pgpg_beam_widen(PgpgBeam *beam, size_t width);

#endif
