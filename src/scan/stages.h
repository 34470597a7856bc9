/* What the stages of a search share. Any may hand over to a later one, by setting search->stage. */
#ifndef PGPG_SCAN_STAGES_H
#define PGPG_SCAN_STAGES_H

#include "scan/search.h"

/* A search that has seen fewer vertices never turns to a full scan. */
#define PGPG_FEWEST_BEFORE_FULL_SCAN 4096

/* What the best-first search or the beam keeps for a vertex, with the slack of arrays that double. */
#define PGPG_BYTES_PER_SEEN 128

/* With a target and a LIMIT, a beam that has given all that it was chosen for is chosen for this many times more. */
#define PGPG_DEPTH_GROWTH 1.5

/* In distances of a full scan: one of a search; a test of a vertex's postings; and an exact search. */
#define PGPG_SEARCH_COST 2.0
#define PGPG_TEST_COST 2.0
#define PGPG_FIRST_SEARCH_COST 2000

static inline PgpgGraph *
pgpg_search_graph(const PgpgSearch *search)
{
	return &search->index->store.graph;
}

static inline void
pgpg_search_count_work(PgpgSearch *search)
{
	search->stats->hops = search->beam.hops + search->exact.hops;
	search->stats->distances = search->beam.distances + search->exact.distances;
}

extern PgpgCandidate pgpg_search_candidate(const PgpgSearch *search, const PgpgSeen *seen,
										   bool likely);

/* The index's size is looked up only by a search that has got this far. */
extern bool pgpg_search_has_seen_enough(PgpgSearch *search, size_t seen);

/* What the target calls for if `depth` vertices are to be taken. */
extern PgpgEffort pgpg_search_effort(PgpgSearch *search, double depth);

/* In scan_stage.c */

/* `plain` is what the search would cost if every row passed. In few dimensions it is next to nothing. */
extern bool pgpg_is_not_worth_starting(PgpgSearch *search, double plain);

/* Whether measuring the rows that pass the tested columns is cheaper than going on as before. */
extern bool pgpg_sifting_is_cheaper(PgpgSearch *search);

extern void pgpg_turn_to_full_scan(PgpgSearch *search);

extern bool pgpg_next_from_full_scan(PgpgSearch *search, PgpgCandidate *candidate);

/*
 * Goes through all the vertices of the scope: by their sketches, if that is allowed and will do. A
 * first shortlist relies on keys alone, since few of its vertices will be given and so need a test.
 */
extern void pgpg_turn_to_scope(PgpgSearch *search);

/* False if the search has gone on to another stage. */
extern bool pgpg_next_from_shortlist(PgpgSearch *search, PgpgCandidate *candidate);

/* In beam_stage.c */

/* False if the search has gone on to another stage, or must pause. */
extern bool pgpg_next_from_beam(PgpgSearch *search, bool may_pause, PgpgCandidate *candidate);

extern void pgpg_start_beam(PgpgSearch *search);

#endif
