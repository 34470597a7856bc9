/*
 * The vertices of an index by distance from a point, each once and none left out: from the net tree
 * or the beam at first, and from a full scan of all pages once that is the cheaper way to go on. With
 * filter columns, a greedy search has a way between the two: a shortlist of the vertices that pass.
 */
#ifndef PGPG_SCAN_SEARCH_H
#define PGPG_SCAN_SEARCH_H

#include "index/recall.h"
#include "scan/full_scan.h"
#include "scan/request.h"
#include "scan/scope.h"
#include "graph/tree/exact.h"
#include "graph/greedy/beam.h"
#include "graph/greedy/shortlist.h"

typedef enum PgpgSearchStage
{
	PGPG_SEARCH_TREE,
	PGPG_SEARCH_BEAM,
	PGPG_SEARCH_SHORTLIST,
	PGPG_SEARCH_FULL_SCAN,
	PGPG_SEARCH_DONE
} PgpgSearchStage;

typedef struct PgpgSearch
{
	PgpgIndex *index;
	const PgpgScanRequest *request;
	PgpgScanStats *stats;
	PgpgScope scope;
	PgpgQuery query;
	double limit;
	PgpgSearchStage stage;
	PgpgIdMap given;
	size_t max_seen;
	bool max_seen_is_final;

	PgpgExact exact;

	PgpgEffort effort;
	size_t depth;		/* if not zero, how many may be taken before the beam is chosen again */
	size_t outgrown_at; /* if not zero, `taken` at which the target needs a wider beam */
	PgpgBeam beam;
	uint64 budget; /* hops for the last run of the beam; 0 for any number */
	bool beam_ended;
	bool is_outside; /* of where the rows that pass the tested columns lie */
	size_t taken;
	PgpgSeen offered; /* taken from the beam and not given yet, unless its id is PGPG_NO_ID */

	/* In `theta` and `net`, `exact` closes the gap that the beam leaves; elsewhere the ratio is 0. */
	PgpgRival rival;
	bool unproven; /* the hop budget has let a vertex by without that */

	bool may_shortlist;
	PgpgShortlist shortlist;

	PgpgFullScan full;
	int full_scans;
} PgpgSearch;

/*
 * `search` is zeroed but for its scope, whose anchor is the graph's during every call, and index->meta fresh. Vertices certainly beyond `limit`, a distance in the
 * space, are left out of an exact search.
 */
extern void pgpg_search_start(PgpgSearch *search, PgpgIndex *index, const PgpgScanRequest *request,
							  PgpgPoint point, bool greedy, double limit, PgpgScanStats *stats);

/*
 * False at the end. A caller that has a row to give passes `may_pause`; then it is also false if going
 * on would take hops beyond a budget.
 */
extern bool pgpg_search_next(PgpgSearch *search, bool may_pause, PgpgCandidate *candidate);

/* Whether a vertex yet to come may be nearer than the key of one that has been given. */
static inline bool
pgpg_search_may_be_late(const PgpgSearch *search)
{
	return search->stage == PGPG_SEARCH_BEAM || search->stage == PGPG_SEARCH_SHORTLIST;
}

/* Ends that: the vertices that are left come in the order of their certain bounds. */
extern void pgpg_search_make_exact(PgpgSearch *search);

/* Tells the client of work to come. False if it has stopped the scan. */
extern bool pgpg_search_announce(const PgpgScanRequest *request, double distances);

/* Releases what a reset of the memory context would not. */
extern void pgpg_search_end(PgpgSearch *search);

#endif
