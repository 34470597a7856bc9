#include "scan/search.h"

#include <math.h>

#include "executor/nodeHash.h"
#include "miscadmin.h"

#include "graph/recall/trials.h"
#include "storage/heap.h"

/* Measuring this share of the index costs about what a full scan does. A small search never turns to one. */
#define FULL_SCAN_SHARE (1.0 / 3)
#define FEWEST_BEFORE_FULL_SCAN 4096

/* What the best-first search or the beam keeps for a vertex, with the slack of arrays that double. */
#define BYTES_PER_SEEN 128

/* A full scan first keeps only the nearest vertices, which spares most queries the sort. */
#define LEAST_FULL_SCAN_BOUND 128
#define FULL_SCAN_BOUND 2048
#define SCANNED_PER_KEPT 128

/* In many dimensions, the tree either prunes nearly everything or nothing. */
#define TREE_SHARE (1.0 / 32)
#define FEWEST_IN_TREE 512

/* A beam that was chosen for a target doubles whenever this many times more vertices are taken. */
#define TAKEN_PER_DOUBLING 4

/*
 * A row whose rounding error was larger than likely comes too late. Beams wider than this allow for
 * more of the error, and in the end for all, so that recall keeps rising with the beam.
 */
#define CAUTION_WIDTH 48

/* How much wider than the vertices taken a beam is kept, and how much more if most are rejected. */
#define BEAM_MARGIN 1.5
#define FILTER_MARGIN 1.0

/* With a target and a LIMIT, a beam that has given all that it was chosen for is chosen for this many times more. */
#define DEPTH_GROWTH 1.5

/* Reading and testing a vertex that is taken, in distances of a search. */
#define TAKING_COST 8.0

/* How much wider a beam is made for a query from outside its group. */
#define STRANGER_MARGIN 0.45

/* The tree holds greedy to this share of epsilon, which leaves the rest to the operator's rounding. */
#define EPSILON_SHARE 0.999

/* In distances of a full scan: one of a search; a test of a vertex's postings; and an exact search. */
#define SEARCH_COST 2.0
#define TEST_COST 2.0
#define FIRST_SEARCH_COST 2000

/* A shortlist costs this many such distances, and one more for each so many sketches. */
#define SHORTLIST_COST 1024
#define SKETCHES_PER_DISTANCE 2.5

/* Before it has begun, a search that must pass over rows is expected to cost this many plain ones. */
#define FILTERED_SEARCH_COST 2.2

/* A first shortlist is this many times the candidates, and each later one this many times the last. */
#define SHORTLIST_GROWTH 8
#define LONGEST_SHORTLIST 16384
#define FEWEST_WANTED 10

static PgpgGraph *
graph_of(const PgpgSearch *search)
{
	return &search->index->store.graph;
}

static PgpgCandidate
candidate_of(const PgpgSearch *search, const PgpgSeen *seen, bool likely)
{
	const PgpgMetric *metric = &search->index->metric;
	const PgpgClass *class = metric->class;
	PgpgCandidate candidate = pgpg_candidate_of(metric, seen);

	if (likely && seen->measure.error > 0)
	{
		double caution = Max(1.0, (double) search->beam.width / CAUTION_WIDTH);

		candidate.key =
			seen->measure.distance -
			Min(seen->measure.error, caution * pgpg_likely_error(&search->query, seen->measure));
		if (class->at_least != NULL)
			candidate.key = class->at_least(metric, candidate.key);
	}
	return candidate;
}

/* The index's size is looked up only by a search that has got this far. */
static bool
has_seen_enough(PgpgSearch *search, size_t seen)
{
	if (seen >= search->max_seen && !search->max_seen_is_final)
	{
		double affordable = (double) get_hash_memory_limit() / BYTES_PER_SEEN;

		/* A user's function is too dear to call twice for the sake of reading pages in order. */
		if (!search->index->metric.space.calls_out)
			affordable = Min(affordable,
							 FULL_SCAN_SHARE * pgpg_scope_vertices(&search->scope, search->index));
		search->max_seen = (size_t) Max(affordable, FEWEST_BEFORE_FULL_SCAN);
		search->max_seen_is_final = true;
	}
	return seen >= search->max_seen;
}

bool
pgpg_search_announce(const PgpgScanRequest *request, double distances)
{
	if (request->client != NULL && request->client->announce != NULL)
		request->client->announce(request->client, distances);
	return !pgpg_request_stopped(request);
}

static bool
matches_are_cheaper(PgpgSearch *search, double distances)
{
	if (!search->may_shortlist)
		return pgpg_scope_is_cheaper(&search->scope, distances, 1);
	return pgpg_scope_is_cheaper(&search->scope, distances - SHORTLIST_COST, SKETCHES_PER_DISTANCE);
}

/* `plain` is what the search would cost if every row passed. In few dimensions it is next to nothing. */
static bool
is_not_worth_starting(PgpgSearch *search, double plain)
{
	const PgpgMetric *metric = &search->index->metric;

	if (!pgpg_filter_tests(search->scope.filter))
		return search->may_shortlist && matches_are_cheaper(search, plain);
	return metric->greedy && !metric->space.calls_out &&
		   matches_are_cheaper(search, FILTERED_SEARCH_COST * plain);
}

/* What the target calls for if `depth` vertices are to be taken. */
static PgpgEffort
effort_at(PgpgSearch *search, double depth)
{
	PgpgEffort effort = pgpg_choose_effort(search->index, &search->request->settings,
										   (int64) Min(depth, PG_INT32_MAX), &search->query);
	double elsewhere;

	if (search->index->columns.ngrouping == 0 || effort.candidates == 0)
		return effort;

	/*
	 * Recall is measured on a group's own rows. But a query is as likely to lie in any other group, and
	 * from there many of this one's vertices are about equally far.
	 */
	elsewhere = Max(1 - search->scope.rows / Max(pgpg_index_vertices(search->index), 1), 0);
	effort.beam = (int) (effort.beam * (1 + STRANGER_MARGIN * elsewhere));
	return effort;
}

/* Whether measuring the rows that pass the tested columns is cheaper than going on as before. */
static bool
sifting_is_cheaper(PgpgSearch *search)
{
	PgpgScope *scope = &search->scope;
	double wanted = Max((double) search->request->limit, (double) scope->passed + 1);
	double spent = (double) search->stats->distances + TEST_COST * (double) scope->rejected;

	if (search->depth > 0)
	{
		double taken = (double) search->taken;
		double depth = Max(taken * wanted / ((double) scope->passed + 0.5), DEPTH_GROWTH * taken);

		return matches_are_cheaper(
			search,
			SEARCH_COST * (Max(effort_at(search, depth).distances - search->effort.distances, 0) +
						   TAKING_COST * (depth - taken)));
	}

	/* The cost so far, scaled up to the rows that are wanted; and another step at least doubles it. */
	return matches_are_cheaper(search, SEARCH_COST * spent *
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

static void
full_scan(PgpgSearch *search)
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

static bool
next_from_full_scan(PgpgSearch *search, PgpgCandidate *candidate)
{
	if (pgpg_full_scan_ran_out(&search->full))
		full_scan(search);
	if (search->stage != PGPG_SEARCH_DONE && !pgpg_full_scan_next(&search->full, candidate))
		search->stage = PGPG_SEARCH_DONE;
	return search->stage != PGPG_SEARCH_DONE;
}

static void
count_work(PgpgSearch *search)
{
	search->stats->hops = search->beam.hops + search->exact.hops;
	search->stats->distances = search->beam.distances + search->exact.distances;
}

/*
 * Goes through all the vertices of the scope: by their sketches, if that is allowed and will do. A
 * first shortlist relies on keys alone, since few of its vertices will be given and so need a test.
 */
static void
scan_scope(PgpgSearch *search)
{
	const PgpgScanRequest *request = search->request;
	PgpgShortlist *list = &search->shortlist;
	size_t wanted = (size_t) Max(request->limit, FEWEST_WANTED) + search->given.count;
	size_t length = SHORTLIST_GROWTH * Max(pgpg_candidates_for(wanted), list->length);
	int set_beam = request->settings.beam_is_set ? request->settings.beam : 0;
	PgpgMatches *matches =
		search->may_shortlist ? pgpg_scope_matches(&search->scope, list->length > 0) : NULL;
	double count = matches != NULL ? pgpg_matches_count(matches) : 0;
	bool is_worthwhile =
		length <= LONGEST_SHORTLIST && count > (double) Max(2 * length, SHORTLIST_COST);
	PgpgIdList ids = {0};

	search->stage = PGPG_SEARCH_DONE;
	if (is_worthwhile && !pgpg_search_announce(request, count / SKETCHES_PER_DISTANCE))
		return;

	/* The rows of a few vertices may have filled the last list. */
	if (is_worthwhile && list->length > 0)
		pgpg_matches_settle(matches);
	if (!is_worthwhile ||
		!pgpg_shortlist_start(list, graph_of(search), &search->query, length,
							  Max(request->settings.target_recall, 1 - 1.0 / Max(set_beam, 1))))
	{
		full_scan(search);
		return;
	}
	pgpg_shortlist_add(list, matches->recent.ids, matches->recent.count);
	for (uint32 cursor = 0; pgpg_id_set_next(&matches->vertices, &cursor, &ids); ids.count = 0)
		pgpg_shortlist_add(list, ids.ids, ids.count);
	pgpg_shortlist_close(list);
	pgpg_free(ids.ids);
	search->stage = PGPG_SEARCH_SHORTLIST;
	search->stats->mode = "greedy";
	search->stats->stopped_by = "shortlist";
	search->stats->distances += (uint64) count;
}

/* False if the search has gone on to another stage. */
static bool
next_from_shortlist(PgpgSearch *search, PgpgCandidate *candidate)
{
	while (search->stage == PGPG_SEARCH_SHORTLIST)
	{
		const PgpgSeen *seen = pgpg_shortlist_next(&search->shortlist, &search->given);

		if (seen == NULL)
			scan_scope(search);
		else if (pgpg_may_have_rows(&seen->vertex) &&
				 pgpg_id_map_find(&search->given, seen->vertex.id) == NULL)
		{
			pgpg_id_map_add(&search->given, seen->vertex.id, 0);
			*candidate = candidate_of(search, seen, true);
			return true;
		}
	}
	return false;
}

/* False if the search has gone on to another stage. */
static bool
next_from_tree(PgpgSearch *search, PgpgCandidate *candidate)
{
	PgpgExact *exact = &search->exact;
	const PgpgSeen *seen;
	PgpgExactStep step;

	do
		step = pgpg_exact_next(exact, &search->given, search->max_seen, &seen);
	while (step == PGPG_EXACT_PAUSED && !has_seen_enough(search, exact->best_first.seen.count));
	count_work(search);

	if (step == PGPG_EXACT_FOUND)
		*candidate = candidate_of(search, seen, false);
	else if (step == PGPG_EXACT_ENDED)
		search->stage = PGPG_SEARCH_DONE;
	else
		full_scan(search);
	return step == PGPG_EXACT_FOUND;
}

static void
run_beam(PgpgSearch *search, uint64 hops_before)
{
	PgpgBeam *beam = &search->beam;

	uint64 max_hops = search->budget > 0 ? hops_before + search->budget : PGPG_ANY_HOPS;

	search->beam_ended = pgpg_beam_run(beam, max_hops);

	/* The tree gets the hops that the beam has left. */
	search->rival.max_hops = search->budget > 0
								 ? search->exact.hops + (max_hops - Min(beam->hops, max_hops))
								 : PGPG_ANY_HOPS;
	count_work(search);
	search->stats->stopped_by = search->beam_ended ? "beam" : "hop_budget";
}

/* The far end of a beam is unreliable, and a row found after a farther one comes too late. */
static bool
beam_runs_low(const PgpgSearch *search)
{
	double margin = BEAM_MARGIN;

	if (search->depth > 0)
		return search->taken >= search->depth;
	if (search->taken < (size_t) search->effort.candidates)
		return false;
	if (search->outgrown_at > 0 && search->taken >= search->outgrown_at)
		return true;

	/* Rows that pass a rare filter all lie at the far end, with none of the sure ones before them. */
	if (search->request->filtered && search->taken > (uint64) search->request->limit)
		margin += FILTER_MARGIN * (1 - (double) search->request->limit / (double) search->taken);
	return margin * (double) search->taken > (double) search->beam.width;
}

static bool
beam_must_go_on(const PgpgSearch *search)
{
	return search->beam.ready.count == 0 || (search->beam_ended && beam_runs_low(search));
}

/* Doubles the beam or the budget, whichever ended the last run; or turns to a full scan. */
static void
extend_beam(PgpgSearch *search)
{
	PgpgBeam *beam = &search->beam;

	if ((search->beam_ended && !pgpg_beam_can_widen(beam)) ||
		has_seen_enough(search, beam->visited.count) || sifting_is_cheaper(search))
		scan_scope(search);
	else if (!pgpg_search_announce(search->request, (double) beam->distances))
		search->stage = PGPG_SEARCH_DONE;
	else if (search->depth > 0)
	{
		search->depth = (size_t) (DEPTH_GROWTH * Max(search->depth, search->taken));
		search->effort = effort_at(search, (double) search->depth);
		if (search->effort.full_scan)
		{
			scan_scope(search);
			return;
		}
		pgpg_beam_widen(beam, (size_t) search->effort.beam);
		run_beam(search, beam->hops);
		pgpg_beam_fill(beam, search->depth + 1);
	}
	else
	{
		if (search->beam_ended || beam_runs_low(search))
			pgpg_beam_widen(beam, 2 * beam->width);
		if (search->outgrown_at > 0)
			search->outgrown_at = TAKEN_PER_DOUBLING * Max(search->taken, 1);
		search->budget = Min(2 * search->budget, PG_UINT32_MAX);
		run_beam(search, beam->hops);
	}
}

/* Sets search->offered. False if the search has gone on to another stage, or must pause. */
static bool
take_from_beam(PgpgSearch *search, bool may_pause)
{
	bool may_hop = !may_pause || search->budget == 0;
	const PgpgSeen *seen;

	do
	{
		while (may_hop && search->stage == PGPG_SEARCH_BEAM && beam_must_go_on(search))
			extend_beam(search);
		if (search->stage != PGPG_SEARCH_BEAM || (seen = pgpg_beam_take(&search->beam)) == NULL)
			return false;
		search->taken++;
	} while (!pgpg_may_have_rows(&seen->vertex) ||
			 pgpg_id_map_find(&search->given, seen->vertex.id) != NULL);
	search->offered = *seen;
	return true;
}

/*
 * Asks the tree for a vertex that must come before the beam's, which is in `*candidate`, and puts that
 * there instead. False if the search has gone on to another stage.
 */
static bool
close_gap(PgpgSearch *search, PgpgCandidate *candidate)
{
	const PgpgScanRequest *request = search->request;
	PgpgExact *exact = &search->exact;
	PgpgRival rival = search->rival;
	const PgpgSeen *seen;
	PgpgExactStep step;

	/* The first vertex past a threshold ends the scan, so none within it may be left. */
	rival.distance = search->offered.measure.distance + search->offered.measure.error;
	if (request->has_range && candidate->least > request->most)
		rival.ratio = 1;
	do
		step = pgpg_exact_next_before(exact, &rival, &search->given, search->max_seen, &seen);
	while (step == PGPG_EXACT_PAUSED && exact->hops < rival.max_hops &&
		   !has_seen_enough(search, exact->best_first.seen.count));
	count_work(search);

	if (step == PGPG_EXACT_FOUND)
		*candidate = candidate_of(search, seen, false);
	else if (step == PGPG_EXACT_PAUSED && exact->hops >= rival.max_hops)
		search->unproven = true;
	else if (step != PGPG_EXACT_ENDED)
		full_scan(search);
	return search->stage == PGPG_SEARCH_BEAM;
}

/* False if the search has gone on to another stage, or must pause. */
static bool
next_from_beam(PgpgSearch *search, bool may_pause, PgpgCandidate *candidate)
{
	if (search->offered.vertex.id == PGPG_NO_ID && !take_from_beam(search, may_pause))
		return false;
	*candidate = candidate_of(search, &search->offered, true);
	if (search->rival.ratio > 0 && !close_gap(search, candidate))
		return false;
	if (candidate->vertex == search->offered.vertex.id)
		search->offered.vertex.id = PGPG_NO_ID;
	pgpg_id_map_add(&search->given, candidate->vertex, 0);
	return true;
}

static void
start_exact(PgpgSearch *search)
{
	PgpgIndex *index = search->index;

	if (index->metric.greedy && !index->metric.space.calls_out &&
		graph_of(search)->proven_ratio == 0)
	{
		search->max_seen =
			(size_t) Max(TREE_SHARE * pgpg_scope_vertices(&search->scope, index), FEWEST_IN_TREE);
		search->max_seen = Min(search->max_seen, get_hash_memory_limit() / BYTES_PER_SEEN);
		search->max_seen_is_final = true;
	}
	search->stats->stopped_by = "bound";
	search->stage = PGPG_SEARCH_TREE;
	pgpg_exact_start(&search->exact, graph_of(search), &search->query, search->limit,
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
	double ratio = graph_of(search)->proven_ratio;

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

	/* The first vertices are then the ones that will be returned. */
	bool is_plain = request->limit > 0 && !request->filtered && !request->has_range &&
					request->settings.hop_budget == 0 && graph_of(search)->proven_ratio == 0;

	search->rival.ratio = promised_ratio(search);
	if (search->rival.ratio == 1 && request->settings.hop_budget == 0)
	{
		/* The tree would find every vertex before the beam's turn. */
		search->stats->mode = "greedy";
		start_exact(search);
		return;
	}

	*effort = effort_at(search, (double) request->limit);
	if (effort->full_scan || is_not_worth_starting(search, SEARCH_COST * effort->distances))
	{
		scan_scope(search);
		return;
	}
	if (request->limit > 0 && search->rival.ratio == 0)
		search->depth = (size_t) effort->candidates;
	search->stats->mode = "greedy";
	search->stats->beam = (uint64) effort->beam;
	search->stage = PGPG_SEARCH_BEAM;
	search->budget = (uint64) request->settings.hop_budget;
	search->beam.wanted = (size_t) effort->candidates;
	search->outgrown_at = (size_t) effort->candidates * TAKEN_PER_DOUBLING / 2;
	pgpg_beam_start(&search->beam, graph_of(search), &search->query, (size_t) effort->beam, true,
					search->budget > 0 ? search->budget : PGPG_ANY_HOPS);
	if (search->rival.ratio > 0)
		pgpg_exact_start(&search->exact, graph_of(search), &search->query, search->limit,
						 search->index->meta.epoch);
	run_beam(search, 0);
	pgpg_beam_fill(&search->beam, (size_t) effort->candidates);
	if (is_plain && request->client->table != NULL)
	{
		PgpgRow rows[PGPG_MOST_PREFETCHED_ROWS];
		size_t count =
			pgpg_beam_next_rows(&search->beam, Min((size_t) request->limit, lengthof(rows)), rows);

		pgpg_prefetch_rows(request->client->table, rows, (int) count);
	}
}

void
pgpg_search_start(PgpgSearch *search, PgpgIndex *index, const PgpgScanRequest *request,
				  PgpgPoint point, bool greedy, double limit, PgpgScanStats *stats)
{
	search->index = index;
	search->request = request;
	search->stats = stats;
	search->limit = limit;
	search->max_seen = FEWEST_BEFORE_FULL_SCAN;
	pgpg_query_prepare(&search->query, &index->metric.space, point, true);
	search->full = (PgpgFullScan){.index = index,
								  .scope = &search->scope,
								  .query = &search->query,
								  .given = &search->given,
								  .limit = limit,
								  .least = request->has_range ? request->least : -INFINITY};
	search->may_shortlist = greedy && search->scope.filter != NULL &&
							graph_of(search)->ncentres > 0 && graph_of(search)->proven_ratio == 0;

	if (search->scope.small || (!greedy && is_not_worth_starting(search, FIRST_SEARCH_COST)))
		scan_scope(search);
	else if (greedy)
		start_greedy(search);
	else if (pgpg_index_has_bounds(index))
		start_exact(search);
	else
		full_scan(search);
}

void
pgpg_search_make_exact(PgpgSearch *search)
{
	if (pgpg_search_may_be_late(search))
		full_scan(search);
}

static bool
next_vertex(PgpgSearch *search, bool may_pause, PgpgCandidate *candidate)
{
	if (search->stage == PGPG_SEARCH_TREE && next_from_tree(search, candidate))
		return true;
	if (search->stage == PGPG_SEARCH_BEAM && next_from_beam(search, may_pause, candidate))
		return true;
	if (next_from_shortlist(search, candidate))
		return true;
	return search->stage == PGPG_SEARCH_FULL_SCAN && next_from_full_scan(search, candidate);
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
		else if (search->stage == PGPG_SEARCH_TREE && sifting_is_cheaper(search))
			full_scan(search);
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
