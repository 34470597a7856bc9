#include "graph/recall/trials.h"

#include <math.h>

#include "base/random.h"
#include "base/sampling.h"
#include "graph/recall/hiding.h"
#include "graph/recall/truth.h"
#include "metric/inner.h"

/*
 * The greatest depth costs most and varies least. So every other one of the first queries is
 * taken that far, and then only a few.
 */
#define FIRST_QUERIES 32
#define QUERIES_PER_DEEP 10

/* Later queries cost less than those of the first round, since fewer are taken deep. */
#define FIRST_ROUND 12
#define LATER_COST 0.5

/* Favourites are estimated in storage order and with no hop, for this share of a distance. */
#define FAVOURITE_COST 0.25

/* One query on its way up the widths. */
typedef struct Trial
{
	const PgpgQuery *query;
	int depths;
	double kth[PGPG_NDEPTHS]; /* the true distance at each depth */
	double miss[PGPG_NDEPTHS];
	bool settled[PGPG_NDEPTHS]; /* wider beams are taken to miss the same */
	double distances;			/* at the last width tried */
} Trial;

static int
depths_for(double number)
{
	int i = (int) number;

	return i % (i < FIRST_QUERIES ? 2 : QUERIES_PER_DEEP) == 0 ? PGPG_NDEPTHS : PGPG_NDEPTHS - 1;
}

/* False if the graph has too few vertices to tell. It empties the truth's heap. */
static bool
start_trial(Trial *trial, PgpgTruth *truth)
{
	*trial = (Trial){.query = &truth->query};
	if (truth->nearest.count < truth->k)
		return false;
	for (int d = PGPG_NDEPTHS; d-- > 0;)
	{
		if ((size_t) pgpg_depths[d] > truth->k)
			continue;
		while (truth->nearest.count > (size_t) pgpg_depths[d])
			pgpg_heap_pop(&truth->nearest);
		trial->kth[d] = -truth->nearest.items[0].key;
		trial->depths++;
	}
	return true;
}

/* Searches as a scan does. A vertex that ties with the k-th counts as one of the nearest. */
static void
try_width(Trial *trial, PgpgGraph *graph, PgpgBeam *beam, size_t width)
{
	int hits[PGPG_NDEPTHS] = {0};
	size_t taken = 0;
	double farthest = -INFINITY;

	pgpg_beam_start(beam, graph, trial->query, width, true, PGPG_ANY_HOPS);
	pgpg_beam_run(beam, PGPG_ANY_HOPS);
	trial->distances = (double) beam->distances - (1 - FAVOURITE_COST) * (double) beam->favourites;
	for (int d = 0; d < trial->depths; d++)
	{
		size_t k = (size_t) pgpg_depths[d];
		double last = INFINITY;
		const PgpgSeen *seen;

		if (trial->settled[d])
			continue;
		pgpg_beam_fill(beam, pgpg_candidates_for(k));
		while ((seen = pgpg_beam_take(beam)) != NULL)
		{
			for (int e = d; e < trial->depths; e++)
				hits[e] +=
					seen->measure.distance <= trial->kth[e] && pgpg_may_have_rows(&seen->vertex);

			/* Where errors differ, as among near-duplicates, the keys' order is not the distances'. */
			farthest = fmax(farthest, seen->measure.distance);
			if (++taken >= k && last == INFINITY)
				last = farthest;
			if (pgpg_beam_key(trial->query, seen->measure) > last)
				break;
		}
		trial->miss[d] = 1 - PGPG_MIN(hits[d] / (double) k, 1);
	}
}

/* Returns whether a wider beam is worth trying. */
static bool
count_misses(Trial *trial, PgpgTally *tally, int width)
{
	bool unsettled = false;

	for (int d = 0; d < trial->depths; d++)
	{
		PgpgMisses *misses = &tally->misses[d];

		misses->queries += width == 0;
		misses->sum[width] += trial->miss[d];
		misses->squares[width] += trial->miss[d] * trial->miss[d];
		trial->settled[d] |=
			trial->miss[d] == 0 || misses->sum[width] <= PGPG_NEGLIGIBLE_MISS / 2 * misses->queries;
		unsettled |= !trial->settled[d];
	}
	return unsettled;
}

static void
climb(PgpgTrials *trials, Trial *trial, PgpgGraph *graph, PgpgBeam *beam)
{
	PgpgTally *tally = trials->tally;
	bool worth_trying = true;

	for (int w = 0; w < PGPG_NWIDTHS; w++)
	{
		if (worth_trying)
		{
			tally->narrower_distances[w] += trial->distances;
			try_width(trial, graph, beam, PGPG_TRIED_WIDTH(w));
			tally->distances[w] += trial->distances;
			trials->budget -= trial->distances;
		}
		worth_trying &= count_misses(trial, tally, w);
		worth_trying &= pgpg_tally_distances(tally, w) < trials->full_scan;
	}
}

/* In random order, since the budget may end before the sample does. */
static void
load_sample(PgpgTrials *trials, PgpgGraph *graph, const PgpgIdList *vertices, size_t count,
			PgpgPoints *sample)
{
	PgpgId *ids = PGPG_NEW_ARRAY(PgpgId, count);

	for (size_t i = 0; i < count; i++)
		ids[i] = vertices->ids[pgpg_stratified(i, count, vertices->count, &trials->random)];
	pgpg_shuffle(ids, count, sizeof(PgpgId), &trials->random);
	pgpg_points_load(sample, graph, ids, count);
	pgpg_free(ids);
}

static PgpgTruth *
prepare_truths(PgpgTrials *trials, const PgpgSpace *space, const PgpgPoints *sample)
{
	PgpgTruth *truths = PGPG_NEW_ARRAY(PgpgTruth, sample->count);

	for (size_t i = 0; i < sample->count; i++)
	{
		int depths = depths_for(trials->tally->misses[0].queries + (double) i);
		PgpgPoint point = sample->points[i];

		if (trials->mean.bytes != NULL)
			point = pgpg_inner_turn(space, point, trials->mean,
									trials->cosine + trials->cosine_range *
														 pgpg_random_fraction(&trials->random));
		else if (space->ops->restore != NULL)
			point = space->ops->restore(space, point);
		truths[i] =
			(PgpgTruth){.left_out = sample->vertices[i].id, .k = (size_t) pgpg_depths[depths - 1]};
		pgpg_query_prepare(&truths[i].query, space, point, true);
	}
	return truths;
}

static void
free_truths(const PgpgSpace *space, PgpgTruth *truths, size_t count)
{
	for (size_t i = 0; i < count; i++)
	{
		if (space->ops->restore != NULL)
			pgpg_free((void *) truths[i].query.point.bytes);
		pgpg_query_free(&truths[i].query);
		pgpg_free(truths[i].nearest.items);
	}
	pgpg_free(truths);
}

static bool
may_go_on(const PgpgTrials *trials)
{
	return trials->budget > 0 || trials->tally->misses[0].queries < trials->fewest;
}

/* Returns the mean distances of a query's searches. */
static double
run_round(PgpgTrials *trials, PgpgGraph *graph, const PgpgIdList *vertices, size_t count)
{
	PgpgPoints sample = {0};
	PgpgHiding hiding = {0};
	PgpgBeam beam = {0};
	PgpgTruth *truths;
	double before;

	load_sample(trials, graph, vertices, count, &sample);
	before = trials->budget -= trials->pair_cost * (double) (count * vertices->count);
	truths = prepare_truths(trials, graph->space, &sample);
	if (sample.count > 0)
		pgpg_find_truth(graph, vertices, truths, (int) sample.count);

	for (size_t i = 0; i < sample.count && may_go_on(trials); i++)
	{
		Trial trial;

		if (!start_trial(&trial, &truths[i]))
			continue;
		pgpg_hide_vertex(&hiding, graph, truths[i].left_out);
		climb(trials, &trial, graph, &beam);
		trials->tally->log_vertices += log((double) vertices->count);
	}

	pgpg_hiding_end(&hiding, graph);
	pgpg_beam_free(&beam);
	free_truths(graph->space, truths, sample.count);
	pgpg_points_free(&sample);
	return (before - trials->budget) / (double) count;
}

/* A query's truth is paid for in advance, so a first round finds out how many the budget will serve. */
void
pgpg_run_trials(PgpgTrials *trials, PgpgGraph *graph, const PgpgIdList *vertices, int count)
{
	size_t left = PGPG_MIN((size_t) count, vertices->count);
	size_t first = PGPG_MAX(trials->fewest, FIRST_ROUND);
	double each;

	if (left == 0 || !may_go_on(trials))
		return;
	first = left < 2 * first ? left : first;
	each = LATER_COST * run_round(trials, graph, vertices, first) +
		   trials->pair_cost * (double) vertices->count;
	left = (size_t) fmin((double) (left - first), fmax(trials->budget / fmax(each, 1), 0));
	if (left > 0)
		run_round(trials, graph, vertices, left);
}
