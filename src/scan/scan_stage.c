/* The stages that go through every vertex of the scope, by sketch or in full, and when they pay. */
#include "scan/stages.h"

#include <math.h>

#include "graph/recall/trials.h"

/* A full scan first keeps only the nearest vertices, which spares most queries the sort. */
#define LEAST_FULL_SCAN_BOUND 128
#define FULL_SCAN_BOUND 2048
#define SCANNED_PER_KEPT 128

/* Reading and testing a vertex that is taken, in distances of a search. */
#define TAKING_COST 6.0

/* A shortlist costs this many such distances, and one more for each so many sketches. */
#define SHORTLIST_COST 1024
#define SKETCHES_PER_DISTANCE 2.5

/* Fewer vertices are measured in about the time that their centres would take. */
#define FEWEST_SHORTLISTED 512

/* Before it has begun, a search that must pass over rows is expected to cost this many plain ones. */
#define FILTERED_SEARCH_COST 3.0

/* A first shortlist is this many times the candidates, and each later one this many times the last. */
#define SHORTLIST_GROWTH 8
#define LONGEST_SHORTLIST 16384
#define FEWEST_WANTED 10

static bool
matches_are_cheaper(PgpgSearch *search, double distances)
{
	if (!search->may_shortlist)
		return pgpg_scope_is_cheaper(&search->scope, distances, 1);
	return pgpg_scope_is_cheaper(&search->scope, distances - SHORTLIST_COST, SKETCHES_PER_DISTANCE);
}

bool
pgpg_is_not_worth_starting(PgpgSearch *search, double plain)
{
	const PgpgMetric *metric = &search->index->metric;

	if (!pgpg_filter_tests(search->scope.filter))
		return search->may_shortlist && matches_are_cheaper(search, plain);
	return metric->greedy && !metric->space.calls_out &&
		   matches_are_cheaper(search, FILTERED_SEARCH_COST * plain);
}

bool
pgpg_sifting_is_cheaper(PgpgSearch *search)
{
	PgpgScope *scope = &search->scope;
	double wanted = Max((double) search->request->limit, (double) scope->passed + 1);
	double spent = (double) search->stats->distances + PGPG_TEST_COST * (double) scope->rejected;

	if (search->depth > 0)
	{
		double taken = (double) search->taken;
		double depth =
			Max(taken * wanted / ((double) scope->passed + 0.5), PGPG_DEPTH_GROWTH * taken);

		return matches_are_cheaper(
			search,
			PGPG_SEARCH_COST *
				(Max(pgpg_search_effort(search, depth).distances - search->effort.distances, 0) +
				 TAKING_COST * (depth - taken)));
	}

	/* The cost so far, scaled up to the rows that are wanted; and another step at least doubles it. */
	return matches_are_cheaper(search, PGPG_SEARCH_COST * spent *
										   Max(wanted / ((double) scope->passed + 0.5) - 1, 1));
}

/* How many vertices the next full scan should keep; 0 for all. */
static size_t
full_scan_bound(PgpgSearch *search, double vertices)
{
	const PgpgScanRequest *request = search->request;
	size_t wanted = pgpg_candidates_for((size_t) Min(request->limit, FULL_SCAN_BOUND));
	size_t least = search->index->metric.space.sparse ? 0 : LEAST_FULL_SCAN_BOUND;

	/* What has been given so far may all have been too near. */
	if (search->full_scans++ == 0 && search->full.least > -INFINITY && request->limit > 0)
		return FULL_SCAN_BOUND;
	if (search->full_scans > 1 || request->filtered || search->given.count > wanted)
		return search->given.count < FULL_SCAN_BOUND && isinf(search->limit) ? FULL_SCAN_BOUND : 0;
	if (request->limit > 0)
		return Max(2 * wanted, least);
	if (!isinf(search->limit))
		return 0;
	return (size_t) Min(Max(vertices / SCANNED_PER_KEPT, LEAST_FULL_SCAN_BOUND), FULL_SCAN_BOUND);
}

void
pgpg_turn_to_full_scan(PgpgSearch *search)
{
	double vertices = pgpg_scope_scanned(&search->scope, search->index);

	search->stage = PGPG_SEARCH_DONE;
	if (!pgpg_search_announce(search->request, vertices * pgpg_full_scan_share(search->index)))
		return;
	search->stage = PGPG_SEARCH_FULL_SCAN;
	search->stats->stopped_by = "sweep";
	search->stats->distances +=
		pgpg_full_scan_run(&search->full, full_scan_bound(search, vertices));
}

bool
pgpg_next_from_full_scan(PgpgSearch *search, PgpgCandidate *candidate)
{
	if (pgpg_full_scan_ran_out(&search->full))
		pgpg_turn_to_full_scan(search);
	if (search->stage != PGPG_SEARCH_DONE && !pgpg_full_scan_next(&search->full, candidate))
		search->stage = PGPG_SEARCH_DONE;
	return search->stage != PGPG_SEARCH_DONE;
}

/* False if sketches cannot serve the query. */
static bool
start_shortlist(PgpgSearch *search, PgpgMatches *matches, size_t length)
{
	const PgpgSettings *settings = &search->request->settings;
	PgpgShortlist *list = &search->shortlist;
	int set_beam = settings->beam_is_set ? settings->beam : 0;
	PgpgIdList ids = {0};

	/* The rows of a few vertices may have filled the last list. */
	if (list->length > 0)
		pgpg_matches_settle(matches);
	if (!pgpg_shortlist_start(list, pgpg_search_graph(search), &search->query, length,
							  Max(settings->target_recall, 1 - 1.0 / Max(set_beam, 1))))
		return false;
	pgpg_shortlist_add(list, matches->recent.ids, matches->recent.count);
	for (uint32 cursor = 0; pgpg_id_set_next(&matches->vertices, &cursor, &ids); ids.count = 0)
		pgpg_shortlist_add(list, ids.ids, ids.count);
	pgpg_shortlist_close(list);
	pgpg_free(ids.ids);
	search->stage = PGPG_SEARCH_SHORTLIST;
	search->stats->mode = "greedy";
	search->stats->stopped_by = "shortlist";
	search->stats->distances += (uint64) pgpg_matches_count(matches);
	return true;
}

void
pgpg_turn_to_scope(PgpgSearch *search)
{
	const PgpgScanRequest *request = search->request;
	size_t last = search->shortlist.length;
	size_t wanted = (size_t) Max(request->limit, FEWEST_WANTED) + search->given.count;
	size_t length = SHORTLIST_GROWTH * Max(pgpg_candidates_for(wanted), last);

	search->stage = PGPG_SEARCH_DONE;
	if (search->may_shortlist && length <= LONGEST_SHORTLIST)
	{
		PgpgMatches *matches = pgpg_scope_matches(&search->scope, last > 0);
		double count = pgpg_matches_count(matches);

		if (count > (double) Max(2 * length, FEWEST_SHORTLISTED) &&
			(!pgpg_search_announce(request, count / SKETCHES_PER_DISTANCE) ||
			 start_shortlist(search, matches, length)))
			return;
	}
	pgpg_turn_to_full_scan(search);
}

bool
pgpg_next_from_shortlist(PgpgSearch *search, PgpgCandidate *candidate)
{
	while (search->stage == PGPG_SEARCH_SHORTLIST)
	{
		const PgpgSeen *seen = pgpg_shortlist_next(&search->shortlist, &search->given);

		if (seen == NULL)
			pgpg_turn_to_scope(search);
		else if (pgpg_may_have_rows(&seen->vertex) &&
				 pgpg_id_map_find(&search->given, seen->vertex.id) == NULL)
		{
			pgpg_id_map_add(&search->given, seen->vertex.id, 0);
			*candidate = pgpg_search_candidate(search, seen, true);
			return true;
		}
	}
	return false;
}
