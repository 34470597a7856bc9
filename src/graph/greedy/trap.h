/*
 * A tight group far from the query holds a beam search, since its edges lead only to itself. The way
 * out is the tree: where the data lies in such groups, few subtrees are wider than a group, and the
 * distance to a group's first vertex stands for all of it.
 */
#ifndef PGPG_GRAPH_GREEDY_TRAP_H
#define PGPG_GRAPH_GREEDY_TRAP_H

#include "base/heap.h"
#include "graph/points.h"
#include "graph/tree/tree.h"

#define PGPG_TRAP_WITNESSES 6

/* A zeroed struct is ready for use, and can be used again. */
typedef struct PgpgEscape
{
	PgpgGraph *graph;
	const PgpgQuery *query;
	double group_size; /* vertices nearer each other than this are of one group */
	PgpgSeenList seen; /* every vertex measured */
	PgpgHeap subtrees; /* positions in `seen`, by the least distance that each is likely to hold */
	PgpgIdList children;
	PgpgPoints witnesses;
	uint64_t hops;
} PgpgEscape;

/* Whether a search's nearest vertices, the first at distance `nearest`, lie in tight groups. */
extern bool pgpg_is_trapped(PgpgEscape *escape, PgpgGraph *graph, const PgpgId *ids, size_t count,
							double nearest);

/* For a trapped search: opens the top of the tree. False if groups are too rare there for it to help. */
extern bool pgpg_escape_start(PgpgEscape *escape, const PgpgQuery *query, uint64_t max_hops);

typedef enum PgpgTrap
{
	PGPG_TRAP_TIGHT,
	PGPG_TRAP_LOOSE, /* the group is not much narrower than the rows' spread */

	/*
	 * And the query lies apart from all the rows, as a text does from images. The subtrees then overlap
	 * too much for a bound to end the escape.
	 */
	PGPG_TRAP_ENDLESS
} PgpgTrap;

/* After the start. */
extern PgpgTrap pgpg_escape_trap(PgpgEscape *escape);

/*
 * Whether the vertices that the search has seen thin out around the group, with no gap. Then it is only
 * a dense place near an outlying query, and the tree will not settle anything.
 */
extern bool pgpg_escape_lacks_gap(PgpgEscape *escape, const PgpgSeenList *seen);

/* Opens the next subtree, unless none is likely to hold a distance below `worst`. */
extern bool pgpg_escape_step(PgpgEscape *escape, double worst);

/* Whether every subtree left lies within one group. */
extern bool pgpg_escape_met_all_groups(const PgpgEscape *escape);

extern void pgpg_escape_free(PgpgEscape *escape);

#endif
