/* The vertices that a beam search has met but not read, in the order that their sketches suggest. */
#ifndef PGPG_GRAPH_GREEDY_STEERING_H
#define PGPG_GRAPH_GREEDY_STEERING_H

#include <math.h>

#include "base/tournament.h"
#include "graph/graph.h"
#include "metric/quantize/sketch.h"

/* A zeroed struct is ready for use, and can be used again. The tournaments are over `ids`. */
typedef struct PgpgSteering
{
	PgpgGraph *graph; /* NULL if this search has no sketches */
	PgpgEstimator estimator;
	PgpgIdList ids; /* PGPG_NO_ID once taken */
	size_t untaken;
	PgpgTournament by_estimate;
	PgpgTournament by_least; /* it has room for all, and they are entered when it is consulted */
} PgpgSteering;

/* `graph` may be NULL, for a search that is not to use sketches. */
extern void pgpg_steering_start(PgpgSteering *steering, PgpgGraph *graph, const PgpgQuery *query);

/* Takes those of `ids` that have a sketch out of the list. */
extern void pgpg_steering_add(PgpgSteering *steering, PgpgIdList *ids);

/* The least estimate, perhaps of one that was taken another way; infinity if there are none. */
static inline double
pgpg_steering_nearest(const PgpgSteering *steering)
{
	return pgpg_estimated_distance(&steering->estimator,
								   pgpg_tournament_least(&steering->by_estimate));
}

/* Moves to `out` at most `count` whose estimates are within `worst`, least first. */
extern void pgpg_steering_take_nearest(PgpgSteering *steering, double worst, size_t count,
									   PgpgIdList *out);

/* The same for any that may be nearer than `key`, whatever their estimates. */
extern void pgpg_steering_take_doubtful(PgpgSteering *steering, double key, size_t count,
										PgpgIdList *out);

/* Moves to `out` the one with the least estimate of those from position `first` on, if any. */
extern void pgpg_steering_take_best_since(PgpgSteering *steering, size_t first, PgpgIdList *out);

extern void pgpg_steering_free(PgpgSteering *steering);

#endif
