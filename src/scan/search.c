/* Choosing the stage that a search starts in, and the one in which the tree gives the vertices. */
#include "scan/stages.h"

#include <math.h>

#include "executor/nodeHash.h"
#include "miscadmin.h"

/* In many dimensions, the tree either prunes nearly everything or nothing. */
#define TREE_SHARE (1.0 / 32)
#define FEWEST_IN_TREE 512

/* The tree holds greedy to this share of epsilon, which leaves the rest to the operator's rounding. */
#define EPSILON_SHARE 0.999

/* False if the search has gone on to another stage. */
static bool
next_from_tree(PgpgSearch *search, PgpgCandidate *candidate)
{
	PgpgExact *exact = &search->exact;
	const PgpgSeen *seen;
	PgpgExactStep step;

	do
		step = pgpg_exact_next(exact, &search->given, search->max_seen, &seen);
	while (step == PGPG_EXACT_PAUSED &&
		   !pgpg_search_has_seen_enough(search, exact->best_first.seen.count));
	pgpg_search_count_work(search);

	if (step == PGPG_EXACT_FOUND)
		*candidate = pgpg_search_candidate(search, seen, false);
	else if (step == PGPG_EXACT_ENDED)
		search->stage = PGPG_SEARCH_DONE;
	else
		pgpg_turn_to_full_scan(search);
	return step == PGPG_EXACT_FOUND;
}

static void
start_exact(PgpgSearch *search)
{
	PgpgIndex *index = search->index;

	if (index->metric.greedy && !index->metric.space.calls_out &&
		pgpg_search_graph(search)->proven_ratio == 0)
	{
		search->max_seen =
			(size_t) Max(TREE_SHARE * pgpg_scope_vertices(&search->scope, index), FEWEST_IN_TREE);
		search->max_seen = Min(search->max_seen, get_hash_memory_limit() / PGPG_BYTES_PER_SEEN);
		search->max_seen_is_final = true;
	}
	search->stats->stopped_by = "bound";
	search->stage = PGPG_SEARCH_TREE;
	pgpg_exact_start(&search->exact, pgpg_search_graph(search), &search->query, search->limit,
					 index->meta.epoch);
}

/*
 * How many times farther than the nearest that is left a vertex may be; 0 if the graph promises nothing.
 * A reader that skips late rows, and may read any number, keeps the promise only if none is late.
 */
static double
promised_ratio(const PgpgSearch *search)
{
	const PgpgScanRequest *request = search->request;
	double ratio = pgpg_search_graph(search)->proven_ratio;

	if (ratio == 0)
		return 0;
	if (request->limit == 0 && request->settings.order == PGPG_ORDER_STRICT)
		return 1;
	return 1 + EPSILON_SHARE * (ratio - 1);
}

static void
start_greedy(PgpgSearch *search)
{
	const PgpgScanRequest *request = search->request;
	PgpgEffort *effort = &search->effort;

	search->rival.ratio = promised_ratio(search);
	if (search->rival.ratio == 1 && request->settings.hop_budget == 0)
	{
		/* The tree would find every vertex before the beam's turn. */
		search->stats->mode = "greedy";
		start_exact(search);
		return;
	}

	*effort = pgpg_search_effort(search, (double) request->limit);
	if (effort->full_scan ||
		pgpg_is_not_worth_starting(search, PGPG_SEARCH_COST * effort->distances))
		pgpg_turn_to_scope(search);
	else
		pgpg_start_beam(search);
}

void
pgpg_search_start(PgpgSearch *search, PgpgIndex *index, const PgpgScanRequest *request,
				  PgpgPoint point, bool greedy, double limit, PgpgScanStats *stats)
{
	search->index = index;
	search->request = request;
	search->stats = stats;
	search->limit = limit;
	search->max_seen = PGPG_FEWEST_BEFORE_FULL_SCAN;
	pgpg_query_prepare(&search->query, &index->metric.space, point, true);
	search->full = (PgpgFullScan){.index = index,
								  .scope = &search->scope,
								  .query = &search->query,
								  .given = &search->given,
								  .limit = limit,
								  .least = request->has_range ? request->least : -INFINITY};
	search->may_shortlist = greedy && search->scope.filter != NULL &&
							pgpg_search_graph(search)->ncentres > 0 &&
							pgpg_search_graph(search)->proven_ratio == 0;

	if (search->scope.small ||
		(!greedy && pgpg_is_not_worth_starting(search, PGPG_FIRST_SEARCH_COST)))
		pgpg_turn_to_scope(search);
	else if (greedy)
		start_greedy(search);
	else if (pgpg_index_has_bounds(index))
		start_exact(search);
	else
		pgpg_turn_to_full_scan(search);
}

void
pgpg_search_make_exact(PgpgSearch *search)
{
	if (pgpg_search_may_be_late(search))
		pgpg_turn_to_full_scan(search);
}

static bool
next_vertex(PgpgSearch *search, bool may_pause, PgpgCandidate *candidate)
{
	if (search->stage == PGPG_SEARCH_TREE && next_from_tree(search, candidate))
		return true;
	if (search->stage == PGPG_SEARCH_BEAM && pgpg_next_from_beam(search, may_pause, candidate))
		return true;
	if (pgpg_next_from_shortlist(search, candidate))
		return true;
	return search->stage == PGPG_SEARCH_FULL_SCAN && pgpg_next_from_full_scan(search, candidate);
}

bool
pgpg_search_next(PgpgSearch *search, bool may_pause, PgpgCandidate *candidate)
{
	const PgpgScanRequest *request = search->request;
	bool found;

	while ((found = next_vertex(search, may_pause, candidate)) && search->scope.filter != NULL &&
		   !pgpg_scope_admits(&search->scope, candidate, search->stage >= PGPG_SEARCH_SHORTLIST))
	{
		search->stats->rejected++;
		if (request->has_range && candidate->least > request->most)
			search->stage = PGPG_SEARCH_DONE;
		else if (search->stage == PGPG_SEARCH_TREE && pgpg_sifting_is_cheaper(search))
			pgpg_turn_to_full_scan(search);
	}
	if (search->unproven)
		search->stats->stopped_by = "hop_budget";
	return found;
}

void
pgpg_search_end(PgpgSearch *search)
{
	pgpg_full_scan_end(&search->full);
}
