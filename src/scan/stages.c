#include "scan/stages.h"

#include <math.h>

#include "executor/nodeHash.h"
#include "miscadmin.h"

/* Measuring this share of the index costs about what a full scan does. */
#define FULL_SCAN_SHARE (1.0 / 3)

/*
 * A row whose rounding error was larger than likely comes too late. Beams wider than this allow for
 * more of the error, and in the end for all, so that recall keeps rising with the beam.
 */
#define CAUTION_WIDTH 48

/* How much wider a beam is made for a query from outside its group. */
#define STRANGER_MARGIN 0.45

PgpgCandidate
pgpg_search_candidate(const PgpgSearch *search, const PgpgSeen *seen, bool likely)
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

bool
pgpg_search_has_seen_enough(PgpgSearch *search, size_t seen)
{
	if (seen >= search->max_seen && !search->max_seen_is_final)
	{
		double affordable = (double) get_hash_memory_limit() / PGPG_BYTES_PER_SEEN;

		/* A user's function is too dear to call twice for the sake of reading pages in order. */
		if (!search->index->metric.space.calls_out)
			affordable = Min(affordable,
							 FULL_SCAN_SHARE * pgpg_scope_vertices(&search->scope, search->index));
		search->max_seen = (size_t) Max(affordable, PGPG_FEWEST_BEFORE_FULL_SCAN);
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

PgpgEffort
pgpg_search_effort(PgpgSearch *search, double depth)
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
