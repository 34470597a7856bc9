/* The stage of a search in which a beam gives the vertices, and is widened as they are taken. */
#include "scan/stages.h"

#include "graph/recall/trials.h"
#include "storage/heap.h"

/* Unless it has a depth, a beam that was chosen for a target doubles whenever this many times more vertices are taken. */
#define TAKEN_PER_DOUBLING 4

/* How much wider than the vertices taken a beam is kept, and how much more if most are rejected. */
#define BEAM_MARGIN 1.5
#define FILTER_MARGIN 1.0

/* The same for a beam with a depth whose first vertices all failed: those that pass lie at its far end. */
#define OUTSIDE_MARGIN 1.5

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
	pgpg_search_count_work(search);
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

/* Takes the beam that was measured for the vertices to come, as if they had been the LIMIT. */
static void
deepen_beam(PgpgSearch *search)
{
	PgpgBeam *beam = &search->beam;

	search->depth = (size_t) (PGPG_DEPTH_GROWTH * (double) Max(search->depth, search->taken));
	search->effort = pgpg_search_effort(search, (double) search->depth);
	if (search->effort.full_scan)
	{
		pgpg_turn_to_scope(search);
		return;
	}
	search->is_outside |= search->scope.rejected > 0 && search->scope.passed == 0;
	pgpg_beam_widen(
		beam, Max((size_t) search->effort.beam,
				  search->is_outside ? (size_t) (OUTSIDE_MARGIN * (double) search->depth) : 0));
	run_beam(search, beam->hops);
	pgpg_beam_fill(beam, search->depth + 1);
}

/* Widens the beam or doubles the budget, whichever ended the last run; or turns to a full scan. */
static void
extend_beam(PgpgSearch *search)
{
	PgpgBeam *beam = &search->beam;

	if ((search->beam_ended && !pgpg_beam_can_widen(beam)) ||
		pgpg_search_has_seen_enough(search, beam->visited.count) || pgpg_sifting_is_cheaper(search))
		pgpg_turn_to_scope(search);
	else if (!pgpg_search_announce(search->request, (double) beam->distances))
		search->stage = PGPG_SEARCH_DONE;
	else if (search->depth > 0)
		deepen_beam(search);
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
		   !pgpg_search_has_seen_enough(search, exact->best_first.seen.count));
	pgpg_search_count_work(search);

	if (step == PGPG_EXACT_FOUND)
		*candidate = pgpg_search_candidate(search, seen, false);
	else if (step == PGPG_EXACT_PAUSED && exact->hops >= rival.max_hops)
		search->unproven = true;
	else if (step != PGPG_EXACT_ENDED)
		pgpg_turn_to_full_scan(search);
	return search->stage == PGPG_SEARCH_BEAM;
}

bool
pgpg_next_from_beam(PgpgSearch *search, bool may_pause, PgpgCandidate *candidate)
{
	if (search->offered.vertex.id == PGPG_NO_ID && !take_from_beam(search, may_pause))
		return false;
	*candidate = pgpg_search_candidate(search, &search->offered, true);
	if (search->rival.ratio > 0 && !close_gap(search, candidate))
		return false;
	if (candidate->vertex == search->offered.vertex.id)
		search->offered.vertex.id = PGPG_NO_ID;
	pgpg_id_map_add(&search->given, candidate->vertex, 0);
	return true;
}

void
pgpg_start_beam(PgpgSearch *search)
{
	const PgpgScanRequest *request = search->request;
	const PgpgEffort *effort = &search->effort;

	/* The first vertices are then the ones that will be returned. */
	bool is_plain = request->limit > 0 && !request->filtered && !request->has_range &&
					request->settings.hop_budget == 0 &&
					pgpg_search_graph(search)->proven_ratio == 0;

	/* Tested columns turn to a shortlist if their rows lie far. Other filters cannot, and keep a margin. */
	if (request->limit > 0 && search->rival.ratio == 0 &&
		(!request->filtered || pgpg_filter_tests(search->scope.filter)))
		search->depth = (size_t) effort->candidates;
	search->stats->mode = "greedy";
	search->stats->beam = (uint64) effort->beam;
	search->stage = PGPG_SEARCH_BEAM;
	search->budget = (uint64) request->settings.hop_budget;
	search->beam.wanted = (size_t) effort->candidates;
	search->outgrown_at = (size_t) effort->candidates * TAKEN_PER_DOUBLING / 2;
	pgpg_beam_start(&search->beam, pgpg_search_graph(search), &search->query, (size_t) effort->beam,
					true, search->budget > 0 ? search->budget : PGPG_ANY_HOPS);
	if (search->rival.ratio > 0)
		pgpg_exact_start(&search->exact, pgpg_search_graph(search), &search->query, search->limit,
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
